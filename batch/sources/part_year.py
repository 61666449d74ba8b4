"""A facility that operated for part of its period. Only head counts are scaled: other amounts are already real."""

import datetime as dt

import numpy as np
import pandas as pd

from batch.excel.dates import serial
from batch.excel.twins import ONE, Twin, by_rule, choose
from batch.forms import rules
from batch.intake.records import Row, Submission
from batch.layout.facility import FACILITY, OPERATED
from batch.layout.farm import LIVESTOCK
from batch.periods import first_and_last_day
from batch.problems import Code, Error, Warn
from batch.validate.tables import Tables

_FROM, _TO = OPERATED


def check(tables: Tables) -> None:
    for submission in tables.submissions:
        stated = submission.facility.values.keys() & {*OPERATED, "shutdown", "change_of_ownership"}
        if submission.period and stated and submission.facility.bad.isdisjoint(OPERATED):
            _check_dates(submission)


def _date(row: Row, key: str) -> dt.date | None:
    value = row.values.get(key)
    return value if isinstance(value, dt.date) else None


def _check_dates(submission: Submission) -> None:
    row, period = submission.facility, submission.period
    first, last = first_and_last_day(period)
    start, end, shutdown = (_date(row, key) for key in (*OPERATED, "shutdown"))
    has_animals = LIVESTOCK.key in submission.tables

    def say(key: str, code: Code, message: str) -> None:
        submission.problems.append(row.problem(key, FACILITY[key].heading, code, message))

    if start and end and end < start:
        say(_TO, Error.CONTRADICTION, f"is before Operated From, {start}. Correct one of the two.")
    elif start and start > last:
        say(_FROM, Error.CONTRADICTION, f"is after {period} ended, on {last}. Check the date and the period.")
    elif end and end < first:
        say(_TO, Error.CONTRADICTION, f"is before {period} began, on {first}. Check the date and the period.")
    elif (start or end) and submission.tables and not has_animals:
        message = (
            "scales only head counts, and there are none. Other amounts are taken as typed: the period's real ones."
        )
        say(_FROM if start else _TO, Warn.DOUBTFUL, message)

    if shutdown and shutdown < first:
        message = (
            f"is before {period} began, on {first}. Check the year. A facility that had closed emitted nothing."
        )
        say("shutdown", Warn.IMPLAUSIBLE, message)
    elif has_animals and shutdown and shutdown < min(end or last, last):
        message = (
            f"is in the period, but head counts were charged up to {min(end or last, last)}. Type the last day "
            "with "
            "animals under Operated To."
        )
        say("shutdown", Warn.DOUBTFUL, message)
    elif has_animals and "change_of_ownership" in row.values and not start and not end:
        message = (
            "is given with no dates, so head counts were charged for the whole period. The seller fills in "
            "Operated "
            "To, and the buyer Operated From, each under its own ID."
        )
        say("change_of_ownership", Warn.DOUBTFUL, message)


def share_operated(tables: Tables, rows: pd.DataFrame) -> Twin:
    """For each row, the share of its period's days on which its facility operated."""
    answers = [tables.submissions[sid].facility for sid in rows["sid"].tolist()]
    if not any(key in row.values for row in answers for key in OPERATED):
        return ONE
    first, last = (
        Twin.of([serial(day) for day in days], [f"DATE({day.year},{day.month},{day.day})" for day in days])
        for days in zip(*map(first_and_last_day, rows["period"]), strict=True)
    )
    start, end = (
        Twin.of(
            [serial(day) if (day := _date(row, key)) else np.nan for row in answers], f"{{{FACILITY.key}.0.{key}}}"
        )
        for key in OPERATED
    )
    share = by_rule(rules.share_of_days, start.otherwise(first), end.otherwise(last), first, last)
    return choose(start.known | end.known, share, 1)
