"""The names of reporting periods. What a period charges is data: see `batch.factors`."""

import datetime as dt
import re

FIRST_CALENDAR_YEAR = 2008
_EARLY_DAYS = {
    "FY2006-07": (dt.date(2006, 7, 1), dt.date(2007, 6, 30)),
    "2007-H2": (dt.date(2007, 7, 1), dt.date(2007, 12, 31)),
}
EARLY_PERIODS = tuple(_EARLY_DAYS)
PERIOD_HELP = f"{', '.join(EARLY_PERIODS)}, or a calendar year from {FIRST_CALENDAR_YEAR}"

_YEAR = re.compile(r"(?:cy|calendaryear|year)?(20\d\d)(?:[.,]0+)?")
_FISCAL = re.compile(r"(?:fy|fiscalyear)?(?:20)?(\d\d)[-/](?:20)?(\d\d)")
_SECOND_HALF = re.compile(r"(20\d\d)[-/]?h2|h2[-/]?(20\d\d)")


def period_name(text: str) -> str | None:
    """The period that `text` spells, or None when it spells none that exists."""
    typed = re.sub("[\u2010-\u2015\u2212]", "-", "".join(text.lower().split()))
    if year := _YEAR.fullmatch(typed):
        return year[1] if int(year[1]) >= FIRST_CALENDAR_YEAR else None
    name = None
    if fiscal := _FISCAL.fullmatch(typed):
        name = f"FY20{fiscal[1]}-{fiscal[2]}"
    elif half := _SECOND_HALF.fullmatch(typed):
        name = f"{half[1] or half[2]}-H2"
    return name if name in EARLY_PERIODS else None


def first_and_last_day(period: str) -> tuple[dt.date, dt.date]:
    return _EARLY_DAYS.get(period) or (dt.date(int(period), 1, 1), dt.date(int(period), 12, 31))


def days_in(period: str) -> int:
    first, last = first_and_last_day(period)
    return (last - first).days + 1


def period_workbook(period: str) -> str:
    """The file that `aer period new` writes, and that a missing rate's warning names."""
    return f"period-{period}.xlsx"


def position(period: str) -> int:
    """A number that orders periods in time. For a calendar year it is the year."""
    return (
        int(period) if period.isdigit() else FIRST_CALENDAR_YEAR - len(EARLY_PERIODS) + EARLY_PERIODS.index(period)
    )


def period_before(period: str) -> str | None:
    """The period that ends where this one starts."""
    place = position(period) - 1
    if place >= FIRST_CALENDAR_YEAR:
        return str(place)
    return next((name for name in EARLY_PERIODS if position(name) == place), None)
