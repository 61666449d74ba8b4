"""A workbook's cells as they were written and as they are now, brought into line with each other."""

import datetime as dt
import io
import math
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import count, zip_longest
from xml.etree import ElementTree

from openpyxl import load_workbook
from openpyxl.utils.datetime import to_excel

from batch.excel.addresses import column_number, letters, position_of
from batch.excel.record import RECORD_SHEET, RECORD_TITLE, unpacked
from batch.text import tidy


class Expression(str):
    """A formula, without its sign."""


Content = str | float | None
Cells = dict[tuple[int, int], str | float]
Sheets = dict[str, Cells]

_ADDRESS = r"\$?([A-Z]{1,3})\$?(\d+)"
_TOKEN = re.compile(
    rf"""(?P<text>"(?:[^"]|"")*")"""
    rf"""|(?:(?P<sheet>'(?:[^']|'')+'|[\w.]+)!)?(?<![\w.])(?P<cells>{_ADDRESS}(?::{_ADDRESS})?)(?![\w(])"""
    r"""|(?P<truth>TRUE|FALSE)\(\)|(?<![\w.])(?P<number>\d+\.?\d*(?:E[-+]?\d+)?)|\s+"""
)


def read_cells(data: bytes) -> Sheets:
    sheets: Sheets = {}
    with warnings.catch_warnings(action="ignore"):
        for sheet in load_workbook(io.BytesIO(data), read_only=True).worksheets:
            sheet.reset_dimensions()
            cells = sheets[sheet.title] = {}
            for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value not in (None, "")):
                value = getattr(cell.value, "text", cell.value)  # an array formula has its text within
                assert cell.row and cell.column
                cells[cell.row - 1, cell.column - 1] = (
                    Expression(str(value).removeprefix("="))
                    if cell.data_type == "f"
                    else float(to_excel(value))  # type: ignore[no-untyped-call]
                    if isinstance(value, dt.date | dt.time | dt.timedelta)
                    else float(value)
                    if isinstance(value, int | float)
                    else str(value)
                )
    return sheets


def take_record(sheets: Sheets) -> Sheets | None:
    """Remove a workbook's record from its sheets, and give the cells that it holds, if it is sound."""
    texts = [str(text) for _, text in sorted(sheets.pop(RECORD_SHEET, {}).items())]
    found = unpacked(texts[1:]) if texts[:1] == [RECORD_TITLE] else None
    return (found and {name: _parsed(xml) for name, xml in found.items()}) or None


def _parsed(xml: str) -> Cells:
    cells: Cells = {}
    for cell in ElementTree.fromstring(f"<cells>{xml}</cells>"):
        formula, text, number = cell.findtext("f"), cell.findtext("is/t"), cell.findtext("v")
        if formula or text or number:
            cells[position_of(cell.attrib["r"])] = Expression(formula) if formula else text or float(number or 0)
    return cells


def is_same(old: Content, new: Content) -> bool:
    """Allowing for how each program saves numbers and text."""
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-14)
    if type(old) is str and isinstance(new, float):  # a code that Excel offers to convert to a number
        return old.isdecimal() and float(old) == new
    if type(old) is str and type(new) is str:
        return old == new or tidy(old.replace("x005F_", "")) == tidy(new.replace("x005F_", ""))
    return type(old) is type(new) and old == new


@dataclass
class Frame:
    """Where one side's sheet lies in a layout that has room for the rows and columns of both sides."""

    name: str
    row: Callable[[int], int] = int
    column: Callable[[int], int] = int


@dataclass
class Aligned:
    """Both sides in one layout, with their formulas in one spelling. Rows that were inserted disturb nothing."""

    old: Sheets
    new: Sheets
    old_places: dict[tuple[str, int, int], str]  # each cell's own address on its side
    new_places: dict[tuple[str, int, int], str]

    def differences(self) -> list[tuple[str, int, int]]:
        return [
            (name, *at)
            for name, cells in self.old.items()
            if name in self.new
            for at in sorted(cells.keys() | self.new[name].keys())
            if not is_same(cells.get(at), self.new[name].get(at))
        ]


def align(old: Sheets, new: Sheets) -> Aligned:
    """A sheet is known by its name, or else by its title."""
    titles = {cells.get((0, 0)): name for name, cells in old.items() if name not in new}
    names = {name: name if name in old else titles.pop(cells.get((0, 0)), name) for name, cells in new.items()}
    old_frames = {name: Frame(name) for name in old}
    new_frames = {name: Frame(was) for name, was in names.items()}
    as_they_lie = _laid_out(old, new, old_frames, new_frames)
    if not (differences := as_they_lie.differences()):
        return as_they_lie
    for name, was in names.items():
        if was in old:
            rows, columns = (_merged(_labels(old[was], axis), _labels(new[name], axis)) for axis in (0, 1))
            old_frames[was], new_frames[name] = (Frame(was, rows[side], columns[side]) for side in (0, 1))
    shifted = _laid_out(old, new, old_frames, new_frames)
    return shifted if len(shifted.differences()) < len(differences) else as_they_lie


def _labels(cells: Cells, axis: int) -> dict[int, tuple[str, ...]]:
    """The first texts of each row or column."""
    found: dict[int, list[str]] = {}
    for at, content in sorted(cells.items()):
        found.setdefault(at[axis], []).extend([tidy(content)] if type(content) is str else [])
    return {index: tuple(texts[:2]) for index, texts in found.items()}


def _merged(*sides: Mapping[int, tuple[str, ...]]) -> list[Callable[[int], int]]:
    """For each side, where its rows or columns go. What lies far beyond the old ones is left where it is."""
    size = max(sides[0], default=0) * 2 + 50
    old, new = ([side.get(n, ()) for n in range(min(max(side, default=0) + 1, size))] for side in sides)
    places: tuple[list[int], list[int]] = [], []
    numbers = count()
    for _, a, b, c, d in SequenceMatcher(None, old, new, autojunk=len(old) > 2000).get_opcodes():
        for pair in zip_longest(range(a, b), range(c, d)):
            number = next(numbers)
            for side, index in zip(places, pair, strict=True):
                side += [] if index is None else [number]
    end = next(numbers)

    def mover(side: Sequence[int]) -> Callable[[int], int]:
        return lambda n: side[n] if n < len(side) else n if n > 2 * size else end + n - len(side)

    return [mover(side) for side in places]


def _laid_out(old: Sheets, new: Sheets, old_frames: dict[str, Frame], new_frames: dict[str, Frame]) -> Aligned:
    (before, old_places), (after, new_places) = _moved(old, old_frames), _moved(new, new_frames)
    return Aligned(before, after, old_places, new_places)


def _moved(sheets: Sheets, frames: dict[str, Frame]) -> tuple[Sheets, dict[tuple[str, int, int], str]]:
    moved: Sheets = {}
    places = {}
    for name, cells in sheets.items():
        frame = frames[name]
        own = moved[frame.name] = {}
        for (row, column), content in cells.items():
            at = frame.row(row), frame.column(column)
            own[at] = _respelt(content, frame, frames) if isinstance(content, Expression) else content
            places[frame.name, *at] = f"{name}!{letters(column)}{row + 1}"
    return moved, places


def _respelt(formula: str, home: Frame, frames: dict[str, Frame]) -> Expression:
    def token(found: re.Match[str]) -> str:
        if found["number"]:
            return f"{float(found['number']):.15G}"
        if not found["cells"]:
            return found["text"] or found["truth"] or ""
        name = (found["sheet"] or "").strip("'").replace("''", "'")
        frame = frames.get(name, Frame(name)) if name else home
        corners = dict.fromkeys(
            f"{letters(frame.column(column_number(column)))}{frame.row(int(row) - 1) + 1}"
            for column, row in re.findall(_ADDRESS, found["cells"])
        )
        quoted = frame.name.replace("'", "''")
        return f"'{quoted}'!" * (frame is not home) + ":".join(corners)

    return Expression(_TOKEN.sub(token, formula))
