"""Dates as Excel holds them: serial numbers that count days."""

import calendar
import datetime as dt

_EPOCH = dt.date(1899, 12, 30)


def serial(date: dt.date) -> int:
    return (date - _EPOCH).days


def date_of(number: float) -> dt.date:
    return _EPOCH + dt.timedelta(number)


def add_months(date: dt.date, months: int) -> dt.date:
    """As EDATE does: a day that the month lacks becomes its last."""
    year, month = divmod(date.year * 12 + date.month - 1 + months, 12)
    return dt.date(year, month + 1, min(date.day, calendar.monthrange(year, month + 1)[1]))
