"""A season's sheets: each facility's bill against its report and its payments, and the totals that must agree."""

import math
from collections.abc import Iterator

from batch.audit.accounts import Accounts, Tied
from batch.audit.workbook.common import AGREES, DIFFERS, FACILITY, NAME, known
from batch.excel.book import Book, Content, Formula, Page
from batch.excel.tables import TOP, Column, LongTable

_TIES = (
    *(*FACILITY, NAME, Column("Standing", 11), Column("Report", 8), Column("Bill", 7, "whole")),
    *(Column(name, 13, "money") for name in ("Fee Billed", "Fee Worked Out")),
    Column("Check", 9, "center"),
    *(Column(name, 13, "money") for name in ("Surcharge", "Paid", "Balance")),
)
_PAYMENTS = (
    *(*FACILITY, Column("Date", 13, "date center"), Column("Reference", 16, "wrap")),
    *(Column("Amount", 14, "money"), Column("Counted", 14, "money")),
    *(Column("What Became of It", 32, "wrap"), Column("Found in", 36, "note wrap")),
)


def write_ties(book: Book, accounts: Accounts) -> None:
    first = book.page("Money")
    ties = LongTable.plan(book, "Bills", _TIES, len(accounts.ties))
    payments = LongTable.plan(book, "Payments", _PAYMENTS, len(accounts.payments))
    ties.fill("The bill in force, worked out again from its report, and what was paid.", _rows(accounts, payments))
    payments.fill("Every payment in finance's tables, and those that facilities state.", accounts.payments)
    _write_totals(first, accounts, ties, payments)


def _rows(accounts: Accounts, payments: LongTable) -> Iterator[list[Content]]:
    for n, row in enumerate(accounts.ties, TOP + 1):
        theirs = f"SUMPRODUCT(({{}}=A{n})*({{}}=B{n})*{{}})".format
        paid = Formula(f"ROUND({payments.over_all(theirs, 'Facility ID', 'Period', 'Counted')},2)", row.paid)
        start = [*row[: Tied._fields.index("total_fee")], known(row.total_fee) if row.version else None]
        if math.isnan(row.fee):
            yield [*start, None, None, paid, None]
            continue
        check = Formula(f'IF(G{n}=H{n},"{AGREES}","{DIFFERS}")', AGREES if row.fee == row.total_fee else DIFFERS)
        balance = (
            known(row.balance) if math.isnan(row.balance) else Formula(f"ROUND(G{n}+J{n}-K{n},2)", row.balance)
        )
        yield [*start, check if row.version else None, known(row.surcharge), paid, balance]


def _write_totals(page: Page, accounts: Accounts, ties: LongTable, payments: LongTable) -> None:
    page.columns(56, 18)
    page.put(0, 0, "Money", "title")
    page.put(1, 0, f"As of {accounts.day}.", "note")
    row = 2

    def line(label: str, formula: str, amounts: list[float], style: str = "cell") -> None:
        nonlocal row
        total = round(math.fsum(amount for amount in amounts if amount == amount), 2)
        page.row(row := row + 1, (label, Formula(f"ROUND({formula},2)", total)), (style, f"{style} money"))

    def within(table: LongTable, period: str, amounts: str, *more: tuple[str, str]) -> str:
        tests = [("Period", f'="{period}"'), *more]
        pattern = "*".join(f"({{}}{test})" for _, test in tests)
        return table.over_all(f"SUMPRODUCT({pattern}*1,{{}})".format, *(heading for heading, _ in tests), amounts)

    for period in dict.fromkeys(tied.period for tied in accounts.ties):
        own = [tied for tied in accounts.ties if tied.period == period]
        page.heading_row(row := row + 1, (f"Bills for {period}", "Dollars"), freeze=False, style="head left")
        line("Fees billed", within(ties, period, "Fee Billed"), [tied.fee for tied in own])
        line("Surcharges", within(ties, period, "Surcharge"), [tied.surcharge for tied in own])
        for label, test, is_billed in (("Paid on bills", ">0", True), ("Paid with no bill yet", "=0", False)):
            paid = [tied.paid for tied in own if math.isnan(tied.bill) != is_billed]
            line(label, within(ties, period, "Paid", ("Bill", test)), paid)
        line("Balance of the bills", within(ties, period, "Balance"), [tied.balance for tied in own], "total")
        received = [payment for payment in accounts.payments if payment.period == period]
        page.heading_row(row := row + 2, (f"Payments for {period}", "Dollars"), freeze=False, style="head left")
        for status in dict.fromkeys(payment.status for payment in received):
            amounts = [payment.amount for payment in received if payment.status == status]
            formula = within(payments, period, "Amount", ("What Became of It", f'="{status}"'))
            line(status[0].upper() + status[1:], formula, amounts)
        line("All that are listed", within(payments, period, "Amount"), [p.amount for p in received], "total")
        row += 1
