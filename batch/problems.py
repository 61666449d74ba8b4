"""What can be wrong with a submission. `docs/problems.md` explains each code."""

from dataclasses import dataclass
from enum import StrEnum


class Error(StrEnum):
    """Faults that stop a submission from being billed."""

    # The file
    UNREADABLE = "unreadable-file"
    EMPTY_FILE = "empty-file"
    PASSWORD = "password-protected"
    DAMAGED = "damaged-file"
    PDF = "pdf-file"
    NOT_A_WORKBOOK = "not-a-workbook"
    UNRELATED = "unrelated-workbook"
    UNTOUCHED = "untouched-template"
    NEWER_FORMAT = "newer-format"
    NO_WORKBOOK = "no-workbook-inside"
    OVER_LIMIT = "over-limit"
    WORKER_FAILED = "worker-failed"
    # A sheet
    NO_FACILITY = "no-facility"
    MISSING_COLUMN = "missing-column"
    MISSPELT_HEADING = "misspelt-heading"
    GIVEN_TWICE = "given-twice"
    RAGGED_ROW = "ragged-row"
    # A cell
    MISSING_VALUE = "missing-value"
    NOT_A_NUMBER = "not-a-number"
    AMBIGUOUS_NUMBER = "ambiguous-number"
    AMBIGUOUS_PERCENT = "ambiguous-percent"
    AMBIGUOUS_TOTAL = "ambiguous-total"
    OUT_OF_RANGE = "out-of-range"
    UNKNOWN_CHOICE = "unknown-choice"
    BAD_DATE = "bad-date"
    BAD_FACILITY_ID = "bad-facility-id"
    BAD_PERIOD = "bad-period"
    PERIOD_MISMATCH = "period-mismatch"
    BAD_CAS = "bad-cas"
    CAS_AS_DATE = "cas-became-date"
    ERROR_CELL = "error-cell"
    UNSAVED_FORMULA = "unsaved-formula"
    MERGED_QUANTITY = "merged-quantity"
    # Answers taken together
    CONTRADICTION = "contradiction"
    SHARES = "shares-not-100"
    WRONG_UNIT = "wrong-unit"
    UNKNOWN_SUBSTANCE = "unknown-substance"
    UNKNOWN_SOURCE = "unknown-source"
    IMPOSSIBLE = "impossible"
    EXCESS_CREDIT = "credit-exceeds-emissions"
    CONFLICT = "conflicting-submissions"


class Warn(StrEnum):
    """Things that a person should know, which do not stop a bill."""

    NOT_READ = "not-read"
    NOT_COMPARED = "not-compared"
    UNUSED_HEADING = "unused-heading"
    SIDE_FILE = "file-passed-over"
    CORRESPONDENCE = "correspondence"
    HIDDEN = "hidden-rows"
    DISGUISED = "not-as-shown"
    SHORT_ROW = "short-row"
    TOTALS = "totals-disagree"
    REPEATED_ROW = "repeated-row"
    DUPLICATE = "duplicate-submission"
    SUPERSEDED = "superseded"
    OTHER_REJECTED = "other-file-rejected"
    NO_DISPOSAL = "no-disposal-method"
    DOUBTFUL = "doubtful-answer"
    IMPLAUSIBLE = "implausible"
    ASSUMED_FACTOR = "assumed-factor"
    OWN_FACTOR = "own-factor"
    NO_CREDIT = "no-credit"
    RATE_JUMP = "rate-jump"
    ZERO_EMISSIONS = "zero-emissions"
    NOT_ESTIMATED = "not-estimated"
    NO_RATE = "rate-not-on-file"
    ESTIMATED = "fees-estimated"
    OVERPAYMENT = "overpayment"
    PRINTED_FIGURE = "doubtful-printed-figure"
    NO_CRITERIA_LINE = "toxic-without-criteria"
    DOUBLE_COUNT = "family-and-species"
    NOT_ON_ROSTER = "not-on-roster"
    ROSTER_MISMATCH = "roster-mismatch"
    PHASE = "ab2588-phase"


Code = Error | Warn


@dataclass(frozen=True, slots=True)
class Problem:
    """One finding about one place. The message quotes what was typed and says what to do."""

    code: Code
    message: str
    sheet: str = ""
    cell: str = ""
    typed: str = ""

    @property
    def is_error(self) -> bool:
        return isinstance(self.code, Error)

    @property
    def severity(self) -> str:
        return "error" if self.is_error else "warning"

    @property
    def place(self) -> str:
        return place(self.sheet, self.cell)


class Fault(Exception):
    """Raised where a file or a cell cannot be read. Whoever knows the place makes a `Problem` of it."""

    def __init__(self, code: Error, message: str) -> None:
        super().__init__(message)
        self.code = code
        self.message = message


def place(sheet: str, cell: str) -> str:
    """`Livestock!B5`, or whichever half there is."""
    return f"{sheet}!{cell}" if sheet and cell else sheet or cell
