"""Rates that are far from the year before's, as a slipped decimal point would make them."""

from batch.factors.layout import FEE_SETTINGS
from batch.factors.model import Catalog, Figure, Schedule
from batch.intake.records import Note
from batch.periods import period_before
from batch.problems import Problem, Warn


def _rates(schedule: Schedule) -> dict[object, Figure]:
    rates: dict[object, Figure] = {name: schedule.settings[name] for name in FEE_SETTINGS}
    rates |= {(name, n): tier.rate for name, fee in schedule.criteria.items() for n, tier in enumerate(fee.tiers)}
    return rates | {code: fee.rate for code, fee in schedule.toxics.items()}


def rate_jumps(catalog: Catalog, period: str) -> list[Note]:
    """A warning for each such rate that staff have typed."""
    before = period_before(period)
    schedule, earlier = catalog.find_schedule(period), catalog.find_schedule(before) if before else None
    if schedule is None or earlier is None or schedule.shipped:
        return []
    limit, old = catalog.constant("Largest yearly change of a rate").value, _rates(earlier)
    notes = []
    for key, rate in _rates(schedule).items():
        if key in old and old[key].value > 0 and round(abs(change := rate.value / old[key].value - 1), 9) > limit:
            message = (
                f"{rate.label} is ${rate.value:,.10g}, which is {abs(change):.0%} "
                f"{'more' if change > 0 else 'less'} "
                f"than the ${old[key].value:,.10g} of {before}. It was used. Check it against the rule."
            )
            sheet, _, cell = rate.place.partition("!")
            notes.append(Note(schedule.workbook, Problem(Warn.RATE_JUMP, message, sheet, cell)))
    return notes
