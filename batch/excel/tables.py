"""Long filterable tables, which carry on to another sheet past Excel's last row."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, cast

from batch.excel import book as excel
from batch.excel.addresses import block
from batch.excel.book import Book, Content, Page

TOP = 4
"""The first row of data. Above it are the title, a note, a row for totals and the headings."""

_MOST_LINKS = 65_000  # Excel's limit for one sheet is 65,530


class Column(NamedTuple):
    heading: str
    width: float
    style: str = ""


KEY = Column("Row Key", 7, "note")
"""The last column of a table whose rows other sheets look up. `fill` numbers it."""


class Link(NamedTuple):
    text: str
    target: str


@dataclass
class LongTable:
    """The sheets are made first, so that other sheets' formulas can refer to them before they are filled."""

    pages: list[tuple[Page, int]]  # each with its number of rows
    columns: Sequence[Column]

    @staticmethod
    def plan(book: Book, name: str, columns: Sequence[Column], count: int) -> "LongTable":
        room = excel.LAST_ROW - TOP
        sizes = [min(room, count - start) for start in range(0, count, room)] or [0]
        names = [name, *(f"{name} {number}" for number in range(2, len(sizes) + 1))]
        return LongTable(
            [(book.page(n, landscape=True), size) for n, size in zip(names, sizes, strict=True)], columns
        )

    def index(self, heading: str) -> int:
        return [column.heading for column in self.columns].index(heading)

    def cells(self, heading: str) -> list[str]:
        """A column's cells, on each of the table's sheets."""
        column = self.index(heading)
        return [page.prefix + block(column, TOP, TOP + max(size, 1) - 1, fixed=True) for page, size in self.pages]

    def over_all(self, formula: Callable[..., str], *headings: str) -> str:
        """The sum, over the table's sheets, of a formula on the named columns."""
        return "+".join(map(formula, *map(self.cells, headings)))

    def lookup(self, position: int, heading: str) -> str:
        """A cell of the row that was written at `position`, found by its key wherever a sort has moved it."""
        page, size = self.pages[position // (excel.LAST_ROW - TOP)]
        wanted, keys = (
            page.prefix + block(self.index(h), TOP, TOP + size - 1, fixed=True) for h in (heading, KEY.heading)
        )
        return f"INDEX({wanted},MATCH({position + 1},{keys},0))"

    def fill(self, note: str, rows: Iterable[Sequence[Content | Link]], totals: Sequence[Content] = ()) -> None:
        """Each row holds `Content`, and may start with a `Link`."""
        remaining = iter(rows) if KEY not in self.columns else ((*row, key) for key, row in enumerate(rows, 1))
        styles = [f"cell {column.style}" for column in self.columns]
        for number, (page, size) in enumerate(self.pages):
            page.columns(*(column.width for column in self.columns))
            page.put(0, 0, page.name, "title")
            more = f" It continues on {self.pages[number + 1][0].name}." if number + 1 < len(self.pages) else ""
            page.put(1, 0, note + more, "note")
            has_totals = bool(totals) and not number
            page.print_opening_as_header(page.name, note + more, TOP - 1 - has_totals, TOP + max(size, 1) - 1)
            if has_totals:
                page.row(2, totals, [f"{style} total" for style in styles])
            page.heading_row(TOP - 1, [column.heading for column in self.columns])
            page.raw.autofilter(TOP - 1, 0, TOP + max(size, 1) - 1, len(styles) - 1)
            for row, cells in enumerate(islice(remaining, size), TOP):
                first, contents = cells[0], cast(Sequence[Content], cells)
                if not isinstance(first, Link):
                    page.row(row, contents, styles)
                else:
                    page.row(row, (first.text, *contents[1:]), styles)
                    if row < _MOST_LINKS:
                        page.link(row, 0, first.target, first.text)
                page.finish_row(row)
