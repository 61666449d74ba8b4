"""What the register holds, as JSON. A field that is added later needs a default, so that old rows still open.

Money is in whole cents.
"""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

from batch.intake.formats.grid import Percent, Raw, shown
from batch.intake.mail.envelope import Envelope


@dataclass(frozen=True, slots=True)
class Day:
    day: dt.date


@dataclass(frozen=True, slots=True)
class Share:
    """A fraction that a cell shows as a percent."""

    share: float


Typed = str | float | Day | Share
"""What someone typed in a cell."""

Cells = dict[str, Typed]
"""A row of the desk, by heading."""


def as_typed(raw: Raw) -> Typed:
    if isinstance(raw, Percent):
        return Share(float(raw))
    if isinstance(raw, dt.date) and (not isinstance(raw, dt.datetime) or raw.time() == dt.time()):
        return Day(dt.date(raw.year, raw.month, raw.day))
    return raw if isinstance(raw, float) else shown(raw)


def as_raw(typed: Typed) -> str | float | dt.date:
    return typed.day if isinstance(typed, Day) else Percent(typed.share) if isinstance(typed, Share) else typed


def text_of(cells: Cells, heading: str) -> str:
    return shown(as_raw(cells.get(heading, "")))


@dataclass(frozen=True, slots=True)
class Correction:
    route: tuple[int, ...]  # of the workbook within its file
    sheet: str
    cell: str
    heading: str
    old: str
    value: Typed
    by: str
    why: str
    day: dt.date


@dataclass(frozen=True, slots=True)
class Version:
    """One report in a file that was received, as staff have moved or corrected it."""

    file: int
    ordinal: int  # counted from 1; 0 stands for what the file holds besides reports
    moved_to: str = ""
    corrections: tuple[Correction, ...] = ()

    @property
    def label(self) -> str:
        """What staff call it."""
        return f"R{self.file}" if self.ordinal <= 1 else f"R{self.file}.{self.ordinal}"

    def with_corrections(self, corrections: Iterable[Correction]) -> "Version":
        """A cell's last correction stands."""
        latest = {(c.sheet, c.cell): c for c in (*self.corrections, *corrections)}
        return replace(self, corrections=tuple(latest.values()))


@dataclass(frozen=True, slots=True)
class Said:
    """A problem of a report."""

    code: str
    place: str
    message: str
    is_error: bool = False

    @property
    def text(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


@dataclass(frozen=True, slots=True)
class Stated:
    """What a facility says that it has paid."""

    criteria: int = 0
    toxics: int = 0
    enclosed: int = 0
    day: dt.date | None = None
    check: str = ""


@dataclass(frozen=True, slots=True)
class Change:
    """A quantity that is several times last year's, or a fraction of it."""

    name: str
    place: str
    old: float
    new: float
    stake: int | None  # the fee now, less the fee with last year's quantity
    past_the_rates: bool = False  # the fee is not known, and with last year's quantity it would be


@dataclass(frozen=True, slots=True)
class Assessment:
    """What a version says and owes, under one set of factors."""

    version: Version
    source: str
    facility_id: str = ""
    name: str = ""
    envelope: Envelope | None = None
    amendment: bool = False
    rejected: bool = False
    answers: str = ""  # a digest of all of them
    figures: str = ""  # a digest of the pounds on each form
    fee: int | None = None  # None if it cannot be known
    summary: str = ""  # its tons, in words
    problems: tuple[Said, ...] = ()
    changes: tuple[Change, ...] = ()
    stale: tuple[str, ...] = ()  # the payment answers that are last year's
    stated: Stated = Stated()
    requests: tuple[tuple[str, str], ...] = ()  # each kind, with what the facility said
    correspondence: tuple[Envelope, ...] = ()  # of a file: its mail that holds no report

    @property
    def sender(self) -> str:
        return self.envelope.mailbox if self.envelope else ""


@dataclass(frozen=True, slots=True)
class LastYear:
    """A facility's report of the period before."""

    quantities: dict[str, float]  # by the folded name of the source
    stated: Stated


@dataclass(frozen=True, slots=True)
class LastAnswers:
    """What a facility's template is prefilled with."""

    facility: Cells
    tables: dict[str, list[Cells]]
    period: str
    figures: dict[str, list[Typed]]


Verdict = Literal["Accept", "Return", "Ignore", ""]


@dataclass(frozen=True, slots=True)
class Entry:
    """A decision, a correction or a waiver that staff typed on the desk."""

    kind: Literal["decision", "correction", "waiver"]
    target: str  # the label of a version or of a question, or a facility's ID
    facility_id: str
    by: str
    why: str
    day: dt.date
    desk: int  # the desk that it was typed on
    typed: Cells  # the whole row, with any columns of staff's own
    verdict: Verdict = ""
    belongs_to: str = ""
    covers: tuple[str, ...] = ()  # the keys of the reasons that the desk showed
    correction: Correction | None = None
    amount: int | None = None  # of a waiver; None for the whole surcharge


@dataclass(frozen=True, slots=True)
class Bill:
    number: int
    facility_id: str
    name: str
    issued: dt.date
    fee: int
    due: dt.date  # of the fee, or in a revision of its increase
    filed: dt.date  # when the facility first sent a report that was sound
    version: Version | None  # None for a bill that cancels another
    figures: str
    factors: int  # the set of workbooks that priced it
    release: str
    report: str  # the hashes of its files
    statement: str
    replaces: int | None = None
    replaced_fee: int | None = None
    reason: str = ""
    raised_late: int = 0  # the part of its increase that comes from figures raised after the due date


@dataclass(frozen=True, slots=True)
class Statement:
    """What a bill's statement and letter say, as of its day of issue."""

    number: int
    facility_id: str
    name: str
    period: str
    issued: dt.date
    due: dt.date
    emissions: tuple[tuple[str, str, int], ...]  # what is charged, how much of it, and the fee
    fee: int
    surcharge: int
    paid: int
    paid_as_stated: bool
    terms: tuple[str, ...]  # sentences on lateness
    district: str
    address: str
    payee: str
    how_to_pay: str
    contact: str
    replaces: str = ""  # a sentence with the old bill, both amounts and the reason

    @property
    def balance(self) -> int:
        return self.fee + self.surcharge - self.paid


@dataclass(frozen=True, slots=True)
class Item:
    """One thing that a letter tells one facility. Its key is never drafted twice."""

    key: str
    kind: str
    facility_id: str
    subject: str
    body: str
    attachments: tuple[tuple[str, str], ...] = ()  # each name, with its hash
    about: str = ""  # the label of the report that it returns, or the bill and balance that it asks for


@dataclass(frozen=True, slots=True)
class Letter:
    number: int
    day: dt.date
    to: tuple[str, ...]  # none for a letter that must be printed
    cc: tuple[str, ...]
    sender: tuple[str, str]  # an address and a name
    message_id: str
    in_reply_to: str
    items: tuple[Item, ...]
    subject: str = ""  # of a letter with several items
    opening: str = ""
    again: int | None = None  # the letter that this one takes the place of

    @property
    def label(self) -> str:
        return f"L{self.number}"


@dataclass(frozen=True, slots=True)
class Logged:
    """A line of the history that is no entry: a change to the roster, or a note whose row has gone."""

    day: dt.date
    what: str
    facility_id: str
    detail: str


@dataclass(slots=True)
class Kept:
    """What staff keep on the desk, apart from the entries that have taken effect."""

    settings: Cells = field(default_factory=dict)
    headings: dict[str, list[str]] = field(default_factory=dict)  # the columns that they added, by sheet
    rows: dict[str, list[Cells]] = field(default_factory=dict)  # by sheet: the roster, and any with something typed
    sheets: dict[str, list[tuple[int, int, Typed]]] = field(default_factory=dict)  # their own, cell by cell
    log: list[Logged] = field(default_factory=list)


@dataclass(slots=True)
class Shown:
    """What a desk showed, by which its entries are understood even after more mail has come."""

    versions: dict[str, str]  # the label of each facility's version
    reasons: dict[str, tuple[str, ...]]  # the keys of each question's reasons
    owners: dict[str, str]  # the facility of each question
    entries: int  # how many had been recorded
    kept: int = 0  # the snapshot of what staff kept on it
