"""A season's bills, tied to its reports and to its payments."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from batch.audit.findings import ACCOUNT, UNCHECKED, Finding
from batch.calculation import Calculation
from batch.season.accounts import LACKING, STATED
from batch.season.money import in_dollars, known_cents, money
from batch.season.payments import Payment
from batch.season.state import Season
from batch.season.versions import Standing

NO_FACILITY, SET_ASIDE = "for no known facility", "set aside: a repeat, or ignored by staff"
_NOT_SETTLED = {
    Standing.HELD: "its report is held",
    Standing.RETURNED: "its report was returned",
    Standing.NOT_FILED: "it has not filed",
}


class Tied(NamedTuple):
    """A row of `ties.csv`: one facility's season, in dollars."""

    facility_id: str
    period: str
    facility_name: str
    standing: str
    version: str  # the report that was audited
    bill: float
    fee: float
    total_fee: float  # as the audit works it out
    surcharge: float
    paid: float
    balance: float


class Received(NamedTuple):
    """A payment, and what became of it."""

    facility_id: str  # that it counts for
    period: str
    day: dt.date | None
    reference: str
    amount: float
    counted: float
    status: str
    source: str


@dataclass
class Accounts:
    """Of all the seasons that are audited."""

    day: dt.date
    ties: list[Tied] = field(default_factory=list)
    payments: list[Received] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def add(self, season: Season, calculation: Calculation) -> None:
        totals = calculation.bills.totals
        fees = {
            calculation.submissions[int(str(sid))].facility_id: fee
            for sid, fee in totals.loc[totals["period"] == season.period, "total_fee"].items()
        }
        for key, filer in sorted(season.filers.items()):
            account, bill = season.accounts[key], filer.bill
            version = filer.in_force
            tied = Tied(
                *(key, season.period, filer.name, filer.standing.value, version.label if version else ""),
                *(bill.number if bill else math.nan, in_dollars(account.fee), fees.get(key, math.nan)),
                *(in_dollars(account.surcharge), in_dollars(account.paid), in_dollars(account.balance)),
            )
            self.ties.append(tied)
            self.payments += [_received(key, season, *line) for line in account.lines]
            self.findings += _questions(season, tied)
        for payment in season.unplaced:
            is_stray = payment.facility_id not in season.filers and payment.label not in season.decided
            self.payments.append(row := _received("", season, payment, NO_FACILITY if is_stray else SET_ASIDE, 0))
            if is_stray:
                why = f"{money(payment.amount)} was paid {NO_FACILITY} ({payment.source})"
                found = Finding(payment.facility_id, season.period, f"payment {payment.label}", row.amount)
                self.findings.append(found._replace(explanation=why, kind=ACCOUNT, dollars=abs(row.amount)))
        self.findings += [
            Finding(flaw.facility_id, season.period, flaw.source, explanation=flaw.message, kind=UNCHECKED)
            for flaw in season.finance.flaws
        ]


def _received(owner: str, season: Season, payment: Payment, status: str, counted: int) -> Received:
    day = None if payment.day == dt.date.min else payment.day
    amount = in_dollars(payment.amount)
    return Received(
        owner, season.period, day, payment.reference, amount, in_dollars(counted), status, payment.source
    )


def _questions(season: Season, tied: Tied) -> Iterator[Finding]:
    filer, account = season.filers[tied.facility_id], season.accounts[tied.facility_id]

    def found(item: str, stated: float, computed: float, why: str, kind: str = ACCOUNT) -> Finding:
        gap = round(stated - computed, 2)
        return Finding(
            *(tied.facility_id, tied.period, item, stated, computed, gap, why, kind, abs(gap)),
            facility_name=tied.facility_name,
        )

    bill = filer.bill
    if bill and bill.version and known_cents(tied.total_fee) != bill.fee:
        why = (
            "its rates or factors have changed since" if bill.factors != season.factors else "run aer season verify"
        )
        words = f"bill {bill.number} is for {money(bill.fee)}, and its report comes to"
        yield found("bill", tied.fee, tied.total_fee, f"{words} {money(known_cents(tied.total_fee))}: {why}")
    elif filer.standing is Standing.READY and filer.current:
        fee = filer.current.said.fee
        words = f"report {filer.current.label} comes to {money(fee)}, and has not been billed"
        yield found("bill", tied.fee if bill else 0, in_dollars(fee), words)
    if state := _NOT_SETTLED.get(filer.standing):
        audited = f"the earlier report {tied.version} was audited" if tied.version else "nothing was audited"
        yield found("report", math.nan, math.nan, f"{state}, so {audited}", UNCHECKED)
    if bill and account.balance:
        late = account.due is not None and account.due < season.day
        if late or account.balance < 0 or account.paid:
            state = "overpaid" if account.balance < 0 else "overdue" if late else "paid short, and not yet due"
            words = f"{state}: bill {bill.number} with its surcharge is {money(account.balance + account.paid)}"
            owed = in_dollars(account.balance + account.paid)
            yield found("payments", tied.paid, owed, f"{words}, and {money(account.paid)} is paid")
    elif not bill and account.paid and filer.standing is not Standing.READY:
        yield found("payments", tied.paid, 0, f"{money(account.paid)} is paid, and there is no bill")
    for line in account.lines:
        if line.status == LACKING or (line.status == STATED and not line.payment.is_installment):
            words = (
                f"the facility states a payment of {money(line.payment.amount)} that finance's tables do not have"
            )
            yield found("stated payment", in_dollars(line.payment.amount), 0, words)
