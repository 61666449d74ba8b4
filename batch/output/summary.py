"""The figures of `summary.xlsx`."""

from collections import Counter

import pandas as pd

from batch.calculation import Calculation
from batch.excel.formulas import column
from batch.forms import rules
from batch.layout import TABLES
from batch.layout.items import ITEMS
from batch.layout.statuses import BILLED, HELD, NOT_BILLED, REJECTED
from batch.periods import position
from batch.results import Result
from batch.workbooks.summary import COLUMNS, KIND_POLLUTANTS, MONEY
from batch.workbooks.summary_model import BlockingRate, Columns, CommonProblem, Emitted, Emitter, NotFiled, Summary

_LARGEST, _COMMONEST = 5, 8


def summarize(calculation: Calculation, result: Result, links: list[str], roster: dict[str, str] | None) -> Summary:
    """`links` has each submission's report or returned copy."""
    facilities = result.facilities.assign(report=links)
    due, paid = column(facilities["amount_due"]), column(facilities["amount_enclosed"].fillna(0))
    facilities = facilities.assign(
        outstanding=rules.excess(due, paid).values, overpaid=rules.excess(paid, due).values
    )
    status = facilities["status"]
    billed = facilities[status.isin(BILLED)]
    emitted = [key for key, item in ITEMS.items() if item.pollutant]

    emissions = result.emissions[result.emissions["pollutant"].isin(KIND_POLLUTANTS)]
    pounds = emissions.groupby(["kind", "pollutant"])["pounds"].sum(skipna=False).to_dict()
    kinds = [sheet.name for sheet in TABLES if any((sheet.name, name) in pounds for name in KIND_POLLUTANTS)]
    blocked = Counter((rate.period, rate.label, rate.workbook, rate.cell) for rate in calculation.missing_rates)
    return Summary(
        periods=", ".join(sorted(set(facilities["period"]) - {""}, key=position)),
        statuses={name: int((status == name).sum()) for name in (*BILLED, *NOT_BILLED)},
        money={key: float(facilities.loc[status.isin(which), name].sum()) for key, (name, which) in MONEY.items()},
        tons={key: Emitted(float(billed[key].sum()), int(billed[key].isna().sum())) for key in emitted},
        by_kind={kind: {name: pounds.get((kind, name), 0.0) for name in KIND_POLLUTANTS} for kind in kinds},
        largest={
            key: top for key in ("voc_tons", "nox_tons", "pm_tons", "ammonia_lb") if (top := _largest(billed, key))
        },
        common_problems=_common_problems(result.problems),
        missing_rates=[BlockingRate(*rate, count) for rate, count in blocked.most_common()],
        facilities=_columns(facilities, (*COLUMNS["facilities"], "report")),
        emissions=_columns(result.emissions, COLUMNS["emissions"]),
        problems=_columns(result.problems, COLUMNS["problems"]),
        not_filed=None if roster is None else _not_filed(calculation, roster),
    )


def _columns(frame: pd.DataFrame, names: tuple[str, ...]) -> Columns:
    return {name: frame[name].tolist() for name in names}


def _largest(billed: pd.DataFrame, key: str) -> list[Emitter]:
    top = billed[billed[key] > 0].nlargest(_LARGEST, key)
    return [Emitter(*row) for row in top[["facility_id", "facility_name", key]].itertuples(name=None)]


def _common_problems(problems: pd.DataFrame) -> list[CommonProblem]:
    rows = list(
        zip(*(problems[key].tolist() for key in ("code", "severity", "source", "facility_id")), strict=True)
    )
    submissions = Counter(code for code, *_ in set(rows))
    counts = Counter((code, severity) for code, severity, *_ in rows).most_common(_COMMONEST)
    return [CommonProblem(code, severity, count, submissions[code]) for (code, severity), count in counts]


def _not_filed(calculation: Calculation, roster: dict[str, str]) -> list[NotFiled]:
    came = calculation.statuses_by_facility()
    words = {HELD: "Conflicting reports, which are held", REJECTED: "A report that was rejected"}
    return [
        NotFiled(
            owner, name, next((text for status, text in words.items() if status in came.get(owner, ())), "Nothing")
        )
        for owner, name in sorted(roster.items())
        if came.get(owner, set()).isdisjoint(BILLED)
    ]
