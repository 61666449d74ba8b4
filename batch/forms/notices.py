"""What a bill needs saying: missing rates, estimates, overpayments and reports of nothing."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from batch.factors.layout import BASE_FEE, DEVICE_FEE, FLAT_FEE, POTENCY_FEE
from batch.factors.model import Figure, Schedule
from batch.forms.bills import Bills
from batch.forms.pricing import Schedules
from batch.intake.records import Submission
from batch.layout.facility import ZERO_REASONS
from batch.periods import EARLY_PERIODS, FIRST_CALENDAR_YEAR, period_before, period_workbook
from batch.problems import Problem, Warn
from batch.text import listed


class MissingRate(NamedTuple):
    """A figure that is not on file, and a bill that waits for it."""

    sid: int
    period: str
    label: str
    workbook: str
    cell: str


def add_notices(
    submissions: list[Submission], ledger: pd.DataFrame, bills: Bills, schedules: Schedules
) -> list[MissingRate]:
    totals = bills.totals
    emitting = set(ledger.loc[ledger["pounds"] != 0, "sid"])
    columns = (totals[key].tolist() for key in ("period", "fee_period", "balance"))
    for sid, period, fee_period, balance in zip(totals.index, *columns, strict=True):
        submission = submissions[sid]
        row = submission.facility
        if sid not in emitting and not row.values.keys() & ZERO_REASONS:
            message = (
                "is blank, though the report shows no emissions. Say why, or add the sources that are missing."
            )
            submission.problems.append(
                row.problem(ZERO_REASONS[0], "Reason for Zero Emissions", Warn.ZERO_EMISSIONS, message)
            )
        if fee_period != period:
            message = f"The fees are an estimate at the rates of {fee_period}, and not a bill for {period}."
            submission.problems.append(Problem(Warn.ESTIMATED, message))
        if balance < 0:
            message = f"The installments exceed the fees by ${-balance:,.2f}. To get it back, say Yes under Refund "
            submission.problems.append(
                Problem(Warn.OVERPAYMENT, message + "Request, which goes on Form A.", row.sheet, row.cell("refund"))
            )

    needs: dict[tuple[int, str], dict[int, Figure]] = {}
    for sid, period, figures in _wanted(bills, schedules):
        needs.setdefault((sid, period), {}).update({figure.id: figure for figure in figures if not figure.known})
    missing = []
    for (sid, period), wanted in sorted(needs.items()):
        schedule = schedules[period]
        workbook = period_workbook(period) if schedule.shipped else schedule.workbook
        missing += [MissingRate(sid, period, figure.label, workbook, figure.place) for figure in wanted.values()]
        if wanted:
            cells = tuple(f"{figure.place} ({figure.label})" for figure in wanted.values())
            submissions[sid].problems.append(
                Problem(Warn.NO_RATE, _no_rate(period, workbook, schedule.shipped, cells))
            )
    return missing


@lru_cache(maxsize=1024)
def _no_rate(period: str, workbook: str, shipped: bool, cells: tuple[str, ...]) -> str:
    more = (f"{len(cells) - 12} more cells",) if len(cells) > 12 else ()
    like = period_before(period) if period.isdigit() and int(period) > FIRST_CALENDAR_YEAR else EARLY_PERIODS[0]
    start = f"run aer period new {period} --like {like} --out DIR, then " if shipped else ""
    return (
        f"A rate for {period} is not on file, so the amount due is not known. District staff: {start}in {workbook} "
        f"fill {listed((*cells[:12], *more))}, and run again with --factors DIR."
    )


def _wanted(bills: Bills, schedules: Schedules) -> Iterator[tuple[int, str, list[Figure]]]:
    """The figures that each unknown fee depends on. Some of them may be on file."""
    totals = bills.totals
    priced_by = dict(zip(totals.index, totals["fee_period"].tolist(), strict=True))
    criteria = bills.criteria[bills.criteria["fee"].isna() & bills.criteria["tons"].notna()]
    for sid, name, whole in zip(
        *(criteria[key].tolist() for key in ("sid", "pollutant", "whole_tons")), strict=True
    ):
        fee = schedules[priced_by[sid]].criteria[name]
        past_the_tiers = fee.limit is not None and not whole <= fee.limit.value
        yield sid, priced_by[sid], [fee.threshold, fee.free, *[fee.next_rate] * past_the_tiers]
    toxics = bills.toxics[bills.toxics["fee"].isna() & bills.toxics["net"].notna()]
    for sid, code in zip(toxics["sid"].tolist(), toxics["tac_code"].tolist(), strict=True):
        yield sid, priced_by[sid], _toxic_figures(schedules[priced_by[sid]], code)
    for column, name in (("base_fee", BASE_FEE), ("device_fee", DEVICE_FEE), ("flat_fee", FLAT_FEE)):
        for sid in totals.index[totals[column].isna()]:
            yield sid, priced_by[sid], [schedules[priced_by[sid]].settings[name]]
    late = totals[np.isnan(totals["late_surcharge"]) & totals["balance"].notna()]
    for sid, period in zip(late.index, late["period"], strict=True):
        yield sid, period, [schedules[period].due, *(step.share for step in schedules[period].surcharges)]


def _toxic_figures(schedule: Schedule, code: int) -> list[Figure]:
    fee, by_potency = schedule.toxics[code], schedule.settings[POTENCY_FEE]
    return [fee.threshold, fee.rate, by_potency, *[fee.potency] * (by_potency.value != 0)]
