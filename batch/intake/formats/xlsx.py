"""Reading .xlsx and .xlsm: values from calamine, and what it cannot see from a look at the sheet's XML.

Calamine shows error values and unsaved formulas as blank, hides percent formats and hidden rows, and allocates
the whole rectangle up to the last cell. A sheet with far-off cells is therefore packed before calamine sees it.
"""

import html
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from batch.excel.addresses import address, column_number
from batch.intake import limits
from batch.intake.formats.grid import (
    NOT_RECALCULATED,
    STRUCK_OUT,
    Area,
    Broken,
    Grid,
    Percent,
    filled,
    sums_its_column,
)
from batch.intake.formats.number_formats import guise_of
from batch.intake.formats.package import MAIN, Package, SheetPart
from batch.intake.formats.xlsx_looks import Runs, Style, asides, notable_strings, notable_styles, runs_of
from batch.layout import FIRST_LIST, LISTS_SHEET, UNREAD_TITLES
from batch.text import tidy

_CHUNK = 4 * limits.MEGABYTE
_SMALL = limits.MEGABYTE
_PREFIX = re.compile(rb"<(\w+:)worksheet\b")
_CONTENT = re.compile(rb"<(?:v|is|f)[ >/]")
_CELL = re.compile(rb"<c\b([^>]*?)(?:/>|>(.*?)</c>)", re.S)
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")
_FAR = re.compile(rb"""r=["'](?:[C-Z][A-Z]\d|[A-Z]{3}|[A-Z]{0,2}\d{5})""")
_NOTABLE = (b"<f", b"<r>", b'"e"', b"'e'")  # a formula, a change of style, an error
_MAY_HIDE = re.compile(rb"""ht=["'][01][."']""")
_HIDDEN_ROW = re.compile(rb"""<row [^>]*(?:hidden=["'](?:1|true)|\bht=["'][01](?:\.\d*)?["'])""")
_HIDDEN_COLUMN = re.compile(rb"""<col [^>]*(?:hidden=["'](?:1|true)|width=["']0(?:\.\d*)?["'])[^>]*>""")
_MERGE = re.compile(rb"""<mergeCell [^>]*ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")
_VALUE = re.compile(rb"<v\b[^>/]*>([^<]*)")
_FORMULA = re.compile(rb"<f\b[^>]*>([^<]*)")


@dataclass
class _Book:
    """What the look at each sheet needs to know of its workbook."""

    package: Package
    styles: dict[bytes, Style]
    strings: dict[bytes, Runs]
    rows: int = 0  # that are filled, so far
    cells: int = 0


@dataclass
class _Look:
    """What one sheet's XML shows. Its grid has no values yet."""

    grid: Grid
    xml: bytes = b""  # all of it, if it is small
    broken: dict[tuple[int, int], Broken] = field(default_factory=dict)
    styles: dict[tuple[int, int], Style] = field(default_factory=dict)
    runs: dict[tuple[int, int], Runs] = field(default_factory=dict)
    packed: bytes | None = None  # the sheet without its empty rows and columns
    row_of: list[int] = field(default_factory=list)  # where each packed row and column really is
    column_of: list[int] = field(default_factory=list)


def read_xlsx(data: bytes) -> list[Grid]:
    package = Package(data)
    # Reading the strings also checks that they are as short as they claim, which calamine does not.
    book = _Book(
        package, notable_styles(package.read(package.styles)), notable_strings(package.text(package.strings))
    )
    sheets = (sheet for sheet in package.sheets if sheet.part and not _is_never_read(sheet, package))
    looks = {sheet: _look(book, sheet) for sheet in sheets}
    if not package.is_usual or any(look.packed for look in looks.values()):
        data = package.as_usual(
            {s.name: look.packed or look.xml or package.text(s.part) for s, look in looks.items()}
        )
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as values:
        return [_grid(values, look, package.outline.manual) for look in looks.values()]


def _is_never_read(sheet: SheetPart, package: Package) -> bool:
    """A template's own sums and lists, which are most of its bulk."""
    is_ours = sheet.name in UNREAD_TITLES or (sheet.name == LISTS_SHEET and sheet.hidden)
    return is_ours and FIRST_LIST in package.outline.names


def _chunks(stream: IO[bytes]) -> Iterator[bytes]:
    """The XML without a namespace prefix, in pieces that never split a row."""
    pending = stream.read(_CHUNK)
    prefix = _PREFIX.search(pending, 0, 2000)
    opening = b"<" + (prefix[1] if prefix else b"") + b"row"
    while pending:
        more = stream.read(_CHUNK)
        cut = max(pending.rfind(opening), 0) if more else len(pending)
        piece, pending = pending[:cut], pending[cut:] + more
        yield piece.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</") if prefix else piece


def _look(book: _Book, sheet: SheetPart) -> _Look:
    package, look = book.package, _Look(Grid(sheet.name, {}, sheet.hidden))
    grid, member = look.grid, package.members[sheet.part]
    sprawling = package.archive.getinfo(member).file_size > _SMALL
    if sprawling:
        _refuse_long_sheet(package.archive.open(member))
    else:
        look.xml = package.text(sheet.part)
    rows: list[tuple[int, bytes]] = []
    number = -1
    with package.archive.open(member) if sprawling else io.BytesIO(look.xml) as stream:
        for xml in _chunks(stream):
            end = xml.rfind(b"</sheetData>")
            _note_layout(xml, max(end, 0), grid)
            xml = xml[:end] if end >= 0 else xml
            sprawling = sprawling or bool(_FAR.search(xml))
            if sprawling or _needs_close_look(xml, book):
                before = len(rows)
                number = _collect_rows(xml, number, rows, grid.hidden_rows)
                book.rows += len(rows) - before
                book.cells += xml.count(b"</c>")
                limits.check_rows(book.rows)
                limits.check_cells(book.cells)
    if grid.has_drawings:
        grid.asides = asides(package, sheet.part)
    cells = _mark_cells(rows, book, look)
    if sprawling or look.broken:
        _pack(cells, look)
    return look


def _note_layout(xml: bytes, tail: int, grid: Grid) -> None:
    """`tail` is where the cells end. What follows the merges is long in a template: its checks and highlights."""
    merged = xml.find(b"</mergeCells", tail)
    grid.merges += [
        Area(int(top) - 1, column_number(left.decode()), int(bottom) - 1, column_number(right.decode()))
        for left, top, right, bottom in _MERGE.findall(xml, tail, max(merged, 0))
    ]
    for tag in _HIDDEN_COLUMN.findall(xml, 0, max(xml.find(b"<sheetData"), 0)):
        span = dict(_ATTRIBUTE.findall(tag))
        grid.hidden_columns.append(range(int(span[b"min"]) - 1, int(span[b"max"])))
    grid.has_drawings = grid.has_drawings or xml.find(b"rawing ", tail) >= 0  # or legacyDrawing


def _refuse_long_sheet(stream: IO[bytes]) -> None:
    """A rough count, many times quicker than collecting the rows."""
    count = 0
    with stream:
        for xml in _chunks(stream):
            if b"</v>" in xml or b"</is>" in xml:
                count += sum(b"</v>" in row or b"</is>" in row for row in xml.split(b"</row>"))
                limits.check_rows(count)


def _needs_close_look(xml: bytes, book: _Book) -> bool:
    if book.strings or b"0" in book.styles or any(mark in xml for mark in _NOTABLE):
        return True
    if (b"hidden=" in xml or _MAY_HIDE.search(xml)) and _HIDDEN_ROW.search(xml):
        return True
    return bool(book.styles and re.search(rb"""s=["'](?:%b)["']""" % b"|".join(book.styles), xml))


def _collect_rows(xml: bytes, number: int, rows: list[tuple[int, bytes]], hidden: set[int]) -> int:
    """Append the rows that have content, jumping over those that have only formatting."""
    done = 0
    while content := _CONTENT.search(xml, done):
        start, end = xml.rfind(b"<row", done, content.start()), xml.find(b"</row>", content.start())
        if start < 0 or end < 0:
            break
        body = xml.index(b">", start)
        stated = dict(_ATTRIBUTE.findall(xml, start, body)).get(b"r")
        number = int(stated) - 1 if stated else number + xml.count(b"<row", done, start) + 1
        rows.append((number, xml[body + 1 : end]))
        if _HIDDEN_ROW.match(xml, start, body):
            hidden.add(number)
        done = end
    return number + xml.count(b"<row", done)


def _mark_cells(rows: list[tuple[int, bytes]], book: _Book, look: _Look) -> dict[int, dict[int, bytes]]:
    """Note what calamine cannot see. Returns the XML of the sound cells, from just after the address."""
    cells: dict[int, dict[int, bytes]] = {}
    blank: dict[tuple[int, int], str] = {}  # the formulas whose result is an empty text
    for row, xml in rows:
        column = -1
        for tag, body in _CELL.findall(xml):
            attributes = dict(_ATTRIBUTE.findall(tag))
            stated = attributes.get(b"r")
            column = column_number(stated.rstrip(b"0123456789").decode()) if stated else column + 1
            if not body:
                continue
            kind, style, at = attributes.get(b"t", b"n"), attributes.get(b"s", b"0"), (row, column)
            saved = found[1].strip() if (found := _VALUE.search(body)) else b""
            if kind == b"e":
                look.broken[at] = Broken(tidy(saved.decode(errors="replace")) or "#N/A")
                continue
            if found := _FORMULA.search(body):
                formula = tidy(html.unescape(found[1].decode(errors="replace")))
                if kind == b"str" and b"<v" in body and not saved:
                    blank[at] = formula
                    continue
                # Programs that cannot calculate store 0 for every formula, and ask for a calculation on opening.
                if b"<is" not in body and (not saved or (saved == b"0" and book.package.outline.recalculates)):
                    look.broken[at] = Broken(f"={formula}")
                    continue
                look.grid.formulas.add(at)
                if sums_its_column(formula, column):
                    look.grid.summing_rows.add(row)
            if style in book.styles:
                look.styles[at] = book.styles[style]
            if kind == b"s" and saved in book.strings:
                look.runs[at] = book.strings[saved]
            elif b"<r>" in body:
                look.runs[at] = runs_of(ElementTree.fromstring(body[body.index(b"<is") : body.index(b"</is>") + 5]))
            cells.setdefault(row, {})[column] = b' s="%b" t="%b">%b</c>' % (style, kind, body)
    for at, formula in blank.items():
        if formula and '""' not in formula and not (look.grid.formulas and re.search("[A-Za-z]", formula)):
            look.broken[at] = Broken(f"={formula}")
    return cells


def _pack(cells: dict[int, dict[int, bytes]], look: _Look) -> None:
    look.row_of = sorted(cells)
    look.column_of = sorted({column for row in cells.values() for column in row})
    limits.check_cells(len(look.row_of) * len(look.column_of))
    near = {column: index for index, column in enumerate(look.column_of)}
    xml = [b'<worksheet xmlns="%b"><sheetData>' % MAIN.encode()]
    for index, row in enumerate(look.row_of):
        xml.append(b'<row r="%d">' % (index + 1))
        xml += [b'<c r="%b"%b' % (address(index, near[c]).encode(), rest) for c, rest in cells[row].items()]
        xml.append(b"</row>")
    look.packed = b"".join([*xml, b"</sheetData></worksheet>"])


def _grid(values: CalamineWorkbook, look: _Look, manual: bool) -> Grid:
    grid = look.grid
    dense = values.get_sheet_by_name(grid.name).to_python(skip_empty_area=False)
    rows = {number: row for number, cells in enumerate(dense) if (row := filled(cells))}
    if look.packed:
        rows = {look.row_of[r]: {look.column_of[c]: value for c, value in row.items()} for r, row in rows.items()}
    grid.rows = rows
    grid.guises = dict.fromkeys(grid.formulas, NOT_RECALCULATED) if manual else {}
    for (r, c), style in look.styles.items():
        value = rows.get(r, {}).get(c)
        if guise := STRUCK_OUT if style.struck else guise_of(style.code, value):
            grid.guises[r, c] = guise
        if style.is_percent and type(value) is float:
            rows[r][c] = Percent(value)
    for at, runs in look.runs.items():
        grid.guises |= {at: STRUCK_OUT} if runs.struck else {}
        if runs.parted:
            grid.part(*at)
    if look.broken:
        for (r, c), broken in look.broken.items():
            rows.setdefault(r, {})[c] = broken
        grid.rows = {r: dict(sorted(rows[r].items())) for r in sorted(rows)}
    return grid
