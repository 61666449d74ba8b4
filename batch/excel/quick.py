"""A quicker `Book` for the reports and the summary, which are most of a run's time.

XlsxWriter has a cost for each cell, and pays again in each workbook for the parts around the cells. Here it
still writes those parts (styles, columns, panes, page setup, charts and links) as a workbook with no cells, which
reports of one shape share. The cells are then spliced in as the XML that XlsxWriter itself would write. A test
holds the result equal to `Book`'s.
"""

import datetime as dt
import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

from batch.excel.addresses import address, letters
from batch.excel.archive import Part, archive, compressed
from batch.excel.book import Book, Content, Formula, Page, line_count
from batch.excel.dates import serial
from batch.excel.record import RECORD_SHEET, RECORD_TITLE, packed
from batch.excel.styles import wraps

_TITLE, _HEADER = "TITLE-OF-BOOK", "HEADER-OF-PAGE"
_CELLS = re.compile(r"<sheetData/>|<sheetData>.*</sheetData>", re.S)
_DIMENSION = re.compile(r'<dimension ref="[^"]*"/>')
_STYLES = re.compile(r'<cellXfs count="\d+">(.*)</cellXfs>', re.S)
_STYLE = re.compile(r"<xf [^>]*/>|<xf .*?</xf>", re.S)
_ESCAPE = re.compile(r"_x[0-9a-fA-F]{4}_|[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_ROWS_AT_ONCE = 5000

_Call = tuple[str, tuple[object, ...]]
_Shape = tuple[str, bool, bool, tuple[_Call, ...]]  # a page's name, orientation, whether it has a header, and setup


def escaped(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return _ESCAPE.sub(lambda found: f"_x{ord(found[0][0]):04X}_{found[0][1:]}", text)


@lru_cache(maxsize=8192)
def _text_cell(text: str) -> str:
    space = ' xml:space="preserve"' if text != text.strip() else ""
    return f' t="inlineStr"><is><t{space}>{escaped(text)}</t></is></c>'


@lru_cache(maxsize=16384)
def _opening(row: int, column: int, style: str) -> str:
    return f'<c r="{address(row, column)}{style}'


@lru_cache(maxsize=2048)
def _blanks(row: int, first: int, last: int, style: str) -> dict[int, str]:
    return {column: _opening(row, column, style) + "/>" for column in range(first, last + 1)}


@lru_cache(maxsize=2048)
def _row_opening(row: int, height: float | None) -> str:
    return f'<row r="{row + 1}" ht="{height:g}" customHeight="1">' if height else f'<row r="{row + 1}">'


def _cell(content: Content) -> str:
    """A cell's XML, from after its address and style."""
    if isinstance(content, Formula):
        formula, value = content.text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;"), content.value
        if isinstance(value, str):
            return f' t="str"><f>{formula}</f><v>{escaped(value)}</v></c>'
        return f"><f>{formula}</f><v>{value}</v></c>"
    if isinstance(content, str):
        return _text_cell(content) if content else "/>"
    if content is None or content != content:
        return "/>"
    if isinstance(content, dt.date):
        content = serial(content)
    return f"><v>{content:.16G}</v></c>"


class _Setup:
    """Stands in for a worksheet, and records the calls that set it up."""

    def __init__(self) -> None:
        self.calls: list[_Call] = []

    def __getattr__(self, name: str) -> Callable[..., None]:
        return lambda *arguments: self.calls.append((name, arguments))


class _StyleNumbers(dict[str, str]):
    def __missing__(self, style: str) -> str:
        attribute = self[style] = f'" s="{len(self) + 1}"'
        return attribute


class QuickPage(Page):
    def __init__(self, book: "QuickBook", name: str, landscape: bool, header: str) -> None:
        self.header, self._styles = header, book.styles
        self._rows: defaultdict[int, dict[int, str]] = defaultdict(dict)
        self._heights: dict[int, float] = {}
        self._merges: list[str] = []
        super().__init__(book, name, landscape, header)

    def _worksheet(self, landscape: bool, header: str) -> Any:
        return _Setup() if self.book.raw is None else super()._worksheet(landscape, header and _HEADER)

    def put(self, row: int, column: int, content: Content, style: str = "", width: float = 0) -> None:
        self._rows[row][column] = _opening(row, column, self._styles[style]) + _cell(content)
        if type(content) is str and content and wraps(style):
            self._fit(row, line_count(content, width or self.widths[column]))

    def row(self, row: int, contents: Iterable[Content], styles: str | Sequence[str], start: int = 0) -> None:
        cells, number, numbers, widths = self._rows[row], str(row + 1), self._styles, self.widths
        same = styles if isinstance(styles, str) else None
        for column, content in enumerate(contents, start):
            style = styles[column - start] if same is None else same
            if type(content) is str and content:
                cells[column] = f'<c r="{letters(column)}{number}{numbers[style]}{_text_cell(content)}'
                if (len(content) > widths[column] or "\n" in content) and wraps(style):
                    self._fit(row, line_count(content, widths[column]))
            else:
                cells[column] = (
                    f'<c r="{letters(column)}{number}{numbers[style]}{"/>" if content is None else _cell(content)}'
                )

    def blank(self, row: int, first: int, last: int, style: str) -> None:
        self._rows[row].update(_blanks(row, first, last, self._styles[style]))

    def finish_row(self, row: int) -> None:
        self._rows[row] = {len(self.widths) - 1: "".join(self._rows[row].values())}

    def height(self, row: int, points: float) -> None:
        self._heights[row] = points

    def _merge(self, row: int, first: int, last: int, style: str) -> None:
        self._merges.append(f'<mergeCell ref="{address(row, first)}:{address(row, last)}"/>')
        self.blank(row, first + 1, last, style)

    def link(self, row: int, column: int, target: str, text: str, style: str = "link") -> None:
        super().link(row, column, target, text, style)
        self.put(row, column, text, style)

    def put_plain(self, row: int, text: str) -> None:
        """A row's one text, which needs no escaping and is not worth remembering."""
        self._rows[row] = {0: f'<c r="A{row + 1}" t="inlineStr"><is><t>{text}</t></is></c>'}

    def cells_xml(self) -> str:
        return "".join(chain.from_iterable(map(dict.values, self._rows.values())))

    def xml(self, start: str, middle: str, after: str) -> Iterator[str]:
        """The sheet's XML, some rows at a time, given the pieces of the empty sheet's."""
        rows = sorted(self._rows)
        corner = address(max(rows, default=0), len(self.widths) - 1)
        parts = [start, f'<dimension ref="A1:{corner}"/>', middle, "<sheetData>"]
        for count, row in enumerate(rows, 1):
            cells = self._rows[row]
            parts.append(_row_opening(row, self._heights.get(row)))
            parts += map(cells.__getitem__, sorted(cells))
            parts.append("</row>")
            if not count % _ROWS_AT_ONCE:
                yield "".join(parts)
                parts = []
        parts.append("</sheetData>")
        if self._merges:  # no page has both these and a filter, which would have to come first
            parts += [f'<mergeCells count="{len(self._merges)}">', *self._merges, "</mergeCells>"]
        parts.append(after.replace(_HEADER, escaped(self.header_text(self.header))))
        yield "".join(parts)


class QuickBook(Book):
    def __init__(self, title: str, shared_shape: bool = False) -> None:
        """With `shared_shape`, the book has no charts or links, and reuses the empty workbook of any like it."""
        self.title, self.styles = title, _StyleNumbers()
        self.pages: list[QuickPage] = []
        self.raw = None
        if not shared_shape:
            super().__init__(_TITLE)

    def page(self, name: str, landscape: bool = False, header: str = "") -> Page:
        self.pages.append(QuickPage(self, name, landscape, header))
        return self.pages[-1]

    def keep_record(self) -> None:
        """Add the hidden sheet that `record` describes. No cell may be written after it."""
        texts = packed({page.name: page.cells_xml() for page in self.pages})
        page = self.page(RECORD_SHEET)
        page.columns(10)
        page.raw.very_hidden()
        for row, text in enumerate((RECORD_TITLE, *texts)):
            self.pages[-1].put_plain(row, text)

    def close(self) -> bytes:
        if self.raw is None:
            shapes = tuple((p.name, p.landscape, bool(p.header), tuple(p.raw.calls)) for p in self.pages)
            parts = _shared_parts(shapes)
        else:
            parts = _parts(super().close())
        sheets = {f"xl/worksheets/sheet{number}.xml": page for number, page in enumerate(self.pages, 1)}
        packed_parts = {}
        for name, xml in parts.items():
            if page := sheets.get(name):
                packed_parts[name] = compressed(page.xml(*_around_cells(xml)), repeats=page.name != RECORD_SHEET)
            elif name == "docProps/core.xml":
                packed_parts[name] = compressed([xml.replace(_TITLE, escaped(self.title))])
            elif name == "xl/styles.xml":
                packed_parts[name] = _style_part(tuple(self.styles))
            else:
                packed_parts[name] = _common_part(xml)
        return archive(packed_parts)


@lru_cache(maxsize=512)
def _common_part(xml: str) -> Part:
    return compressed([xml])


@lru_cache(maxsize=512)
def _around_cells(sheet: str) -> tuple[str, ...]:
    """The XML before the dimension, between that and the cells, and after the cells."""
    before, after = _CELLS.split(sheet)
    return *_DIMENSION.split(before), after


def _parts(workbook: bytes) -> dict[str, str]:
    with zipfile.ZipFile(io.BytesIO(workbook)) as package:
        return {name: package.read(name).decode() for name in package.namelist()}


@lru_cache(maxsize=128)
def _shared_parts(shapes: tuple[_Shape, ...]) -> dict[str, str]:
    book = Book(_TITLE)
    for name, landscape, has_header, calls in shapes:
        sheet = book.page(name, landscape, _HEADER * has_header).raw
        for method, arguments in calls:
            getattr(sheet, method)(*arguments)
    return _parts(book.close())


@lru_cache(maxsize=128)
def _style_part(styles: tuple[str, ...]) -> Part:
    """XlsxWriter's styles.xml, with its cell formats listed in the order that the cells have numbered them."""
    book = Book(_TITLE)
    page = book.page("Styles")
    for row, style in enumerate(styles):
        page.put(row, 0, 0, style)
    parts = _parts(book.close())
    used = re.findall(r'<c r="A\d+"(?: s="(\d+)")?', parts["xl/worksheets/sheet1.xml"])
    before, listed, after = _STYLES.split(parts["xl/styles.xml"])
    formats = _STYLE.findall(listed)
    ordered = "".join(formats[int(number or 0)] for number in ("0", *used))
    return compressed([f'{before}<cellXfs count="{len(used) + 1}">{ordered}</cellXfs>{after}'])
