"""Reading .xlsx and .xlsm: values from calamine, and what it cannot see from a look at the sheet's XML.

Calamine shows error values and unsaved formulas as blank, hides percent formats and hidden rows, and allocates
the whole rectangle up to the last cell. A sheet with far-off cells is therefore packed before calamine sees it.
"""

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from batch.excel.addresses import address, column_number
from batch.intake import limits
from batch.intake.formats.grid import Area, Broken, Grid, Percent, filled, is_percent_format, sums_its_column
from batch.text import tidy

_CHUNK = 4 * limits.MEGABYTE
_SMALL = limits.MEGABYTE
_PREFIX = re.compile(rb"<(\w+:)worksheet\b")
_CONTENT = re.compile(rb"<(?:v|is|f)[ >/]")
_CELL = re.compile(rb"<c\b([^>]*?)(?:/>|>(.*?)</c>)", re.S)
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")
_FAR = re.compile(rb"""r=["'](?:[C-Z][A-Z]\d|[A-Z]{3}|[A-Z]{0,2}\d{5})""")
_FORMULA_OR_ERROR = (re.compile(rb"<f[ >/]"), re.compile(rb"""t=["']e["']"""))
_HIDDEN_ROW = re.compile(rb"""<row [^>]*(?:hidden=["'](?:1|true)|ht=["']0["'])""")
_MERGE = re.compile(rb"""<mergeCell [^>]*ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")
_VALUE = re.compile(rb"<v\b[^>/]*>([^<]*)")
_FORMULA = re.compile(rb"<f\b[^>]*>([^<]*)")
_BUILT_IN_PERCENT = ("9", "10")
_ANY_PERCENT = re.compile(rb"""%|numFmtId=["'](?:9|10)["']""")


@dataclass
class _Look:
    """What one sheet's XML shows."""

    merges: list[Area] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    summing_rows: set[int] = field(default_factory=set)
    broken: dict[tuple[int, int], Broken] = field(default_factory=dict)
    percents: list[tuple[int, int]] = field(default_factory=list)
    packed: bytes | None = None  # the sheet without its empty rows and columns
    row_of: list[int] = field(default_factory=list)  # where each packed row and column really is
    column_of: list[int] = field(default_factory=list)


def read_xlsx(data: bytes) -> list[Grid]:
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        limits.check_unpacked_size(sum(part.file_size for part in package.infolist()))
        parts = {name.replace("\\", "/").lstrip("/").lower(): name for name in package.namelist()}
        book = ElementTree.fromstring(limits.read_member(package, parts["xl/workbook.xml"]))
        sheets = _sheets(book, limits.read_member(package, parts["xl/_rels/workbook.xml.rels"]))
        styles = (
            _percent_styles(limits.read_member(package, parts["xl/styles.xml"]))
            if "xl/styles.xml" in parts
            else set()
        )
        if strings := parts.get("xl/sharedstrings.xml"):
            limits.read_member(package, strings)  # calamine does not check that it is as short as it claims
        # Programs that cannot calculate store 0 for every formula, and ask for a calculation on opening.
        zero_is_unsaved = any(e.get("fullCalcOnLoad") in ("1", "true") for e in book.iterfind("{*}calcPr"))
        counts = [0, 0]
        looks = {
            name: _look(package, parts[path], styles, zero_is_unsaved, counts) for name, (path, _) in sheets.items()
        }
        if packed := {parts[sheets[name][0]]: look.packed for name, look in looks.items() if look.packed}:
            data = _replace_parts(package, packed)
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as values:
        return [_grid(values, name, sheets[name][1], look) for name, look in looks.items()]


def _sheets(book: ElementTree.Element, relations: bytes) -> dict[str, tuple[str, bool]]:
    """Each worksheet's part, and whether it is hidden."""
    targets = {
        e.get("Id"): posixpath.normpath(posixpath.join("/xl", e.attrib["Target"])).lstrip("/").lower()
        for e in ElementTree.fromstring(relations)
        if e.attrib["Type"].endswith("/worksheet")
    }
    return {
        sheet.attrib["name"]: (targets[value], sheet.get("state", "visible") != "visible")
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id") and value in targets
    }


def _percent_styles(xml: bytes) -> set[bytes]:
    if not _ANY_PERCENT.search(xml):
        return set()
    root = ElementTree.fromstring(xml)
    percent = dict.fromkeys(_BUILT_IN_PERCENT, True)
    for code in root.iterfind("{*}numFmts/{*}numFmt"):
        percent[code.attrib["numFmtId"]] = is_percent_format(code.attrib["formatCode"])
    styles = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % index for index, style in styles if percent.get(style.get("numFmtId", "0"))}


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


def _look(
    package: zipfile.ZipFile, part: str, styles: set[bytes], zero_is_unsaved: bool, counts: list[int]
) -> _Look:
    """`counts` carries the workbook's filled rows and cells from sheet to sheet."""
    look = _Look()
    sprawling = package.getinfo(part).file_size > _SMALL
    if sprawling:
        _refuse_long_sheet(package, part)
    rows: list[tuple[int, bytes]] = []
    number = -1
    with package.open(part) as stream:
        for xml in _chunks(stream):
            look.merges += [
                Area(int(top) - 1, column_number(left.decode()), int(bottom) - 1, column_number(right.decode()))
                for left, top, right, bottom in _MERGE.findall(xml)
            ]
            sprawling = sprawling or bool(_FAR.search(xml))
            if sprawling or _needs_close_look(xml, styles):
                before = len(rows)
                number = _collect_rows(xml, number, rows, look.hidden_rows)
                counts[0] += len(rows) - before
                counts[1] += xml.count(b"</c>")
                limits.check_rows(counts[0])
                limits.check_cells(counts[1])
    cells = _mark_cells(rows, styles, zero_is_unsaved, look)
    if sprawling or look.broken:
        _pack(cells, look)
    return look


def _refuse_long_sheet(package: zipfile.ZipFile, part: str) -> None:
    """A rough count, many times quicker than collecting the rows."""
    count = 0
    with package.open(part) as stream:
        for xml in _chunks(stream):
            if b"</v>" in xml or b"</is>" in xml:
                count += sum(b"</v>" in row or b"</is>" in row for row in xml.split(b"</row>"))
                limits.check_rows(count)


def _needs_close_look(xml: bytes, styles: set[bytes]) -> bool:
    if any(pattern.search(xml) for pattern in (*_FORMULA_OR_ERROR, _HIDDEN_ROW)):
        return True
    return any(b's="%b"' % style in xml or b"s='%b'" % style in xml for style in styles)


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


def _mark_cells(
    rows: list[tuple[int, bytes]], styles: set[bytes], zero_is_unsaved: bool, look: _Look
) -> dict[int, dict[int, bytes]]:
    """Note the broken and percent cells. Returns the XML of the sound ones, from just after the address."""
    cells: dict[int, dict[int, bytes]] = {}
    for row, xml in rows:
        column = -1
        for tag, body in _CELL.findall(xml):
            attributes = dict(_ATTRIBUTE.findall(tag))
            stated = attributes.get(b"r")
            column = column_number(stated.rstrip(b"0123456789").decode()) if stated else column + 1
            if not body:
                continue
            kind, style = attributes.get(b"t", b"n"), attributes.get(b"s", b"0")
            if broken := _broken(kind, body, zero_is_unsaved):
                look.broken[row, column] = broken
                continue
            if (formula := _FORMULA.search(body)) and sums_its_column(formula[1].decode(errors="replace"), column):
                look.summing_rows.add(row)
            if style in styles:
                look.percents.append((row, column))
            cells.setdefault(row, {})[column] = b' s="%b" t="%b">%b</c>' % (style, kind, body)
    return cells


def _broken(kind: bytes, body: bytes, zero_is_unsaved: bool) -> Broken | None:
    formula = _FORMULA.search(body)
    if not formula and kind != b"e":
        return None
    value = _VALUE.search(body)
    saved = value[1].strip() if value else b""
    if kind == b"e":
        return Broken(tidy(saved.decode(errors="replace")) or "#N/A")
    is_text = b"<is" in body or (kind == b"str" and b"<v" in body)
    if formula and not is_text and (not saved or (saved == b"0" and zero_is_unsaved)):
        return Broken("=" + tidy(html.unescape(formula[1].decode(errors="replace"))))
    return None


def _pack(cells: dict[int, dict[int, bytes]], look: _Look) -> None:
    look.row_of = sorted(cells)
    look.column_of = sorted({column for row in cells.values() for column in row})
    limits.check_cells(len(look.row_of) * len(look.column_of))
    near = {column: index for index, column in enumerate(look.column_of)}
    xml = [b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>']
    for index, row in enumerate(look.row_of):
        xml.append(b'<row r="%d">' % (index + 1))
        xml += [b'<c r="%b"%b' % (address(index, near[c]).encode(), rest) for c, rest in cells[row].items()]
        xml.append(b"</row>")
    look.packed = b"".join([*xml, b"</sheetData></worksheet>"])


def _replace_parts(package: zipfile.ZipFile, parts: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in dict.fromkeys(package.namelist()):
            copy.writestr(name, parts.get(name) or limits.read_member(package, name))
    return buffer.getvalue()


def _grid(values: CalamineWorkbook, name: str, hidden: bool, look: _Look) -> Grid:
    dense = values.get_sheet_by_name(name).to_python(skip_empty_area=False)
    rows = {number: row for number, cells in enumerate(dense) if (row := filled(cells))}
    if look.packed:
        rows = {look.row_of[r]: {look.column_of[c]: value for c, value in row.items()} for r, row in rows.items()}
    for r, c in look.percents:
        if type(value := rows.get(r, {}).get(c)) is float:
            rows[r][c] = Percent(value)
    if look.broken:
        for (r, c), broken in look.broken.items():
            rows.setdefault(r, {})[c] = broken
        rows = {r: dict(sorted(rows[r].items())) for r in sorted(rows)}
    return Grid(name, rows, hidden, look.hidden_rows, look.merges, look.summing_rows)
