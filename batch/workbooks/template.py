"""The template that a facility fills in, blank or with answers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, zip_longest
from typing import NamedTuple

from batch.excel.addresses import address
from batch.excel.book import Book, Page
from batch.factors.model import Catalog
from batch.intake.cells import Value
from batch.intake.formats.grid import Percent
from batch.layout import (
    ANSWER_HEADING,
    ESTIMATE_SHEET,
    FORMAT_LABEL,
    HELP_HEADING,
    INSTRUCTIONS_SHEET,
    INSTRUCTIONS_TITLE,
    LAST_PERIOD_HEADING,
    MONTHS_SHEET,
    SHEETS,
    TABLES,
)
from batch.layout.common import BASIS, CONTROLLED
from batch.layout.facility import FACILITY, IDENTITY, PAYMENT
from batch.layout.farm import LIVESTOCK
from batch.layout.industry import TOXICS
from batch.layout.model import Field, Kind, Sheet
from batch.version import TEMPLATE_FORMAT
from batch.workbooks.estimate.answers import LAST, Layout, Shape
from batch.workbooks.estimate.page import redden, with_workings, write_estimate, write_months
from batch.workbooks.estimate.sums import Estimate, estimate
from batch.workbooks.estimate.tariff import Tariff
from batch.workbooks.input_rules import InputRules, input_style

HEADING_ROW = 3
_MARKED_ROWS = 12
_CHECKED_ROWS = 2000
_STEPS = (
    "First click Enable Editing, if Excel shows it in a yellow bar at the top.",
    "1. Fill in the Facility sheet: your ID, your name and the reporting period.",
    "2. Fill in each sheet that applies to you, and leave the others empty.",
    "3. Type in the yellow cells. Click a cell for a hint, and use its list if it has one. If you need more rows, "
    "carry on below the yellow ones.",
)
_SENDING = "Save the file and email it back as it is. Do not print it or make a PDF."
_LAST_STEPS = {  # with an estimate, and without
    True: (
        f"4. Look at {ESTIMATE_SHEET}. It lists what is still missing, and shows your fee. A red cell needs "
        "mending.",
        f"5. {_SENDING}",
    ),
    False: (
        f"4. {_SENDING}",
        "You work nothing out: the district calculates your emissions and fees. If something needs fixing, you get "
        "this file back with the cells marked.",
    ),
}
_HELPERS = {
    MONTHS_SHEET: "Only if it helps: twelve monthly counts give the average.",
    ESTIMATE_SHEET: "Whether you are ready to send, and your fee.",
}
_NEEDED = "Every facility answers these three"
_CARRIED = (
    "Your details and sources are copied from {period}. Check them, and type this period's amounts in the empty "
    "cells beside the old ones. Type 0 for a source that was idle, and delete the row of one that is gone."
)

Answers = Mapping[str, Value]


@dataclass
class Filling:
    """Answers to write into a template, by field key. A float is written as it is, and a `Percent` as one."""

    facility: Answers = field(default_factory=dict)
    tables: Mapping[str, Sequence[Answers]] = field(default_factory=dict)
    last_period: str = ""
    last_figures: Mapping[str, Sequence[Value | None]] = field(default_factory=dict)  # beside each row's quantity

    @property
    def fits_a_farm(self) -> bool:
        parts = [(FACILITY, [self.facility]), *((SHEETS[key], rows) for key, rows in self.tables.items())]
        return all(sheet.farm and sheet[key].farm for sheet, rows in parts for row in rows for key in row)


def answer(column: Field, value: Value) -> Value:
    """A validated value as a template holds it."""
    return Percent(value) if column.kind is Kind.PERCENT and isinstance(value, float) else value


def substance_names(catalog: Catalog) -> list[str]:
    return sorted(catalog.names.values(), key=str.casefold)


class Stationery(NamedTuple):
    """What all the templates of one command share."""

    substances: list[str]
    tariff: Tariff

    def template(self, farm: bool, filling: Filling) -> bytes:
        return Template(farm, self.substances, filling, self.tariff).data


class Template:
    """Writes a template, and knows the cell that each answer went to."""

    def __init__(
        self, farm: bool, substances: Sequence[str], filling: Filling, tariff: Tariff | None = None
    ) -> None:
        """A farm's template that is given a `tariff` has an estimate."""
        self.farm, self.filling = farm, filling
        self._pages: dict[str, Page] = {}
        self._layouts: list[Layout] = []
        self.cells: dict[tuple[str, int, str], str] = {}  # by sheet key, row position and field key
        self.book = Book("Annual Emissions Report template")
        self.book.raw.set_custom_property(FORMAT_LABEL, TEMPLATE_FORMAT)
        self.rules = InputRules(self.book, substances)
        sheets = [sheet for sheet in TABLES if sheet.farm or not farm]
        tariff = tariff if farm else None
        self._instructions(sheets, tariff is not None)
        self._facility()
        for sheet in sheets:
            self._table(sheet)
        sums = None if tariff is None else self._estimate(tariff)
        self.rules.finish()
        self.data = with_workings(self.book.close(), sums) if sums is not None else self.book.close()

    def _estimate(self, tariff: Tariff) -> Estimate:
        shape = Shape(
            tuple((key, cell) for (sheet_key, _, key), cell in self.cells.items() if sheet_key == FACILITY.key),
            tuple(self._layouts),
        )
        sums = estimate(tariff, shape)
        write_months(self.book.page(MONTHS_SHEET, landscape=True))
        write_estimate(self.book, sums)
        redden(self.book, self._pages, shape, sums)
        return sums

    def _fields(self, sheet: Sheet) -> list[Field]:
        return [f for f in sheet.fields if f.farm or not self.farm]

    def _instructions(self, sheets: list[Sheet], has_estimate: bool) -> None:
        page = self.book.page(INSTRUCTIONS_SHEET)
        page.columns(18, 82)
        page.put(0, 0, INSTRUCTIONS_TITLE, "title")
        page.put(1, 0, f"South Coast AQMD: template for {'farms' if self.farm else 'all facilities'}", "note")
        steps = [_CARRIED.format(period=self.filling.last_period)] * bool(self.filling.last_period) + [
            *_STEPS,
            *_LAST_STEPS[has_estimate],
        ]
        for row, step in enumerate(steps, 3):
            page.across(row, step)
        row = len(steps) + 4
        page.row(row, ("Sheet", "What goes on it"), "head left")
        for sheet in (FACILITY, *sheets):
            row += 1
            page.link(row, 0, f"internal:'{sheet.name}'!A1", sheet.name, "cell link")
            page.put(
                row, 1, "Who you are, and what you have paid." if sheet is FACILITY else sheet.intro, "cell wrap"
            )
        for name, what in _HELPERS.items() if has_estimate else ():
            row += 1
            page.link(row, 0, f"internal:'{name}'!A1", name, "cell link")
            page.put(row, 1, what, "cell wrap")
        page.row(row + 2, (FORMAT_LABEL, TEMPLATE_FORMAT), "note left")

    def _answer(self, page: Page, row: int, column: int, f: Field, value: Value | None, style: str = "") -> None:
        page.put(row, column, value, f"{'input percent' if isinstance(value, Percent) else input_style(f)} {style}")

    def _facility(self) -> None:
        page = self._pages[FACILITY.key] = self.book.page(FACILITY.name)
        page.columns(39, 34, 70)
        page.put(0, 0, "About your facility", "title")
        page.put(1, 0, FACILITY.intro, "note")
        page.heading_row(2, ("Question", ANSWER_HEADING, HELP_HEADING), style="head left")
        row = 2
        for section, fields in groupby(self._fields(FACILITY), _section):
            row += 1
            page.row(
                row, (section, None, None if section == _NEEDED else "Optional"), ("band", "band", "band note")
            )
            for f in fields:
                row += 1
                page.put(row, 0, f.heading, "cell bold" if f.required or f.kind is Kind.PERIOD else "cell")
                self._answer(page, row, 1, f, self.filling.facility.get(f.key), "left")
                page.put(
                    row,
                    2,
                    f"In {'dollars' if f.unit == '$' else f.unit}. {f.help}" if f.unit else f.help,
                    "cell note wrap",
                )
                self.rules.add(page, f, row, 1, row)
                self.cells[FACILITY.key, 0, f.key] = address(row, 1)
        page.fit_one_page(row)

    def _table(self, sheet: Sheet) -> None:
        page = self._pages[sheet.key] = self.book.page(sheet.name, landscape=True)
        rows = self.filling.tables.get(sheet.key, ())
        old = self.filling.last_figures.get(sheet.key)
        columns: list[Field | None] = []
        for f in self._fields(sheet):
            columns += [f, None] if old and f.key == sheet.quantity else [f]
        page.columns(*(_width(f) if f else 14 for f in columns))
        page.put(0, 0, sheet.name, "title")
        own = [
            column
            for column, f in enumerate(columns)
            if f and (f.heading.startswith("Own ") or f in (BASIS, CONTROLLED))
        ]
        spare = own if self.farm else []
        # The first column is repeated on a second printed page, where a text that ran past it would be cut.
        page.span(1, int(page.pages_across > 1), min(len(columns), 6, *spare) - 1, sheet.intro)
        hints = [_hint(f) if f else "For reference only. It is not read." for f in columns]
        page.row(2, hints, "cell note wrap top")
        last_period = f"{LAST_PERIOD_HEADING} ({self.filling.last_period})"
        page.heading_row(HEADING_ROW, [f.heading if f else last_period for f in columns])
        first = HEADING_ROW + 1
        marked = max(_MARKED_ROWS * (2 if sheet is TOXICS else 1), len(rows) + 3)
        keys = tuple(f.key if f else LAST for f in columns)
        self._layouts.append(
            Layout(
                sheet.key,
                HEADING_ROW,
                keys,
                _MARKED_ROWS * (math.ceil(marked / _MARKED_ROWS) + (sheet is LIVESTOCK)),
            )
        )
        if spare:
            page.turn_at(spare[0])
            page.span(1, spare[0], spare[-1], "Leave these empty, unless you have had a test done.", "pale center")
        for column, found in enumerate(columns):
            if found is None:
                for position, value in zip_longest(range(marked), old or ()):
                    page.put(
                        first + position,
                        column,
                        value,
                        f"cell pale {'percent' if isinstance(value, Percent) else 'number'}",
                    )
                continue
            if column in own:
                page.put(HEADING_ROW, column, found.heading, "head pale")
            if "text" in input_style(found).split():
                page.raw.set_column(column, column, page.widths[column], self.book.format("text"))
            self.rules.add(page, found, first, column, max(_CHECKED_ROWS, first + marked))
            for position in range(marked):
                given = rows[position].get(found.key) if position < len(rows) else None
                self._answer(page, first + position, column, found, given, "spare" * (column in spare))
                self.cells[sheet.key, position, found.key] = address(first + position, column)


def _section(f: Field) -> str:
    if f.required or f.kind is Kind.PERIOD:
        return _NEEDED
    return "Amendment and payment" if f.section in (IDENTITY, PAYMENT) else f.section


def _hint(f: Field) -> str:
    unit = f"In {'percent' if f.unit == '%' else f.unit}. " if f.unit and f.unit != "head" else ""
    return f"{'Needed. ' * f.required}{unit}{f.help}"


def _width(f: Field) -> float:
    if f.kind in (Kind.SUBSTANCE, Kind.ITEM):
        return 32
    longest = max(map(len, f.choices), default=22 if f.kind is Kind.TEXT and f.required else 0)
    return max(min(longest + 2, 32), 19 if len(f.help) > 60 or f.kind is Kind.TEXT else 14)
