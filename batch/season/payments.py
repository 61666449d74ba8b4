"""Finance's tables: each payment once, however the tables overlap."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from batch.intake.discover import find_files
from batch.intake.files import load_file
from batch.intake.formats.opening import identify, open_grids
from batch.intake.headings import Header, find_header
from batch.intake.numbers import decimal_mark
from batch.intake.records import Row
from batch.intake.tables import number_texts, read_table
from batch.layout.common import DOLLARS
from batch.layout.facility import FACILITY_ID
from batch.layout.model import LARGEST, Field, Kind, Sheet
from batch.problems import Error, Fault, Problem, Warn
from batch.season.folder import PAYMENTS
from batch.season.money import in_cents
from batch.season.register import digest
from batch.text import fold, tidy

TABLE = Sheet(
    "payments",
    "Payments",
    "A row for each payment.",
    (
        replace(FACILITY_ID, aliases=(*FACILITY_ID.aliases, "ID", "Facility")),
        Field(
            "date",
            "Date",
            Kind.DATE,
            "",
            required=True,
            aliases=("Date Paid", "Payment Date", "Date Received", "Paid On"),
        ),
        Field(
            "amount",
            "Amount",
            Kind.NUMBER,
            "",
            "$",
            required=True,
            aliases=("Amount Paid", "Payment", "Payment Amount"),
            unit_words=DOLLARS,
            minimum=-LARGEST,
        ),
        Field(
            "reference",
            "Reference",
            Kind.TEXT,
            "",
            aliases=("Ref", "Check Number", "Check No", "Check", "Reference Number"),
        ),
        Field("kind", "Kind", Kind.TEXT, "", aliases=("Type", "Payment Type")),
    ),
    quantity="amount",
)


@dataclass(frozen=True, slots=True)
class Payment:
    facility_id: str  # as finance has it, or empty
    day: dt.date
    amount: int
    reference: str
    is_installment: bool
    source: str
    label: str = ""  # the same from run to run

    @property
    def mark(self) -> str:
        """The reference, however it is written: Check 507 is 00507."""
        return re.sub(r"^(?:check|cheque|chk|ck|ref|no|number)*0*", "", fold(self.reference))

    @property
    def table(self) -> str:
        return self.source.rpartition(", ")[0]


@dataclass(frozen=True, slots=True)
class Flaw:
    """A row or a table that could not be counted, or that deserves a look."""

    source: str
    facility_id: str
    message: str

    @property
    def label(self) -> str:
        return f"F{digest(f'{self.source} {self.message}'.encode())[:6]}"


@dataclass
class Finance:
    payments: list[Payment]  # oldest first
    flaws: list[Flaw]
    has_tables: bool


def read_finance(season: Path) -> Finance:
    """A payment counts as many times as the one table that has it most often."""
    counted: dict[tuple[str, dt.date, int], list[Payment]] = {}
    finance = Finance([], [], has_tables=False)
    for path in find_files([season / PAYMENTS]):
        name = tidy(path.relative_to(season).as_posix())
        for header in _headers(path, name, finance):
            finance.has_tables = True
            table: dict[tuple[str, dt.date, int], list[Payment]] = {}
            for payment in _read(header, name, finance.flaws):
                table.setdefault((payment.facility_id, payment.day, payment.amount), []).append(payment)
            for key, payments in table.items():
                _merge(counted.setdefault(key, []), payments)
    labelled = (
        replace(payment, label=f"P{digest(repr((*key, index)).encode())[:8].upper()}")
        for key, payments in counted.items()
        for index, payment in enumerate(payments)
    )
    finance.payments = sorted(labelled, key=lambda payment: (payment.day, payment.amount < 0))
    return finance


def _merge(known: list[Payment], table: list[Payment]) -> None:
    """Add one table's payments of a facility, day and amount. One with no reference may be any of the others."""
    free, left = list(range(len(known))), list(table)
    for exactly in (True, False):
        for payment in list(left):
            marks = ((index, {known[index].mark, payment.mark}) for index in free)
            if (
                index := next((n for n, both in marks if len(both) == 1 or (not exactly and "" in both)), None)
            ) is not None:
                first = known[index]
                known[index] = replace(
                    first,
                    reference=first.reference or payment.reference,
                    is_installment=first.is_installment or payment.is_installment,
                )
                free.remove(index)
                left.remove(payment)
    known += left


def _headers(path: Path, name: str, finance: Finance) -> list[Header]:
    try:
        data = load_file(path)
        grids = open_grids(data, identify(data))
    except Fault as fault:
        why = fault.message.partition(". ")[0].rstrip(".")
        finance.flaws.append(
            Flaw(name, "", f"No payment was read from it. {why}. Ask finance for a workbook or a CSV file.")
        )
        return []
    headers = []
    for grid in (grid for grid in grids if grid.rows):
        header = find_header(grid, [TABLE])
        if header and {f for f in TABLE.fields if f.required} <= set(header.fields.values()):
            headers.append(header)
        else:
            message = "No payment was read from it. It needs columns headed Facility ID, Date and Amount."
            finance.flaws.append(Flaw(f"{name}, {grid.name}".rstrip(", "), "", message))
    return headers


def _read(header: Header, name: str, flaws: list[Flaw]) -> Iterator[Payment]:
    table = read_table(header, decimal_mark(number_texts(header)))
    doubts = (p for p in table.problems if p.is_error or p.code is Warn.TOTALS)
    flaws += [Flaw(f"{name}, {problem.place}", "", problem.message) for problem in doubts]
    for row, problems in table.entries:
        problems = [p for p in problems if p.is_error and p.code is not Error.BAD_FACILITY_ID] + _lacks(row)
        amount, day, source = row.values.get("amount"), row.values.get("date"), f"{name}, {row.place('amount')}"
        if problems:
            message = " ".join(problem.message for problem in problems) + " The row was not counted."
            flaws.append(Flaw(f"{name}, {problems[0].place}", row.text("facility_id"), message))
        elif isinstance(amount, float) and isinstance(day, dt.date) and amount:
            is_installment = fold(row.text("kind")).startswith("instal") or "installment" in fold(row.text("kind"))
            yield Payment(
                row.text("facility_id"), day, in_cents(amount), row.text("reference"), is_installment, source
            )


def _lacks(row: Row) -> list[Problem]:
    blank = [key for key in ("date", "amount") if key not in row.values and key not in row.bad]
    problems = [row.problem(key, TABLE[key].heading, Error.MISSING_VALUE, "is blank. Fill it in.") for key in blank]
    amount = row.values.get("amount")
    if isinstance(amount, float) and (abs(amount) > LARGEST or abs(amount - round(amount, 2)) > 1e-6):
        problems.append(
            row.problem("amount", "Amount", Error.OUT_OF_RANGE, "is not dollars and whole cents. Correct it.")
        )
    return problems


def twins(payments: list[Payment]) -> Iterator[tuple[Payment, Payment]]:
    """Pairs in two tables that differ only in their facility, as when finance has corrected an ID."""
    seen: dict[tuple[dt.date, int, str], list[Payment]] = {}
    for payment in (payment for payment in payments if payment.mark):
        seen.setdefault((payment.day, payment.amount, payment.mark), []).append(payment)
    for alike in (alike for alike in seen.values() if len(alike) > 1):
        yield from (
            (one, other)
            for one in alike
            for other in alike
            if one.table != other.table and one.facility_id != other.facility_id
        )
