"""Finding the mistake that reproduces a facility's figure.

Each mistake is tried on the whole facility, on one kind of source and on one line, for all pollutants and for
one. Every trial is priced as a facility of its own by the same code as the real bills. The trial that reproduces
the most of the facility's figures wins, so a figure that several mistakes would give is settled by the others.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from batch.audit.mistakes import POUNDS_FOR_TONS, mistakes, other_schedules
from batch.audit.reported import item_values
from batch.calculation import Calculation
from batch.excel.rounding import Floats, excel_round
from batch.factors.model import Schedule
from batch.forms.bills import compute_bills
from batch.forms.model import Filer
from batch.forms.pricing import Pricing
from batch.layout import SHEETS
from batch.layout.common import AMMONIA, CRITERIA
from batch.layout.forms import POUNDS_PER_TON

UNEXPLAINED = "unexplained"
_OTHER_RATE = "another period's rate"
_MATCH = 0.005 + 1e-9  # half a cent, or half the last printed decimal
_FACILITIES_AT_ONCE = 100
_MOST_ROWS_TRIED_ALONE = 30
_LEDGER_COLUMNS = ["form", "reference", "device_name", "pollutant", "cas", "tac_code"]
_Rows = NDArray[np.intp]


class _Trial(NamedTuple):
    sid: int
    cause: str
    detail: str
    fee_period: str
    rows: _Rows
    pounds: Floats


def explain(calculation: Calculation, figures: pd.DataFrame) -> "pd.Series[str]":
    """The likely cause of each of `compare`'s figures that does not agree."""
    causes = pd.Series("", index=figures.index, dtype=object)
    causes[~figures["agrees"]] = UNEXPLAINED
    causes[figures["computed"].isna()] = "cannot be checked: a rate or a factor is not on file"
    causes[figures["found"] != "both"] = "cannot be checked: the report has no such line"
    suspects = figures.loc[~figures["agrees"], "sid"].unique()
    for start in range(0, len(suspects), _FACILITIES_AT_ONCE):
        some = figures[figures["sid"].isin(suspects[start : start + _FACILITIES_AT_ONCE])]
        for index, cause in _best_trials(calculation, some).items():
            causes[index] = cause

    # Slips in writing down a right figure need no trial.
    reported, computed, is_tons = figures["reported"], figures["computed"], figures["unit"] == "tons"
    differs = ~figures["agrees"] & (figures["unit"] != "$") & (reported > 0)
    scaled = computed * np.where(is_tons, POUNDS_PER_TON, 1 / POUNDS_PER_TON)
    slack = np.where(is_tons, np.minimum(_MATCH * POUNDS_PER_TON, _MATCH + scaled / 100), _MATCH)
    causes[differs & (causes == UNEXPLAINED) & ((reported - scaled).abs() <= slack)] = POUNDS_FOR_TONS
    whole = differs & (reported == excel_round(computed)) & (causes == UNEXPLAINED)
    causes[whole] = "rounded to a whole number, as Forms S and TACS do"
    return causes


def _scopes(ledger: pd.DataFrame, changed: _Rows, watched: set[str]) -> Iterator[tuple[str, _Rows]]:
    references, pollutants = ledger["reference"].to_numpy(), ledger["pollutant"].to_numpy()
    groups: dict[str, list[int]] = {"": changed.tolist()}
    sheets = ledger["sheet"].to_numpy()
    for row in groups[""]:
        groups.setdefault(f"{SHEETS[sheets[row]].name} only", []).append(row)
    narrow = [row for row in groups[""] if pollutants[row] in watched]
    for row in narrow:
        groups.setdefault(f"{pollutants[row]} only", []).append(row)
    for row in narrow:
        groups.setdefault(f"{SHEETS[sheets[row]].name} {pollutants[row]} only", []).append(row)
    if len(narrow) <= _MOST_ROWS_TRIED_ALONE:
        for row in narrow:
            groups.setdefault(f"line {references[row]} only", []).append(row)
        for row in narrow:
            groups.setdefault(f"{references[row]} {pollutants[row]} only", []).append(row)
    distinct: dict[tuple[int, ...], str] = {}
    for name, rows in groups.items():
        distinct.setdefault(tuple(rows), name)
    for members, name in distinct.items():
        yield name, np.array(members)


def _trials(
    calculation: Calculation, figures: pd.DataFrame, ledger: pd.DataFrame, schedules: dict[str, Schedule]
) -> Iterator[_Trial]:
    true = ledger["pounds"].to_numpy()
    rows_of = {int(str(sid)): np.asarray(rows) for sid, rows in ledger.groupby("sid").indices.items()}
    watched = {*CRITERIA, AMMONIA, *figures["pollutant"]}
    for cause, detail, pounds in mistakes(calculation, ledger):
        differs = ~np.isclose(pounds, true, rtol=1e-11, atol=0, equal_nan=True)
        for sid, rows in rows_of.items():
            if differs[rows].any():
                for scope, some in _scopes(ledger, rows[differs[rows]], watched):
                    mixed = np.where(np.isin(rows, some), pounds[rows], true[rows])
                    yield _Trial(
                        sid,
                        cause,
                        "; ".join(filter(None, (detail, scope))),
                        calculation.submissions[sid].period,
                        rows,
                        mixed,
                    )
    for sid, rows in rows_of.items():
        period = calculation.submissions[sid].period
        for number, (name, schedule) in enumerate(other_schedules(calculation, calculation.schedules[period])):
            schedules.setdefault(f"{period} {number}", schedule)
            yield _Trial(sid, _OTHER_RATE, name, f"{period} {number}", rows, true[rows])


def _best_trials(calculation: Calculation, figures: pd.DataFrame) -> dict[int, str]:
    ledger = calculation.ledger[calculation.ledger["sid"].isin(figures["sid"])].reset_index(drop=True)
    schedules = dict(calculation.schedules)
    trials = list(_trials(calculation, figures, ledger, schedules)) if len(ledger) else []
    if not trials:
        return {}
    tried = ledger[_LEDGER_COLUMNS].take(np.concatenate([trial.rows for trial in trials])).reset_index(drop=True)
    tried["sid"] = np.repeat(np.arange(len(trials)), [len(trial.rows) for trial in trials])
    tried["pounds"] = np.concatenate([trial.pounds for trial in trials])
    owners = [trial.sid for trial in trials]
    filers = calculation.bills.totals.loc[owners, list(Filer._fields)].set_axis(
        pd.RangeIndex(len(trials), name="sid")
    )
    filers["fee_period"] = [trial.fee_period for trial in trials]
    wanted_lines = tried[tried["reference"].isin({item.partition(" ")[0] for item in figures["item"]})]
    bills = compute_bills(tried, Pricing(filers, schedules))
    values = item_values(calculation.catalog, wanted_lines, bills, figures).rename(columns={"sid": "trial"})
    values["sid"] = np.array(owners)[values["trial"]]

    asked = (
        figures[["sid", "item", "reported", "agrees"]]
        .assign(known=figures["computed"].notna())
        .reset_index(names="figure")
    )
    pairs = asked.merge(values, on=["sid", "item"], validate="many_to_many")
    # Of a figure that cannot be computed, all that can be said is that it fits another period's rates.
    repriced = np.array([trial.cause == _OTHER_RATE for trial in trials])[pairs["trial"]]
    hits = pairs[
        ((pairs["reported"] - pairs["computed"]).abs() <= _MATCH)
        & (pairs["known"] | (repriced & (pairs["reported"] > 0)))
    ]
    hits = hits.assign(score=hits.groupby("trial")["figure"].transform("size"))[~hits["agrees"]]
    best = hits[hits["score"] == hits.groupby("figure")["score"].transform("max")].sort_values("trial")
    found: dict[int, dict[str, str]] = {}
    for figure, number in zip(best["figure"], best["trial"], strict=True):
        trial = trials[number]
        found.setdefault(figure, {}).setdefault(
            trial.cause, f"{trial.cause} ({trial.detail})" if trial.detail else trial.cause
        )
    return {figure: "; or ".join(causes.values()) for figure, causes in found.items()}
