"""The names of reporting periods. What a period charges is data: see `batch.factors`."""

import re

FIRST_CALENDAR_YEAR = 2008
EARLY_PERIODS = ("FY2006-07", "2007-H2")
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
