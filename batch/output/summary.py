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
from batch.text import listed
from batch.workbooks.summary import COLUMNS, KIND_POLLUTANTS, MONEY
from batch.workbooks.summary_model import (
    BlockingRate,
    Columns,
    CommonProblem,
    Emitted,
    Emitter,
    Figures,
    NotFiled,
    Summary,
)

_LARGEST, _COMMONEST, _PERIODS_NAMED = 5, 8, 6


def summarize(calculation: Calculation, result: Result, links: list[str], roster: dict[str, str] | None) -> Summary:
    """`links` has each submission's report or returned copy."""
    facilities = result.facilities.assign(report=links)
    due, paid = column(facilities["amount_due"]), column(facilities["amount_enclosed"].fillna(0))
    facilities = facilities.assign(
        outstanding=rules.excess(due, paid).values, overpaid=rules.excess(paid, due).values
    )
    stated = sorted(set(facilities["period"]) - {""}, key=position)
    billed = sorted(set(facilities.loc[facilities["status"].isin(BILLED), "period"]), key=position)
    emissions, problems = result.emissions, result.problems
    if len(billed) > 1:
        numbers = {period: number for number, period in enumerate((*stated, ""), 1)}
        facilities, emissions = (f.assign(period_number=f["period"].map(numbers)) for f in (facilities, emissions))
        problems = problems.assign(period=_periods_of_problems(calculation))
        figures = [
            _figures(period, number, rows, emissions[emissions["period"] == period])
            for period, number in numbers.items()
            if len(rows := facilities[facilities["period"] == period])
        ]
    else:
        figures = [_figures("".join(billed), 0, facilities, emissions)]
    blocked = Counter((rate.period, rate.label, rate.workbook, rate.cell) for rate in calculation.missing_rates)
    return Summary(
        periods=_in_words(stated, billed),
        figures=figures,
        common_problems=_common_problems(calculation, problems),
        missing_rates=[BlockingRate(*rate, count) for rate, count in blocked.most_common()],
        facilities=_columns(facilities, (*COLUMNS["facilities"], "report", "period_number")),
        emissions=_columns(emissions, (*COLUMNS["emissions"], "period_number")),
        problems=_columns(problems, (*COLUMNS["problems"], "period")),
        not_filed=None if roster is None else _not_filed(calculation, roster, billed),
    )


def _in_words(stated: list[str], billed: list[str]) -> str:
    if len(billed) == 1 and (others := [period for period in stated if period not in billed]):
        return f"{billed[0]}. The count of submissions also has some for {listed(others)}, of which none is billed."
    return (
        ", ".join(stated) if len(stated) <= _PERIODS_NAMED else f"{len(stated)}, from {stated[0]} to {stated[-1]}"
    )


def _figures(period: str, number: int, facilities: pd.DataFrame, emissions: pd.DataFrame) -> Figures:
    status = facilities["status"]
    billed = facilities[status.isin(BILLED)]
    emitted = [key for key, item in ITEMS.items() if item.pollutant]
    emissions = emissions[emissions["pollutant"].isin(KIND_POLLUTANTS)]
    pounds = emissions.groupby(["kind", "pollutant"])["pounds"].sum(skipna=False).to_dict()
    kinds = [sheet.name for sheet in TABLES if any((sheet.name, name) in pounds for name in KIND_POLLUTANTS)]
    return Figures(
        period,
        number,
        statuses={name: int((status == name).sum()) for name in (*BILLED, *NOT_BILLED)},
        money={key: float(facilities.loc[status.isin(which), name].sum()) for key, (name, which) in MONEY.items()},
        tons={key: Emitted(float(billed[key].sum()), int(billed[key].isna().sum())) for key in emitted},
        by_kind={kind: {name: pounds.get((kind, name), 0.0) for name in KIND_POLLUTANTS} for kind in kinds},
        largest={
            key: top for key in ("voc_tons", "nox_tons", "pm_tons", "ammonia_lb") if (top := _largest(billed, key))
        },
    )


def _periods_of_problems(calculation: Calculation) -> list[str]:
    """In the order of `problems.csv`."""
    return [""] * len(calculation.intake.notes) + [s.period for s in calculation.submissions for _ in s.problems]


def _columns(frame: pd.DataFrame, names: tuple[str, ...]) -> Columns:
    return {name: frame[name].tolist() for name in names if name in frame}


def _largest(billed: pd.DataFrame, key: str) -> list[Emitter]:
    top = billed[billed[key] > 0].nlargest(_LARGEST, key)
    return [Emitter(*row) for row in top[["facility_id", "facility_name", key]].itertuples(name=None)]


def _common_problems(calculation: Calculation, problems: pd.DataFrame) -> list[CommonProblem]:
    """A problem of a file as a whole counts as one submission's."""
    found = {(note.problem.code.value, note.source) for note in calculation.intake.notes}
    submissions = Counter(code for code, _ in found)
    submissions.update(code for s in calculation.submissions for code in {p.code.value for p in s.problems})
    counts = Counter(zip(problems["code"].tolist(), problems["severity"].tolist(), strict=True)).most_common(
        _COMMONEST
    )
    return [CommonProblem(code, severity, count, submissions[code]) for (code, severity), count in counts]


def _not_filed(calculation: Calculation, roster: dict[str, str], billed: list[str]) -> list[NotFiled]:
    """For each period that is billed. A submission whose period is not known may have been meant for any."""
    words = {HELD: "Conflicting reports, which are held", REJECTED: "A report that was rejected"}
    rows = []
    for period in billed or [""]:
        came: dict[str, set[str]] = {}
        for submission, status in zip(calculation.submissions, calculation.statuses, strict=True):
            if len(billed) < 2 or submission.period in (period, ""):
                came.setdefault(submission.facility_id, set()).add(status)
        for owner, name in sorted(roster.items()):
            if (statuses := came.get(owner, set())).isdisjoint(BILLED):
                what = next((text for status, text in words.items() if status in statuses), "Nothing")
                rows.append(NotFiled(owner, name, what, period))
    return rows
