"""The one place where a cell becomes a value."""

import datetime as dt
import math
import re
from collections.abc import Callable

from batch.intake.dates import read_date
from batch.intake.formats.grid import Broken, Parted, Percent, Raw, shown
from batch.intake.numbers import Mark, read_number
from batch.layout.items import item_name
from batch.layout.model import NO, YES, YES_NO, Field, Kind
from batch.periods import PERIOD_HELP, period_name
from batch.problems import Error, Fault
from batch.text import did_you_mean, fold, listed

Value = str | float | dt.date

_NOT_APPLICABLE = re.compile("n/?a|n\\.a\\.?|not applicable|[-\u2010-\u2015]+", re.I)
_ERROR_TEXT = re.compile(r"#(?:REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|N/A|SPILL!|CALC!|ERROR!)|Err:\d{3}")
_TICKS = {"\u2713": YES, "\u2714": YES, "\u2611": YES, "\u2612": YES, "\u221a": YES, "\u2610": NO}
_CAS = re.compile(r"0*(\d{2,7})-(\d\d)-(\d)|0*(\d{4,10})")
_LONGEST_TEXT = 1000


class BareFraction(Fault):
    """A number from 0 to 1 in a percent column, with nothing to say which it is."""

    def __init__(self, number: float) -> None:
        one, other = f"{number:.12g}%", f"{number * 100:.12g}%"
        super().__init__(Error.AMBIGUOUS_PERCENT, f"could mean {one} or {other}. Type it with the % sign.")
        self.number = number


def read_cell(raw: Raw, field: Field, mark: Mark, unit_words: tuple[str, ...] = ()) -> Value | None:
    """The value of a filled cell, or None if it means blank.

    The message of a `Fault` continues a sentence that starts with the heading and the typed text.
    """
    if isinstance(raw, Broken) and raw.text.startswith("="):
        message = "is a formula with no saved result. Open the file in Excel and save it, or type the value."
        raise Fault(Error.UNSAVED_FORMULA, message)
    if isinstance(raw, Broken) or (isinstance(raw, str) and _ERROR_TEXT.fullmatch(raw)):
        raise Fault(Error.ERROR_CELL, "is a spreadsheet error. Mend the formula, or type the value in its place.")
    if isinstance(raw, str):
        if _NOT_APPLICABLE.fullmatch(raw) and not (field.required and field.kind is Kind.TEXT):
            return None
        if not field.required and (field.is_numeric or field.kind is Kind.DATE) and raw.lower() == "none":
            return None
    if isinstance(raw, Parted) and (field.is_numeric or field.kind is Kind.FACILITY_ID):
        message = "is two figures, on two lines or in two styles. Type one figure alone, with no footnote mark."
        raise Fault(Error.NOT_A_NUMBER, message)
    if field.kind is Kind.NUMBER:
        return _number(raw, mark, (*field.unit_words, *unit_words))
    if field.kind is Kind.PERCENT:
        return _percent(raw, mark, field)
    return _READERS[field.kind](raw, field)


def as_fraction(percent: float) -> float:
    """99.2 as the very float that 0.992 is."""
    return float(f"{percent / 100:.15g}")


def _number(raw: Raw, mark: Mark, unit_words: tuple[str, ...]) -> float:
    number = read_number(raw, mark, unit_words) if isinstance(raw, str) else raw
    if type(number) is float and math.isfinite(number):
        return float(f"{number:.15g}") + 0.0
    what = "a percent" if isinstance(raw, Percent) else "a date" if isinstance(raw, dt.date) else "not a number"
    raise Fault(Error.NOT_A_NUMBER, f"is {what}. Set the cell's format to General and type the figure.")


def _percent(raw: Raw, mark: Mark, field: Field) -> float:
    if isinstance(raw, Percent):
        return float(f"{raw:.15g}")
    signed = isinstance(raw, str) and ("%" in raw or "percent" in raw.lower())
    # No percent reaches a thousand, so a point in one is always a decimal point.
    number = _number(raw, Mark.POINT if isinstance(raw, str) and "," not in raw else mark, ("%", "percent"))
    if 0 < number <= 1 and not signed:
        if field.bare_fraction:
            return number
        raise BareFraction(number)
    return as_fraction(number)


def _text(raw: Raw, field: Field) -> str:
    text = shown(raw)
    if len(text) > _LONGEST_TEXT:
        raise Fault(Error.OUT_OF_RANGE, f"is longer than {_LONGEST_TEXT:,} characters. Shorten it.")
    return text


def _choice(raw: Raw, field: Field) -> str:
    text = shown(raw)
    if field.choices is YES_NO and text in _TICKS:
        return _TICKS[text]
    is_odd_number = re.fullmatch(r"-[\d.]+|\d*[.,]\d+", text)  # folding would turn -1 and .1 into 1
    if not is_odd_number and (found := field.spellings.get(fold(text))):
        return found
    guess = "" if field.choices is YES_NO else did_you_mean(text, field.spellings)
    raise Fault(Error.UNKNOWN_CHOICE, f"is not on the list.{guess} Pick {listed(field.choices, 'or')}.")


def _date(raw: Raw, field: Field) -> dt.date:
    date = raw.date() if isinstance(raw, dt.datetime) else read_date(raw) if isinstance(raw, str) else raw
    if isinstance(date, dt.date) and (field.minimum or 2000) <= date.year < 2100:
        return date
    raise Fault(Error.BAD_DATE, "is not a clear date in this century. Type it like 2024-03-15.")


def _facility_id(raw: Raw, field: Field) -> str:
    digits = re.fullmatch(r"[#']?0*([1-9]\d{0,5})(?:[.,]0{1,2})?|([1-9]\d{0,2}),(\d{3})", shown(raw), re.A)
    if digits:
        return (digits[1] or digits[2] + digits[3]).zfill(6)
    raise Fault(Error.BAD_FACILITY_ID, "is not a facility ID. Type the number on your permit, up to six digits.")


def _period(raw: Raw, field: Field) -> str:
    if name := period_name(shown(raw)):
        return name
    what = "is a date, not a reporting period" if isinstance(raw, dt.date) else "is not a reporting period"
    raise Fault(Error.BAD_PERIOD, f"{what}. Type {PERIOD_HELP}.")


def _cas_digits(raw: Raw) -> str | None:
    text = re.sub("[\u2010-\u2015]", "-", shown(raw)).replace(" ", "")
    if isinstance(raw, dt.date) or re.fullmatch(r"\d\d?/\d\d?/\d{2,4}|\d{4}-\d\d-\d\d", text):
        message = "looks like a CAS number that Excel turned into a date. Type it again without hyphens."
        raise Fault(Error.CAS_AS_DATE, message)
    found = _CAS.fullmatch(text)
    return "".join(part for part in found.groups() if part) if found else None


def _cas(raw: Raw, field: Field) -> str:
    if digits := _cas_digits(raw):
        return digits
    raise Fault(Error.BAD_CAS, "is not a CAS number. Type it like 71-43-2 or 71432.")


def _substance(raw: Raw, field: Field) -> str:
    return _cas_digits(raw) or _text(raw, field)


def _item(raw: Raw, field: Field) -> str:
    """What is no total or form line may be a toxic, which validation looks up."""
    return item_name(shown(raw)) or _text(raw, field)


_READERS: dict[Kind, Callable[[Raw, Field], Value]] = {
    Kind.TEXT: _text,
    Kind.CHOICE: _choice,
    Kind.DATE: _date,
    Kind.FACILITY_ID: _facility_id,
    Kind.PERIOD: _period,
    Kind.CAS: _cas,
    Kind.SUBSTANCE: _substance,
    Kind.ITEM: _item,
}
