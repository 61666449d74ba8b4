"""One period against an earlier one: who and what is new or gone, and why each figure moved."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from batch.audit.findings import CHANGE, UNCHECKED, Finding, fee_shifts, finding
from batch.calculation import Calculation
from batch.errors import RunError
from batch.excel.rounding import Floats, excel_round
from batch.layout import SHEETS
from batch.layout.common import CH4, FEE_POLLUTANTS
from batch.layout.statuses import BILLED, HELD, REJECTED
from batch.periods import position
from batch.text import fold

PARTS = ["from_throughput", "from_factor", "from_control"]
_KEYS = ["sid", "key", "unit", "pollutant", "tac_code"]
_SIDES = [f"{side}{name}" for side in ("prior_", "") for name in ("throughput", "factor", "control", "pounds")]


class Change(NamedTuple):
    """A row of `changes.csv`: one source's pollutant in two periods, on a yearly basis."""

    facility_id: str
    period: str
    prior_period: str
    source: str
    pollutant: str
    unit: str
    prior_throughput: float
    prior_factor: float
    prior_control: float
    prior_pounds: float
    throughput: float
    factor: float
    control: float
    pounds: float
    change: float
    from_throughput: float
    from_factor: float
    from_control: float


CHANGE_COLUMNS = list(Change._fields)


def compare_periods(calculation: Calculation, earlier: Calculation) -> tuple[pd.DataFrame, list[Finding]]:
    """A row for each source and pollutant that changed, on a yearly basis, and the findings."""
    candidates: dict[str, list[int]] = {}
    for sid in sorted(earlier.bills.totals.index, key=lambda sid: position(earlier.submissions[sid].period)):
        candidates.setdefault(earlier.submissions[sid].facility_id, []).append(sid)
    pairs = {}
    for sid in calculation.bills.totals.index:
        now = calculation.submissions[sid]
        if found := candidates.get(now.facility_id):
            before = [
                other for other in found if position(earlier.submissions[other].period) < position(now.period)
            ]
            if position(earlier.submissions[found[0]].period) > position(now.period):
                later = earlier.submissions[found[0]].period
                raise RunError(
                    f"The prior report of facility {now.facility_id} is for {later}, which is after "
                    f"{now.period}. Give the earlier period's inputs with --prior."
                )
            pairs[sid] = before[-1] if before else found[0]

    new, old = _sources(calculation, {sid: sid for sid in pairs}), _sources(earlier, pairs)
    old = old.rename(
        columns={name: f"prior_{name}" for name in ("source", "throughput", "factor", "control", "pounds")}
    )
    rows = _split(new.merge(old, how="outer", on=_KEYS, validate="one_to_one", indicator="side"))
    rows["facility_id"] = [calculation.submissions[sid].facility_id for sid in rows["sid"]]
    rows["period"] = [calculation.submissions[sid].period for sid in rows["sid"]]
    rows["prior_period"] = [earlier.submissions[pairs[sid]].period for sid in rows["sid"]]
    findings = [
        *_facilities(calculation, earlier, pairs),
        *_came_and_went(calculation, rows),
        *_moves(calculation, rows),
    ]
    moved = (rows[["change", *PARTS]] != 0).any(axis=1)
    return rows.loc[moved, CHANGE_COLUMNS].reset_index(drop=True), findings


def _sources(calculation: Calculation, pairs: dict[int, int]) -> pd.DataFrame:
    """Each source's yearly throughput, factor, control and pounds, under the key of `pairs`.

    A source is known by what it is and not by its line, so reordering rows changes nothing.
    """
    links = pd.DataFrame({"now": list(pairs), "sid": list(pairs.values())}, dtype=int)
    ledger = links.merge(calculation.ledger, on="sid", validate="many_to_many")
    labels = [
        ", ".join(filter(None, (SHEETS[key].name, *map(row.text, (*SHEETS[key].identity, "source_name")))))
        for key, row in zip(ledger["sheet"], ledger["row"], strict=True)
    ]
    share = np.array([calculation.schedules[period].head_share for period in ledger["period"]])
    throughput = ledger["throughput"] / share
    rows = ledger[["unit", "pollutant", "tac_code"]].assign(
        sid=ledger["now"],
        source=pd.Series(labels, dtype=object),
        key=pd.Series([fold(label) for label in labels], dtype=object),
        throughput=throughput,
        pounds=ledger["pounds"] / share,
        uncontrolled=throughput * ledger["uncontrolled"],
        escaping=throughput * ledger["factor"] * (1 - ledger["control"]),
        net=throughput * ledger["controlled_factor"],
    )
    groups = rows.groupby(_KEYS)
    sums = groups[["throughput", "pounds", "uncontrolled", "escaping", "net"]].sum(skipna=False)
    control = excel_round((1 - sums["escaping"] / sums["uncontrolled"]).where(sums["uncontrolled"] != 0, 0), 12)
    # Where a period rounds the controlled factor, the rounding counts as part of the factor.
    factor = (sums["net"] / (1 - control)).where(control < 1, sums["uncontrolled"]) / sums["throughput"]
    described = sums[["throughput", "pounds"]].assign(
        factor=_clean(factor), control=control, source=groups["source"].first()
    )
    return described.reset_index().astype({"key": object, "unit": object, "pollutant": object})


def _clean(values: "pd.Series[float]") -> Floats:
    """To 10 significant digits, so that binary noise is never shown as a change."""
    return np.array([float(f"{value:.10g}") for value in values])


def _split(rows: pd.DataFrame) -> pd.DataFrame:
    """Throughput moves first, then the factor, then the control. The largest part takes the forms' rounding."""
    for one, other, absent in (("", "prior_", "right_only"), ("prior_", "", "left_only")):
        rows.loc[rows["side"] == absent, [f"{one}throughput", f"{one}pounds"]] = 0.0
        idle = rows[f"{one}throughput"] == 0
        for name in ("factor", "control"):
            rows[one + name] = rows[one + name].where(
                ~idle, rows[other + name].where(rows[f"{other}throughput"] > 0, 0)
            )
    rows["source"] = rows["source"].fillna(rows["prior_source"])
    q0, f0, c0, p0, q1, f1, c1, p1 = (rows[name].to_numpy(dtype=float) for name in _SIDES)
    change = p1 - p0
    parts = np.stack([(q1 - q0) * f0 * (1 - c0), q1 * (f1 - f0) * (1 - c0), q1 * f1 * (c0 - c1)], axis=1) + 0.0
    largest = np.nan_to_num(np.abs(parts)).argmax(axis=1)
    every = np.arange(len(rows))
    parts[every, largest] = 0
    parts[every, largest] = change - parts.sum(axis=1)
    parts[np.isnan(change)] = np.nan
    return rows.assign(change=change, **dict(zip(PARTS, parts.T, strict=True)))


def _facilities(calculation: Calculation, earlier: Calculation, pairs: dict[int, int]) -> Iterator[Finding]:
    def unpaired(one: Calculation, other: Calculation, paired: set[int], why: str, side: str) -> Iterator[Finding]:
        came = other.statuses_by_facility()
        pounds = one.ledger[one.ledger["pollutant"] != CH4].groupby("sid")["pounds"].sum(skipna=False)
        for sid, fee in one.bills.totals["total_fee"].items():
            found = finding(one, int(str(sid)), "facility", why)._replace(
                kind=CHANGE, dollars=fee, pounds=pounds.get(sid, 0.0)
            )
            if other is calculation and (closure := one.submissions[int(str(sid))].closure):
                found = found._replace(explanation=f"{why}, and gave {closure}")
            statuses = came.get(found.facility_id, set())
            if sid in paired or statuses & set(BILLED):
                continue
            if statuses & {REJECTED, HELD}:
                found = found._replace(
                    kind=UNCHECKED, explanation=f"not compared: its {side} report was rejected or held"
                )
            yield found

    yield from unpaired(
        calculation, earlier, set(pairs), "new facility: no report for the earlier period", "earlier"
    )
    yield from unpaired(
        earlier,
        calculation,
        set(pairs.values()),
        "missing facility: it reported for this earlier period only",
        "current",
    )


def _at_stake(calculation: Calculation, rows: pd.DataFrame) -> "pd.Series[float]":
    """The fee at today's rates that hangs on each row's change."""
    share = np.array([calculation.schedules[calculation.submissions[sid].period].head_share for sid in rows["sid"]])
    return fee_shifts(calculation, rows.assign(pounds=-rows["change"] * share))["worth"].abs()


def _came_and_went(calculation: Calculation, rows: pd.DataFrame) -> Iterator[Finding]:
    rows = rows[rows.groupby(["sid", "key"])["side"].transform("nunique").eq(1) & (rows["side"] != "both")]
    rows = rows[rows["pollutant"] != CH4]
    rows = rows.assign(dollars=_at_stake(calculation, rows), size=rows["change"].abs())
    groups = rows.groupby(["sid", "key"])
    sums = pd.concat(
        [
            groups[["source", "side", "prior_period"]].first(),
            groups["dollars"].sum(skipna=False),
            groups["size"].sum(skipna=False),
        ],
        axis=1,
    )
    for (sid, _), source, side, period, dollars, pounds in sums.itertuples():
        why = (
            f"new source: not reported for {period}"
            if side == "left_only"
            else f"missing source: reported for {period}"
        )
        yield finding(calculation, sid, source, why)._replace(kind=CHANGE, dollars=round(dollars, 2), pounds=pounds)


def _moves(calculation: Calculation, rows: pd.DataFrame) -> Iterator[Finding]:
    """A finding for each fee-bearing pollutant whose pounds moved."""
    charged = {code for schedule in calculation.schedules.values() for code in schedule.toxics}
    rows = rows[rows["pollutant"].isin(FEE_POLLUTANTS) | rows["tac_code"].isin(charged)]
    sums = rows.groupby(["sid", "pollutant", "tac_code", "prior_period"], as_index=False)[
        ["pounds", "change", *PARTS]
    ].sum(skipna=False)
    sums = sums[sums["change"].abs() > 1e-12 * sums["pounds"].abs()]
    sums = sums.assign(dollars=_at_stake(calculation, sums))
    for sid, name, _, period, pounds, change, *parts, dollars in sums.itertuples(index=False):
        split = ", ".join(
            f"{part.removeprefix('from_')} {_signed(value)}" for part, value in zip(PARTS, parts, strict=True)
        )
        found = finding(
            calculation,
            sid,
            f"{name} pounds a year",
            f"changed since {period} by {_signed(change)} lb a year: {split}",
        )
        yield found._replace(kind=CHANGE, computed=pounds, difference=change, dollars=dollars, pounds=abs(change))


def _signed(pounds: float) -> str:
    return "0" if pounds == 0 else f"{pounds:+,.2f}" if abs(pounds) >= 0.1 else f"{pounds:+.3g}"
