"""The figures on file, as plain objects that worker processes can hold without pandas."""

import datetime as dt
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from batch.errors import RunError
from batch.excel.dates import date_of
from batch.excel.formulas import Term, number, unknown
from batch.factors.layout import HEAD_SHARE
from batch.intake.records import Row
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
    cas: str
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
    files: list[FactorFile] = field(default_factory=list)

    def find_schedule(self, period: str) -> Schedule | None:
        place = position(period)
        return next((s for s in self.schedules if s.first <= place <= s.last), None)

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

    def rates_in(self, sheet: str, period: str) -> dict[Key, Figure]:
        """A sheet's figures, with the period's revisions."""
        return self.rates.get(sheet, {}) | self.schedule(period).revisions.get(sheet, {})

    @cached_property
    def names(self) -> dict[str, str]:
        """The name of each substance and compound, by CAS number."""
        compounds = {c.compound_cas: c.name for c in self.compounds.values()}
        return {cas: s.name for cas, s in self.substances.items()} | compounds

    @cached_property
    def cas_numbers(self) -> dict[str, str]:
        """The CAS number under every folded name and number that is accepted for it."""
        entries = [(s.cas, s.name, s.other_names) for s in self.substances.values()]
        entries += [(c.compound_cas, c.name, c.other_names) for c in self.compounds.values()]
        others = {fold(word): cas for cas, _, words in entries for word in words}
        return others | {fold(word): cas for cas, name, _ in entries for word in (cas, name)}
