"""Reading Excel 97-2003 files with xlrd, and what it passes over from a look at their records."""

import io
import re
import struct
from collections.abc import Iterator
from itertools import pairwise

import olefile
import xlrd
from xlrd.book import Book
from xlrd.sheet import Cell, Sheet

from batch.intake import limits
from batch.intake.formats.grid import (
    NOT_RECALCULATED,
    STRUCK_OUT,
    TICKED_BOX,
    Area,
    Broken,
    Grid,
    Percent,
    filled,
    parted_in,
    text_box,
)
from batch.intake.formats.number_formats import guise_of, is_percent_format
from batch.intake.formats.unlocking import unlocked
from batch.text import tidy

_FORMULA, _END, _CALCULATION, _PASSWORD, _MORE, _OBJECT, _SHEET = 0x06, 0x0A, 0x0D, 0x2F, 0x3C, 0x5D, 0x85
_STRINGS, _STRING_CELL, _TEXT_BOX, _START = 0xFC, 0xFD, 0x1B6, 0x809
_SHAPES, _PICTURE, _CHECKBOX = (2, 3, 6, 9, 0x1E), 8, 0x0B  # kinds of object
_TICKED, _LINKED = b"\x12\x00\x08\x00\x01\x00", b"\x14\x00\x0e\x00"  # parts of a checkbox
_EMPTY_RESULT, _EMPTY_TEXT = (b"\x03", b"\xff\xff"), b"\x17\x00"
_REFERENCE = re.compile(rb"[\x01\x24\x44\x64\x25\x45\x3a\x5a]")  # the tokens of cells, ranges and shared formulas


def _stream(data: bytes) -> bytes:
    with olefile.OleFileIO(io.BytesIO(data)) as container:
        return bytes(container.openstream("Workbook" if container.exists("Workbook") else "Book").read())


def _records(stream: bytes, at: int = 0) -> Iterator[tuple[int, bytes, int]]:
    """Those of the workbook's head or of one sheet: each one's kind, content and place."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _START) - (kind == _END)
        if depth < 1:
            return
        yield kind, stream[at + 4 : at + 4 + size], at + 4
        at += 4 + size


def read_xls(data: bytes) -> list[Grid]:
    stream = _stream(data)
    if any(kind == _PASSWORD for kind, _, _ in _records(stream)):
        stream = _stream(unlocked(data))
    head = list(_records(stream))
    starts = [int.from_bytes(body[:4], "little") for kind, body, _ in head if kind == _SHEET and not body[5]]
    for at in (at for kind, _, at in head if kind == _STRINGS):  # some programs miscount the strings
        used = (
            int.from_bytes(body[6:10], "little")
            for start in starts
            for kind, body, _ in _records(stream, start)
            if kind == _STRING_CELL
        )
        stream = stream[: at + 4] + struct.pack("<I", 1 + max(used, default=-1)) + stream[at + 8 :]
    book = xlrd.open_workbook(file_contents=stream, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    limits.check_cells(sum(sheet.row_len(r) for sheet in book.sheets() for r in range(sheet.nrows)))
    grids = [_grid(book, sheet) for sheet in book.sheets()]
    for grid, start in zip(grids, starts, strict=False):
        _look(grid, _records(stream, start))
    return grids


def _grid(book: Book, sheet: Sheet) -> Grid:
    grid = Grid(
        sheet.name,
        {r: row for r in range(sheet.nrows) if (row := filled(_value(book, cell) for cell in sheet.row(r)))},
        hidden=bool(sheet.visibility),
        hidden_rows={r for r, info in sheet.rowinfo_map.items() if info.hidden or (info.height or 0) < 40},
        merges=[Area(top, left, below - 1, beyond - 1) for top, below, left, beyond in sheet.merged_cells],
        hidden_columns=[range(c, c + 1) for c, info in sheet.colinfo_map.items() if info.hidden or not info.width],
    )
    for r, row in grid.rows.items():
        for c, value in row.items():
            cell, runs = sheet.cell(r, c), sheet.rich_text_runlist_map.get((r, c), [])
            fonts = [book.xf_list[cell.xf_index or 0].font_index, *(font for _, font in runs)]
            struck = any(book.font_list[font].struck_out for font in fonts if font < len(book.font_list))
            if guise := STRUCK_OUT if struck else guise_of(_code(book, cell), value):
                grid.guises[r, c] = guise
            edges = [0, *(start for start, _ in runs), None]
            if runs and parted_in(str(cell.value)[start:end] for start, end in pairwise(edges) if start != end):
                grid.part(r, c)
    return grid


def _look(grid: Grid, records: Iterator[tuple[int, bytes, int]]) -> None:
    manual, shape, wants_text = False, 0, False
    blank: dict[tuple[int, int], bool] = {}  # whether each may refer to a cell
    for kind, body, _ in records:
        if kind == _FORMULA:
            at = struct.unpack_from("<HH", body)
            if (body[6:7], body[12:14]) != _EMPTY_RESULT:
                grid.formulas.add(at)
            elif _EMPTY_TEXT not in body[22:]:
                blank[at] = bool(_REFERENCE.search(body[22:]))
        elif kind == _CALCULATION:
            manual = not body[0]
        elif kind == _OBJECT:
            shape = int.from_bytes(body[4:6], "little")
            grid.asides += [("", TICKED_BOX)] * (shape == _CHECKBOX and _TICKED in body and _LINKED not in body)
            grid.has_drawings = grid.has_drawings or shape in (*_SHAPES, _PICTURE)
        elif (
            kind == _MORE
            and wants_text
            and (text := tidy(body[1:].decode("utf-16-le" if body[0] else "latin-1", "replace")))
        ):
            grid.asides.append(("", text_box(text)))
        wants_text = kind == _TEXT_BOX and shape in _SHAPES and any(body[10:12])
    grid.guises |= dict.fromkeys(grid.formulas, NOT_RECALCULATED) if manual else {}
    for at, refers in blank.items():
        if not (refers and grid.formulas):  # where others have results, it may stand for a cell that is blank
            grid.put(*at, Broken("=..."))


def _code(book: Book, cell: Cell) -> str:
    found = book.format_map.get(book.xf_list[cell.xf_index or 0].format_key)
    return (found.format_str or "") if found else ""


def _value(book: Book, cell: Cell) -> object:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Broken(xlrd.error_text_from_code.get(int(cell.value), "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(float(cell.value), book.datemode)
    is_percent = cell.ctype == xlrd.XL_CELL_NUMBER and is_percent_format(_code(book, cell))
    return Percent(cell.value) if is_percent else cell.value
