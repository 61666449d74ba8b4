"""From a workbook's grids to the tables that it holds."""

import math
from dataclasses import dataclass, field
from itertools import islice

from batch.excel.addresses import address
from batch.intake.cells import BareFraction, as_fraction, read_cell
from batch.intake.formats.grid import Grid, shown
from batch.intake.headings import Header, find_header
from batch.intake.labels import Form, find_form, read_form
from batch.intake.meanings import NO_MEANINGS, Meanings
from batch.intake.numbers import Mark, decimal_mark
from batch.intake.tables import Entry, Table, number_texts, read_table
from batch.layout import (
    FORMAT_LABEL,
    INSTRUCTIONS_TITLE,
    LISTS_TITLE,
    PROBLEMS_TITLE,
    REPORT_TITLE,
    UNREAD_TITLES,
)
from batch.layout.bulk import HERD_TABLE, INPUT_TABLES, REPORTED_TABLE
from batch.layout.facility import FACILITY
from batch.layout.farm import MANURE_SPLIT
from batch.layout.items import REPORTED, item_name
from batch.problems import Error, Fault, Problem, Warn
from batch.text import fold, quoted
from batch.version import TEMPLATE_FORMAT

_SHEET_NAMES = {name for sheet in INPUT_TABLES for name in sheet.names}
_ASIDES_NAMED = 10
_MAY_REPEAT = (HERD_TABLE.key, REPORTED.key, REPORTED_TABLE.key)
A_COMPLETED_REPORT = (
    "This is a completed report, not a filled template. To change a report, resend its template with Yes under "
    "Amendment."
)


@dataclass
class Contents:
    """What one workbook holds, before it is divided among facilities."""

    mark: Mark
    form: Entry | None = None
    tables: dict[str, Table] = field(default_factory=dict)  # by the key of the sheet
    problems: list[Problem] = field(default_factory=list)


def read_contents(grids: list[Grid], meanings: Meanings = NO_MEANINGS) -> Contents:
    if meanings.rows and any(map(_is_instructions, grids)):
        meanings = meanings.of_strange_headings
    forms: list[Form] = []
    headers: list[Header] = []
    problems = []
    boxes = [
        Problem(
            Warn.NOT_READ,
            f"{text}, and was not read. If it changes an answer, type that in its cell.",
            grid.name,
            cell,
            text[:200],
        )
        for grid in grids
        for cell, text in grid.asides[:_ASIDES_NAMED]
    ]
    for grid in grids:
        if not grid.rows or _is_guidance(grid):
            continue
        is_table_name = fold(grid.name) in _SHEET_NAMES - FACILITY.names
        if not is_table_name and (form := find_form(grid, FACILITY)):
            forms.append(form)
        elif (header := find_header(grid, INPUT_TABLES, meanings)) and not _is_lookalike(header):
            headers.append(header)
        elif form := find_form(grid, FACILITY):
            forms.append(form)
        else:
            problems.append(_unknown_sheet(grid))
    if not forms and not headers:
        what = "holds none of the report's sheets" if problems else "has nothing in it"
        raise Fault(
            Error.UNRELATED if problems else Error.EMPTY_FILE,
            f"This file {what}. Fill in the district's template, or send a table with a Facility ID column and "
            "a column for each kind of animal.",
        )
    texts = [text for header in headers for text in number_texts(header)]
    contents = Contents(
        decimal_mark(texts + [t for form in forms for t in form.number_texts()]), problems=problems + boxes
    )
    for form in forms:
        entry = read_form(form, contents.mark)
        if contents.form and contents.form.row.typed and entry.row.typed:
            contents.problems.append(_twice(FACILITY.name, contents.form.row.sheet, form.grid.name))
        elif not contents.form or entry.row.typed:
            contents.form = entry
    for header in headers:
        table = read_table(header, contents.mark)
        earlier = contents.tables.setdefault(header.sheet.key, Table())
        if earlier.entries and table.entries and header.sheet.key not in _MAY_REPEAT:
            contents.problems.append(_twice(header.sheet.name, earlier.entries[0].row.sheet, header.grid.name))
        earlier.entries += table.entries
        earlier.problems += table.problems
    return contents


def _is_lookalike(header: Header) -> bool:
    """Item and Value head many a sheet of someone's own. It is ours if it has our name or one of our items."""
    if header.sheet.key != REPORTED.key or fold(header.grid.name) in REPORTED.names:
        return False
    return not any(item_name(shown(raw)) for row in header.grid.rows.values() for raw in row.values())


def _is_instructions(grid: Grid) -> bool:
    """Whether it is the first sheet of our own template."""
    titled = any(INSTRUCTIONS_TITLE in row.values() for row in islice(grid.rows.values(), 12))
    return titled and any(FORMAT_LABEL in row.values() for row in grid.rows.values())


def _is_guidance(grid: Grid) -> bool:
    """Whether the tool wrote this sheet for people to read. It is known by its title, so it may be renamed."""
    titles = {raw for row in islice(grid.rows.values(), 12) for raw in row.values()}
    if REPORT_TITLE in titles:
        raise Fault(Error.UNRELATED, A_COMPLETED_REPORT)
    if grid.name in UNREAD_TITLES or not titles.isdisjoint((LISTS_TITLE, PROBLEMS_TITLE, *UNREAD_TITLES.values())):
        return True
    if INSTRUCTIONS_TITLE not in titles:
        return False
    for row in grid.rows.values():
        cells = [shown(raw) for raw in row.values()]
        if cells[0] == FORMAT_LABEL:
            if len(cells) > 1 and cells[1].isdecimal() and int(cells[1]) > TEMPLATE_FORMAT:
                message = f"This template has format {cells[1]}, and this release reads up to {TEMPLATE_FORMAT}. "
                raise Fault(Error.NEWER_FORMAT, message + "District staff: upgrade aer-batch and run it again.")
            return True
    return False


def _unknown_sheet(grid: Grid) -> Problem:
    number, row = next(iter(grid.rows.items()))
    cell = address(number, min(row))
    if fold(grid.name) in _SHEET_NAMES:
        message = "This sheet has no heading row that can be recognised. Copy its rows into a fresh template."
        return Problem(Error.MISSING_COLUMN, message, grid.name, cell)
    message = f"The sheet {quoted(grid.name)} is not part of the report, and was not read. If it holds something "
    return Problem(
        Warn.NOT_READ, message + "to report, copy that to one of the template's sheets.", grid.name, cell
    )


def _twice(kind: str, first: str, second: str) -> Problem:
    message = (
        f"Both {quoted(first)} and {quoted(second)} hold {kind} answers. Keep them on one, and delete the other."
    )
    return Problem(Error.GIVEN_TWICE, message, second)


def settle_shares(entries: list[Entry], mark: Mark) -> None:
    """Read one facility's bare shares as fractions or as percents, whichever makes them total 100%."""
    share = MANURE_SPLIT["share"]
    bare: list[tuple[Entry, float]] = []
    for entry in entries:
        if share.key in entry.row.bad:
            try:
                read_cell(entry.row.typed[share.key], share, mark)
            except BareFraction as fault:
                bare.append((entry, fault.number))
            except Fault:
                return
    settled = sum(value for entry in entries if isinstance(value := entry.row.values.get(share.key), float))
    for reading in (float, as_fraction):
        if bare and math.isclose(settled + sum(reading(number) for _, number in bare), 1):
            for entry, number in bare:
                entry.row.values[share.key] = reading(number)
                entry.row.bad -= {share.key}
                entry.problems[:] = [p for p in entry.problems if p.code is not Error.AMBIGUOUS_PERCENT]
            return
