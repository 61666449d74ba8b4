"""Reading one factor or period workbook into rows, naming every bad cell."""

import datetime as dt
import hashlib
import math
from dataclasses import dataclass, field
from pathlib import Path

from batch.excel.dates import serial
from batch.factors.layout import (
    ABOUT,
    CRITERIA_RATES,
    FACTOR_SHEETS,
    MOST_TIERS,
    PERIOD_SHEETS,
    WIDE_SHEETS,
    tier_keys,
)
from batch.factors.model import FactorFile, Figure
from batch.factors.wide import HOMES, Narrower
from batch.intake.files import load_file
from batch.intake.formats.grid import Grid
from batch.intake.formats.opening import identify, open_grids
from batch.intake.headings import find_header
from batch.intake.labels import find_form, read_form
from batch.intake.numbers import Mark
from batch.intake.records import Row
from batch.intake.tables import read_table
from batch.layout.model import Sheet
from batch.layout.ranges import range_message
from batch.problems import Error, Fault, Problem
from batch.text import fold, listed
from batch.version import FACTOR_FORMAT

_ALL_SHEETS = tuple(dict.fromkeys((*FACTOR_SHEETS, *PERIOD_SHEETS, *WIDE_SHEETS)))


@dataclass
class Book:
    """A workbook's sound rows, and what is wrong with the rest."""

    name: str
    figures: list[Figure]  # shared by all books, so that ids are unique
    sha256: str = ""
    about: Row = field(default_factory=lambda: Row(ABOUT.name, 0, {}))
    rows: dict[str, list[Row]] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    @property
    def file(self) -> FactorFile:
        return FactorFile(self.name, self.sha256, self.about.text("published"))

    def report(self, problem: Problem) -> None:
        if problem.is_error:
            self.faults.append(f"{self.name}{', ' * bool(problem.place)}{problem.place}: {problem.message}")

    def reject(self, sheet: Sheet, row: Row, key: str, predicate: str) -> None:
        self.report(row.problem(key, sheet[key].heading, Error.CONTRADICTION, predicate))

    def figure(self, row: Row, label: str, key: str = "value", unit: str = "", status: str = "") -> Figure:
        value = row.values.get(key, math.nan)
        return self._add(
            label,
            float(serial(value) if isinstance(value, dt.date) else value),
            unit or row.text("unit"),
            row.text("citation"),
            status or row.text("status"),
            row.place(key),
            row.text("note"),
        )

    def absent(self, sheet: Sheet, label: str) -> Figure:
        """A figure whose row has been deleted."""
        home = HOMES.get(sheet, sheet)
        place = (
            f"a new row or column of {home.name}"
            if home is not sheet and home.key in self.rows
            else f"a new row of {sheet.name}"
        )
        return self._add(label, math.nan, "", "", "", place, "")

    def _add(
        self, label: str, value: float, unit: str, citation: str, status: str, place: str, note: str
    ) -> Figure:
        self.figures.append(Figure(len(self.figures), label, value, unit, citation, status, self.name, place, note))
        return self.figures[-1]


def read_book(path: Path, figures: list[Figure]) -> Book:
    book = Book(path.name, figures)
    try:
        data = load_file(path)
        book.sha256 = hashlib.sha256(data).hexdigest()
        grids = open_grids(data, identify(data))
        _read_about(book, grids)
    except Fault as fault:
        book.report(Problem(fault.code, fault.message))
        return book
    sheets = (*PERIOD_SHEETS, *WIDE_SHEETS) if book.about.text("period") else FACTOR_SHEETS
    for grid in grids:
        sheet = next((sheet for sheet in sheets if fold(grid.name) in sheet.names), None)
        if sheet:
            _read_sheet(book, grid, sheet)
        elif fold(grid.name) not in ABOUT.names and find_header(grid, _ALL_SHEETS):
            names = listed((sheet.name for sheet in sheets), "or")
            message = f"This sheet holds figures, but this kind of workbook has only {names}. Rename or delete it."
            book.report(Problem(Error.MISSPELT_HEADING, message, grid.name))
    _narrow(book)
    return book


def _narrow(book: Book) -> None:
    for row in book.rows.get(CRITERIA_RATES.key, []):
        for number in range(2, MOST_TIERS + 1):
            (earlier, start), keys = tier_keys(number - 1), tier_keys(number)
            if not row.values.keys() & keys:
                continue
            if start not in row.values or not {earlier, keys[0]} <= row.columns.keys():
                message = f"is needed, since Tier {number} is filled in. Type the last ton of Tier {number - 1}."
                book.reject(CRITERIA_RATES, row, start, message)
    if book.faults:
        return
    narrower = Narrower(book.rows, book.about)
    narrower.drop_outdated_citations()
    for sheet, row in narrower:
        book.rows.setdefault(sheet.key, []).append(row)
        _require_source(book, HOMES[sheet], row)


def _require_source(book: Book, sheet: Sheet, row: Row) -> None:
    for key in ("citation", "status"):
        if "value" in row.values and key not in row.values and key not in row.bad:
            book.reject(sheet, row, key, "is blank. Every figure needs one.")


def _read_about(book: Book, grids: list[Grid]) -> None:
    form = next((find_form(grid, ABOUT) for grid in grids if fold(grid.name) in ABOUT.names), None)
    if form is None:
        message = (
            "This is not a factor or period workbook: it has no About sheet. Move it out of the factors folder."
        )
        raise Fault(Error.UNRELATED, message)
    book.about, problems = read_form(form, Mark.UNSHOWN)
    for problem in problems:
        book.report(problem)
    if book.about.values.get("format") not in range(1, FACTOR_FORMAT + 1):
        message = (
            f"is not a format that this release reads (up to {FACTOR_FORMAT}). Restore it, or upgrade aer-batch."
        )
        book.reject(ABOUT, book.about, "format", message)


def _read_sheet(book: Book, grid: Grid, sheet: Sheet) -> None:
    header = find_header(grid, [sheet])
    figures = next((sheet[key] for key in ("value", "code") if key in sheet.by_key), None)
    if header is None or (figures and figures not in header.fields.values()):
        message = (
            "This sheet has lost its heading row or its Value column. Copy the headings from a shipped workbook."
        )
        book.report(Problem(Error.MISSING_COLUMN, message, grid.name))
        return
    table = read_table(header, Mark.UNSHOWN)
    for problem in (*table.problems, *(problem for entry in table.entries for problem in entry.problems)):
        book.report(problem)
    checked = [f for f in sheet.fields if f.required or f.is_numeric]
    for row, _ in table.entries:
        for f in checked:
            value = row.values.get(f.key)
            if value is None and f.required and f.key not in row.bad:
                if f.key in row.columns:
                    book.reject(sheet, row, f.key, "is blank. Fill it in, or delete the row.")
                row.bad |= {f.key}
            elif isinstance(value, float) and not f.minimum <= value <= f.upper:
                book.reject(sheet, row, f.key, range_message(f, value))
        if sheet not in WIDE_SHEETS:  # their figures are sourced one by one
            row.values = {
                key: book.about.values[key] for key in ("citation", "status") if key in book.about.values
            } | row.values
            _require_source(book, sheet, row)
    book.rows[sheet.key] = [row for row, _ in table.entries if not row.bad]
