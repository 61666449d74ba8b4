"""The mistakes that preparers make, each as what it would do to every row of the ledger."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from batch.audit.answers import Answer, OtherAnswers
from batch.audit.digits import MOST_DIGITS, plain, transposed
from batch.calculation import Calculation
from batch.excel.rounding import Floats, excel_round
from batch.factors.combustion_keys import FILINGS
from batch.factors.model import Schedule
from batch.layout import SHEETS
from batch.layout.combustion import COMBUSTION
from batch.layout.farm import ANIMALS, BIRDS, CO_COMPOSTING, COMPOSTING, DISPOSALS, GREENWASTE, LIVESTOCK, MATURE
from batch.layout.forms import POUNDS_PER_TON
from batch.layout.model import NO, YES, Sheet
from batch.sources.combustion import size_limits
from batch.sources.ledger import controlled, pounds_of

POUNDS_FOR_TONS, TRANSPOSED, TEN, UNITS = "pounds for tons", "transposed digits", "slip of ten", "slip of units"
ROUNDED_FACTOR, OTHER_RATE = "rounded factor", "another period's rate"
LEFT_OUT, TWICE = "line left out", "line entered twice"
_NOT_HALVED, _HALVED = "head count not halved", "head count halved once too often"
_NO_CONTROL, _SNCR, _OTHER_AMMONIA = "control left out", "SNCR ammonia default", "another ammonia default"
_DISPOSAL = "another disposal method's control"
_FULL_CREDIT = "waste credit taken in full"
_NEIGHBOUR, _SIZE = "neighbouring factor", "neighbouring size class"
_CONTROL_TWICE, _INVERTED = "control applied twice", "control inverted"

TENS = {10: "ten times too much", 0.1: "a tenth", 100: "a hundred times too much", 0.01: "a hundredth"}
_POUNDS_A_KILOGRAM, _LITERS_A_GALLON = 2.20462262, 3.785411784
UNIT_SLIPS = {
    1000: "a thousand times too much",
    1 / 1000: "a thousandth",
    1 / _POUNDS_A_KILOGRAM: "kilograms for pounds",
    _POUNDS_A_KILOGRAM: "pounds taken for kilograms",
}


class Scope(IntEnum):
    """How much of a report a mistake is made in."""

    WHOLE = 0
    SHEET = 1
    POLLUTANT = 2
    SHEET_POLLUTANT = 3
    SOURCE = 4
    LINE = 5
    ROW = 6


# The odds below are judgment, and no measurement. They only decide between mistakes that fit equally, and whether
# a fit could be chance.
COMMONNESS = {
    _NOT_HALVED: 3,
    _SNCR: 3,
    _FULL_CREDIT: 3,
    _DISPOSAL: 3,
    ROUNDED_FACTOR: 3,
    TRANSPOSED: 2,
    LEFT_OUT: 2,
    _NO_CONTROL: 2,
    _HALVED: 0.3,
}
"""Of a kind of mistake, against the 1 of any other."""
Spread = dict[Scope, float]
HABIT: Spread = dict(zip(Scope, (0.42, 0.1, 0.08, 0.02, 0.25, 0.05, 0.08), strict=True))
IN_A_SOURCE: Spread = {Scope.SHEET: 0.08, Scope.SOURCE: 0.8, Scope.LINE: 0.12}
IN_A_FACTOR: Spread = {Scope.SHEET_POLLUTANT: 0.1, Scope.ROW: 0.9}
IN_EITHER: Spread = {
    Scope.SHEET: 0.05,
    Scope.SHEET_POLLUTANT: 0.05,
    Scope.SOURCE: 0.55,
    Scope.LINE: 0.05,
    Scope.ROW: 0.3,
}
IN_A_TOTAL: Spread = {Scope.WHOLE: 0.5, Scope.POLLUTANT: 0.5}


class Workings(NamedTuple):
    """What each row's pounds are worked out from."""

    throughput: Floats
    factor: Floats
    control: Floats
    decimals: Floats
    times: Floats  # what then happens to the pounds themselves

    @staticmethod
    def of(ledger: pd.DataFrame) -> "Workings":
        given = (ledger[key].to_numpy() for key in Workings._fields[:-1])
        return Workings._make([*given, np.ones(len(ledger))])

    def pounds(self, ledger: pd.DataFrame) -> Floats:
        rows = ledger[["form", "share", "tac_code"]].assign(decimals=self.decimals)
        return pounds_of(rows, self.throughput, controlled(rows, self.factor, self.control)) * self.times


class Mistake(NamedTuple):
    cause: str
    detail: str
    spread: Spread
    workings: Workings
    odds: float = 1  # against the other ways of making the same kind of mistake
    in_the_sum: bool = False  # the line itself stands right, and only the totals are wrong


@dataclass
class Preparer:
    """Makes each mistake in all of a ledger's rows. Which rows it really was made in is for `trials` to find."""

    calculation: Calculation
    ledger: pd.DataFrame

    def __post_init__(self) -> None:
        self.right = Workings.of(self.ledger)
        self.answers = OtherAnswers(self.calculation, self.ledger)
        self.is_herd = (self.ledger["sheet"] == LIVESTOCK.key).to_numpy()

    def mistakes(self) -> list[Mistake]:
        """In order of likelihood, which settles a tie."""
        return [*self._in_throughput(), *self._in_control(), *self._in_factor(), *self._in_rounding()]

    def _times(self, ratio: Floats | float) -> Workings:
        return self.right._replace(throughput=self.right.throughput * ratio)

    def _counted(self, times: Floats | float) -> Workings:
        return self.right._replace(times=self.right.times * times)

    def _in_throughput(self) -> Iterator[Mistake]:
        ledger, throughput = self.ledger, self.right.throughput
        share = np.array([self.calculation.schedules[period].head_share for period in ledger["period"]])
        typed = np.array(
            [row.values.get(SHEETS[key].quantity) for key, row in zip(ledger["sheet"], ledger["row"], strict=True)],
            dtype=float,
        )
        herd: Spread = {Scope.WHOLE: 0.95, Scope.POLLUTANT: 0.03, Scope.SOURCE: 0.02}
        yield Mistake(_NOT_HALVED, "", herd, self._times(np.where(self.is_herd, 1 / share, 1)))
        halved = self._times(np.where(self.is_herd, 0.5, 1))
        yield Mistake(_HALVED, "", {Scope.WHOLE: 1}, halved)
        halved = self._times(np.where(self.is_herd, 1, share))
        yield Mistake("amount halved", "only head counts are", HABIT | {Scope.SHEET: 0.4}, halved)
        all_year = self._times(np.where(self.is_herd, _ratio(typed * share, throughput), 1))
        yield Mistake("part of the year counted as all of it", "", {Scope.WHOLE: 1}, all_year)
        in_full = self._counted(_ratio(np.ones(len(ledger)), ledger["share"].to_numpy()))
        yield Mistake(_FULL_CREDIT, "with no laboratory analysis", HABIT, in_full)
        yield Mistake(LEFT_OUT, "", IN_EITHER | {Scope.ROW: 0.1}, self._counted(0))
        yield Mistake(LEFT_OUT, "from the total", IN_EITHER | {Scope.ROW: 0.1}, self._counted(0), 0.2, True)
        yield Mistake(TWICE, "", IN_A_SOURCE | {Scope.SHEET: 0.001, Scope.ROW: 0.05}, self._counted(2), 1, True)
        yield Mistake(TWICE, "", IN_A_SOURCE | {Scope.SHEET: 0.001}, self._times(2), 0.1)

        for where, values, odds in (("the amount", typed, 1), ("the converted amount", throughput, 0.3)):
            for swapped in _swaps(values):
                yield Mistake(TRANSPOSED, f"in {where}", IN_A_SOURCE, self._times(_ratio(swapped, values)), odds)
        pounds = excel_round(ledger["pounds"], 2)
        for swapped in _swaps(pounds):
            yield Mistake(TRANSPOSED, "in the pounds", {Scope.ROW: 1}, self._counted(_ratio(swapped, pounds)), 0.3)
        for ratio, detail in TENS.items():
            odds = 1 if ratio in (10, 0.1) else 0.15
            yield Mistake(TEN, detail, IN_EITHER, self._times(ratio), odds)
            factor = self.right._replace(factor=self.right.factor * ratio)
            yield Mistake(TEN, f"{detail}, in the factor", IN_A_FACTOR, factor, odds / 4)

        unit = ledger["unit"].to_numpy()
        converted = _ratio(typed, throughput)
        slips: dict[str, Floats | float] = {detail: ratio for ratio, detail in UNIT_SLIPS.items()}
        slips |= {
            "the amount was not converted to the factor's unit": np.where(self.is_herd, 1, converted),
            "an amount in pounds taken for tons": np.where(unit == "tons", POUNDS_PER_TON, 1),
            "an amount in tons taken for pounds": np.where(
                np.isin(unit, ("tons", "pounds")), 1 / POUNDS_PER_TON, 1
            ),
            "liters for gallons": np.where(np.isin(unit, ("gallons", "1000 gallons")), _LITERS_A_GALLON, 1),
        }
        for detail, slip in slips.items():
            yield Mistake(UNITS, detail, IN_EITHER | {Scope.WHOLE: 0.05}, self._times(slip))
        as_tons = np.where(ledger["tac_code"] == 0, POUNDS_PER_TON, 1)
        yield Mistake(POUNDS_FOR_TONS, "", IN_A_TOTAL, self._counted(as_tons), 1, True)

    def _in_control(self) -> Iterator[Mistake]:
        right, ledger = self.right, self.ledger
        control, device = right.control, ledger["device"].to_numpy()
        uncontrolled = right._replace(factor=ledger["uncontrolled"].to_numpy(), control=control * 0)
        yield Mistake(_NO_CONTROL, "", HABIT, uncontrolled)
        for method in DISPOSALS:
            if method != "No Disposal":  # that is the control left out
                yield Mistake(_DISPOSAL, method, HABIT, self._answered(LIVESTOCK, disposal=method))
        # A factor that is already controlled has its control inside it.
        again = np.where(control > 0, 1 - (1 - control) ** 2, np.nan_to_num(device))
        yield Mistake(_CONTROL_TWICE, "", HABIT, right._replace(control=again))
        net = np.abs(ledger["controlled_factor"].to_numpy())
        rounded_first = np.where(np.isnan(right.decimals), right.factor, net)
        yield Mistake(_CONTROL_TWICE, "", HABIT, right._replace(factor=rounded_first), 0.5)
        yield Mistake(_INVERTED, "", HABIT, right._replace(control=np.where(control > 0, 1 - control, 0)))
        efficiencies = [f.key for f in COMPOSTING.fields if f.key.endswith(("_control", "_curing"))]
        for cause, slip in ((_CONTROL_TWICE, _twice), (_INVERTED, _inverted)):
            yield Mistake(
                cause, "", HABIT, self._answered(COMPOSTING, **{key: slip(key) for key in efficiencies}), 0.5
            )
        for swapped in _swaps(control * 100):
            moved = right._replace(control=np.where(swapped <= 100, swapped / 100, control))
            yield Mistake(TRANSPOSED, "in the control efficiency", IN_EITHER, moved, 0.2)

    def _in_factor(self) -> Iterator[Mistake]:
        right, ledger = self.right, self.ledger
        for answer, detail in ((YES, "used with no flush lanes"), (NO, "not used, though the lanes are flushed")):
            yield Mistake("flush-lane factor", detail, HABIT, self._answered(LIVESTOCK, flush=answer))
        yield Mistake(_SNCR, "", HABIT, self._answered(COMBUSTION, ammonia_control="SNCR"))
        for name, detail in (("SCR", "that for SCR"), ("None", "that for no control")):
            yield Mistake(_OTHER_AMMONIA, detail, HABIT, self._answered(COMBUSTION, ammonia_control=name))

        small, medium = size_limits(self.answers.figures)
        sizes = {f"below {small:g}": small / 2, f"{small:g} to {medium:g}": medium, f"above {medium:g}": medium * 2}
        for detail, rating in sizes.items():
            yield Mistake(_SIZE, f"{detail} MMBtu/hr", HABIT, self._answered(COMBUSTION, rating=rating))
        choices = [
            (LIVESTOCK, "animal", [name for name in ANIMALS if name not in (BIRDS, MATURE)], [MATURE]),
            (COMBUSTION, "equipment", [name for name in FILINGS if "Stroke" in name], []),
            (COMBUSTION, "equipment", ["Boiler", "Heater"], []),
            (COMPOSTING, "operation", [GREENWASTE, CO_COMPOSTING], []),
        ]
        for sheet, key, names, also in choices:
            for name in names:
                other = self._answered(sheet, **{key: _instead(key, [*names, *also], name)})
                yield Mistake(_NEIGHBOUR, f"that of {name}", IN_EITHER, other)
        for keys, what in ((["sid", "reference"], "pollutant"), (["sid", "sheet", "species"], "line")):
            for shift, side in ((1, "before"), (-1, "after")):
                beside = ledger.groupby(keys)["factor"].shift(shift).fillna(ledger["factor"]).to_numpy()
                spread = {Scope.ROW: 1.0} if what == "pollutant" else IN_EITHER
                yield Mistake(_NEIGHBOUR, f"that of the {what} {side}", spread, right._replace(factor=beside), 0.4)

        for swapped in _swaps(right.factor):
            yield Mistake(TRANSPOSED, "in the factor", IN_A_FACTOR, right._replace(factor=swapped), 0.6)
        net = np.where((right.control > 0) & ledger["share"].isna(), ledger["controlled_factor"], np.nan)
        for swapped in _swaps(net):
            moved = swapped > 0
            both = right._replace(
                factor=np.where(moved & (swapped != net), swapped, right.factor),
                control=np.where(moved & (swapped != net), 0, right.control),
            )
            yield Mistake(TRANSPOSED, "in the controlled factor", IN_A_FACTOR, both, 0.2)

    def _in_rounding(self) -> Iterator[Mistake]:
        right = self.right

        def rounded(decimals: Floats | int) -> Workings:
            result = excel_round(right.factor, decimals)
            return right._replace(factor=np.where(result == 0, right.factor, result))  # never away to nothing

        for decimals in (4, 3, 2, 1, 0):
            yield Mistake(ROUNDED_FACTOR, f"to {decimals} decimals", HABIT, rounded(decimals))
            lost = excel_round(right.factor * (1 - right.control), decimals) == 0
            after = right._replace(decimals=np.where(lost, right.decimals, decimals))
            yield Mistake(ROUNDED_FACTOR, f"to {decimals} decimals, after control", HABIT, after)
        magnitude = np.floor(np.log10(np.where(right.factor > 0, right.factor, 1)))
        for digits in (3, 2):
            yield Mistake(ROUNDED_FACTOR, f"to {digits} digits", HABIT, rounded(digits - 1 - magnitude))
        detail = "the period rounds the controlled factor, and the facility did not"
        yield Mistake(ROUNDED_FACTOR, detail, HABIT, right._replace(decimals=right.decimals * np.nan), 3)

    def _answered(self, sheet: Sheet, **answers: Answer) -> Workings:
        factor, control = self.answers.rates(sheet, **answers)
        return self.right._replace(factor=factor, control=control)


def _instead(key: str, names: list[str], name: str) -> Answer:
    """The answer `name` wherever one of `names` was given."""
    return lambda rows: rows[key].mask(rows[key].isin(names), name)


def _twice(key: str) -> Answer:
    return lambda rows: 1 - (1 - rows[key]) ** 2


def _inverted(key: str) -> Answer:
    return lambda rows: (1 - rows[key]).where(rows[key] > 0, rows[key])


def _ratio(new: Floats, old: Floats) -> Floats:
    return np.divide(new, old, out=np.ones(len(old)), where=(old != 0) & ~np.isnan(old) & ~np.isnan(new))


def _swaps(values: Floats) -> Iterator[Floats]:
    """Each value with its first pair of unlike digits swapped, then its second, and so on. Else as it is."""
    distinct, where = np.unique(values, return_inverse=True)
    found = [transposed(plain(value)) if value > 0 else () for value in distinct.tolist()]
    for n in range(min(MOST_DIGITS, max(map(len, found), default=0))):
        yield np.array([some[n] if n < len(some) else value for some, value in zip(found, distinct, strict=True)])[
            where
        ]


def other_schedules(calculation: Calculation, own: Schedule) -> Iterator[tuple[str, Schedule]]:
    """Each other period's schedule whole, and its rates with the facility's own thresholds and free tons."""
    for other in calculation.catalog.schedules:
        if other.workbook != own.workbook and any(fee.rate.known for fee in other.toxics.values()) | any(
            f.tiers for f in other.criteria.values()
        ):
            criteria = {name: fee._replace(tiers=other.criteria[name].tiers) for name, fee in own.criteria.items()}
            toxics = {code: fee._replace(rate=other.toxics.get(code, fee).rate) for code, fee in own.toxics.items()}
            yield other.name, replace(own, criteria=criteria, toxics=toxics)
            yield other.name, other
