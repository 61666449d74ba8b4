"""The forms' instructions, from a line's pounds to the amount due.

Each rule is written once. `totals` and `bills` give it the batch's columns and take its values, and the reports
and the audit give it cells and take its formula: see `batch.excel.formulas`.
"""

from collections.abc import Callable

from batch.excel.formulas import (
    Term,
    added,
    constant,
    greatest,
    least,
    months_after,
    rounded,
    rule,
    unknown,
    unless_zero,
    when,
)
from batch.excel.rounding import NOISE_DECIMALS
from batch.factors.model import CriteriaFee, Figure, Schedule, Tier, ToxicFee
from batch.layout.forms import POUNDS_PER_TON
from batch.layout.statuses import NO_RATE

NET_DECIMALS = 10  # of a toxic's net pounds, so that binary noise cannot tip a tie


@rule
def cents(dollars: Term) -> Term:
    return rounded(dollars, 2)


def _nothing_for_nothing(amount: Term, result: Term, figure: Figure) -> Term:
    """An amount of 0 owes nothing, even where the figure that `result` needs is not on file."""
    return result if figure.known else unless_zero(amount, result)


# A line of a source form, of Form TAC, or of Form W or WT


@rule
def share_of_days(start: Term, end: Term, first: Term, last: Term) -> Term:
    """How much of a period, from its `first` to its `last` day, a facility operated. Both ends count."""
    return greatest(0, least(end, last) - greatest(start, first) + 1) / (last - first + 1)


@rule
def escaping(control: Term) -> Term:
    """The share that gets past a control."""
    return rounded(1 - control, NOISE_DECIMALS)


@rule
def controlled_factor(factor: Term, control: Term, decimals: Term | None = None) -> Term:
    exact = factor * escaping(control)
    return exact if decimals is None else rounded(exact, decimals)


@rule
def credit_factor(factor: Term, share: Term) -> Term:
    """The pounds that a unit of waste earns."""
    return factor * share


@rule
def line_pounds(throughput: Term, factor: Term, is_toxic: bool) -> Term:
    """Criteria pounds round to 2 decimals a line, and toxic pounds do not. Nothing used emits nothing."""
    pounds = throughput * factor if is_toxic else rounded(throughput * factor, 2)
    return unless_zero(throughput, pounds) if factor.may_be_unknown else pounds


# The foot of a source form, and Forms C and CU


@rule
def subtotal(lines: Term) -> Term:
    """A sum of criteria pounds or of tons."""
    return rounded(lines, 2)


@rule
def in_tons(pounds: Term) -> Term:
    return rounded(pounds / POUNDS_PER_TON, 2)


@rule
def net_criteria_pounds(pounds: Term, credit: Term) -> Term:
    return greatest(0, rounded(pounds - credit, 2))


# Form TACS


@rule
def net_toxic_pounds(gross: Term, credit: Term) -> Term:
    return greatest(0, toxic_subtotal(gross - credit))


@rule
def toxic_subtotal(lines: Term) -> Term:
    return rounded(lines, NET_DECIMALS)


@rule
def reaches(pounds: Term, fee: ToxicFee) -> Term:
    """1 or 0. The threshold is tested on the pounds before they are rounded."""
    return unless_zero(pounds, when(pounds >= fee.threshold.term, 1, 0))


@rule
def whole_pounds(net: Term) -> Term:
    """Column (g)."""
    return rounded(net)


@rule
def if_reached(reached: Term, amount: Term) -> Term:
    """Columns (h) and (i) are 0 below the threshold, whatever the rate."""
    return unless_zero(reached, amount)


@rule
def weighted_pounds(net: Term, fee: ToxicFee) -> Term:
    """Rounded after weighting, or else a fraction of a pound of the most potent toxics would be free."""
    return rounded(net * fee.potency.term)


@rule
def toxic_charge(whole: Term, rate: Term, weighted: Term, by_potency: Figure) -> Term:
    return cents(whole * rate if by_potency.is_zero else whole * rate + weighted * by_potency.term)


@rule
def toxic_fee(net: Term, fee: ToxicFee, by_potency: Figure) -> Term:
    """Column (i): every pound is charged, once the threshold is reached."""
    charge = toxic_charge(whole_pounds(net), fee.rate.term, weighted_pounds(net, fee), by_potency)
    return if_reached(reaches(net, fee), charge)


@rule
def need_not_be_reported(net: Term, accuracy: Figure, level: Figure) -> Term:
    """Form TACSO's test against a share of the degree of accuracy."""
    return net <= accuracy.term * level.term


@rule
def base_fee(surely_reached: Term, reached: Term, fee: Figure, says: str = NO_RATE) -> Term:
    """Due once any toxic reaches its threshold. `surely_reached` counts them, leaving out the unknown ones."""
    return constant(0) if fee.is_zero else when(surely_reached > 0, cents(fee.term.or_says(says)), reached)


@rule
def counts_as_device(reached: Term) -> Term:
    """1 if any of a source's toxics reaches its threshold alone."""
    return least(1, reached)


@rule
def device_fee(devices: Term, fee: Term) -> Term:
    return unless_zero(devices, cents(devices * fee))


# Form S


@rule
def whole_tons(tons: Term, fee: CriteriaFee) -> Term:
    """Column (d): the threshold is tested first, and only then are the tons rounded."""
    return _nothing_for_nothing(tons, when(tons >= fee.threshold.term, rounded(tons), 0), fee.threshold)


@rule
def criteria_fee(whole: Term, fee: CriteriaFee) -> Term:
    """Column (e): each tier's rate on the tons within it, past the free tons."""
    free, no_rate = fee.free.term, unknown(NO_RATE)
    if not fee.tiers:
        return _nothing_for_nothing(whole, when(whole <= free, 0, no_rate), fee.free)
    charge = cents(added(_tons_within(tier, whole, free) * tier.rate.term for tier in fee.tiers))
    if fee.limit:
        charge = when(whole > greatest(fee.limit.term, free), no_rate, charge)
    return _nothing_for_nothing(whole, charge, fee.free)


def _tons_within(tier: Tier, whole: Term, free: Term) -> Term:
    top = least(whole, tier.up_to.term) if tier.up_to.known else whole
    return greatest(0, top - greatest(tier.above.term, free))


@rule
def total_fee(criteria: Term, toxics: Term, flat: Term) -> Term:
    """Line 3."""
    return cents(criteria + toxics + flat)


@rule
def balance_due(total_fee: Term, criteria_paid: Term, toxics_paid: Term) -> Term:
    """Line 6."""
    return cents(total_fee - criteria_paid - toxics_paid)


@rule
def surcharge_share(paid: Term, due: Term, schedule: Schedule) -> Term:
    """What a dollar costs if it is paid on the day `paid`."""
    return _by_lateness(paid, due, schedule, lambda share: share)


def _by_lateness(paid: Term, due: Term, schedule: Schedule, at: Callable[[Term], Term]) -> Term:
    """The charge `at` the share of the latest step that the day is late enough for."""
    charge = constant(0)
    for step in schedule.surcharges:
        after = step.after.term if step.after.known else 0
        start = months_after(due, after) if step.in_months else due + after
        charge = when(paid > start, at(step.share.term), charge)
    return charge


@rule
def late_surcharge(balance: Term, paid: Term, schedule: Schedule) -> Term:
    """Line 7: on a positive balance, from Date Paid."""
    charge = _by_lateness(paid, schedule.due.term, schedule, lambda share: cents(balance * share))
    return when(paid.is_given & (balance > 0), charge, 0)


@rule
def amount_due(balance: Term, late: Term) -> Term:
    """Line 8."""
    return cents(balance + late)


@rule
def excess(dollars: Term, other: Term) -> Term:
    """What is outstanding, or the other way round what is overpaid."""
    return greatest(0, cents(dollars - other))
