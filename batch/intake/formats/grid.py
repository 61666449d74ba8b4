"""A sheet as every file format is reduced to: its filled cells, and the little formatting that changes meaning."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from batch.excel.addresses import letters
from batch.text import quoted, tidy


class Percent(float):
    """A fraction that the sheet shows as a percent."""


class Parted(str):
    """Text whose digits are two figures to the eye: on two lines, or in two styles."""


_GAP = re.compile(r"[\d.,](?:\s*[\n\r\t\v\x85\u2028]\s*|\s{2,})[\d.,]")


def parted_in(runs: Iterable[str]) -> bool:
    """Whether a change of style falls inside what would be read as one number."""
    return bool(_GAP.search("\n".join(runs)))


class Guise(NamedTuple):
    """How a cell looks, where that is not what it holds."""

    how: str  # continues a sentence that starts with what the cell holds
    of_a_figure: bool = False  # it does not matter in a name or a phone number
    unit: str = ""  # the words that its format adds, which are harmless if they are the column's own unit


TICKED_BOX = "A checkbox that belongs to no cell is ticked"


def text_box(text: str) -> str:
    return f"A text box says {quoted(text)}"


STRUCK_OUT = Guise("is struck out")
NOT_RECALCULATED = Guise(
    "is a formula's result, which may be out of date: the workbook is set to manual calculation"
)


@dataclass(frozen=True)
class Broken:
    """An error value such as `#REF!`, or a formula (starting with `=`) whose result was never saved."""

    text: str


Raw = str | float | bool | dt.date | dt.time | dt.timedelta | Broken


class Area(NamedTuple):
    """A block of cells, counted from 0, with both ends included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Grid:
    """`rows[r][c]`, counted from 0 and in ascending order. Blank cells are absent."""

    name: str
    rows: dict[int, dict[int, Raw]]
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    merges: list[Area] = field(default_factory=list)
    summing_rows: set[int] = field(default_factory=set)  # those with a formula that adds up its own column
    hidden_columns: list[range] = field(default_factory=list)
    formulas: set[tuple[int, int]] = field(default_factory=set)
    guises: dict[tuple[int, int], Guise] = field(default_factory=dict)
    asides: list[tuple[str, str]] = field(default_factory=list)  # what floats over the cells: where, and what
    has_drawings: bool = False
    widths: dict[int, int] = field(default_factory=dict)  # in a text file, how many fields each line has

    def put(self, row: int, column: int, value: Raw) -> None:
        self.rows[row] = dict(sorted({**self.rows.get(row, {}), column: value}.items()))
        self.rows = dict(sorted(self.rows.items()))
        self.guises.pop((row, column), None)

    def part(self, row: int, column: int) -> None:
        if isinstance(text := self.rows.get(row, {}).get(column), str):
            self.rows[row][column] = Parted(text)

    def guise(self, row: int, column: int) -> Guise | None:
        if any(column in hidden for hidden in self.hidden_columns):
            return Guise("is in a hidden column")
        return self.guises.get((row, column))


def filled(cells: Iterable[object]) -> dict[int, Raw]:
    """A dense row's non-blank cells, with their text tidied."""
    row: dict[int, Raw] = {}
    for column, value in enumerate(cells):
        if value == "":
            continue
        if isinstance(value, str):
            if text := tidy(value):
                row[column] = Parted(text) if text != value and _GAP.search(value) else text
        elif type(value) is int:
            row[column] = float(value)
        elif isinstance(value, Raw):
            row[column] = value
    return row


def shown(raw: Raw) -> str:
    """A cell as its author would recognise it."""
    if isinstance(raw, str):
        return raw
    if isinstance(raw, bool):
        return str(raw).upper()
    if isinstance(raw, Percent):
        return f"{raw * 100:.12g}%"
    if isinstance(raw, float):
        return f"{raw:.15g}"
    return raw.text if isinstance(raw, Broken) else str(raw)


def sums_its_column(formula: str, column: int) -> bool:
    """Whether a formula, as Excel or OpenDocument stores it, is a plain sum of the cells above it."""
    name = letters(column)
    return bool(
        re.fullmatch(rf"(?:of:=)?(?:SUM\(|SUBTOTAL\(\d+[,;])[\[.$]*{name}[$\d]+:[.$]*{name}[$\d]+\]?\)", formula)
    )
