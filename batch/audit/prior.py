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
from batch.layout.forms import POUNDS_PER_TON
from batch.layout.statuses import BILLED, HELD, REJECTED
from batch.periods import period_before, position
from batch.text import fold

_FACILITY = "facility"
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


def compare_periods(
    calculation: Calculation, prior: Calculation | None, least: float, unsettled: set[str]
) -> tuple[pd.DataFrame, list[Finding]]:
    """Each report against the facility's last before it, among the inputs or else among the `prior` ones.

    Gives a row for each source and pollutant that changed, on a yearly basis, and the findings. A move of less than
    the share `least` is no finding. An `unsettled` facility has filed, though it is not in the calculations.
    """
    within = _earlier_reports(calculation, calculation)
    changes, findings = _compare(calculation, calculation, within, least)
    findings += _joined_and_left(calculation)
    if prior:
        pairs = {sid: old for sid, old in _prior_reports(calculation, prior).items() if sid not in within}
        more, found = _compare(calculation, prior, pairs, least)
        changes = pd.concat([more, changes], ignore_index=True) if len(changes) else more
        findings += [*found, *_facilities(calculation, prior, {*within, *pairs}, set(pairs.values()))]
    why = "not compared: its other report is held or was returned"
    return changes, [
        found._replace(kind=UNCHECKED, explanation=why)
        if found.item == _FACILITY and found.facility_id in unsettled
        else found
        for found in findings
    ]


def _by_facility(calculation: Calculation) -> dict[str, list[int]]:
    """Each one's billed reports, the earliest first."""
    found: dict[str, list[int]] = {}
    for sid in sorted(
        calculation.bills.totals.index, key=lambda sid: position(calculation.submissions[sid].period)
    ):
        found.setdefault(calculation.submissions[sid].facility_id, []).append(sid)
    return found


def _earlier_reports(calculation: Calculation, earlier: Calculation) -> dict[int, int]:
    candidates, pairs = _by_facility(earlier), {}
    for sid in calculation.bills.totals.index:
        now = calculation.submissions[sid]
        for other in candidates.get(now.facility_id, ()):
            if position(earlier.submissions[other].period) < position(now.period):
                pairs[sid] = other
    return pairs


def _prior_reports(calculation: Calculation, prior: Calculation) -> dict[int, int]:
    """With none for an earlier period, one for the same period will do, such as the report before an amendment."""
    candidates, pairs = _by_facility(prior), _earlier_reports(calculation, prior)
    for sid in calculation.bills.totals.index:
        now = calculation.submissions[sid]
        if sid not in pairs and (found := candidates.get(now.facility_id)):
            if (later := prior.submissions[found[0]].period) != now.period:
                raise RunError(
                    f"The prior report of facility {now.facility_id} is for {later}, which is after "
                    f"{now.period}. Give the earlier period's inputs with --prior."
                )
            pairs[sid] = found[0]
    return pairs


def _compare(
    calculation: Calculation, earlier: Calculation, pairs: dict[int, int], least: float
) -> tuple[pd.DataFrame, list[Finding]]:
    if not pairs:
        return pd.DataFrame(columns=CHANGE_COLUMNS), []
    new, old = _sources(calculation, {sid: sid for sid in pairs}), _sources(earlier, pairs)
    old = old.rename(
        columns={name: f"prior_{name}" for name in ("source", "throughput", "factor", "control", "pounds")}
    )
    rows = _split(new.merge(old, how="outer", on=_KEYS, validate="one_to_one", indicator="side"))
    rows["facility_id"] = [calculation.submissions[sid].facility_id for sid in rows["sid"]]
    rows["period"] = [calculation.submissions[sid].period for sid in rows["sid"]]
    rows["prior_period"] = [earlier.submissions[pairs[sid]].period for sid in rows["sid"]]
    findings = [*_came_and_went(calculation, rows), *_moves(calculation, rows, least)]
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


def _whole_facilities(calculation: Calculation, why: str) -> dict[int, Finding]:
    """For each report, a finding with all its fee and pounds at stake."""
    ledger = calculation.ledger
    pounds = ledger[ledger["pollutant"] != CH4].groupby("sid")["pounds"].sum(skipna=False).to_dict()
    fees = calculation.bills.totals["total_fee"]
    return {
        sid: finding(calculation, sid, _FACILITY, why)._replace(
            kind=CHANGE, dollars=fee, pounds=pounds.get(sid, 0.0)
        )
        for sid, fee in zip(fees.index, fees, strict=True)
    }


def _missing(calculation: Calculation, sid: int, found: Finding) -> Finding:
    closure = calculation.submissions[sid].closure
    return found._replace(explanation=found.explanation + f", and gave {closure}" * bool(closure))


def _facilities(
    calculation: Calculation, prior: Calculation, paired: set[int], used: set[int]
) -> Iterator[Finding]:
    """Those that reported on one side only."""
    new = _whole_facilities(calculation, "new facility: no report for the earlier period")
    gone = _whole_facilities(prior, "missing facility: it reported for this earlier period only")
    last = {sids[-1] for sids in _by_facility(prior).values()}
    for other, side, findings in (
        (prior, "earlier", [found for sid, found in new.items() if sid not in paired]),
        (calculation, "current", [_missing(prior, sid, gone[sid]) for sid in sorted(last - used)]),
    ):
        came = other.statuses_by_facility()
        for found in findings:
            statuses = came.get(found.facility_id, set())
            if not statuses & set(BILLED):
                why = f"not compared: its {side} report was rejected or held"
                yield found._replace(kind=UNCHECKED, explanation=why) if statuses & {REJECTED, HELD} else found


def _joined_and_left(calculation: Calculation) -> Iterator[Finding]:
    """Between two periods of the inputs that follow each other, and that most of the filers have in common."""
    filers: dict[str, set[str]] = {}
    for submission in calculation.submissions:
        filers.setdefault(submission.period, set()).add(submission.facility_id)
    steps = {
        period: before
        for period in filers.keys() - {""}
        if (before := period_before(period)) in filers
        and 2 * len(filers[period] & filers[before]) > min(len(filers[period]), len(filers[before]))
    }
    afters = {before: period for period, before in steps.items()}
    for sid, found in _whole_facilities(calculation, "").items() if steps else ():
        if (before := steps.get(found.period)) and found.facility_id not in filers[before]:
            yield found._replace(explanation=f"new facility: no report for {before}")
        if (after := afters.get(found.period)) and found.facility_id not in filers[after]:
            yield _missing(calculation, sid, found._replace(explanation=f"missing facility: no report for {after}"))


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


def _moves(calculation: Calculation, rows: pd.DataFrame, least: float) -> Iterator[Finding]:
    """A finding for each fee-bearing pollutant whose pounds moved, or would have but for parts that offset."""
    charged = {code for schedule in calculation.schedules.values() for code in schedule.toxics}
    rows = rows[rows["pollutant"].isin(FEE_POLLUTANTS) | rows["tac_code"].isin(charged)]
    sums = rows.groupby(["sid", "pollutant", "tac_code", "prior_period"], as_index=False)[
        ["pounds", "change", *PARTS]
    ].sum(skipna=False)
    # Below these a change does not show on the forms: a hundredth of a ton, and half a degree of accuracy.
    accuracies = {s.name: s.accuracy.value / 2 for s in calculation.catalog.substances.values()}
    visible = np.array([accuracies.get(name, POUNDS_PER_TON / 100) for name in sums["pollutant"]])
    size = sums[["change", *PARTS]].abs().max(axis=1, skipna=False)
    sums = sums[(size >= visible) & (size >= least * (sums["pounds"] - sums["change"]).abs() * (1 - 1e-9))]
    sums = sums.assign(dollars=_at_stake(calculation, sums))
    for sid, name, _, period, pounds, change, *parts, dollars in sums.itertuples(index=False):
        moved = {part.replace("_", " the "): value for part, value in zip(PARTS, parts, strict=True) if value}
        split = ", ".join(f"{_signed(value) if len(moved) > 1 else 'all'} {part}" for part, value in moved.items())
        share = f" ({change / (pounds - change):+.0%})" if pounds != change else ""
        found = finding(
            calculation,
            sid,
            f"{name} pounds a year",
            f"changed since {period} by {_signed(change)} lb a year{share}: {split}",
        )
        yield found._replace(kind=CHANGE, computed=pounds, difference=change, dollars=dollars, pounds=abs(change))


def _signed(pounds: float) -> str:
    return "0" if pounds == 0 else f"{pounds:+,.2f}" if abs(pounds) >= 0.1 else f"{pounds:+.3g}"
