"""What reading a file yields."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from batch.intake.cells import Value
from batch.intake.formats.grid import Raw, shown
from batch.intake.mail.envelope import Envelope
from batch.intake.meanings import Meaning
from batch.layout.facility import FACILITY
from batch.problems import Code, Error, Problem, Warn, place
from batch.text import quoted


@dataclass(slots=True)
class Row:
    """One row of a table, or a whole form, with the way back to each of its cells."""

    sheet: str
    number: int  # as Excel counts rows; 0 for a form
    columns: Mapping[str, str]  # each field's column letters; for a form, its whole address
    values: dict[str, Value] = field(default_factory=dict)
    typed: dict[str, Raw] = field(default_factory=dict)
    bad: frozenset[str] = frozenset()  # the fields that have an error

    def cell(self, key: str) -> str:
        """The field's address. Where the sheet lacks the column, the row's first cell stands in."""
        if not self.number:
            return self.columns.get(key, "")
        return f"{self.columns.get(key) or next(iter(self.columns.values()))}{self.number}"

    def place(self, key: str) -> str:
        return place(self.sheet, self.cell(key))

    def text(self, key: str) -> str:
        return str(self.values.get(key, ""))

    def problem(self, key: str, heading: str, code: Code, predicate: str) -> Problem:
        """A problem with one cell. `predicate` continues a sentence that starts with what was typed."""
        typed = shown(self.typed[key]) if key in self.typed else ""
        if isinstance(code, Error):
            self.bad |= {key}
        subject = f"{heading} {quoted(typed)}" if typed else heading
        return Problem(code, f"{subject} {predicate}", self.sheet, self.cell(key), typed[:200])


class Origin(NamedTuple):
    """Where a workbook came from, and how to find it again."""

    source: str  # for people: `inbox/reply.eml > farm.xlsx`
    path: str
    route: tuple[int, ...] = ()  # the member to take at each level of archive or mail
    sha256: str = ""
    envelope: Envelope | None = None
    read_with: tuple[str, str] | None = None  # the name and hash of a columns file that lists any of its headings


class Edit(NamedTuple):
    """A value to read in place of what a cell holds."""

    route: tuple[int, ...]  # of the workbook within its file
    sheet: str
    cell: str
    value: Raw


class Corrected(NamedTuple):
    """An answer that district staff changed."""

    place: str
    heading: str
    old: str
    new: str
    by: str
    why: str
    day: str

    @property
    def sentence(self) -> str:
        return f"{self.place}, {self.heading}, was corrected from {self.old or 'a blank'} to {self.new}"


@dataclass(slots=True)
class Submission:
    """One facility's report for one period, as typed. A file that cannot be read is one with no facility."""

    origin: Origin
    facility: Row = field(default_factory=lambda: Row("", 0, {}))
    tables: dict[str, list[Row]] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    shares_file: bool = False  # the file holds, or could hold, other facilities
    name_optional: bool = False
    period: str = ""  # settled in validation
    corrected: tuple[Corrected, ...] = ()
    remarks: tuple[str, ...] = ()  # what the district says on Form S, such as the number of the bill

    @property
    def facility_id(self) -> str:
        return self.facility.text("facility_id")

    @property
    def name(self) -> str:
        return self.facility.text("facility_name")

    @property
    def closure(self) -> str:
        """What says that the facility has closed or been sold, if anything does."""
        said = (key for key in ("shutdown", "operated_to") if key in self.facility.values)
        return next((f"{FACILITY[key].heading} {self.facility.text(key)}" for key in said), "")

    @property
    def has_errors(self) -> bool:
        return any(problem.is_error for problem in self.problems)


class Note(NamedTuple):
    """A problem of a file as a whole, which belongs to no one submission."""

    source: str
    problem: Problem
    facility_id: str = ""  # of the row, in a district's table of reported figures


class ReportedFigure(NamedTuple):
    """One figure that a facility worked out itself."""

    facility_id: str
    period: str
    item: str
    value: float
    place: str
    typed: str = ""  # if it was typed as text, which shows its precision

    @staticmethod
    def of(row: Row, origin: Origin) -> "ReportedFigure":
        """From a sound row."""
        typed = row.typed.get("value")
        return ReportedFigure(
            *(row.text("facility_id"), row.text("period"), row.text("item"), float(row.text("value"))),
            *(f"{origin.source}, {row.place('value')}", typed if isinstance(typed, str) else ""),
        )


@dataclass
class Intake:
    """Everything read from one input file, or from all of them."""

    submissions: list[Submission] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    reported: list[ReportedFigure] = field(default_factory=list)
    correspondence: list[Envelope] = field(default_factory=list)  # mail that is no report, and no rejection
    meanings: set[Meaning] = field(default_factory=set)  # the rows of the columns file whose headings were met

    def file(self, source: str, envelope: Envelope) -> None:
        """Put mail with no report before staff."""
        said = f": {quoted(envelope.text or envelope.subject)}" * bool(envelope.text or envelope.subject)
        message = (
            f"{envelope.what} from {envelope.sender or 'no sender'}{said}. It holds no report, and gets no reply."
        )
        self.notes.append(Note(source, Problem(Warn.CORRESPONDENCE, message)))
        self.correspondence.append(envelope)

    def extend(self, other: "Intake") -> None:
        self.submissions += other.submissions
        self.notes += other.notes
        self.reported += other.reported
        self.correspondence += other.correspondence
        self.meanings |= other.meanings


def refused(origin: Origin, code: Error, message: str) -> Intake:
    """The result of a file that could not be read at all."""
    return Intake([Submission(origin, problems=[Problem(code, message)])])
