"""The formulas that twin `forms.rates`. Figures stand in them as tokens."""

from collections.abc import Iterable

from batch.factors.model import CriteriaFee, Figure, Schedule, ToxicFee

NO_RATE, NOT_ESTIMATED, NOT_KNOWN = "rate not on file", "not estimated", "not known"
_NO_RATE = f'"{NO_RATE}"'


def total_of(cells: str, unknown: str) -> str:
    """A sum to the cent, which is unknown if any cell holds text."""
    return f'IF(COUNTA({cells})>COUNT({cells}),"{unknown}",ROUND(SUM({cells}),2))'


def if_number(cell: str, formula: str) -> str:
    """`formula`, or else the text that stands in `cell` for an unknown."""
    return f"IF(ISNUMBER({cell}),{formula},{cell})"


def unless_zero(cell: str, formula: str, needs: Iterable[Figure]) -> str:
    """0 where `cell` is, and otherwise `formula`, provided that the figures it needs are on file."""
    return f"IF({cell}=0,0,{formula if all(figure.known for figure in needs) else _NO_RATE})"


def reaches(amount: str, threshold: Figure) -> str:
    return unless_zero(amount, f"IF({amount}>={threshold.token},1,0)", [threshold])


def whole_tons(tons: str, fee: CriteriaFee) -> str:
    if not fee.threshold.known:
        return unless_zero(tons, "", [fee.threshold])
    return f"IF({tons}>={fee.threshold.token},ROUND({tons},0),0)"


def criteria_fee(whole: str, fee: CriteriaFee) -> str:
    if not fee.free.known:
        return unless_zero(whole, "", [fee.free])
    free = fee.free.token
    if not fee.tiers:
        return f"IF({whole}<={free},0,{_NO_RATE})"
    terms = []
    for above, up_to, rate in fee.tiers:
        top = f"MIN({whole},{up_to.token})" if up_to.known else whole
        terms.append(f"MAX(0,{top}-MAX({above.token},{free}))*{rate.token}")
    formula = f"ROUND({'+'.join(terms)},2)"
    return f"IF({whole}>MAX({fee.limit.token},{free}),{_NO_RATE},{formula})" if fee.limit else formula


def toxic_fee(net: str, fee: ToxicFee, by_potency: Figure) -> str:
    """Form TACS column (i) in one formula."""
    charge, needs = f"ROUND({net},0)*{fee.rate.token}", [fee.threshold, fee.rate]
    if by_potency.value != 0:
        charge += f"+ROUND({net}*{fee.potency.token},0)*{by_potency.token}"
        needs += [fee.potency, by_potency]
    return unless_zero(reaches(net, fee.threshold), f"ROUND({charge},2)", needs)


def late_surcharge(balance: str, paid: str, schedule: Schedule) -> str:
    due = schedule.due.token
    formula = "0"
    for step in schedule.surcharges:  # each wraps the one before, so the latest step is tested first
        after = step.after.token if step.after.known else "0"
        start = f"EDATE({due},{after})" if step.in_months else f"{due}+{after}"
        charge = f"ROUND({balance}*{step.share.token},2)" if step.share.known else _NO_RATE
        formula = f"IF({paid}>{start},{charge},{formula})"
    return f"IF(AND(ISNUMBER({paid}),{balance}>0),{formula if schedule.due.known else _NO_RATE},0)"
