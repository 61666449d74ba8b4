"""A report against the facility's last: quantities that look mistyped, and payments left over from then."""

import datetime as dt
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from batch.calculation import Calculation
from batch.forms.bills import compute_bills
from batch.forms.model import Filer
from batch.forms.pricing import Pricing
from batch.intake.records import Submission
from batch.layout import SHEETS
from batch.layout.facility import FACILITY
from batch.layout.farm import LIVESTOCK
from batch.periods import first_and_last_day
from batch.season.money import in_cents, known_cents
from batch.season.records import Change, LastYear, Stated
from batch.sources.ledger import pounds_of
from batch.text import dollars, fold


class Quantity(NamedTuple):
    """How much of one source, over all its rows, on a yearly basis."""

    name: str
    place: str  # of its largest row
    amount: float
    rows: list[int]  # of the ledger


def stated_by(submission: Submission) -> Stated:
    answers = submission.facility.values

    def cents(key: str) -> int:
        return in_cents(value) if isinstance(value := answers.get(key), float) else 0

    day = answers.get("date_paid")
    return Stated(
        cents("criteria_paid"),
        cents("toxics_paid"),
        cents("enclosed"),
        day if isinstance(day, dt.date) else None,
        submission.facility.text("check_number"),
    )


def quantities(calculation: Calculation) -> dict[int, dict[str, Quantity]]:
    """By `sid` and folded name. A source is known by what it is, so its row and its fuel's unit may change."""
    found: dict[int, dict[str, Quantity]] = {}
    counted: set[tuple[int, str, int]] = set()
    largest: dict[tuple[int, str], float] = {}
    keys = ("sid", "sheet", "position", "row", "unit", "throughput", "period")
    for index, line in enumerate(zip(*(calculation.ledger[key].tolist() for key in keys), strict=True)):
        sid, key, position, row, unit, throughput, period = line
        sheet = SHEETS[key]
        names = [row.text(name) for name in sheet.identity or ("source_name",)]
        names += [row.text("substance") or row.text("cas")] * ("substance" in sheet.by_key)
        name = f"{', '.join(filter(None, names)) or sheet.name} ({unit})"
        folded = fold(f"{key} {name}")
        quantity = found.setdefault(sid, {}).get(folded) or Quantity(name, "", 0, [])
        quantity.rows.append(index)
        if (sid, key, position) not in counted:
            counted.add((sid, key, position))
            amount = (
                row.values["head"] if sheet is LIVESTOCK else throughput / calculation.schedules[period].head_share
            )
            if amount >= largest.get((sid, folded), 0):
                largest[sid, folded], quantity = amount, quantity._replace(place=row.place(sheet.quantity))
            quantity = quantity._replace(amount=quantity.amount + amount)
        found[sid][folded] = quantity
    return found


def large_changes(
    calculation: Calculation, last_year: Callable[[int], LastYear | None], ratio: float
) -> dict[int, tuple[Change, ...]]:
    """By `sid`. Each is priced as a facility of its own, with that one quantity put back to last year's."""
    trials: list[tuple[int, Quantity, float]] = []
    for sid, now in quantities(calculation).items():
        before = last.quantities if (last := last_year(sid)) else {}
        for name, quantity in now.items():
            old, new = before.get(name, 0), quantity.amount
            if old > 0 and new > 0 and max(old, new) >= ratio * min(old, new):
                trials.append((sid, quantity, old))
    if not trials:
        return {}
    ledger, totals = calculation.ledger, calculation.bills.totals
    rows_of = ledger.groupby("sid").indices
    rows = [np.asarray(rows_of[sid]) for sid, _, _ in trials]
    scales = [
        np.where(np.isin(own, q.rows), old / q.amount, 1) for own, (_, q, old) in zip(rows, trials, strict=True)
    ]
    tried = ledger.take(np.concatenate(rows)).reset_index(drop=True)
    tried["sid"] = np.repeat(np.arange(len(trials)), [len(own) for own in rows])
    throughput = tried["throughput"].to_numpy() * np.concatenate(scales)
    tried["pounds"] = pounds_of(tried, throughput, tried["controlled_factor"].to_numpy())
    filers = totals.loc[[sid for sid, _, _ in trials]].set_axis(pd.RangeIndex(len(trials), name="sid"))
    then = compute_bills(tried, Pricing(filers[list(Filer._fields)], calculation.schedules)).totals["total_fee"]
    found: dict[int, tuple[Change, ...]] = {}
    for (sid, quantity, old), fee, other in zip(trials, filers["total_fee"].tolist(), then.tolist(), strict=True):
        change = Change(
            quantity.name,
            quantity.place,
            old,
            quantity.amount,
            known_cents(fee - other),
            fee != fee and other == other,
        )
        found[sid] = (*found.get(sid, ()), change)
    return found


def stale_payments(submission: Submission, last: LastYear | None) -> tuple[str, ...]:
    """Each payment answer that is last year's, with its cell."""
    now, then, row = stated_by(submission), last.stated if last else Stated(), submission.facility
    _, end = first_and_last_day(submission.period)
    closed_early = row.values.keys() & {"operated_to", "shutdown", "change_of_ownership"}
    tests = (
        ("criteria_paid", now.criteria and now.criteria == then.criteria, dollars(now.criteria / 100)),
        ("toxics_paid", now.toxics and now.toxics == then.toxics, dollars(now.toxics / 100)),
        ("date_paid", now.day and (now.day == then.day or (now.day <= end and not closed_early)), now.day),
        ("check_number", now.check and fold(now.check).lstrip("0") == fold(then.check).lstrip("0"), now.check),
    )
    return tuple(
        f"{FACILITY[key].heading} {value} ({row.place(key)})" for key, is_stale, value in tests if is_stale
    )
