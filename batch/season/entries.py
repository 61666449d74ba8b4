"""Turning the rows that staff typed into decisions, corrections and waivers. A faulty row is marked and kept.

A desk that is open in Excel is read again and again, so a row that has been recorded is known by its desk's number.
"""

import datetime as dt
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Literal, cast

from batch.intake.cells import read_cell
from batch.intake.numbers import Mark
from batch.problems import Fault
from batch.season.assessing import Assessor
from batch.season.corrections import cell_named, correction_of, faults_of
from batch.season.desk import layout
from batch.season.desk.layout import AMOUNT, BELONGS_TO, BY, DECISION, ID, ITEM, REPORT, VALUE, WHY, Table
from batch.season.desk.roster import Faulty, facility_id_in
from batch.season.money import in_cents
from batch.season.payments import TABLE
from batch.season.records import Cells, Correction, Entry, Kept, Shown, Verdict, Version, as_raw, text_of
from batch.season.versions import as_amended
from batch.text import did_you_mean, fold, listed, quoted

_VERDICTS = {fold(verdict) + ending: verdict for verdict in layout.VERDICTS for ending in ("", "d", "ed")}
_TWICE = "Another row says otherwise about the same thing, so neither took effect. Delete one."
_Key = tuple[int, str, str, object]


def _key(entry: Entry) -> _Key:
    return entry.desk, entry.kind, entry.target, cell_named(entry.typed) if entry.kind == "correction" else None


def _gist(entry: Entry) -> tuple[object, ...]:
    return entry.verdict, entry.belongs_to, entry.amount, entry.typed.get(VALUE), entry.by, entry.why


@dataclass
class Clerk:
    assessor: Assessor
    recorded: list[Entry]
    shown: Shown
    desk: int
    on_roster: Collection[str]
    billed: Collection[str]
    items: Collection[str]  # what may be decided on, besides reports and the questions shown
    day: dt.date
    new: list[Entry] = field(default_factory=list)
    problems: dict[int, str] = field(default_factory=dict)  # by the `id` of a row

    def __post_init__(self) -> None:
        self._recorded: dict[_Key, list[tuple[object, ...]]] = {}
        for entry in self.recorded:
            self._recorded.setdefault(_key(entry), []).append(_gist(entry))
        received = [version for version in self.assessor.known if version == Version(version.file, version.ordinal)]
        self._versions = as_amended((version for version in received if version.ordinal), self.recorded)
        self._labels = {label.upper(): label for label in (*self._versions, *self.shown.owners, *self.items)}

    def take(self, kept: Kept) -> None:
        """The rows that take effect leave `kept`."""
        self.new += self._entries(kept, layout.TO_DECIDE, self._decision).values()
        self._versions = as_amended(self._versions.values(), self.new)
        self.new += self._entries(kept, layout.WAIVERS, self._waiver).values()
        self.new += self._tried(self._entries(kept, layout.CORRECTIONS, self._correction))
        taken = {id(entry.typed) for entry in self.new}
        for table in (layout.TO_DECIDE, layout.WAIVERS, layout.CORRECTIONS):
            kept.rows[table.name] = [row for row in kept.rows[table.name] if id(row) not in taken]

    def _entries(self, kept: Kept, table: Table, read: Callable[[Cells], Entry | None]) -> dict[int, Entry]:
        """The new ones, by the `id` of their rows. Rows that were recorded before are dropped."""
        groups: dict[_Key, list[Entry]] = {}
        for row in kept.rows.get(table.name, []):
            try:
                if entry := read(row):
                    groups.setdefault(_key(entry), []).append(entry)
            except Faulty as fault:
                self.problems[id(row)] = str(fault)
        entries: dict[int, Entry] = {}
        done: set[int] = set()
        for key, group in groups.items():
            distinct = [next(same) for _, same in groupby(group, _gist)]
            before, new = self._recorded.get(key, [])[-len(distinct) :], {}
            for entry in distinct:
                if _gist(entry) in before:
                    before.remove(_gist(entry))
                else:
                    new[_gist(entry)] = entry
            done |= {id(entry.typed) for entry in group} - {id(entry.typed) for entry in new.values()}
            if len(new) > 1:
                self.problems |= {id(entry.typed): _TWICE for entry in new.values()}
            else:
                entries |= {id(entry.typed): entry for entry in new.values()}
        kept.rows[table.name] = [row for row in kept.rows.get(table.name, []) if id(row) not in done]
        return entries

    def _signed(
        self, kind: Literal["decision", "correction", "waiver"], target: str, owner: str, row: Cells
    ) -> Entry:
        if blank := [heading for heading in (BY, WHY) if heading not in row]:
            raise Faulty(f"Fill in {listed(blank)}, for the record. Until then this has no effect.")
        return Entry(kind, target, owner, text_of(row, BY), text_of(row, WHY), self.day, self.desk, row)

    def _label_in(self, row: Cells, heading: str) -> str:
        typed = text_of(row, heading).upper()
        if typed and typed not in self._labels:
            raise Faulty(f"{heading} {quoted(typed)} is not known. Copy it from Received, Payments or Letters.")
        return self._labels.get(typed, "")

    def _report_of(self, owner: str) -> str:
        if not owner:
            raise Faulty(f"{ID} is blank. Type it.")
        if owner not in self.shown.versions:
            raise Faulty(f"The desk showed no report of facility {owner}. Check the ID on Accounts.")
        return self.shown.versions[owner]

    def _decision(self, row: Cells) -> Entry | None:
        if DECISION not in row and BELONGS_TO not in row:
            return None  # a note
        typed = text_of(row, DECISION)
        if typed and fold(typed) not in _VERDICTS:
            guess = did_you_mean(typed, _VERDICTS)
            raise Faulty(f"{DECISION} {quoted(typed)} is not known.{guess} Pick {listed(layout.VERDICTS, 'or')}.")
        verdict = cast(Verdict, _VERDICTS.get(fold(typed), ""))
        owner, moved_to = facility_id_in(row), facility_id_in(row, BELONGS_TO)
        if not (target := self._label_in(row, ITEM)):
            questions = [label for label, whose in self.shown.owners.items() if whose == owner != ""]
            if len(questions) > 1:
                raise Faulty(
                    f"Facility {owner} has {listed(questions)} to decide. Type in the row of the one you mean."
                )
            target = questions[0] if questions else self._report_of(owner)
        is_report, is_payment = target in self._versions, target.startswith("P")
        if moved_to and moved_to not in self.on_roster:
            raise Faulty(f"{BELONGS_TO} {moved_to} is not on the roster. Check it, or add the facility to Roster.")
        if moved_to and not (is_report or is_payment):
            raise Faulty(f"Only a report or a payment can be moved. Clear {BELONGS_TO}.")
        if verdict == "Return" and not is_report:
            raise Faulty("Only a report can be returned. Pick Accept or Ignore.")
        if is_payment and verdict == "Accept" and not moved_to and self._is_for_nobody(target):
            raise Faulty(f"Say whose payment it is, under {BELONGS_TO}.")
        said = self.assessor.known.get(self._versions[target]) if is_report else None
        if said and said.rejected and verdict == "Accept" and not moved_to and self._was_never_ignored(target):
            raise Faulty("It has faults, so it cannot be billed. Mend them on Corrections, or wait for a new one.")
        owner = said.facility_id if said else self.shown.owners.get(target, owner)
        entry = self._signed("decision", target, moved_to or owner, row)
        return replace(entry, verdict=verdict, belongs_to=moved_to, covers=self.shown.reasons.get(target, ()))

    def _is_for_nobody(self, payment: str) -> bool:
        return payment in self.shown.owners and self.shown.owners[payment] not in {*self.on_roster, *self.billed}

    def _was_never_ignored(self, label: str) -> bool:
        """Accept may still take back an earlier Ignore."""
        return not any(entry.target == label and entry.verdict == "Ignore" for entry in self.recorded)

    def _waiver(self, row: Cells) -> Entry:
        if (owner := facility_id_in(row)) not in self.billed:
            raise Faulty(
                f"Facility {owner} has no bill, and so no surcharge. Check the ID."
                if owner
                else f"{ID} is blank. Type it."
            )
        try:
            amount = read_cell(as_raw(row[AMOUNT]), TABLE["amount"], Mark.POINT) if AMOUNT in row else None
        except Fault:
            amount = -1
        if amount is not None and not (isinstance(amount, float) and 0 <= amount < 1e12):
            raise Faulty(f"{AMOUNT} is not dollars. Type 0 or more, or leave it blank to waive all.")
        return replace(
            self._signed("waiver", owner, owner, row), amount=None if amount is None else in_cents(amount)
        )

    def _correction(self, row: Cells) -> Entry:
        owner = facility_id_in(row)
        target = self._label_in(row, REPORT) or self._report_of(owner)
        said = self.assessor.known.get(self._versions[target]) if target in self._versions else None
        if target not in self._versions or (
            said and owner != said.facility_id and self.shown.versions.get(owner) != target
        ):
            raise Faulty(
                f"{target} is not a report of facility {owner or 'with a blank ID'}. Check both on Received."
            )
        cell_named(row)
        if VALUE not in row:
            raise Faulty(f"{VALUE} is blank. Type the right answer, or a hyphen to clear the cell.")
        return self._signed("correction", target, owner, row)

    def _tried(self, entries: dict[int, Entry]) -> list[Entry]:
        by_version: dict[Version, dict[int, Correction]] = {}
        versions = {entry.target: self._versions[entry.target] for entry in entries.values()}
        as_received = {label: replace(version, corrections=()) for label, version in versions.items()}
        with self.assessor.reader.submissions(list(as_received.values())) as submissions:
            for key, entry in entries.items():
                try:
                    correction = correction_of(entry.typed, submissions[as_received[entry.target]], self.day)
                    by_version.setdefault(versions[entry.target], {})[key] = correction
                except Faulty as fault:
                    self.problems[key] = str(fault)
        sound = []
        for version, corrections in by_version.items():
            faults = faults_of(self.assessor, version, list(corrections.values()))
            self.problems |= {key: faults[c] for key, c in corrections.items() if c in faults}
            sound += [replace(entries[key], correction=c) for key, c in corrections.items() if c not in faults]
        return sound
