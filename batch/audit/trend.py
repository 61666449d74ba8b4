"""Each facility's totals from period to period."""

from collections.abc import Sequence

import pandas as pd

from batch.calculation import Calculation
from batch.excel.rounding import excel_round
from batch.layout.statuses import BILLED, HELD, REJECTED
from batch.periods import days_in, position
from batch.results import facilities_of

MEASURES = ("voc_tons", "pm_tons", "ammonia_lb", "total_fee")
CHANGES = tuple(f"{key}_change" for key in MEASURES)
TREND_COLUMNS = ["facility_id", "period", *MEASURES, *CHANGES, "prior_period", "status", "facility_name", "note"]
_NOISE_DECIMALS = 8


def trend_of(calculations: Sequence[Calculation]) -> pd.DataFrame:
    """A row for each facility and period, if there are several. A rejected report's amounts are unknown."""
    rows = pd.concat(map(facilities_of, calculations))
    rows = rows[
        rows["status"].isin((*BILLED, REJECTED, HELD)) & (rows["facility_id"] != "") & (rows["period"] != "")
    ]
    if rows["period"].nunique() < 2:
        return pd.DataFrame(columns=TREND_COLUMNS)
    rows = rows.assign(time=rows["period"].map(position), unbilled=~rows["status"].isin(BILLED))
    rows = rows.sort_values(["facility_id", "time", "unbilled"], kind="stable").drop_duplicates(
        ["facility_id", "period"]
    )
    rows = rows.reset_index(drop=True)
    rows["is_half"] = [days_in(period) < 365 for period in rows["period"]]
    before = rows.groupby("facility_id").shift()
    for key, name in zip(MEASURES, CHANGES, strict=True):
        rows[name] = excel_round(rows[key] - before[key], _NOISE_DECIMALS)
    rows["prior_period"] = before["period"].fillna("")
    notes = {
        "no report for the period just before": rows["time"] - before["time"] > 1,
        "a half year against a full year": before["is_half"].notna() & (rows["is_half"] != before["is_half"]),
    }
    rows["note"] = [
        "; ".join(text for text, holds in zip(notes, own, strict=True) if holds)
        for own in zip(*notes.values(), strict=True)
    ]
    return rows[TREND_COLUMNS]
