"""The Reported sheet: each figure beside the computed one, with its check and its worth as formulas."""

import math
from functools import cache
from typing import NamedTuple

from batch.audit.findings import shifted_total, worth
from batch.audit.notes import EXPLANATION_HEADING
from batch.audit.reported import Compared, difference, differs
from batch.audit.workbook.common import AGREES, DIFFERS, FACILITY, TOLERANCE_CELL, known
from batch.calculation import Calculation
from batch.excel.book import Content, Formula
from batch.excel.formulas import Term, cell
from batch.excel.tables import KEY, Column
from batch.factors.layout import POTENCY_FEE
from batch.forms import rules
from batch.layout.statuses import NO_RATE, NOT_KNOWN
from batch.workbooks.figure_sheet import TOKEN, FigureSheet

_ROW = "ROWNUMBER"
REPORTED = (
    *(*FACILITY, Column("Item", 22, "wrap"), Column("Unit", 6)),
    *(Column(name, 13, "fine") for name in ("Reported", "Computed", "Difference")),
    Column("Check", 11, "center"),
    Column("Worth", 14, "money"),
    *(Column(f"Pollutant's Total as {side}", 13, "two") for side in ("Computed", "Reported")),
    *(Column(f"Its Fee as {side}", 14, "money") for side in ("Computed", "Reported")),
    *(Column(EXPLANATION_HEADING, 38, "wrap"), Column("Reported in", 32, "note wrap")),
    *(Column("Read As", 24, "wrap"), Column("Rounding Allows", 11, "number"), Column("Our Line", 8, "wrap"), KEY),
)


class _Formulas(NamedTuple):
    """With `_ROW` in place of the row's number."""

    worth: str
    shifted: str
    fee: str  # empty for what bears no fee
    shifted_fee: str


class ReportedRows:
    """Rows of one kind share their formulas, which are slow to write out."""

    def __init__(self, calculation: Calculation, rates: FigureSheet) -> None:
        self.calculation, self.rates = calculation, rates
        self._formulas = cache(self._pricing)
        self._gap = difference(_at("E"), _at("F")).formula
        self._check = f'IF({differs(_at("G"), _at("Q"), cell(TOLERANCE_CELL)).formula},"{DIFFERS}","{AGREES}")'
        self._cents = rules.cents(_at("G")).formula

    def row(self, number: int, row: Compared) -> list[Content]:
        """`number` is the row's in Excel."""
        submission, n = self.calculation.submissions[row.sid], str(number)

        def live(text: str, value: float | str) -> Content:
            return Formula(text.replace(_ROW, n), value) if text else 0

        start: list[Content] = [submission.facility_id, submission.period, row.item, row.unit, row.reported]
        if math.isnan(row.computed):
            return [
                *start,
                NOT_KNOWN,
                None,
                None,
                NOT_KNOWN,
                *[None] * 4,
                row.explanation,
                row.place,
                None,
                None,
                None,
            ]
        start += row.computed, live(self._gap, row.difference), live(self._check, AGREES if row.agrees else DIFFERS)
        priced: list[Content] = [None] * 5  # a figure that agrees is worth nothing
        if not row.agrees and (row.unit == "$" or math.isnan(row.total)):
            priced[0] = live(self._cents, row.worth) if row.unit == "$" else NOT_KNOWN
        elif not row.agrees:
            are_known = not math.isnan(row.fee), not math.isnan(row.shifted_fee)
            texts = self._formulas(submission.period, row.pollutant, row.tac_code, row.unit, are_known)
            priced = [live(texts.worth, known(row.worth)), row.total, live(texts.shifted, row.shifted)]
            priced += (
                live(texts.fee, known(row.fee, NO_RATE)),
                live(texts.shifted_fee, known(row.shifted_fee, NO_RATE)),
            )
        return [*start, *priced, row.explanation, row.place, row.read_as, row.allowed, row.line]

    def _pricing(
        self, period: str, pollutant: str, tac_code: int, unit: str, are_known: tuple[bool, bool]
    ) -> _Formulas:
        schedule = self.calculation.schedules[period]

        def fee(amount: Term, column: str, is_known: bool) -> tuple[str, Term]:
            """The cell's formula, and the cell."""
            if terms := schedule.criteria.get(pollutant):
                term = rules.criteria_fee(rules.whole_tons(amount, terms), terms)
            elif toxic := schedule.toxics.get(tac_code):
                term = rules.toxic_fee(amount, toxic, schedule.settings[POTENCY_FEE])
            else:
                return "", _at(column)
            formula = TOKEN.sub(lambda token: self.rates.ref(int(token[1])), term.formula)
            return formula, term.kept_in(column + _ROW, is_known)

        (computed, before), (reported, after) = map(fee, map(_at, "JK"), "LM", are_known)
        shifted = shifted_total(_at("J"), _at("G"), unit, bool(tac_code))
        return _Formulas(worth(before, after).formula, shifted.formula, computed, reported)


def _at(column: str) -> Term:
    return cell(column + _ROW)
