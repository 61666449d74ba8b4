"""Trying staff's corrections on a report, before they are recorded."""

import datetime as dt
import re
from collections.abc import Sequence

from batch.intake.formats.grid import shown
from batch.intake.records import Row, Submission
from batch.layout import SHEETS
from batch.layout.facility import FACILITY, FACILITY_ID
from batch.layout.model import Sheet
from batch.problems import place
from batch.season.assessing import Assessor
from batch.season.desk.layout import BY, CELL, VALUE, WHY
from batch.season.desk.roster import Faulty
from batch.season.records import Cells, Correction, Version, text_of
from batch.text import fold, listed, quoted

_PLACE = re.compile(r"=?(?:'?(.*?)'? ?! ?)?\$?([A-Za-z]{1,3})\$?([1-9]\d{0,6})")


def cell_named(row: Cells) -> tuple[str, str]:
    """The folded name of the sheet, and the address."""
    if not (found := _PLACE.fullmatch(text_of(row, CELL))):
        raise Faulty(f"{CELL} must be a sheet and a cell of the facility's file, such as Livestock!B5.")
    return fold(found[1] or ""), found[2].upper() + found[3]


def _rows(submission: Submission) -> list[tuple[Sheet, Row]]:
    tables = [(SHEETS[key], row) for key, rows in submission.tables.items() for row in rows]
    return [(sheet, row) for sheet, row in [*tables, (FACILITY, submission.facility)] if row.columns]


def correction_of(typed: Cells, submission: Submission, day: dt.date) -> Correction:
    """The cell must be an answer of this facility's, though its file may hold others'."""
    (name, cell), rows = cell_named(typed), _rows(submission)
    if not rows:
        raise Faulty("Its file could not be read, so it has no cell to correct. The facility must send it again.")
    sheets = dict.fromkeys(row.sheet for _, row in rows)
    mine = [
        pair for pair in rows if fold(pair[1].sheet) == name or (len(sheets) == 1 and not (name and pair[1].sheet))
    ]
    found = [(sheet, row, key) for sheet, row in mine for key in row.columns if row.cell(key) == cell]
    found += [(sheet, row, "") for sheet, row in mine if row.number == int(re.sub(r"\D", "", cell))]
    if not found:
        examples = dict.fromkeys(row.place(sheet.quantity) for sheet, row in rows if sheet is not FACILITY)
        hint = f" Its amounts are in {listed(list(examples)[:6])}." * bool(examples)
        raise Faulty(f"{quoted(text_of(typed, CELL))} is not one of this facility's answers.{hint}")
    sheet, row, key = found[0]
    if key == FACILITY_ID.key:
        raise Faulty("That cell is the Facility ID. To move a report, use Belongs To on To Decide.")
    heading = sheet[key].heading if key in sheet.by_key else "an answer"
    old = shown(row.typed.get(key, ""))
    return Correction(
        submission.origin.route,
        row.sheet,
        cell,
        heading,
        old,
        typed[VALUE],
        text_of(typed, BY),
        text_of(typed, WHY),
        day,
    )


def faults_of(assessor: Assessor, version: Version, corrections: Sequence[Correction]) -> dict[Correction, str]:
    """They are tried together, since two shares may be right only as a pair. None may bring a new error."""
    assessor.need([version])
    before = assessor.known[version]
    known = {(said.code, said.place) for said in before.problems}
    faults: dict[Correction, str] = {}
    while left := [c for c in corrections if c not in faults]:
        (after,) = assessor.tried([version.with_corrections(left)])
        places = {place(c.sheet, c.cell): c for c in left}
        errors = [said for said in after.problems if said.is_error]
        blamed = {places[said.place]: said.message for said in errors if said.place in places}
        new = [said.text for said in errors if (said.code, said.place) not in known and not before.rejected]
        if after.facility_id != before.facility_id:
            new = ["It would no longer be this facility's report."]
        elif not blamed and not after.rejected and after.answers == before.answers:
            blamed = dict.fromkeys(left, "It changes no answer: the cell is not read, or holds that already.")
        if not blamed and not new:
            break
        faults |= blamed or dict.fromkeys(left, f"With it, the report would be faulty. {new[0]}")
    return faults
