"""Reading the file given with `--columns`: a table of Heading and Means."""

import hashlib
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from batch.errors import RunError
from batch.excel.addresses import address
from batch.intake.cells import read_cell
from batch.intake.files import load_file
from batch.intake.formats.grid import STRUCK_OUT, Grid, Raw, shown
from batch.intake.formats.opening import CONTAINERS, identify, open_grids
from batch.intake.headings import field_for
from batch.intake.meanings import SEARCHED_ROWS, Meaning, Meanings, heading_key
from batch.intake.numbers import Mark
from batch.intake.records import Note
from batch.layout.bulk import COLUMNS_FILE, HERD_TABLE, INPUT_TABLES
from batch.layout.farm import ANIMALS
from batch.problems import Fault, Problem, Warn, place
from batch.text import did_you_mean, listed, quoted, tidy

_HEADING, _MEANS = COLUMNS_FILE.fields
_OURS = {word: f.heading for sheet in (*INPUT_TABLES, HERD_TABLE) for word, f in sheet.by_heading.items()}
_FAULTS_NAMED = 20


class _Table(NamedTuple):
    grid: Grid
    row: int  # of its headings
    heading: int  # the two columns
    means: int


class _Faulty(Exception):
    def __init__(self, column: int, message: str) -> None:
        self.column, self.message = column, message


def read_columns(path: Path) -> Meanings:
    """Raises `RunError`, which names each faulty cell."""
    return meanings_in(load_columns(path), path)


def load_columns(path: Path) -> bytes:
    try:
        return load_file(path)
    except Fault as fault:
        raise RunError(f"The columns file {path} cannot be read. {fault.message}") from fault


def meanings_in(data: bytes, path: Path) -> Meanings:
    rows: dict[str, Meaning] = {}
    faults = []
    for table in _tables(data, path):
        for number in (n for n in table.grid.rows if n > table.row):
            try:
                if row := _meaning(table, number):
                    _check_agrees(row, rows.setdefault(heading_key(row.heading), row), table.means)
            except _Faulty as fault:
                faults.append(f"{place(table.grid.name, address(number, fault.column))}: {fault.message}")
    if faults:
        more = [f"... and {len(faults) - _FAULTS_NAMED:,} more."] * (len(faults) > _FAULTS_NAMED)
        raise RunError("\n".join([f"The columns file {path} cannot be used:", *faults[:_FAULTS_NAMED], *more]))
    return Meanings(tidy(path.as_posix()), tuple(rows.values()), hashlib.sha256(data).hexdigest())


def unused(meanings: Meanings, found: Collection[Meaning]) -> list[Note]:
    """A warning, since one file may serve tables that are not all in this run."""
    advice = "is a heading of no input, so this row did nothing. Spell it as the table does, or delete the row."
    return [
        Note(
            meanings.source,
            Problem(Warn.UNUSED_HEADING, f"{quoted(row.heading)} {advice}", row.sheet, row.cell, row.heading[:200]),
        )
        for row in meanings.rows
        if row not in found
    ]


def _tables(data: bytes, path: Path) -> list[_Table]:
    try:
        if (kind := identify(data)) in CONTAINERS:
            raise RunError(f"The columns file {path} is {kind.value}. Give a CSV file or a workbook.")
        grids = open_grids(data, kind, COLUMNS_FILE.by_heading.keys())
    except Fault as fault:
        cause = fault.message.partition(". ")[0].rstrip(".")
        raise RunError(
            f"The columns file {path} cannot be read. {cause}. Save it as a CSV file or a workbook, with the "
            "headings Heading and Means."
        ) from fault
    if tables := [table for grid in grids for table in islice(_headed(grid, path), 1)]:
        return tables
    grid = next((grid for grid in grids if grid.rows), Grid("", {0: {0: ""}}))
    top = next(islice(grid.rows, 1))
    for number, row in islice(grid.rows.items(), SEARCHED_ROWS):
        if any(field_for(raw, COLUMNS_FILE) for raw in row.values()):
            top = number
            break
    has = listed(quoted(shown(raw)) for raw in islice(grid.rows[top].values(), 4))
    raise RunError(
        f"The columns file {path} needs two columns, headed Heading and Means. The row at "
        f"{place(grid.name, address(top, min(grid.rows[top])))} has {has}. Type those two headings above a row "
        "for each column, such as CADDID and Facility ID."
    )


def _headed(grid: Grid, path: Path) -> Iterator[_Table]:
    for number, row in islice(grid.rows.items(), SEARCHED_ROWS):
        headings, means = (
            [c for c, raw in row.items() if field_for(raw, COLUMNS_FILE) is f] for f in (_HEADING, _MEANS)
        )
        if headings and means and (extra := headings[1:] + means[1:]):
            raise RunError(
                f"The columns file {path} cannot be used:\n{place(grid.name, address(number, extra[0]))}: Two "
                f"columns are headed {shown(row[extra[0]])}. Put all the rows under one, and delete the other."
            )
        if headings and means:
            yield _Table(grid, number, headings[0], means[0])


def _raw(grid: Grid, number: int, column: int) -> Raw | None:
    """A cell merged down a column stands in each row. Taken for a blank, it would pass over a column of animals."""
    top = next((a.top for a in grid.merges if a.left == column and a.top < number <= a.bottom), number)
    raw = grid.rows.get(top, {}).get(column)
    if raw is not None and grid.guises.get((top, column)) == STRUCK_OUT:
        raise _Faulty(column, f"{quoted(shown(raw))} is struck out. Delete it, or type it again.")
    return raw


def _meaning(table: _Table, number: int) -> Meaning | None:
    grid, texts = table.grid, []
    for column, f in ((table.heading, _HEADING), (table.means, _MEANS)):
        raw = _raw(grid, number, column)
        try:
            texts.append("" if raw is None else str(read_cell(raw, f, Mark.UNSHOWN) or ""))
        except Fault as fault:
            raise _Faulty(column, f"{f.heading} {quoted(shown(raw or ''))} {fault.message}") from None
    heading, means = texts
    if not heading and means:
        raise _Faulty(table.heading, f"Heading is blank. Type the heading that means {means}, or delete the row.")
    if not heading or (field_for(heading, COLUMNS_FILE) is _HEADING and field_for(means or "-", COLUMNS_FILE)):
        return None
    if means and not _fields_meant(means):
        raise _Faulty(
            table.means,
            f"Means {quoted(means)} is not one of our headings.{did_you_mean(means, _OURS)} Type one such as "
            f"{listed(('Facility ID', 'Reporting Period', *ANIMALS), 'or')}, or leave it blank to pass over "
            f"{quoted(heading)}.",
        )
    beside = grid.rows[number].get(table.means + 1)
    if not means and table.means + 1 not in grid.rows[table.row] and beside and _fields_meant(shown(beside)):
        raise _Faulty(table.means, f"Means is blank, and {quoted(shown(beside))} is beside it. Move it here.")
    return Meaning(heading, means, grid.name, address(number, table.heading))


def _fields_meant(means: str) -> set[tuple[str, str]]:
    return {(sheet.key, f.key) for sheet in INPUT_TABLES if means and (f := field_for(means, sheet))}


def _check_agrees(row: Meaning, first: Meaning, column: int) -> None:
    if _fields_meant(row.means) != _fields_meant(first.means):
        here, there = (f"means {one.means}" if one.means else "is passed over" for one in (row, first))
        raise _Faulty(
            column, f"{quoted(row.heading)} {here} here, and {there} in {first.place}. Delete one of the two rows."
        )
