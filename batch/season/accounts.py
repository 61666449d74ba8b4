"""Who owes what as of a day: the fee, the surcharge on what was late, and what has been paid."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from batch.excel.dates import serial
from batch.excel.formulas import column
from batch.factors.layout import GRACE_DAYS, SEASON_SETTINGS, UNDERREPORTING_LIMIT, UNDERREPORTING_SHARE
from batch.factors.model import Figure, Schedule
from batch.forms import rules
from batch.season.money import money, whole
from batch.season.payments import Payment
from batch.season.records import Bill, Entry, Stated
from batch.text import fold, listed

COUNTED, STATED, LATER, CANCELLED, LACKING = (
    "counted",
    "counted as the facility states it",
    "after this date",
    "cancelled",
    "stated, but finance lacks it",
)


class Terms:
    """A period's rules for paying."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        needed = [schedule.due, *(step.share for step in schedule.surcharges)]
        needed += [schedule.settings[name] for name in SEASON_SETTINGS]
        self.lacking: list[Figure] = [figure for figure in needed if not figure.known]
        self._shares: dict[tuple[dt.date, dt.date], Decimal] = {}

    @property
    def remedy(self) -> str:
        """Where to type what is lacking."""
        cells = listed(f"{figure.place} ({figure.label})" for figure in self.lacking)
        if self.schedule.shipped:
            return f"Make the period's workbook with aer period new, fill {cells}, and put it in rates/."
        return f"In rates/{self.schedule.workbook}, fill {cells}."

    def setting(self, name: str) -> Decimal:
        return Decimal(f"{self.schedule.settings[name].value:.15g}")

    @property
    def due(self) -> dt.date:
        assert self.schedule.due_date, "no bill is issued without a due date"
        return self.schedule.due_date

    def due_for(self, issued: dt.date, filed: dt.date, is_revision: bool) -> dt.date:
        """The district's delay costs a facility nothing."""
        if is_revision or filed <= self.due < issued:
            return max(self.due, issued + dt.timedelta(int(self.setting(GRACE_DAYS))))
        return self.due

    def share(self, paid: dt.date, due: dt.date) -> Decimal:
        if paid <= due:
            return Decimal(0)
        if (paid, due) not in self._shares:
            share = rules.surcharge_share(column(serial(paid)), column(serial(due)), self.schedule)
            self._shares[paid, due] = Decimal(f"{float(share.values):.15g}")
        return self._shares[paid, due]


@dataclass(slots=True)
class Part:
    """Some of the fee, with the day that it fell due. A revision's increase is a part of its own."""

    amount: int
    due: dt.date
    raised_late: int = 0


class Line(NamedTuple):
    """A payment, and what became of it."""

    payment: Payment
    status: str
    counted: int = 0


@dataclass(slots=True)
class Account:
    fee: int | None = None  # None with no bill
    surcharge: int | None = None  # after any waiver
    waived: int = 0
    paid: int = 0
    due: dt.date | None = None  # of the first dollar that is unpaid, or else of the last
    underreported: int = 0  # the part of the surcharge, before any waiver, that is for that
    lines: list[Line] = field(default_factory=list)

    @property
    def balance(self) -> int | None:
        return None if self.fee is None or self.surcharge is None else self.fee + self.surcharge - self.paid

    @property
    def as_stated(self) -> bool:
        return any(line.status == STATED for line in self.lines)


def parts_of(bills: Iterable[Bill], terms: Terms) -> list[Part]:
    """A decrease comes off the latest parts. A bill that stated too late a due date keeps its days of grace."""
    parts: list[Part] = []
    for index, bill in enumerate(bills):
        change = bill.fee - sum(part.amount for part in parts)
        if change > 0:
            due, graced = (terms.due_for(bill.issued, bill.filed, revised) for revised in (index > 0, True))
            parts.append(Part(change, max(due, min(bill.due, graced)), bill.raised_late))
        while change < 0:
            cut = min(-change, parts[-1].amount)
            parts[-1].amount, change = parts[-1].amount - cut, change + cut
            parts[-1].raised_late = min(parts[-1].raised_late, parts[-1].amount)
            parts = [part for part in parts if part.amount]
    return parts


def _net(payments: Sequence[Payment], as_of: dt.date) -> list[Line]:
    """A negative payment cancels its own, as if that had never been made. One that has none is a refund."""
    lines = [Line(p, COUNTED, p.amount) if p.day <= as_of else Line(p, LATER) for p in payments]
    for index, (negative, status, _) in enumerate(lines):
        if negative.amount > 0 or status == LATER:
            continue
        equal = [n for n, line in enumerate(lines) if line.status == COUNTED and line.counted == -negative.amount]
        if equal:
            original = max(equal, key=lambda n: _likeness(lines[n].payment, negative))
            lines[index], lines[original] = Line(negative, CANCELLED), Line(lines[original].payment, CANCELLED)
    return lines


def _likeness(payment: Payment, negative: Payment) -> tuple[bool, bool, bool, dt.date]:
    mine, theirs = fold(payment.reference), fold(negative.reference)
    return mine == theirs, bool(mine) and mine in theirs, payment.day <= negative.day, payment.day


def _stated(
    stated: Stated, filed: dt.date, source: str, finance: list[Line], has_tables: bool, as_of: dt.date
) -> list[Line]:
    lines = []
    if (total := stated.criteria + stated.toxics) and not any(line.payment.is_installment for line in finance):
        lines.append(Line(Payment("", dt.date.min, total, "Installments", True, source), STATED, total))
    elif total > (found := sum(line.counted for line in finance if line.payment.is_installment)):
        lines.append(Line(Payment("", dt.date.min, total - found, "Installments", True, source), LACKING))
    if stated.enclosed:
        payment = Payment("", stated.day or filed, stated.enclosed, stated.check, False, source)
        if not has_tables:
            lines.append(Line(payment, STATED, stated.enclosed) if payment.day <= as_of else Line(payment, LATER))
        elif stated.enclosed > sum(
            line.payment.amount for line in finance if line.status != CANCELLED and not line.payment.is_installment
        ):
            lines.append(Line(payment, LACKING))
    return lines


@dataclass
class Bookkeeper:
    terms: Terms
    as_of: dt.date
    has_tables: bool

    def account(
        self,
        bills: Sequence[Bill],
        payments: Sequence[Payment],
        said: tuple[Stated, dt.date, str] | None,
        waiver: Entry | None,
    ) -> Account:
        """`said` is what the report that counts says was paid, with its day and its label."""
        lines = _net(payments, self.as_of)
        if said:
            lines = [*_stated(*said, lines, self.has_tables, self.as_of), *lines]
        account = Account(paid=sum(line.counted for line in lines), lines=lines)
        if bills:
            account.fee = bills[-1].fee
        if bills and not self.terms.lacking:
            parts = parts_of(bills, self.terms)
            if bills[0].fee < self.terms.setting(UNDERREPORTING_LIMIT) * bills[-1].fee:
                raised = sum(part.raised_late for part in parts)
                account.underreported = whole(raised * self.terms.setting(UNDERREPORTING_SHARE))
            late, account.due = self._lateness(parts, lines)
            surcharge = late + account.underreported
            account.waived = (
                0 if waiver is None else surcharge if waiver.amount is None else min(waiver.amount, surcharge)
            )
            account.surcharge = surcharge - account.waived
        return account

    def _lateness(self, parts: list[Part], lines: list[Line]) -> tuple[int, dt.date]:
        """Payments go to the fee oldest first. Each dollar bears the surcharge of the day that it was paid."""
        left = sum(line.counted for line in lines)  # so a refund comes off the latest payments
        paid: list[tuple[dt.date, int]] = []
        for line in sorted((line for line in lines if line.counted > 0), key=lambda line: line.payment.day):
            paid.append((line.payment.day, max(0, min(line.counted, left))))
            left -= line.counted
        total, unpaid_since = Decimal(0), []
        for part in parts:
            owed = part.amount
            while owed and paid:
                day, amount = paid.pop(0)
                used = min(owed, amount)
                total, owed = total + used * self.terms.share(day, part.due), owed - used
                paid[:0] = [(day, amount - used)] * (amount > used)
            total += owed * self.terms.share(self.as_of, part.due)
            unpaid_since += [part.due] * bool(owed)
        return whole(total), min(unpaid_since, default=parts[-1].due if parts else self.terms.due)


def note_on(account: Account) -> str:
    """What the figures alone do not say."""
    notes = ["Paid is as the facility states it."] * account.as_stated
    notes += [
        f"Finance lacks a stated {money(line.payment.amount)}." for line in account.lines if line.status == LACKING
    ]
    notes += [f"{money(account.underreported)} of surcharge is for underreporting."] * bool(account.underreported)
    notes += [f"{money(account.waived)} of surcharge is waived."] * bool(account.waived)
    return " ".join(notes)
