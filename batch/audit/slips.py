"""Mistakes in writing down a figure that was worked out rightly."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from batch.audit.digits import plain, transposed
from batch.audit.mistakes import POUNDS_FOR_TONS, TEN, TENS, TRANSPOSED, UNIT_SLIPS, UNITS
from batch.audit.reported import Compared
from batch.excel.rounding import excel_round
from batch.forms.model import Bill, Filer
from batch.layout.forms import POUNDS_PER_TON

IN_THE_FIGURE = "in this figure"
CARRIED_TO = {
    "criteria_fee": ("total_fee", "priced_fee", "amount_due"),
    "toxics_fee": ("total_fee", "priced_fee", "amount_due"),
    "total_fee": ("amount_due",),
    "late_surcharge": ("amount_due",),
}
"""The lines of Form S that add up each of its others."""


class Slip(NamedTuple):
    cause: str
    detail: str
    odds: float  # of this very slip, given one of its kind in this figure


def slips_in(figure: Compared, filer: Filer[float, str], bill: Bill[float, str]) -> Iterator[Slip]:
    """Those that turn the computed figure into the reported one."""
    computed, reported = figure.computed, figure.reported
    decimals = -round(math.log10(figure.step))
    magnitude = math.floor(math.log10(computed)) if computed > 0 else 0
    printed, *coarsely = excel_round(computed, (decimals, 1 - magnitude, 2 - magnitude)).tolist()
    before = (computed, printed, *excel_round(computed, (0, 2)).tolist())

    def gives(value: float) -> bool:
        return figure.low <= value <= figure.high

    def scaled(ratio: float) -> bool:
        """The figure may have been rounded before the slip, as well as after it."""
        return bool(reported) and any(gives(value * ratio) for value in before)

    texts = {plain(computed), plain(computed, 2), f"{computed:.2f}", f"{printed:.{max(decimals, 0)}f}"}
    for swaps in map(transposed, sorted(texts)):
        if reported in swaps:
            yield Slip(TRANSPOSED, IN_THE_FIGURE, 1 / len(swaps))
            break
    yield from (Slip(TEN, f"{detail}, {IN_THE_FIGURE}", 1 / len(TENS)) for r, detail in TENS.items() if scaled(r))
    if figure.unit == "$":
        paid = filer.criteria_paid + filer.toxics_paid
        if figure.item == "amount_due" and paid and gives(computed + paid):
            yield Slip("installments not deducted", "", 1)
        if figure.item in ("amount_due", "late_surcharge") and gives(computed - bill.late_surcharge):
            yield Slip("late surcharge left out", "", 1)
        return
    if figure.unit == "tons":  # the computed tons are rounded, and the pounds behind them were not
        if reported and abs(reported / POUNDS_PER_TON - computed) <= min(0.02, computed / 10):
            yield Slip(POUNDS_FOR_TONS, "", 0.01)
    elif scaled(1 / POUNDS_PER_TON):
        yield Slip(POUNDS_FOR_TONS, "tons where pounds are asked for", 0.5)
    for ratio, detail in UNIT_SLIPS.items():
        if scaled(ratio):
            yield Slip(UNITS, f"{detail}, {IN_THE_FIGURE}", 1 / len(UNIT_SLIPS))
    if reported in (printed, *coarsely):
        yield Slip("rounded too coarsely", "", 0.3)
