"""Things worth a look, though nothing shows that they are wrong."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from batch.audit.findings import Finding, fee_shifts, finding
from batch.calculation import Calculation
from batch.excel.formulas import column
from batch.excel.rounding import excel_round
from batch.forms import rules
from batch.layout.forms import CREDIT_FORMS, POUNDS_PER_TON

NEAR_THRESHOLD = 0.9  # of the threshold
FAR_BELOW_DEFAULT = 0.5  # of the default factor


def screen(calculation: Calculation, tied: set[tuple[str, str]]) -> list[Finding]:
    """The facilities and periods that are `tied` to a season's payments are not judged by what they enclosed."""
    short = (found for found in _short_payments(calculation) if found[:2] not in tied)
    return [*_near_thresholds(calculation), *_lines(calculation), *short]


def _near_thresholds(calculation: Calculation) -> Iterator[Finding]:
    bills = calculation.bills
    criteria = bills.criteria[["sid", "pollutant"]].assign(tac_code=0, amount=bills.criteria["tons"])
    toxics = bills.toxics[["sid", "tac_code"]].assign(pollutant="", amount=bills.toxics["net"])
    rows = pd.concat([criteria, toxics], ignore_index=True)
    rows = rows.assign(threshold=calculation.pricing.thresholds(rows))
    rows = rows[
        (rows["amount"] < rows["threshold"])
        & (rows["amount"] >= excel_round(NEAR_THRESHOLD * rows["threshold"], 10))
    ]
    rows = rows.assign(
        pounds=(rows["threshold"] - rows["amount"]) * np.where(rows["tac_code"] > 0, 1, POUNDS_PER_TON)
    )
    rows = rows.assign(worth=fee_shifts(calculation, rows)["worth"])
    for sid, name, code, amount, threshold, pounds, worth in rows.itertuples(index=False):
        unit = "lb" if code else "tons"
        item = (
            f"{calculation.schedules[calculation.submissions[sid].period].toxics[code].name} pounds"
            if code
            else f"{name.lower()}_tons"
        )
        why = f"just under the fee threshold: {amount:.6g} of {threshold:g} {unit}"
        yield finding(calculation, sid, item, why)._replace(computed=amount, dollars=worth, pounds=pounds)


def _lines(calculation: Calculation) -> Iterator[Finding]:
    ledger = calculation.ledger[
        (calculation.ledger["throughput"] > 0) & ~calculation.ledger["form"].isin(CREDIT_FORMS)
    ]
    net = ledger["controlled_factor"]
    total = (net == 0) & (ledger["uncontrolled"] > 0)
    low = ledger["own"] & (net < FAR_BELOW_DEFAULT * ledger["default"]) & ~total
    rows = ledger[total | low]
    instead = rows["uncontrolled"].where(total, rows["default"])
    rows = rows.assign(computed=rows["pounds"], pounds=rows["throughput"] * (instead - rows["controlled_factor"]))
    rows = rows.assign(worth=fee_shifts(calculation, rows)["worth"], total=total[total | low])
    keys = [
        "sid",
        "reference",
        "pollutant",
        "description",
        "controlled_factor",
        "default",
        "total",
        "computed",
        "pounds",
        "worth",
    ]
    for sid, reference, name, description, own, default, is_total, computed, pounds, worth in rows[keys].itertuples(
        index=False
    ):
        why = (
            "100% control"
            if is_total
            else f"own factor far below the default: {own:.6g} against {default:.6g} after control"
        )
        yield finding(calculation, sid, f"{reference} {name}", f"{why} ({description})")._replace(
            computed=computed, dollars=worth, pounds=pounds
        )


def _short_payments(calculation: Calculation) -> Iterator[Finding]:
    totals = calculation.bills.totals
    short = totals.assign(short=rules.excess(column(totals["amount_due"]), column(totals["enclosed"])).values)
    for sid, paid, due, gap in short.loc[short["short"] > 0, ["enclosed", "amount_due", "short"]].itertuples():
        found = finding(calculation, sid, "amount_enclosed", "payment short of the amount due")
        yield found._replace(reported=paid, computed=due, difference=-gap, dollars=gap)
