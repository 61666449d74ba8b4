"""The figures on file, as plain objects that worker processes can hold without pandas."""

import datetime as dt
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from batch.errors import FactorError, RunError
from batch.excel.dates import date_of
from batch.excel.formulas import Term, number, unknown
from batch.factors.layout import CONSTANTS, HEAD_SHARE
from batch.intake.records import Row
from batch.layout.items import substance_in
from batch.layout.statuses import NO_RATE
from batch.periods import position
from batch.text import fold


class Figure(NamedTuple):
    """One number from a factor or period workbook."""

    id: int
    label: str
    value: float  # NaN if it is not on file; a date is its Excel serial number
    unit: str
    citation: str
    status: str
    workbook: str
    place: str  # the cell that holds it, or that should
    note: str = ""

    @property
    def known(self) -> bool:
        return not math.isnan(self.value)

    @property
    def token(self) -> str:
        """How a formula refers to it, until a workbook gives it a cell."""
        return f"{{{self.id}}}"

    @property
    def term(self) -> Term:
        """The figure as a rule takes it."""
        return number(self.value, self.token) if self.known else unknown(NO_RATE)

    @property
    def is_zero(self) -> bool:
        """Of a fee, that the period does not have it. One that is not on file may be anything."""
        return self.value == 0


class Key(NamedTuple):
    """What a factor, a control efficiency or a constant is filed under."""

    source: str
    variant: str
    species: str  # a criteria pollutant's name, or a toxic's CAS number


Rates = dict[str, dict[Key, Figure]]
"""Figures by the key of their sheet."""


class Substance(NamedTuple):
    tac_code: int
    cas: str  # or `TAC 61`, for a family's total that has no number
    name: str
    family: str
    type: str
    family_total: bool
    accuracy: Figure
    other_names: tuple[str, ...]


class Compound(NamedTuple):
    """One toxic's share of a compound."""

    name: str
    compound_cas: str
    cas: str
    fraction: Figure
    other_names: tuple[str, ...]


class Tier(NamedTuple):
    above: Figure
    up_to: Figure  # not known means no upper end
    rate: Figure


class CriteriaFee(NamedTuple):
    threshold: Figure
    free: Figure
    tiers: tuple[Tier, ...]  # those from the bottom up whose rates are on file
    next_rate: Figure  # the cell to fill for tons past them

    @property
    def limit(self) -> Figure | None:
        """Where the rates on file end, if they do. With no tier, that is at the free tons."""
        if not self.tiers:
            return self.free
        return self.tiers[-1].up_to if self.tiers[-1].up_to.known else None


class ToxicFee(NamedTuple):
    name: str
    threshold: Figure
    rate: Figure
    potency: Figure


class Surcharge(NamedTuple):
    after: Figure
    in_months: bool
    share: Figure


@dataclass(eq=False)
class Schedule:
    """What one period workbook says."""

    name: str
    first: float  # positions in time, as `periods.position` gives them
    last: float
    workbook: str
    shipped: bool
    settings: dict[str, Figure]
    due: Figure
    criteria: dict[str, CriteriaFee]
    toxics: dict[int, ToxicFee]
    surcharges: tuple[Surcharge, ...]
    revisions: Rates
    rows: dict[str, list[Row]]  # as read, from which a new period's workbook starts

    def covers(self, period: str) -> bool:
        return self.first <= position(period) <= self.last

    @property
    def is_range(self) -> bool:
        return self.first != self.last

    @property
    def head_share(self) -> float:
        return self.settings[HEAD_SHARE].value

    @property
    def due_date(self) -> dt.date | None:
        return date_of(self.due.value) if self.due.known else None


class FactorFile(NamedTuple):
    name: str
    sha256: str
    published: str


@dataclass
class Catalog:
    """Everything in the shipped workbooks and in those of `--factors`."""

    figures: list[Figure] = field(default_factory=list)  # a figure's id is its index
    rates: Rates = field(default_factory=dict)
    codes: dict[tuple[str, str], tuple[str, str]] = field(default_factory=dict)  # a name's code and rule
    substances: dict[str, Substance] = field(default_factory=dict)  # by CAS number
    compounds: dict[tuple[str, str], Compound] = field(default_factory=dict)
    schedules: list[Schedule] = field(default_factory=list)  # the first that covers a period wins
    synonyms: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by CAS number
    unit_risks: dict[str, Figure] = field(default_factory=dict)  # of cancer, by CAS number
    due_dates: dict[str, Figure] = field(default_factory=dict)  # by period
    files: list[FactorFile] = field(default_factory=list)
    _found: dict[str, Schedule | None] = field(default_factory=dict)

    def find_schedule(self, period: str) -> Schedule | None:
        """A workbook for a range of years has no due date, so it takes the year's own if that is on file."""
        if period not in self._found:
            found = next((s for s in self.schedules if s.covers(period)), None)
            if found and found.is_range and not found.due.known and period in self.due_dates:
                found = replace(found, due=self.due_dates[period])
            self._found[period] = found
        return self._found[period]

    def schedule(self, period: str) -> Schedule:
        if found := self.find_schedule(period):
            return found
        raise RunError(f"No period workbook covers {period}. See aer period list.")

    def check_estimate(self, period: str | None, estimate_with: str | None) -> None:
        if period and estimate_with and self.schedule(period).head_share != self.schedule(estimate_with).head_share:
            raise RunError(
                f"Reports for {period} cannot be priced with the rates of {estimate_with}: one is a half year "
                "and the other a full year, so their thresholds do not compare. Pick a period of the same length."
            )

    def constant(self, name: str, variant: str = "") -> Figure:
        if figure := self.rates.get(CONSTANTS.key, {}).get(Key(name, variant, "")):
            return figure
        raise FactorError(f"No factor workbook has the constant {name} {variant}. Restore its row on Constants.")

    def constants(self, name: str) -> dict[str, float]:
        """A constant's values, by variant."""
        return {key.variant: f.value for key, f in self.rates.get(CONSTANTS.key, {}).items() if key.source == name}

    def toxic_in(self, item: str) -> Substance | None:
        """The toxic whose total a Reported item names, such as `Benzene pounds`."""
        names = (fold(name) for name in (item, substance_in(item)))
        return next((self.substances.get(self.cas_numbers[n]) for n in names if n in self.cas_numbers), None)

    def rates_in(self, sheet: str, period: str) -> dict[Key, Figure]:
        """A sheet's figures, with the period's revisions."""
        return self.rates.get(sheet, {}) | self.schedule(period).revisions.get(sheet, {})

    @cached_property
    def names(self) -> dict[str, str]:
        """The name of each substance and compound, by CAS number."""
        compounds = {c.compound_cas: c.name for c in self.compounds.values()}
        return {cas: s.name for cas, s in self.substances.items()} | compounds

    @cached_property
    def spellings(self) -> dict[str, set[str]]:
        """The folded names and numbers that are accepted for each substance and compound, by CAS number."""
        entries = [(s.cas, s.name, *s.other_names) for s in self.substances.values()]
        entries += [(c.compound_cas, c.name, *c.other_names) for c in self.compounds.values()]
        found: dict[str, set[str]] = {}
        for cas, *words in entries:
            found.setdefault(cas, set()).update(map(fold, (cas, *words, *self.synonyms.get(cas, ()))))
        for code, whole in self.families.items():
            names = (whole.family, f"TAC {code}", f"TAC code {code}", f"Code {code}")
            found[whole.cas].update(map(fold, names))
        return found

    @cached_property
    def families(self) -> dict[int, Substance]:
        """What stands for each TAC code as a whole: its family's total, or its one substance."""
        members: dict[int, list[Substance]] = {}
        for substance in self.substances.values():
            members.setdefault(substance.tac_code, []).append(substance)
        return {code: s for code, found in members.items() for s in found if s.family_total or len(found) == 1}

    @cached_property
    def cas_numbers(self) -> dict[str, str]:
        """The CAS number under each spelling. Of several that share one, the first listed has it."""
        others = {word: cas for cas, words in reversed(self.spellings.items()) for word in words}
        return others | {fold(word): cas for cas, name in self.names.items() for word in (cas, name)}
