"""Ranking facilities by their toxics' pounds times cancer unit risk, to find who may need a risk assessment."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from batch.calculation import Calculation
from batch.excel.formulas import Term, column
from batch.forms.frames import records
from batch.layout.common import AMMONIA_CAS
from batch.periods import position

CAVEAT = "This is not the district's priority score, and no risk: it leaves out distance and all harm but cancer."
_MAIN_SHARE, _MOST_MAIN = 0.05, 3
_DISTANCES = ("worker_distance", "residential_distance")


class Weighed(NamedTuple):
    """One facility's pounds of one toxic."""

    sid: int
    substance: str
    cas: str
    pounds: float
    figure: int  # the id of its unit risk, or -1 if none is on file
    weighted: float
    why_not: str


class Ranked(NamedTuple):
    """A row of `toxics.csv`."""

    facility_id: str
    period: str
    rank: float  # within its period; NaN if nothing could be weighed
    weighted_pounds: float
    main_substances: str
    worker_distance_ft: float
    residential_distance_ft: float
    not_weighed: str
    facility_name: str
    sid: int


def weighted(pounds: Term, unit_risk: Term) -> Term:
    return pounds * unit_risk


def weigh(calculation: Calculation) -> pd.DataFrame:
    """Rows of `Weighed`. The ledger has already turned each compound into pounds of its toxic."""
    catalog = calculation.catalog
    species = calculation.bills.species
    rows = species.loc[species["net"] != 0, ["sid", "cas", "net"]].rename(columns={"net": "pounds"})
    risks = [catalog.unit_risks.get(cas) for cas in rows["cas"]]
    values = np.array([risk.value if risk else math.nan for risk in risks], dtype=float)
    # A source with no default toxics at all stands in the ledger as one unknown, of ammonia.
    return rows.assign(
        substance=[
            "toxics with no default factor" if math.isnan(pounds) and cas == AMMONIA_CAS else catalog.names[cas]
            for cas, pounds in zip(rows["cas"], rows["pounds"], strict=True)
        ],
        figure=[risk.id if risk and risk.known else -1 for risk in risks],
        weighted=weighted(column(rows["pounds"]), column(values)).values,
        why_not=[
            "Its pounds are not estimated."
            if math.isnan(pounds)
            else ""
            if risk and risk.known
            else (risk.note if risk else "") or "No unit risk is on file."
            for risk, pounds in zip(risks, rows["pounds"], strict=True)
        ],
    )[list(Weighed._fields)]


def rank(calculation: Calculation, weighed: pd.DataFrame) -> pd.DataFrame:
    """Rows of `Ranked`, the latest period first. A facility with no toxics has none."""
    by_sid: dict[int, list[Weighed]] = {}
    for row in records(weighed, Weighed):
        by_sid.setdefault(row.sid, []).append(row)
    table = pd.DataFrame(_facilities(calculation, by_sid), columns=Ranked._fields).astype(
        {"weighted_pounds": float}
    )
    table["rank"] = table.groupby("period")["weighted_pounds"].rank(method="min", ascending=False)
    order = table.assign(time=[-position(period) for period in table["period"]])
    return table.loc[order.sort_values(["time", "rank", "facility_id"]).index].reset_index(drop=True)


def _facilities(calculation: Calculation, by_sid: dict[int, list[Weighed]]) -> Iterator[Ranked]:
    for sid, rows in by_sid.items():
        submission = calculation.submissions[sid]
        known = sorted((row for row in rows if not row.why_not), key=lambda row: -row.weighted)
        total = math.fsum(row.weighted for row in known) if known else math.nan
        main = [
            f"{row.substance} {row.weighted / total:.0%}"
            for row in known[:_MOST_MAIN]
            if total and row.weighted >= _MAIN_SHARE * total
        ]
        left = [_amount(row) for row in sorted(rows, key=lambda row: row.substance.casefold()) if row.why_not]
        worker, residential = (float(submission.facility.text(key) or "nan") for key in _DISTANCES)
        yield Ranked(
            *(submission.facility_id, submission.period, math.nan, total, "; ".join(main)),
            *(worker, residential, "; ".join(left), submission.name, sid),
        )


def _amount(row: Weighed) -> str:
    if math.isnan(row.pounds):
        return row.substance
    return f"{row.substance} {row.pounds:,.0f} lb" if row.pounds >= 100 else f"{row.substance} {row.pounds:.3g} lb"
