"""Facilities' own figures, set beside the computed ones."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from batch.audit import precision
from batch.audit.findings import DIFFERENCE, UNCHECKED, Finding, fee_shifts, finding
from batch.audit.line_numbers import Match, Stated, form_of, match_lines
from batch.audit.precision import Span
from batch.calculation import Calculation
from batch.excel.formulas import Term, absolute, column, greatest, rounded, when
from batch.excel.rounding import excel_round
from batch.factors.model import Catalog, Schedule
from batch.forms.bills import Bills
from batch.forms.frames import records
from batch.forms.rules import NET_DECIMALS
from batch.intake.records import ReportedFigure
from batch.layout.common import CH4, CRITERIA
from batch.layout.forms import CREDIT_FORMS, POUNDS_PER_TON
from batch.layout.items import ITEMS, METHANE_TONS, REPORTED, item_name
from batch.text import fold


class Subject(NamedTuple):
    """What an item is a figure of."""

    item: str  # as the ledger spells it
    unit: str = ""  # empty for an item that means nothing
    pollutant: str = ""
    tac_code: int = 0
    cas: str = ""  # empty for a criteria pollutant, and for a TAC code as a whole
    number: str = ""  # the preparer's form line, if it is no total
    accuracy: float = math.nan


class Compared(NamedTuple):
    """A reported figure beside the computed one: a row of what `compare` gives, once it is explained."""

    sid: int
    item: str
    unit: str
    pollutant: str
    tac_code: int
    cas: str
    number: str
    line: str  # which of our lines that is, if any
    repeats: bool  # that line has been reported already
    is_guess: bool
    is_part: bool  # the preparer has split or merged lines, rightly
    place: str
    reported: float
    computed: float
    low: float  # this and the next three are a `Span`
    high: float
    step: float
    read_as: str
    allowed: float  # how far the span reaches towards the computed figure
    difference: float
    agrees: bool
    pounds: float  # the difference, in pounds
    total: float  # this and the next four are those of `fee_shifts`
    shifted: float
    fee: float
    shifted_fee: float
    worth: float
    explanation: str


_OWN_COLUMNS = Compared._fields[: Compared._fields.index("allowed")]


def difference(reported: Term, computed: Term) -> Term:
    return rounded(reported - computed, NET_DECIMALS)


def differs(gap: Term, allowed: Term, tolerance: Term) -> Term:
    """1 or 0."""
    return when(absolute(gap) > greatest(allowed, tolerance), 1, 0)


def totals(catalog: Catalog, bills: Bills, items: set[str]) -> pd.DataFrame:
    """By `sid`, a column for each of these items that is a total."""
    found = {key: bills.totals[key] for key in items & ITEMS.keys()}
    if METHANE_TONS in items:
        found[METHANE_TONS] = bills.criteria[bills.criteria["pollutant"] == CH4].set_index("sid")["tons"]
    for item in items - found.keys():
        if toxic := catalog.toxic_in(item):
            whole, species = bills.toxics, bills.species
            rows = (
                whole[whole["tac_code"] == toxic.tac_code]
                if toxic.family_total
                else species[species["cas"] == toxic.cas]
            )
            found[item] = rows.set_index("sid")["net"].reindex(bills.totals.index, fill_value=0)
    return pd.DataFrame(found, index=bills.totals.index, dtype=float)


def compare(calculation: Calculation, tolerance: float) -> tuple[pd.DataFrame, list[Finding]]:
    """A row for each reported figure, and a finding for each that has no report to be compared with."""
    given, strays = _by_report(calculation)
    subjects = {item: _subject(calculation.catalog, item) for item in {f.item for fs in given.values() for f in fs}}
    sums = totals(calculation.catalog, calculation.bills, {s.item for s in subjects.values() if not s.number})
    ledger = calculation.ledger[calculation.ledger["sid"].isin(given)]
    emitted: dict[int, list[_Emitted]] = {sid: [] for sid in given}
    for row in records(ledger, _Emitted):
        emitted[row.sid].append(row)
    found: list[tuple[object, ...]] = []
    for sid, own in sums.loc[sorted(given)].to_dict("index").items():
        assert isinstance(sid, int)
        schedule = calculation.schedules[calculation.submissions[sid].period]
        distinct = {(subjects[f.item].item, f.value): (subjects[f.item], f) for f in reversed(given[sid])}
        report = _Report(sid, schedule, emitted[sid], {str(item): value for item, value in own.items()})
        found += report.compare(list(distinct.values())[::-1])
    rows = pd.DataFrame(found, columns=_OWN_COLUMNS, dtype=object).astype(
        {"sid": int, "tac_code": int, "repeats": bool, "is_guess": bool, "is_part": bool}
        | dict.fromkeys(("reported", "computed", "low", "high", "step"), float)
    )
    gap = difference(column(rows["reported"]), column(rows["computed"]))
    rows["difference"] = gap.values
    reach = (rows["high"].where(rows["computed"] > rows["reported"], rows["low"]) - rows["reported"]).abs()
    plain = np.array([float(f"{value:.6g}") for value in reach])
    is_within = rows["computed"].between(rows["low"], rows["high"])
    rows["allowed"] = np.where(is_within, np.maximum(plain, np.abs(gap.values)), np.minimum(plain, reach))
    rows["agrees"] = differs(gap, column(rows["allowed"]), column(tolerance)).values == 0
    rows["pounds"] = rows["difference"] * rows["unit"].map({"tons": POUNDS_PER_TON, "lb": 1}).astype(float)
    rows = pd.concat([rows, fee_shifts(calculation, rows)], axis=1)
    rows["worth"] = np.where(
        rows["unit"] == "$", excel_round(rows["difference"], 2), rows["worth"].where(rows["computed"].notna())
    )
    return rows, strays


def _by_report(calculation: Calculation) -> tuple[dict[int, list[ReportedFigure]], list[Finding]]:
    billed: dict[str, list[int]] = {}
    given: dict[int, list[ReportedFigure]] = {}
    for sid in calculation.bills.totals.index:
        submission = calculation.submissions[sid]
        billed.setdefault(submission.facility_id, []).append(sid)
        for row in submission.tables.get(REPORTED.key, ()):
            if row.text("period") in ("", submission.period):
                given.setdefault(sid, []).append(ReportedFigure.of(row, submission.origin))
    strays = []
    for figure in calculation.intake.reported:
        owner, period = figure.facility_id, figure.period
        sids = [sid for sid in billed.get(owner, ()) if period in ("", calculation.submissions[sid].period)]
        if len(sids) == 1:
            given.setdefault(sids[0], []).append(figure)
        else:
            why = "reports for several periods: add a Reporting Period column" if sids else "no accepted report"
            because = f"the facility has {why} ({figure.place})"
            strays.append(Finding(owner, period, figure.item, figure.value, explanation=because, kind=UNCHECKED))
    return given, strays


def _subject(catalog: Catalog, item: str) -> Subject:
    if item == METHANE_TONS:
        return Subject(item, "tons", CH4)
    number, _, name = item.partition(" ")
    if item in ITEMS:
        number, name = "", ITEMS[item].pollutant
    elif not item_name(item):
        number, name = "", item
    if not name or (name in CRITERIA and (number or item in ITEMS)):
        return Subject(item, "lb" if number else ITEMS[item].unit, name, number=number)
    toxic = catalog.substances.get(catalog.cas_numbers.get(fold(name), "")) if number else catalog.toxic_in(name)
    if toxic is None:
        return Subject(item)
    spelt = item if item in ITEMS else f"{number} {toxic.name}" if number else f"{toxic.name} pounds"
    cas = "" if toxic.family_total and not number else toxic.cas
    return Subject(spelt, "lb", toxic.name, toxic.tac_code, cas, number, toxic.accuracy.value)


class _Emitted(NamedTuple):
    sid: int
    form: str
    reference: str
    pollutant: str
    cas: str
    tac_code: int
    pounds: float


@dataclass
class _Report:
    """One facility's computed figures."""

    sid: int
    schedule: Schedule
    rows: list[_Emitted]
    totals: dict[str, float]

    def compare(self, given: list[tuple[Subject, ReportedFigure]]) -> Iterator[tuple[object, ...]]:
        ours: dict[str, dict[str, float]] = {}
        for row in self.rows:
            line = ours.setdefault(row.reference, {})
            line[row.pollutant] = line.get(row.pollutant, 0) + row.pounds
        spans = [self._span(subject, figure) for subject, figure in given]
        theirs: dict[str, list[Stated]] = {}
        for (subject, figure), span in zip(given, spans, strict=True):
            if subject.number:
                theirs.setdefault(subject.number, []).append(Stated(subject.pollutant, figure.value, span))
        matches = match_lines(theirs, ours)
        listed = {subject.pollutant for subject, _ in given if subject.number}
        for (subject, figure), span in zip(given, spans, strict=True):
            match = matches.get((subject.number, subject.pollutant), Match(""))
            if not subject.number:
                computed = self.totals.get(subject.item, math.nan)
                span = self._by_another_road(subject, span, figure.value, computed, subject.pollutant in listed)
            elif match.pounds is not None:
                computed = match.pounds[subject.pollutant]
                span = span.reaching(computed, "lines split or merged")
            elif match.reference:
                computed = 0.0 if match.repeats else ours[match.reference].get(subject.pollutant, 0.0)
            else:
                computed = math.nan
            yield (
                self.sid,
                *subject[:-1],
                *match[:-1],
                match.pounds is not None,
                figure.place,
                figure.value,
                computed,
                *span,
            )

    def _parts(self, subject: Subject) -> list[_Emitted]:
        """The ledger rows that a total adds up."""
        if subject.tac_code and not subject.cas:
            return [row for row in self.rows if row.tac_code == subject.tac_code]
        return [row for row in self.rows if row.pollutant == subject.pollutant]

    def _span(self, subject: Subject, figure: ReportedFigure) -> Span:
        if subject.unit == "$":
            return precision.dollars(figure.value, figure.typed)
        if subject.unit == "tons":
            fee = self.schedule.criteria.get(subject.pollutant)
            forms = {form_of(row.reference) for row in self._parts(subject) if row.form not in CREDIT_FORMS}
            return precision.tons(figure.value, figure.typed, fee.threshold.value if fee else 0, len(forms))
        on_form_tacs = not subject.number and subject.tac_code in self.schedule.toxics
        return precision.pounds(figure.value, figure.typed, subject.accuracy, on_form_tacs or not subject.tac_code)

    def _by_another_road(
        self, subject: Subject, span: Span, reported: float, computed: float, has_lines: bool
    ) -> Span:
        """A total that was rounded at another step is right too. The guideline's own adds rounded lines."""
        if not subject.pollutant or span.holds(computed) or math.isnan(computed):
            return span
        pounds = np.array([row.pounds for row in self._parts(subject)])
        if subject.unit == "tons":
            rounded_once = span.step < 1 and abs(pounds.sum() / POUNDS_PER_TON - reported) <= span.step * 0.500001
            return span.reaching(computed, "rounded once, not form by form") if rounded_once else span
        decimals = max(0, -round(math.log10(span.step)))
        sums = (excel_round(pounds, decimals).sum(), sum(map(precision.as_on_screen, pounds)))
        is_sum = (has_lines or span.step < 1) and span.low > 0 and any(map(span.holds, sums))
        return span.reaching(computed, "the sum of rounded lines") if is_sum else span


def differences(calculation: Calculation, rows: pd.DataFrame) -> list[Finding]:
    def explained(row: Compared) -> str:
        if row.line in ("", row.number) or row.repeats or re.search(rf"\b{row.line}\b", row.explanation):
            return row.explanation
        return f"{row.explanation}. It {'seems to be' if row.is_guess else 'is'} our line {row.line}"

    rows = rows.reset_index(drop=True)
    wrong = rows[~rows["agrees"]]
    return [
        finding(calculation, row.sid, row.item, explained(row))._replace(
            reported=row.reported,
            computed=row.computed,
            difference=row.difference,
            kind=UNCHECKED if math.isnan(row.computed) else DIFFERENCE,
            dollars=abs(row.worth),
            pounds=abs(row.pounds),
            comparison=index,
        )
        for index, row in zip(wrong.index, records(wrong, Compared), strict=True)
    ]
