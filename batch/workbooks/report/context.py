"""What the sheets of one report share: its figures, and the cells that earlier sheets gave them."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

from batch.excel.book import Formula, Page
from batch.excel.quick import QuickBook
from batch.factors.model import Catalog
from batch.forms.model import Bill, CriteriaTotal, DeviceTotal, FormTotal, Line, SpeciesTotal, ToxicTotal
from batch.intake.records import Submission
from batch.layout import SHEETS
from batch.layout.common import CH4
from batch.workbooks.fee_formulas import NO_RATE, NOT_ESTIMATED, NOT_KNOWN
from batch.workbooks.figure_sheet import TOKEN, FigureSheet

FIRST_ROW = 4  # below a form's title, facility and banner
_NOISE = re.compile(r"ROUND(\([^,]*),12\)")
_PERIOD_DATES = {"FY2006-07": "July 1, 2006 to June 30, 2007", "2007-H2": "July 1 to December 31, 2007"}


@dataclass
class Filing:
    """One billed submission, with every value that the batch computed for it."""

    submission: Submission
    bill: Bill
    amounts: dict[str, float]  # by `facilities.csv` column
    lines: list[Line]
    forms: list[FormTotal]
    criteria: list[CriteriaTotal]
    toxics: list[ToxicTotal]
    species: list[SpeciesTotal]
    devices: list[DeviceTotal]


class Report:
    figures: FigureSheet

    def __init__(self, filing: Filing, catalog: Catalog) -> None:
        self.filing, self.catalog = filing, catalog
        self.submission = submission = filing.submission
        self.schedule = catalog.schedule(filing.bill.fee_period)
        self.own_schedule = catalog.schedule(submission.period)
        self.is_estimate = filing.bill.fee_period != submission.period
        self.book = QuickBook(
            f"Annual Emissions Report {submission.facility_id} {submission.period}", shared_shape=True
        )
        self.pages: dict[str, Page] = {}
        self.inputs: dict[str, str] = {}  # the cell of each input token
        self.cells: dict[tuple[object, ...], str] = {}  # cells that later sheets refer to
        self.totals: list[tuple[str, Formula, str]] = []  # for the tie-out: label, live cell and style
        self.unestimated = {line.pollutant for line in filing.lines if math.isnan(line.controlled_factor)}
        self.unknown = NOT_KNOWN if self.unestimated - {CH4} else NO_RATE  # what an unknown sum of fees reads

    def add_page(self, name: str, landscape: bool = False) -> Page:
        submission = self.submission
        header = f"{submission.facility_id}  {submission.period}  {submission.name}"
        self.pages[name] = self.book.page(name, landscape, header)
        return self.pages[name]

    def start(self, name: str, title: str, *widths: float, priced: bool = False) -> Page:
        """A sheet with its title and facility. `priced` marks one that an estimate affects."""
        page, submission = self.pages[name], self.submission
        if widths:
            page.columns(*widths)
        page.put(0, 0, f"{name}: {title}", "title")
        dates = _PERIOD_DATES.get(submission.period, "calendar year")
        page.put(
            1, 0, f"Annual Emissions Report, {submission.period} ({dates}). Facility ID {submission.facility_id}"
        )
        if len(submission.name) > 60:
            page.across(2, submission.name, "bold")
        else:
            page.put(2, 0, submission.name, "bold")
        if priced and self.is_estimate:
            page.across(
                3, f"ESTIMATE, not a bill: priced with the rates of {self.filing.bill.fee_period}.", "alert"
            )
        return page

    def live(self, formula: str, value: float | str, unknown: str = NOT_ESTIMATED) -> Formula:
        """A formula with its tokens resolved. `unknown` is the text that it gives where `value` is NaN."""
        if "{" in formula:
            formula = TOKEN.sub(self._cell_of, formula)
        return Formula(formula, unknown if value != value else value)

    def twin(self, formula: str, value: float) -> Formula | float | str:
        """A ledger twin as a cell's content."""
        return NOT_ESTIMATED if math.isnan(value) else 0 if formula == "0" else self.live(formula, value)

    def _cell_of(self, token: re.Match[str]) -> str:
        return self.inputs.get(token[1]) or self.figures.ref(int(token[1]))

    def in_words(self, formula: str) -> str:
        """A twin's formula with names in place of cells."""

        def name(token: re.Match[str]) -> str:
            if token[1].isdigit():
                return self.catalog.figures[int(token[1])].label
            sheet, _, key = token[1].split(".")
            return SHEETS[sheet][key].heading

        if formula == "0" or "?" in formula:
            return ""
        return TOKEN.sub(
            name, _NOISE.sub(r"\1)", formula).replace("*", " x ").replace("-", " - ").replace("+", " + ")
        )

    def unit_label(self, unit: str) -> str:
        """A unit with the code that the forms give it."""
        code, _ = self.catalog.codes.get((unit, ""), ("", ""))
        return f"{code}. {unit}" if code else unit

    @cached_property
    def references(self) -> dict[str, list[Line]]:
        """The ledger rows of each form line."""
        found: dict[str, list[Line]] = {}
        for line in self.filing.lines:
            found.setdefault(line.reference, []).append(line)
        return found

    @cached_property
    def form_totals(self) -> dict[tuple[str, str], FormTotal]:
        return {(total.form, total.pollutant): total for total in self.filing.forms}

    def tie(self, label: str, cell: str, content: Formula, style: str) -> None:
        self.totals.append((label, Formula(cell, content.value), style))
