"""The sentences about money that a statement and a letter share."""

import datetime as dt

from batch.factors.model import Schedule, Surcharge
from batch.season.money import money
from batch.text import counted, listed


def in_words(day: dt.date) -> str:
    return f"{day:%B} {day.day}, {day.year}"


def amount_in_words(balance: int, paid: int, as_stated: bool, surcharge: int, due: dt.date, today: dt.date) -> str:
    parts = [f"{money(paid)} paid" + ", as you state it" * as_stated] * bool(paid)
    parts += [f"a surcharge of {money(surcharge)}"] * bool(surcharge)
    counting = f" That counts {listed(parts)}." * bool(parts)
    if balance > 0:
        return (
            f"As of {in_words(today)}, the balance is {money(balance)}, and {'is' if today <= due else 'was'} due "
            "on "
            f"{in_words(due)}.{counting}"
        )
    if balance < 0:
        return (
            f"You have paid {money(-balance)} too much, so there is nothing to pay.{counting} Form A has the "
            "refund request."
        )
    return f"The balance is $0.00, so there is nothing to pay.{counting}"


def lateness_in_words(schedule: Schedule) -> str:
    def step_in_words(step: Surcharge) -> str:
        after = int(step.after.value)
        when = f"after {counted(after, 'month' if step.in_months else 'day')}" if after else "at first"
        return f"{step.share.value * 100:.6g}% {when}"

    steps = listed(step_in_words(step) for step in schedule.surcharges)
    return f"Any part of the fee that is paid late bears a surcharge: {steps}."
