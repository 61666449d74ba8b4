"""Findings, and what a change in emissions is worth in fees."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from batch.calculation import Calculation
from batch.excel.formulas import Term, column, greatest
from batch.forms import rules
from batch.layout.forms import POUNDS_PER_TON
from batch.layout.statuses import NOT_KNOWN

KINDS = ("difference", "not checked", "change", "worth a look", "edit", "account")
DIFFERENCE, UNCHECKED, CHANGE, LOOK, EDIT, ACCOUNT = KINDS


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
    is_of_a_file: bool = False  # its ID then names no facility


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
    ids = ["/".join(("" if f.is_of_a_file else f.facility_id, f.period, f.kind, f.item)) for f in findings]
    repeat = pd.Series(ids, dtype=object).groupby(ids).cumcount()
    frame["finding_id"] = [f"{name}/{n + 1}" if n else name for name, n in zip(ids, repeat, strict=True)]
    keys = frame.assign(dollars=frame["dollars"].fillna(0.001), pounds=frame["pounds"].fillna(0))
    order = keys.sort_values(["dollars", "pounds", "finding_id"], ascending=[False, False, True]).index
    return frame.loc[order].reset_index(drop=True)


def shifted_total(total: Term, more: Term, unit: str, is_toxic: bool) -> Term:
    """A pollutant's total, in tons or for a toxic in pounds, with so much `more` in `unit`."""
    if is_toxic:
        return greatest(0, rules.toxic_subtotal(total + more))
    return greatest(0, rules.subtotal(total + (more / POUNDS_PER_TON if unit == "lb" else more)))


def worth(fee: Term, shifted_fee: Term) -> Term:
    return rules.cents(shifted_fee.or_says(NOT_KNOWN) - fee.or_says(NOT_KNOWN))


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
    as_toxic, as_criteria = (shifted_total(column(total), column(more), "lb", toxic) for toxic in (True, False))
    shifted = np.where(is_toxic, as_toxic.values, as_criteria.values)
    before, after = calculation.pricing.fees(keys, total), calculation.pricing.fees(keys, shifted)
    columns = {
        "total": total,
        "shifted": shifted,
        "fee": before,
        "shifted_fee": after,
        "worth": worth(column(before), column(after)).values,
    }
    return pd.DataFrame(columns, index=changes.index)
