"""What a reported figure stands for: the true values that would be written down as it was."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

from batch.excel.rounding import excel_round

LAST_PRINTED = 0.01  # the forms print tons, criteria pounds and dollars to 2 decimals
_SCREEN_DIGITS = 4  # the district's own software prints 13,185 lb as 1.319e+4
_NOISE = 1e-9
_DIGITS = re.compile(r"(\d[\d.,' ]*\d|\d)\.?([eE][-+]?\d+)?")


class Span(NamedTuple):
    low: float
    high: float
    step: float  # the last digit that it was written to
    read_as: str

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def reaching(self, value: float, read_as: str) -> "Span":
        room = _NOISE * abs(value)
        return Span(min(self.low, value - room), max(self.high, value + room), self.step, read_as)


def _around(value: float, step: float, read_as: str = "", slack: float = 0) -> Span:
    half = max(step / 2, slack) * (1 + _NOISE) + abs(value) * 1e-14
    return Span(value - half, value + half, step, read_as or f"to the nearest {Decimal(f'{step:.12g}'):,f}")


def last_digit(value: float, typed: str) -> tuple[float, bool]:
    """The unit of a figure's last digit, and whether its text states that, as 4.30 and 1.319e+4 do.

    A cell's number has lost its trailing zeros. A lone .0 says nothing either, since programs write 4 as 4.0.
    """
    exponent = Decimal(f"{value:.15g}").normalize().as_tuple().exponent
    own = 10.0 ** min(int(exponent), 0)
    found = _DIGITS.search(typed)
    if not found or (not found[2] and re.search(r"[.,]0$", found[1])):
        return own, False
    if digits := int(re.sub(r"\D", "", found[1])):
        step = 10.0 ** round(math.log10(abs(value) / digits)) if value else own
    else:
        step = 10.0 ** -len(re.split("[.,]", found[1] + ".")[1])
    return step, bool(found[2]) or step != own


def as_on_screen(value: float) -> float:
    return float(excel_round(value, _SCREEN_DIGITS - 1 - math.floor(math.log10(abs(value))))) if value else 0.0


def dollars(value: float, typed: str) -> Span:
    whole = last_digit(value, typed)[0] >= 1
    return _around(value, 1, "whole dollars") if whole else _around(value, LAST_PRINTED, "cents")


def tons(value: float, typed: str, threshold: float, forms: int) -> Span:
    """`forms` is how many forms' rounded tons the total adds up."""
    step, _ = last_digit(value, typed)
    if step < LAST_PRINTED:
        return _around(value, step, "before the forms round it", max(forms, 1) * LAST_PRINTED / 2)
    if step != 1:
        return _around(value, step)
    # Half a ton rounds up, and is a ton's fee.
    span = _around(value, 1, "whole tons")._replace(high=value + 0.5 - LAST_PRINTED / 2)
    if value == 0 and threshold > span.high:
        return span._replace(high=threshold - LAST_PRINTED / 2, read_as="Form S's 0 below the threshold")
    return span


def pounds(value: float, typed: str, accuracy: float = math.nan, in_whole_pounds: bool = True) -> Span:
    """A toxic has a degree of `accuracy`, which is all the room it gets unless its form is `in_whole_pounds`."""
    step, stated = last_digit(value, typed)
    spans = []
    if in_whole_pounds or not step > accuracy:
        spans.append(_around(value, step, "whole pounds" * (step == 1)))
    if not in_whole_pounds and accuracy > 0:
        is_multiple = abs(value / accuracy - round(value / accuracy)) < _NOISE
        if is_multiple or step > accuracy:
            spans.append(_around(value, accuracy, "to its degree of accuracy"))
    finest = accuracy if 0 < accuracy < LAST_PRINTED else LAST_PRINTED
    spans.append(_around(value, min(step, finest), _around(value, finest).read_as, finest / 2))
    if value and float(f"{value:.{_SCREEN_DIGITS}g}") == value:
        fourth = 10.0 ** (math.floor(math.log10(abs(value))) + 1 - _SCREEN_DIGITS)
        if not (stated and step < fourth):
            spans.append(_around(value, fourth, f"to {_SCREEN_DIGITS} digits"))
    return max(spans, key=lambda span: span.high - span.low)
