"""Why a report waits for a person."""

from collections.abc import Iterator
from typing import NamedTuple

from batch.problems import Warn
from batch.season.money import money
from batch.season.records import Assessment, Change
from batch.validate.roster import Doubt

UNKNOWN_SENDER, CONFLICT, LARGE_CHANGE, STALE_PAYMENT = (
    "unknown-sender",
    "conflict",
    "large-change",
    "stale-payment",
)
_HELD_WARNINGS = (Warn.IMPLAUSIBLE, Warn.DISGUISED, Warn.OWN_FACTOR, Warn.ASSUMED_FACTOR)


class Hold(NamedTuple):
    code: str
    message: str
    about: str = ""  # what makes it this very doubt: accepting one does not accept another
    stake: int | None = None

    @property
    def key(self) -> str:
        return f"{self.code} {self.about}".strip()


def of_identity(doubt: Doubt) -> Hold:
    return Hold(doubt.code.value, doubt.message)


def of_replacing(new: Assessment, old: Assessment, known_senders: set[str]) -> Iterator[Hold]:
    """For a version that differs from the one before it."""
    stake = None if new.fee is None or old.fee is None else abs(new.fee - old.fee)
    if new.sender and new.sender not in known_senders:
        message = (
            f"It would replace {old.version.label}, but {new.sender} is not on the roster and did not send that."
        )
        yield Hold(UNKNOWN_SENDER, message, new.facility_id, stake)
    if not new.amendment:
        how = "has the same emissions as" if new.figures == old.figures else "differs from"
        message = (
            f"It {how} {old.version.label} ({money(old.fee)}), and is not marked Amendment. Accept makes this one "
            f"count, and Ignore keeps {old.version.label}."
        )
        yield Hold(CONFLICT, message, new.facility_id, stake)


def of_figures(report: Assessment, limit: int) -> Iterator[Hold]:
    """The doubts that bear on the fee, and so may arise again when the rates or the answers change."""
    stakes = [abs(change.stake or 0) for change in report.changes]
    for change, stake in zip(report.changes, stakes, strict=True):
        if change.past_the_rates or stake > limit or (stake and sum(stakes) > limit):
            yield Hold(LARGE_CHANGE, _change_in_words(change), f"{change.name} {change.new:.10g}", stake or None)
    for said in report.problems:
        if said.code in _HELD_WARNINGS:
            # The last two quote the fee, which a new rate changes while the doubt stays the same.
            yield Hold(said.code, said.text, said.text if said.code in _HELD_WARNINGS[:2] else "")


def of_payments(report: Assessment) -> Iterator[Hold]:
    if report.stale:
        message = (
            f"These look like last year's, left in a reused file: {'; '.join(report.stale)}. If so, correct them."
        )
        stated = report.stated
        yield Hold(STALE_PAYMENT, message, stake=stated.criteria + stated.toxics + stated.enclosed or None)


def _change_in_words(change: Change) -> str:
    old, new = (f"{round(amount, 6):,.10g}" for amount in (change.old, change.new))
    times = (
        f"{change.new / change.old:,.1f} times" if change.new > change.old else f"{change.new / change.old:.0%} of"
    )
    stake = money(abs(change.stake or 0))
    effect = f"adds {stake} to the fee" if (change.stake or 0) > 0 else f"takes {stake} off the fee"
    effect = "needs a rate that is not on file" if change.past_the_rates else effect
    return f"{change.place}: {change.name} is {new}, which is {times} last year's {old}. That {effect}."
