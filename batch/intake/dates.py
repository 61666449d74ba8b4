"""Dates typed as text."""

import datetime as dt
import re

_CLOCK = re.compile(r"[ T]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m|z|[-+]\d\d:?\d\d)?$", re.I)
_NOISE = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(?:st|nd|rd|th)\b")
_SLASHED = re.compile(r"(\d\d?)[/-](\d\d?)[/-]")
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:n]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for n in (3, 4, 9)}


def read_date(text: str) -> dt.date | None:
    """The date in `text`, or None when there is none or two are possible.

    With slashes or hyphens the month comes first, as on the district's forms, unless it cannot. Dots are a
    day-first habit, so `2.9.2008` has two readings.
    """
    text = _NOISE.sub("", _CLOCK.sub("", text).lower())
    if re.fullmatch(r"20\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    words = re.findall(r"[a-z]+|\d+", text) if len(text) < 40 else []
    named = [word for word in words if word in _MONTHS]
    digits = [word for word in words if word.isdigit()]
    if len(words) != 3 or len(named) > 1 or len(named) + len(digits) != 3:
        return None
    year_first = len(digits[0]) == 4
    year, *rest = map(int, digits if year_first else (digits[-1], *digits[:-1]))
    if named:
        month, day = _MONTHS[named[0]], rest[0]
    else:
        month, day = rest
        if not year_first and month > 12:
            month, day = day, month
        elif not year_first and "." in text and day <= 12 and day != month:
            return None
    try:
        return dt.date(year + 2000 if year < 100 else year, month, day)
    except (ValueError, OverflowError):
        return None


def is_day_first(text: str) -> bool:
    return bool((found := _SLASHED.match(text)) and int(found[1]) > 12)


def has_two_readings(text: str) -> bool:
    return bool((found := _SLASHED.match(text)) and 12 >= int(found[1]) != int(found[2]) <= 12)
