"""What the sheets of one report share: its figures, and the cells that earlier sheets gave them."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from batch.excel.book import Formula, Page
from batch.excel.cells import Cell, cell_at
from batch.excel.formulas import Term, cell, constant, unknown
from batch.excel.quick import QuickBook
from batch.factors.model import Catalog
from batch.forms.model import Bill, CriteriaTotal, DeviceTotal, Filer, FormTotal, Line, SpeciesTotal, ToxicTotal
from batch.intake.records import Submission
from batch.layout import SHEETS
from batch.layout.common import CH4
from batch.layout.statuses import NO_RATE, NOT_ESTIMATED, NOT_KNOWN
from batch.workbooks.figure_sheet import TOKEN, FigureSheet

FIRST_ROW = 4  # below a form's title, facility and banner
ZERO, NO_FACTOR = constant(0), unknown(NOT_ESTIMATED)
_NOISE = re.compile(r"ROUND(\([^,]*),12\)")
_PERIOD_DATES = {"FY2006-07": "July 1, 2006 to June 30, 2007", "2007-H2": "July 1 to December 31, 2007"}


@dataclass
class Filing:
    """One billed submission, with every value that the batch computed for it."""

    submission: Submission
    filer: Filer[float, str]
    bill: Bill[float, str]
    lines: list[Line]
    forms: list[FormTotal]
    criteria: list[CriteriaTotal]
    toxics: list[ToxicTotal]
    species: list[SpeciesTotal]
    devices: list[DeviceTotal]


class Listing(NamedTuple):
    """The lines of Form TAC or WT, and the ranges by which other forms add them up."""

    lines: list[tuple[Line, Cell]]  # each with the cell of its pounds
    codes: str
    cas_numbers: str
    pounds: str
    devices: str = ""


class Tie(NamedTuple):
    """A total that the Checks sheet compares with its value as filed."""

    label: str
    live: Formula
    style: str


class Report:
    figures: FigureSheet

    def __init__(self, filing: Filing, catalog: Catalog) -> None:
        self.filing, self.catalog = filing, catalog
        self.submission = submission = filing.submission
        self.schedule = catalog.schedule(filing.filer.fee_period)
        self.own_schedule = catalog.schedule(submission.period)
        self.is_estimate = filing.filer.fee_period != submission.period
        self.book = QuickBook(
            f"Annual Emissions Report {submission.facility_id} {submission.period}", shared_shape=True
        )
        self.pages: dict[str, Page] = {}
        self.inputs: dict[str, str] = {}  # the cell of each input token
        self.ties: list[Tie] = []
        # The cells that later sheets refer to
        self.factors: dict[tuple[str, str], Cell] = {}  # controlled, on Workings, by reference and pollutant
        self.throughputs: dict[str, Cell] = {}  # by reference
        self.carried: dict[tuple[str, str], Cell] = {}  # by form and pollutant: tons, or Form W's pounds
        self.listings: dict[str, Listing] = {}  # by form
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
                3, f"ESTIMATE, not a bill: priced with the rates of {self.filing.filer.fee_period}.", "alert"
            )
        return page

    def live(self, term: Term, value: float | str) -> Formula:
        """A rule's formula with its tokens resolved, and the value that the batch computed by the same rule."""
        formula = term.formula
        if "{" in formula:
            formula = TOKEN.sub(self._cell_of, formula)
        return Formula(formula, term.why if value != value else value)

    def show(self, place: Cell) -> Formula | float | str:
        """A cell's content. What is 0 or unknown whatever the inputs needs no formula."""
        if place.term is ZERO:
            return 0
        return place.term.why if place.term is NO_FACTOR else self.live(place.term, place.value)

    def put(self, page: Page, row: int, column: int, term: Term, value: float, style: str) -> Cell:
        place = cell_at(page, row, column, term, value)
        page.put(row, column, self.show(place), style)
        return place

    def _cell_of(self, token: re.Match[str]) -> str:
        return self.inputs.get(token[1]) or self.figures.ref(int(token[1]))

    def in_words(self, formula: str) -> str:
        """A twin's formula with names in place of cells."""

        def name(token: re.Match[str]) -> str:
            if token[1].isdigit():
                return self.catalog.figures[int(token[1])].label
            sheet, _, key, *_ = token[1].split(".")
            return SHEETS[sheet][key].heading

        if formula == "0" or "?" in formula:
            return ""
        spaced = _NOISE.sub(r"\1)", formula).replace("*", " x ").replace("-", " - ").replace("+", " + ")
        return TOKEN.sub(
            name, spaced.replace("/", " / ").replace("MIN(", "the lesser of (").replace("},{", "} and {")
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

    def tie(self, label: str, term: Term, value: float, style: str) -> None:
        self.ties.append(Tie(label, self.live(term, value), style))


def twin(formula: str, value: float) -> Term:
    """A value of the ledger with its `_formula`."""
    return NO_FACTOR if math.isnan(value) else ZERO if formula == "0" else cell(formula)
