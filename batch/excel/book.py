"""A thin layer over XlsxWriter that keeps text as text, and turns its return codes into errors."""

import datetime as dt
import io
import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import xlsxwriter

from batch.excel.addresses import address
from batch.excel.styles import properties, wraps
from batch.version import __version__

LAST_ROW = 1_048_576
_CREATED = dt.datetime(2000, 1, 1)  # fixed, so that the same input gives the same bytes
_LETTER_PAPER = 1
_LONGEST_HEADER = 255  # Excel's limit, with the codes
_BOLD_ROOM = 0.95  # bold letters are wider
_LINE_POINTS, _TALLEST_ROW = 15, 408
_PRINTED_POINTS = {False: (568, 691), True: (748, 511)}  # within the margins, upright and on its side
_LEAST_POINTS, _CELL_POINTS = 7.15, 11  # of type: the least to print, and that of every cell
_CHARACTER_POINTS = 5.85  # a unit of column width, as LibreOffice prints it


class Formula(NamedTuple):
    """A live formula and the value that was computed for it."""

    text: str
    value: float | str


Content = str | float | dt.date | Formula | None


def checked(code: int | None, what: str) -> None:
    if code:
        raise ValueError(f"XlsxWriter could not write {what} (code {code})")


class Book:
    raw: Any  # XlsxWriter's own workbook, for which there are no type stubs

    def __init__(self, title: str) -> None:
        self._buffer = io.BytesIO()
        self.raw = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        self.raw.set_properties({"title": title, "author": f"aer-batch {__version__}", "created": _CREATED})
        self._formats: dict[str, Any] = {}

    def format(self, style: str) -> Any:
        if (found := self._formats.get(style)) is None:
            found = self._formats[style] = self.raw.add_format(properties(style))
        return found

    def page(self, name: str, landscape: bool = False, header: str = "") -> "Page":
        return Page(self, name, landscape, header)

    def close(self) -> bytes:
        self.raw.close()
        return self._buffer.getvalue()


class Page:
    """A worksheet that prints one page wide, if it can be read so. Rows and columns count from 0."""

    def __init__(self, book: Book, name: str, landscape: bool, header: str) -> None:
        self.book, self.name, self.landscape = book, name, landscape
        self.prefix = f"{name}!" if name.isalpha() else f"'{name}'!"
        self.widths: Sequence[float] = ()
        self.pages_across = 1
        self._lines: dict[int, int] = {}
        self.raw = self._worksheet(landscape, header)

    def _worksheet(self, landscape: bool, header: str) -> Any:
        sheet = self.book.raw.add_worksheet(self.name)
        sheet.hide_gridlines(2)
        sheet.set_paper(_LETTER_PAPER)
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.3, 0.3, 0.7, 0.7)
        sheet.set_footer("&L&A&RPage &P of &N")
        if landscape:
            sheet.set_landscape()
        if header:
            sheet.set_header('&L&"Calibri,Regular"' + self.header_text(header))
        return sheet

    @staticmethod
    def header_text(text: str) -> str:
        return text[:110].replace("&", "&&")  # a lone & starts a code

    def columns(self, *widths: float) -> None:
        self.widths = widths
        for column, width in enumerate(widths):
            self.raw.set_column(column, column, width)
        room = _PRINTED_POINTS[self.landscape][0] * _CELL_POINTS / _LEAST_POINTS
        points = [_CHARACTER_POINTS * width for width in widths]
        if sum(points) > room:  # it takes more than one page across, each with the first column
            pages, used = 1, 0.0
            for column_points in points:
                pages, used = (
                    (pages + 1, points[0] + column_points)
                    if used + column_points > room
                    else (pages, used + column_points)
                )
            self.raw.fit_to_pages(pages, 0)
            self.raw.repeat_columns(0)
            self.pages_across = pages

    def turn_at(self, column: int) -> None:
        """Start a second printed page at this column, if the sheet takes two and each part then fits on one."""
        parts = sum(self.widths[:column]), self.widths[0] + sum(self.widths[column:])
        scale = min(1, _PRINTED_POINTS[self.landscape][0] / _CHARACTER_POINTS / max(parts))
        if self.pages_across == 2 and scale * _CELL_POINTS >= _LEAST_POINTS:
            self.raw.set_print_scale(int(100 * scale))
            self.raw.set_v_pagebreaks([column])

    def print_opening_as_header(self, title: str, note: str, first_row: int, last_row: int) -> None:
        """Where the first column is repeated, a title or a note that runs past it would be cut at its edge.

        So such a sheet prints from `first_row`, and has them whole at the top of every page.
        """
        if self.pages_across > 1:
            bold = f'&L&"Calibri,Bold"{self.header_text(title)}'
            both = f'{bold}&"Calibri,Regular"   {note.replace("&", "&&")}'
            self.raw.set_header(both if len(both) <= _LONGEST_HEADER else bold)
            self.raw.print_area(first_row, 0, last_row, len(self.widths) - 1)

    def lines_between(self, first_row: int, end_row: int) -> int:
        """The height of these rows, in lines of text."""
        return sum(self._lines.get(row, 1) for row in range(first_row, end_row))

    def fit_one_page(self, last_row: int, smallest_type: int = _CELL_POINTS) -> None:
        """Unless that would make the type too small to read."""
        width, height = (points * smallest_type / _LEAST_POINTS for points in _PRINTED_POINTS[self.landscape])
        tall = _LINE_POINTS * (last_row + 2) + sum(_LINE_POINTS * (lines - 1) + 3 for lines in self._lines.values())
        if tall <= height and _CHARACTER_POINTS * sum(self.widths) <= width:
            self.raw.fit_to_pages(1, 1)

    def put(self, row: int, column: int, content: Content, style: str = "", width: float = 0) -> None:
        """`width` is that of a merged cell. Wrapped text gets a row high enough, which not every program fits."""
        look = self.book.format(style)
        if isinstance(content, str) and content:
            if content.startswith("<r>") and content.endswith("</r>"):
                content += " "  # XlsxWriter would take it for its own rich-text XML
            code = self.raw.write_string(row, column, content, look)
            if wraps(style):
                self._fit(row, line_count(content, width or self.widths[column]))
        elif isinstance(content, Formula):
            code = self.raw.write_formula(row, column, content.text, look, content.value)
        elif isinstance(content, dt.date):
            code = self.raw.write_datetime(row, column, content, look)
        elif content is None or isinstance(content, str) or math.isnan(content):
            code = self.raw.write_blank(row, column, None, look)
        else:
            code = self.raw.write_number(row, column, content, look)
        if code:
            checked(code, self.ref(row, column))

    def row(self, row: int, contents: Iterable[Content], styles: str | Sequence[str], start: int = 0) -> None:
        for index, content in enumerate(contents):
            self.put(row, start + index, content, styles if isinstance(styles, str) else styles[index])

    def blank(self, row: int, first: int, last: int, style: str) -> None:
        """Empty cells that have a style."""
        self.row(row, [None] * (last + 1 - first), style, first)

    def finish_row(self, row: int) -> None:
        """Nothing more will be written to this row, which was filled from left to right."""

    def height(self, row: int, points: float) -> None:
        self.raw.set_row(row, points)

    def _merge(self, row: int, first: int, last: int, style: str) -> None:
        checked(self.raw.merge_range(row, first, row, last, "", self.book.format(style)), "a merged cell")

    def _fit(self, row: int, lines: int) -> None:
        if lines > self._lines.get(row, 1):
            self._lines[row] = lines
            self.height(row, min(_TALLEST_ROW, lines * _LINE_POINTS + 3))

    def span(self, row: int, first: int, last: int, content: Content, style: str = "") -> None:
        """One wrapped cell across columns."""
        style += " wrap"
        if last > first:
            self._merge(row, first, last, style)
        self.put(row, first, content, style, sum(self.widths[first : last + 1]))

    def across(self, row: int, content: Content, style: str = "") -> None:
        self.span(row, 0, len(self.widths) - 1, content, style)

    def heading_row(self, row: int, headings: Sequence[str], freeze: bool = True, style: str = "head") -> None:
        """Column headings, kept in view and repeated on every printed page."""
        self.row(row, headings, style)
        self._fit(
            row,
            max(line_count(text, width * _BOLD_ROOM) for text, width in zip(headings, self.widths, strict=False)),
        )
        if freeze:
            self.raw.freeze_panes(row + 1, 0)
            self.raw.repeat_rows(row)

    def link(self, row: int, column: int, target: str, text: str, style: str = "link") -> None:
        checked(self.raw.write_url(row, column, target, self.book.format(style), text), "a link")

    def validate(self, top: int, column: int, bottom: int, rule: dict[str, object]) -> None:
        checked(self.raw.data_validation(top, column, bottom, column, rule), "an input check")

    def highlight(self, cells: str, condition: str, style: str) -> None:
        """Give cells a style while `condition`, written for the first of them, holds."""
        rule = {"type": "formula", "criteria": condition, "format": self.book.format(style)}
        checked(self.raw.conditional_format(cells, rule), "a highlight")

    def ref(self, row: int, column: int) -> str:
        """A cell's address, as another sheet refers to it."""
        return self.prefix + address(row, column)


@lru_cache(maxsize=4096)
def line_count(text: str, width: float) -> int:
    """How many lines text wraps to in a column of this width, erring on the high side."""
    room = width * 1.08
    lines = 0
    for paragraph in text.split("\n"):
        lines, used = lines + 1, -1.0
        if len(paragraph) > max(room, width):
            for word in paragraph.split(" "):
                if used >= 0 and used + 1 + len(word) > room:
                    lines, used = lines + 1, -1
                used += 1 + len(word)
                if used > room + 2:
                    lines, used = lines + int(used // room), used % room
    return lines
