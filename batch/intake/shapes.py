"""Dividing a workbook's rows among facilities: a template, a many-facility workbook or a herd table."""

from collections import Counter
from dataclasses import replace

from batch.intake.formats.grid import shown
from batch.intake.headings import whole_of
from batch.intake.own_figures import drop_faulty_columns, keep_sound
from batch.intake.records import Intake, Note, Origin, ReportedFigure, Row, Submission
from batch.intake.tables import Entry, Table
from batch.intake.workbook import Contents, settle_shares
from batch.layout import TABLES
from batch.layout.bulk import HERD_TABLE, OWNER, REPORTED_TABLE
from batch.layout.facility import FACILITY, ZERO_REASONS
from batch.layout.farm import ANIMALS, FLUSHED_HEIFERS_CODE, LIVESTOCK, MANURE_SPLIT
from batch.layout.items import ITEMS, REPORTED
from batch.layout.model import YES
from batch.problems import Error, Fault, Problem, Warn
from batch.text import fold, listed

_ID = OWNER.key


def divide(contents: Contents, origin: Origin) -> Intake:
    if figures := contents.tables.get(REPORTED.key):  # an item with no value reports nothing
        figures.entries = [
            e for e in figures.entries if e.row.bad or "value" in e.row.values or "value" not in e.row.columns
        ]
    if animals := contents.tables.get(LIVESTOCK.key):
        animals.entries = [line for entry in animals.entries for line in _each_count(entry)]
    tables = {key: table for key, table in contents.tables.items() if table.entries}
    shared = contents.problems + [problem for table in contents.tables.values() for problem in table.problems]
    form = contents.form
    if not tables and not (form and form.row.typed.keys() - {"period"}):
        raise Fault(
            Error.UNTOUCHED, "This file has its headings and no answers. Fill it in, save it and resend it."
        )
    if (
        form is None
        and contents.tables.keys() == {FACILITY.key}
        and not any(entry.row.typed.keys() & ZERO_REASONS for entry in tables[FACILITY.key].entries)
    ):
        message = (
            "This file lists facilities and none of their sources, like a roster. Add a column for each kind of "
        )
        raise Fault(Error.UNRELATED, message + "animal, or the template's other sheets.")
    if _is_district_table(contents, tables):
        return _district_table(tables, shared, origin)

    submissions = [Submission(origin, form.row, problems=form.problems)] if form else []
    submissions += [
        Submission(origin, row, problems=problems, shares_file=True)
        for row, problems in tables.pop(FACILITY.key, Table()).entries
    ]
    if form and HERD_TABLE.key in tables and _ID not in (first := tables[HERD_TABLE.key].entries[0].row).columns:
        del tables[HERD_TABLE.key]
        message = (
            "This sheet has a column for each animal. Give each animal a row, under Animal and Annual Average Head."
        )
        shared = [p for p in shared if p.sheet != first.sheet] + [
            Problem(Error.MISSING_COLUMN, message, first.sheet)
        ]
    herds = [_herd(entry, origin) for entry in tables.pop(HERD_TABLE.key, Table()).entries]
    if (form and len(submissions) > 1) or (submissions and herds):
        message = "Facilities are listed on two sheets of this file. Keep one, and send the other as its own file."
        shared.append(Problem(Error.GIVEN_TWICE, message))
    submissions += herds

    intake = Intake(submissions)
    shared = _settle_figures(contents, tables, shared, intake, origin)
    _attach(tables, intake, contents, origin)
    is_bulk = len(intake.submissions) > 1 or intake.submissions[0].shares_file
    if is_bulk:  # a warning about the file may quote anyone's cell, so it goes to staff and not to each facility
        intake.notes = [Note(origin.source, problem) for problem in shared if not problem.is_error]
        shared = [problem for problem in shared if problem.is_error]
    for submission in intake.submissions:
        submission.problems += shared
        submission.shares_file = is_bulk
    return intake


def _settle_figures(
    contents: Contents, tables: dict[str, Table], shared: list[Problem], intake: Intake, origin: Origin
) -> list[Problem]:
    """Leave on Reported the sound figures that are plainly one report's, and give the file's problems.

    The audit places the others, as it does those of a district table.
    """
    given = [contents.tables[sheet.key] for sheet in (REPORTED, REPORTED_TABLE) if sheet.key in contents.tables]
    if not given or not intake.submissions:
        return shared
    figures = Table(
        [*tables.pop(REPORTED.key, Table()).entries], [problem for table in given for problem in table.problems]
    )
    rest = [problem for problem in shared if problem not in figures.problems]
    figures.entries += [item for entry in tables.pop(REPORTED_TABLE.key, Table()).entries for item in _items(entry)]
    keep_sound(figures)
    reports = Counter(_owner(submission.facility) for submission in intake.submissions)
    for entry in figures.entries:
        owner = _owner(entry.row)
        if reports[owner] == 1 if owner else len(intake.submissions) == 1:
            tables.setdefault(REPORTED.key, Table()).entries.append(entry)
        else:
            intake.reported.append(ReportedFigure.of(entry.row, origin))
    return rest + figures.problems


def _herd(entry: Entry, origin: Origin) -> Submission:
    """A herd table's row as a Facility row and a Livestock row for each column of animals that it has."""
    row = entry.row
    drop_faulty_columns(entry)
    submission = Submission(origin, _part(row, set(FACILITY.by_key)), {}, entry.problems, True, name_optional=True)
    answered = [key for key in row.columns if key in row.values or key in row.bad]
    counted = [key for animal in ANIMALS for key in answered if whole_of(key) == animal]
    for key in counted:
        if row.values.get(key) != 0:
            line = _part(row, set(LIVESTOCK.by_key), key, "head")
            line.values["animal"] = line.typed["animal"] = whole_of(key)
            submission.tables.setdefault(LIVESTOCK.key, []).append(line)
    keep_sound(figures := Table([Entry(figure.row, []) for figure in _items(entry)]))
    submission.problems += figures.problems
    if figures.entries:
        submission.tables[REPORTED.key] = [_own_copy(figure.row) for figure in figures.entries]
    unread = [problem for problem in entry.problems if problem.code is Warn.NOT_READ]
    if counted and unread and LIVESTOCK.key not in submission.tables and not row.values.keys() & ZERO_REASONS:
        message = (
            "This row's only figures are under headings that are not known, so it would be billed nothing. Head "
            f"any animals {listed(ANIMALS, 'or')}. If it has none, add a Reason for Zero Emissions. District "
            "staff: --columns says what other headings mean."
        )
        submission.problems.append(Problem(Error.MISSING_COLUMN, message, row.sheet, unread[0].cell))
    if not counted:
        first = next((animal for animal in ANIMALS if animal in row.columns), _ID)
        message = "This row has no head counts. Type them, with 0 where there are no animals."
        submission.problems.append(Problem(Error.MISSING_VALUE, message, row.sheet, row.cell(first)))
    return submission


def _each_count(entry: Entry) -> list[Entry]:
    """A Livestock row with several columns of head counts, as a row for each."""
    counts = [key for key in entry.row.columns if whole_of(key) == LIVESTOCK.quantity]
    if len(counts) < 2:
        return [entry]
    rest = entry.row.columns.keys() - counts
    return [
        Entry(_part(entry.row, rest, key, LIVESTOCK.quantity), [] if number else entry.problems)
        for number, key in enumerate(counts)
    ]


def _items(entry: Entry) -> list[Entry]:
    """A row with a column for each reported figure, as a row for each figure."""
    entries: list[Entry] = []
    for item in ITEMS:
        if item in entry.row.values or item in entry.row.bad:
            line = _part(entry.row, {_ID, "period"}, item, "value")
            line.values["item"] = line.typed["item"] = item
            entries.append(Entry(line, [] if entries else entry.problems))
    return entries


def _part(row: Row, keys: set[str], old: str = "", new: str = "") -> Row:
    """Some of a row's fields, and the field `old` under the key `new`."""
    names = {key: key for key in row.columns if key in keys}
    if old:
        names = {old: new, **names}
    return Row(
        row.sheet,
        row.number,
        {name: row.columns[key] for key, name in names.items()},
        {name: row.values[key] for key, name in names.items() if key in row.values},
        {name: row.typed[key] for key, name in names.items() if key in row.typed},
        frozenset(name for key, name in names.items() if key in row.bad),
    )


def _owner(row: Row) -> str:
    """The facility ID, or what was typed in its place."""
    return row.text(_ID) or (shown(row.typed[_ID]) if _ID in row.bad else "")


def _attach(tables: dict[str, Table], intake: Intake, contents: Contents, origin: Origin) -> None:
    """Give each row to its facility. Rows that have none become a rejected submission of their own."""
    listed = list(intake.submissions)
    by_id: dict[str, list[Submission]] = {}
    for submission in listed:
        by_id.setdefault(_owner(submission.facility), []).append(submission)
    for sheet in TABLES:
        groups: dict[str, list[Entry]] = {}
        previous = ""
        for entry in tables.get(sheet.key, Table()).entries:
            owner = _owner(entry.row)
            if not owner and len(listed) == 1:
                owner = _owner(listed[0].facility)
            elif not entry.row.text(_ID) and listed:
                _warn_neighbour(by_id.get(previous, []), entry.row)
                owner = owner or entry.row.place(_ID)
            groups.setdefault(owner, []).append(entry)
            previous = owner
        for owner, entries in groups.items():
            if sheet is MANURE_SPLIT:
                settle_shares(entries, contents.mark)
            if owner not in by_id:
                by_id[owner] = [_orphan(entries[0].row, origin, bool(listed))]
                intake.submissions += by_id[owner]
            for submission in by_id[owner]:
                rows = [_own_copy(entry.row) for entry in entries]
                submission.tables.setdefault(sheet.key, []).extend(rows)
                submission.problems += [problem for entry in entries for problem in entry.problems]
                if len({other.facility.text("period") for other in by_id[owner]}) > 1:
                    message = "is listed for two periods, and its rows could be for either. Send a file for each."
                    submission.problems.append(
                        submission.facility.problem(_ID, OWNER.heading, Error.GIVEN_TWICE, message)
                    )


def _own_copy(row: Row) -> Row:
    """The row for one submission to keep. The activity code of flushed heifers also answers Flush Lanes."""
    values = {key: value for key, value in row.values.items() if key != _ID}
    if fold(shown(row.typed.get("animal", ""))) == FLUSHED_HEIFERS_CODE:
        values.setdefault("flush", YES)
    return replace(row, values=values)


def _warn_neighbour(submissions: list[Submission], row: Row) -> None:
    message = (
        "This row has no usable Facility ID, and was not counted. If it is yours like the row above, add your ID."
    )
    for submission in submissions:
        submission.problems.append(Problem(Warn.NOT_READ, message, row.sheet, row.cell(_ID)))


def _orphan(row: Row, origin: Origin, has_facilities: bool) -> Submission:
    facility = _part(row, {_ID})
    if not has_facilities:
        message = (
            "This file has no Facility sheet to say who is filing. Copy its rows into the district's template."
        )
        problem = Problem(Error.NO_FACILITY, message, row.sheet)
    elif _ID not in row.columns:
        message = "This sheet has no Facility ID column to say whose rows these are. Add one."
        problem = Problem(Error.MISSING_COLUMN, message, row.sheet, row.cell(_ID))
    else:
        what = "is not on the Facility sheet" if _ID in row.typed else "is blank"
        problem = facility.problem(
            _ID, OWNER.heading, Error.NO_FACILITY, f"{what}. Type the ID of a listed facility."
        )
    facility.bad = frozenset(FACILITY.by_key)
    return Submission(origin, facility, problems=[problem])


def _is_district_table(contents: Contents, tables: dict[str, Table]) -> bool:
    """Whether the file holds nothing but reported figures, each with its Facility ID."""
    only_figures = contents.form is None and tables.keys() <= {REPORTED.key, REPORTED_TABLE.key}
    return only_figures and all(_ID in table.entries[0].row.columns for table in tables.values())


def _district_table(tables: dict[str, Table], shared: list[Problem], origin: Origin) -> Intake:
    entries = list(tables.get(REPORTED.key, Table()).entries)
    entries += [item for entry in tables.get(REPORTED_TABLE.key, Table()).entries for item in _items(entry)]
    message = "This is a table of reported figures, not a submission. Only aer audit uses it."
    intake = Intake(notes=[Note(origin.source, problem) for problem in (Problem(Warn.SIDE_FILE, message), *shared)])
    for row, found in entries:
        problems = list(found)
        for key, heading in ((_ID, OWNER.heading), ("item", "Item"), ("value", "Value")):
            if key not in row.values and key not in row.bad:
                problems.append(
                    row.problem(key, heading, Error.MISSING_VALUE, "is blank. Fill it in, or delete the row.")
                )
        if not row.bad:
            intake.reported.append(ReportedFigure.of(row, origin))
        intake.notes += [Note(origin.source, problem, row.text(_ID)) for problem in problems]
    return intake
