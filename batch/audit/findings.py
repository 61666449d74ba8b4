"""Findings, and what a change in emissions is worth in fees."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from batch.calculation import Calculation
from batch.excel.rounding import Floats, excel_round
from batch.forms import rates
from batch.forms.model import NET_DECIMALS
from batch.layout.forms import POUNDS_PER_TON

DIFFERENCE, UNCHECKED, CHANGE, LOOK = KINDS = ("difference", "not checked", "change", "worth a look")


class Finding(NamedTuple):
    facility_id: str
    period: str
    item: str
    reported: float = math.nan
    computed: float = math.nan
    difference: float = math.nan
    explanation: str = ""
    kind: str = LOOK
    dollars: float = math.nan  # at stake, never negative
    pounds: float = math.nan
    facility_name: str = ""
    comparison: int = -1  # its row among the reported figures


def finding(calculation: Calculation, sid: int, item: str, explanation: str) -> Finding:
    submission = calculation.submissions[sid]
    return Finding(
        submission.facility_id, submission.period, item, explanation=explanation, facility_name=submission.name
    )


def ranked(findings: list[Finding]) -> pd.DataFrame:
    """By dollars at stake, then by pounds. An unknown amount ranks after every known one above zero."""
    frame = pd.DataFrame(findings, columns=Finding._fields)
    frame = frame.astype(dict.fromkeys(("reported", "computed", "difference", "dollars", "pounds"), float))
    # The ID names a finding by what it is about, so an auditor's note finds it again after a rerun.
    ids = ["/".join((f.facility_id, f.period, f.kind, f.item)) for f in findings]
    repeat = pd.Series(ids, dtype=object).groupby(ids).cumcount()
    frame["finding_id"] = [f"{name}/{n + 1}" if n else name for name, n in zip(ids, repeat, strict=True)]
    keys = frame.assign(dollars=frame["dollars"].fillna(0.001), pounds=frame["pounds"].fillna(0))
    order = keys.sort_values(["dollars", "pounds", "finding_id"], ascending=[False, False, True]).index
    return frame.loc[order].reset_index(drop=True)


def fee_shifts(calculation: Calculation, changes: pd.DataFrame) -> pd.DataFrame:
    """What each facility's fee for a pollutant would be with so many more pounds.

    `changes` has sid, pollutant, tac_code and pounds. The result has `total` and `shifted` (tons, or a toxic's
    pounds), the fee on each, and `worth`, their difference.
    """
    bills = calculation.bills
    keys = changes[["sid", "pollutant", "tac_code"]].astype({"sid": int, "pollutant": object, "tac_code": int})
    tons = keys.merge(bills.criteria, how="left", on=["sid", "pollutant"], validate="many_to_one")["tons"]
    toxics = keys.merge(bills.toxics, how="left", on=["sid", "tac_code"], validate="many_to_one", indicator=True)
    is_toxic, more = (keys["tac_code"] > 0).to_numpy(), changes["pounds"].to_numpy(dtype=float)
    total = np.where(is_toxic, toxics["net"].where(toxics["_merge"] == "both", 0), tons)
    shifted = np.where(
        is_toxic, excel_round(total + more, NET_DECIMALS), excel_round(total + more / POUNDS_PER_TON, 2)
    )
    shifted = np.maximum(shifted, 0)
    before, after = _fees(calculation, keys, total), _fees(calculation, keys, shifted)
    columns = {
        "total": total,
        "shifted": shifted,
        "fee": before,
        "shifted_fee": after,
        "worth": excel_round(after - before, 2),
    }
    return pd.DataFrame(columns, index=changes.index)


def _fees(calculation: Calculation, keys: pd.DataFrame, amounts: Floats) -> Floats:
    fees = np.zeros(len(keys))
    pollutants, codes = keys["pollutant"].to_numpy(), keys["tac_code"].to_numpy()
    for priced, schedule in rates.by_schedule(keys, calculation.bills.totals, calculation.schedules):
        for name, terms in schedule.criteria.items():
            mine = priced & (pollutants == name)
            fees[mine] = rates.criteria_fee(rates.whole_tons(amounts[mine], terms), terms)
        mine = priced & np.isin(codes, list(schedule.toxics))
        fees[mine] = rates.toxic_fees(amounts[mine], codes[mine], schedule)["fee"]
    return fees
