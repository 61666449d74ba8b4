"""What each period workbook has on file, and what it lacks."""

from pathlib import Path
from typing import NamedTuple

from batch.factors import layout
from batch.factors.jumps import rate_jumps
from batch.factors.load import load_catalog
from batch.factors.model import Catalog, Schedule
from batch.options import PathLike
from batch.text import listed


class Coverage(NamedTuple):
    period: str
    workbook: str
    has: list[str]
    lacks: list[str]


def list_periods(factors: PathLike | None = None) -> list[Coverage]:
    """Each period workbook in order of time. One that another replaces outright is left out."""
    catalog = load_catalog(None if factors is None else Path(factors))
    in_force = {(schedule.first, schedule.last): schedule for schedule in reversed(catalog.schedules)}
    return [_coverage(catalog, in_force[span]) for span in sorted(in_force)]


def _coverage(catalog: Catalog, schedule: Schedule) -> Coverage:
    result = Coverage(schedule.name, schedule.workbook, [], [])

    def some(what: str, known: dict[str, bool]) -> None:
        for wanted, into in ((True, result.has), (False, result.lacks)):
            if names := [name for name, has in known.items() if has is wanted]:
                few = listed(names) if len(names) < 7 else f"{len(names)} of {len(known)}"
                into.append(what if len(names) == len(known) else f"{what} for {few}")

    criteria, toxics = schedule.criteria, schedule.toxics.values()
    if schedule.is_range and (years := [year for year in catalog.due_dates if schedule.covers(year)]):
        result.has.append(f"due dates for {listed(years)}")
        result.lacks.append("other years' due dates")
    else:
        some(f"due date {schedule.due_date or ''}".strip(), {"": schedule.due.known})
    some("criteria thresholds", {name: fee.threshold.known for name, fee in criteria.items()})
    some("free tons", {name: fee.free.known for name, fee in criteria.items()})
    for name, fee in criteria.items():
        if fee.tiers:
            end = f" up to {fee.limit.value:g} tons" if fee.limit else ""
            result.has.append(f"{name} at {listed(f'${tier.rate.value:,.2f}' for tier in fee.tiers)} a ton{end}")
            result.lacks.extend([fee.next_rate.label] * bool(fee.limit))
    if unpriced := [name for name, fee in criteria.items() if not fee.tiers]:
        result.lacks.append(f"rates for {listed(unpriced)}")
    some("toxics thresholds", {fee.name: fee.threshold.known for fee in toxics})
    some("toxics rates", {fee.name: fee.rate.known for fee in toxics})
    for setting in layout.FEE_SETTINGS:
        if schedule.settings[setting].value != 0:
            some(setting.lower(), {"": schedule.settings[setting].known})
    if schedule.settings[layout.POTENCY_FEE].value != 0:
        some("potencies", {fee.name: fee.potency.known for fee in toxics})
    some("late surcharges", {"": all(step.share.known for step in schedule.surcharges)})
    if revised := sum(map(len, schedule.revisions.values())):
        result.has.append(f"{revised} revised factor{'s' * (revised > 1)}")
    if not schedule.is_range:
        jumps = (note.problem for note in rate_jumps(catalog, schedule.name))
        result.has.extend(f"Check {jump.place}: {jump.message}" for jump in jumps)
    return result
