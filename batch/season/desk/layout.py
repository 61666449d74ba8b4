"""The desk's sheets and their columns. Those with a `name` are also columns of the sheet's CSV file."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from batch.layout.bulk import ROSTER as ROSTER_FILE
from batch.text import fold

ITEM, ID, NAME, EMAIL = "Item", "Facility ID", "Facility Name", "Email"
DECISION, BY, WHY, BELONGS_TO = "Decision", "By", "Why", "Belongs To"
CELL, VALUE, REPORT, AMOUNT, PROBLEM = "Cell", "Value", "Report", "Amount", "Problem"
VERDICTS = ("Accept", "Return", "Ignore")
OVERVIEW, SETTINGS = "Overview", "Settings"
DESK_NUMBER, DESK_FORMAT_LABEL = "Desk Number", "Desk Format"
TOP = 4  # the first row of a table, below its title, its note, its totals and its headings


class Column(NamedTuple):
    heading: str
    width: float
    style: str = "wrap"
    name: str = ""
    hint: str = ""  # only a column that staff type in has one


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    note: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()  # the headings by which a row, and staff's notes on it, are known again
    spare: int = 0  # empty rows to type in
    file: str = ""

    @cached_property
    def by_heading(self) -> dict[str, str]:
        also = {word: f.heading for word, f in ROSTER_FILE.by_heading.items()} if self is ROSTER else {}
        return also | {fold(column.heading): column.heading for column in self.columns}

    @cached_property
    def typed(self) -> tuple[str, ...]:
        return tuple(column.heading for column in self.columns if column.hint)

    def index(self, heading: str) -> int:
        return [column.heading for column in self.columns].index(heading)


def _money(heading: str, name: str = "") -> Column:
    return Column(heading, 14, "money", name)


def _date(heading: str, name: str = "") -> Column:
    return Column(heading, 11.5, "date center", name)


_ID = Column(ID, 10, "text center", "facility_id")
_NAME = Column(NAME, 26, "wrap", "facility_name")
_TYPED_ID = _ID._replace(hint="The facility's number, up to six digits.")
_SIGNED = (
    Column(BY, 11, "text wrap", hint="Your name or initials."),
    Column(WHY, 26, "text wrap", hint="The reason, for the record."),
)
_PROBLEM = Column(PROBLEM, 26)

TO_DECIDE = Table(
    "To Decide",
    "Fill in Decision, By and Why, then save, close and run Update. Accept lets a report count, Return sends it "
    "back "
    "with your Why, and Ignore sets it aside.",
    (
        Column(ITEM, 10.5, "text center"),
        _ID,
        _NAME._replace(width=15),
        Column("Reasons", 16),
        Column("Evidence", 54),
        _money("At Stake")._replace(width=12),
        Column(DECISION, 10, "center", hint="Accept, Return or Ignore."),
        _SIGNED[0]._replace(width=9),
        _SIGNED[1]._replace(width=18, hint="The reason, for the record. With Return, the sender reads it."),
        Column(BELONGS_TO, 10, "text center", hint="Only for a mistyped ID: the right facility's."),
        _PROBLEM._replace(width=16),
    ),
    key=(ITEM,),
    spare=2,
)
CORRECTIONS = Table(
    "Corrections",
    "One answer to a row, such as a count given by phone. Once it has taken effect it moves to History, and the "
    "report shows both values.",
    (
        _TYPED_ID,
        Column(CELL, 20, "text", hint="In the facility's own file, such as Livestock!B5."),
        Column(
            VALUE, 18, "left", hint="The right answer, as the facility would type it. A hyphen clears the cell."
        ),
        _SIGNED[0],
        _SIGNED[1]._replace(hint="The reason. The facility reads it, on its report."),
        Column(REPORT, 9, "text center", hint="Optional, such as R17. Blank means the one that Accounts shows."),
        _PROBLEM._replace(width=50),
    ),
    spare=8,
)
WAIVERS = Table(
    "Waivers",
    "A row waives a facility's surcharge, and replaces any earlier waiver. Once it has taken effect it moves to "
    "History.",
    (
        _TYPED_ID,
        Column(AMOUNT, 12, "money", hint="Blank waives all of it. 0 withdraws a waiver."),
        *_SIGNED,
        _PROBLEM._replace(width=60),
    ),
    spare=8,
)
ROSTER = Table(
    "Roster",
    "Who must file, and where their letters go. Add rows, and columns of your own.",
    (
        _TYPED_ID,
        Column(NAME, 36, "text wrap", hint="As on the permit."),
        Column(EMAIL, 40, "text wrap", hint="One address, or several between semicolons."),
        _PROBLEM._replace(width=36),
    ),
    spare=3,
)
ACCOUNTS = Table(
    "Accounts",
    "A row for each facility. Balance is Fee + Surcharge - Paid, and is empty until there is a bill.",
    (
        _ID,
        _NAME,
        Column("Standing", 11, "center", "standing"),
        Column("Bill", 7, "center", "bill"),
        _money("Fee", "fee"),
        _money("Surcharge", "surcharge"),
        _money("Paid", "paid"),
        _money("Balance", "balance"),
        _date("Due", "due"),
        Column(REPORT, 9, "center", "report"),
        Column("Remarks", 46, name="remarks"),
    ),
    key=(ID,),
    file="accounts.csv",
)
BILLS = Table(
    "Bills",
    "Every bill that was issued. None ever changes: a revision is a new bill. Click a file to open it.",
    (
        Column("Bill", 7, "center", "bill"),
        _ID,
        Column("Period", 11, "center", "period"),
        _date("Issued", "issued"),
        _money("Total Fee", "total_fee"),
        Column("Replaces", 10, "center", "replaces"),
        Column("Reason", 46, name="reason"),
        Column("Report File", 11, "link center", "report"),
        Column("Statement", 11, "link center", "statement"),
        _money("Fee Replaced", "replaced_fee"),
        _NAME,
    ),
    key=("Bill",),
    file="bills.csv",
)
PAYMENTS = Table(
    "Payments",
    "Every payment in finance's tables, once, and those that facilities state.",
    (
        _ID,
        _date("Date", "date"),
        _money(AMOUNT, "amount"),
        Column("Reference", 18, name="reference"),
        Column("Status", 30, name="status"),
        Column("Source", 44, name="source"),
        Column(ITEM, 12, "center", "item"),
    ),
    key=(ITEM,),
    file="payments.csv",
)
RECEIVED = Table(
    "Received",
    "Every report and message that has come, and where it is now. To decide on one, type its Item on To Decide.",
    (
        Column(ITEM, 9, "center", "item"),
        _ID,
        _date("Date", "date"),
        Column("From", 30, name="sender"),
        Column("File", 36, name="source"),
        Column("Status", 12, "center wrap", "status"),
        _money("Fee", "fee"),
        Column("Details", 56, name="details"),
    ),
    key=(ITEM,),
    file="received.csv",
)
LETTERS = Table(
    "Letters",
    "Every letter that was drafted. To have one drafted again, type its Item on To Decide, with Accept.",
    (
        Column(ITEM, 8, "center", "item"),
        _ID,
        Column("Kind", 19, name="kind"),
        _date("Drafted", "drafted"),
        Column("To", 36, name="to"),
        Column("Status", 14, "center wrap", "status"),
        Column("File", 42, name="file"),
        Column("Details", 36, name="details"),
    ),
    key=(ITEM, ID),
    file="letters.csv",
)
REQUESTS = Table(
    "Requests",
    "Closures, sales, refunds and exemptions that facilities have put in their reports. Add a column for your "
    "notes.",
    (_ID, _NAME, Column("Request", 16), Column("What They Say", 70), Column(REPORT, 9, "center"), _date("Date")),
    key=(ID, "Request"),
)
HISTORY = Table(
    "History",
    "Every decision, correction and waiver, and each change to the roster, the settings and the rates. Latest "
    "first.",
    (
        _date("Date"),
        Column("What", 13),
        _ID,
        Column(ITEM, 11, "center"),
        Column(BY, 13),
        Column(WHY, 40),
        Column("Details", 70),
    ),
    key=("Date", "What", ID, ITEM, WHY, "Details"),
)

TYPED_IN = (TO_DECIDE, CORRECTIONS, WAIVERS, ROSTER)
FOR_READING = (ACCOUNTS, BILLS, PAYMENTS, RECEIVED, LETTERS, REQUESTS, HISTORY)
TABLES = (*TYPED_IN, *FOR_READING)
