"""What a schedule charges for so many tons, pounds or days late. `workbooks.fee_formulas` has each one's twin."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from batch.excel.dates import serial
from batch.excel.rounding import Floats, excel_round
from batch.excel.twins import Mask
from batch.factors.layout import POTENCY_FEE
from batch.factors.model import CriteriaFee, Schedule

Schedules = Mapping[str, Schedule]


def by_schedule(rows: pd.DataFrame, filers: pd.DataFrame, schedules: Schedules) -> Iterator[tuple[Mask, Schedule]]:
    """Each schedule in use, with the rows that it prices."""
    periods = filers["fee_period"].to_numpy()[filers.index.get_indexer(pd.Index(rows["sid"]))]
    for period in dict.fromkeys(periods):
        yield periods == period, schedules[period]


def reaches(amount: Floats, threshold: Floats | float) -> Floats:
    """1 or 0. Nothing reaches any threshold, and otherwise an unknown on either side leaves it unknown."""
    return np.where(amount == 0, 0, np.where(np.isnan(amount + threshold), np.nan, amount >= threshold))


def if_reached(reached: Floats, amount: Floats | float) -> Floats:
    return np.where(reached == 0, 0, reached * amount)


def whole_tons(tons: Floats, fee: CriteriaFee) -> Floats:
    """Form S column (d): the threshold is tested first, and only then are the tons rounded."""
    return if_reached(reaches(tons, fee.threshold.value), excel_round(tons))


def criteria_fee(whole: Floats, fee: CriteriaFee) -> Floats:
    """Form S column (e): each tier's rate on the tons within it, past the free tons."""
    free = fee.free.value
    total = whole * 0 + free * 0
    for tier in fee.tiers:
        top = np.minimum(whole, tier.up_to.value) if tier.up_to.known else whole
        total = total + np.maximum(top - np.maximum(tier.above.value, free), 0) * tier.rate.value
    if fee.limit:
        total = np.where(whole > fee.limit.value, np.nan, total)
    return np.where((whole == 0) | (whole <= free), 0, excel_round(total, 2))


def toxic_figures(schedule: Schedule, codes: object, part: str) -> Floats:
    values = {code: getattr(fee, part).value for code, fee in schedule.toxics.items()}
    return np.array([values.get(code, np.nan) for code in np.asarray(codes).tolist()], dtype=float)


def toxic_fees(net: Floats, codes: object, schedule: Schedule) -> dict[str, Floats]:
    """The columns of Form TACS, from each TAC code's net pounds."""
    reached = reaches(net, toxic_figures(schedule, codes, "threshold"))
    whole = excel_round(net)
    rate = if_reached(reached, toxic_figures(schedule, codes, "rate"))
    weighted = if_reached(reached, excel_round(net * toxic_figures(schedule, codes, "potency")))
    potency_rate = schedule.settings[POTENCY_FEE].value
    by_potency = if_reached(reached, weighted * potency_rate) if potency_rate != 0 else 0
    fee = excel_round(whole * rate + by_potency, 2)
    return {"reached": reached, "whole_pounds": whole, "rate": rate, "weighted_pounds": weighted, "fee": fee}


def surcharge_share(paid: Floats, schedule: Schedule) -> Floats:
    """The share of the balance owed for paying on each day, given as an Excel serial number."""
    share = np.zeros(len(paid))
    if schedule.due_date is None:
        return share + np.nan
    for step in schedule.surcharges:
        after = int(step.after.value) if step.after.known else 0
        offset = pd.DateOffset(months=after) if step.in_months else pd.DateOffset(days=after)
        start = serial((pd.Timestamp(schedule.due_date) + offset).date())
        share = np.where(paid > start, step.share.value, share)
    return share
