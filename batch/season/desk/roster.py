"""The roster as staff keep it on the desk, and what they have changed in it or in the settings."""

import datetime as dt
import re
from collections.abc import Iterator

from batch.intake.cells import read_cell
from batch.intake.mail.envelope import mailboxes
from batch.intake.numbers import Mark
from batch.intake.roster import Listed
from batch.layout.facility import FACILITY_ID
from batch.problems import Fault
from batch.season.desk.layout import EMAIL, ID, NAME, ROSTER
from batch.season.records import Cells, Kept, Logged, as_raw, text_of
from batch.text import quoted


class Faulty(Exception):
    """What is wrong with a row of the desk, and what to do."""


def facility_id_in(row: Cells, heading: str = ID) -> str:
    """Empty if the cell is."""
    try:
        return str(read_cell(as_raw(row[heading]), FACILITY_ID, Mark.POINT) or "") if heading in row else ""
    except Fault as fault:
        raise Faulty(f"{heading} {quoted(text_of(row, heading))} {fault.message}") from None


def read_roster_sheet(rows: list[Cells]) -> tuple[list[Listed], dict[int, str]]:
    """The facilities, and each faulty row's problem by its index."""
    found: dict[str, Listed] = {}
    problems = {}
    for index, row in enumerate(rows):
        try:
            if not (key := facility_id_in(row)):
                raise Faulty(f"{ID} is blank. Type it, or delete the row.")
            if key in found:
                raise Faulty(f"{key} is on an earlier row too, which is the one that counts. Delete one.")
            typed = text_of(row, EMAIL)
            found[key] = Listed(key, text_of(row, NAME), tuple(mailboxes(typed)))
            meant = {word.lower() for word in re.findall(r"[^\s<>;,:\"']*@[^\s<>;,\"']*", typed)}
            if typed and (not meant or len(meant) > len(found[key].emails)):
                raise Faulty(
                    f"{EMAIL} holds something that is no mail address, and no letter goes to that. Correct it."
                )
        except Faulty as fault:
            problems[index] = str(fault)
    return list(found.values()), problems


def changes(before: Kept, after: Kept, day: dt.date) -> Iterator[Logged]:
    for label in before.settings | after.settings:
        old, new = (text_of(kept.settings, label) or "blank" for kept in (before, after))
        if old != new:
            yield Logged(day, "Setting", "", f"{label} from {old} to {new}.")
    if before.rows.get(ROSTER.name) == after.rows.get(ROSTER.name):
        return
    then, now = (
        {
            listed.facility_id: ", ".join((listed.name, *listed.emails))
            for listed in read_roster_sheet(kept.rows.get(ROSTER.name, []))[0]
        }
        for kept in (before, after)
    )
    for key in then | now:
        if key not in now or key not in then:
            yield Logged(day, "Roster", key, f"Added: {now[key]}" if key in now else f"Removed: {then[key]}")
        elif then[key] != now[key]:
            yield Logged(day, "Roster", key, f"From {then[key]} to {now[key]}")
