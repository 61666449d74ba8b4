"""Factor workbooks, and the sheets that period workbooks share with them."""

from collections.abc import Mapping, Sequence

from batch.excel.book import Book, Page
from batch.factors import layout
from batch.intake.cells import Value
from batch.layout import ANSWER_HEADING, HELP_HEADING
from batch.layout.model import Field, Kind, Sheet
from batch.version import FACTOR_FORMAT
from batch.workbooks.input_rules import InputRules

Values = Mapping[str, Value]

TOP = 4
"""The first row of figures, below the title, the note, a spare row and the headings."""

_WIDTHS = {"citation": 60, "note": 34, "source": 30, "name": 40, "family": 30, "other_names": 28, "variant": 24}
_WIDTHS |= {"pollutant": 22, "unit": 18, "item": 22, "type": 14, "figure": 22}
_SPARE_ROWS = 5
EDITING = (
    "Copy this file to a folder of your own, change the yellow cells, and give that folder to aer with --factors. "
    "Every figure needs a citation and a status. A faulty cell stops the run, and is named.",
)


def write_factor_book(about: Values, tables: Mapping[Sheet, Sequence[Values]]) -> bytes:
    book = Book(str(about["title"]))
    rules = InputRules(book)
    page = book.page(layout.ABOUT.name)
    write_steps(page, write_about(page, about, rules), EDITING)
    for sheet, rows in tables.items():
        write_figures(book.page(sheet.name, landscape=True), sheet, sheet.fields, rows, rules)
    rules.finish()
    return book.close()


def write_figures(
    page: Page,
    sheet: Sheet,
    columns: Sequence[Field | str],
    rows: Sequence[Values],
    rules: InputRules,
    widths: Mapping[str, float] = {},
) -> None:
    """A column that is given as a heading alone is left for the caller to fill."""
    sizes = {**_WIDTHS, **widths}
    page.columns(*(sizes.get(f, 13) if isinstance(f, str) else sizes.get(f.key, 13) for f in columns))
    page.put(0, 0, sheet.name, "title")
    page.across(1, sheet.intro, "note top")
    page.heading_row(TOP - 1, [f if isinstance(f, str) else f.heading for f in columns])
    for column, f in enumerate(columns):
        if isinstance(f, Field):
            rules.add(page, f, TOP, column, 1000 + len(rows))
            is_figure = sheet is not layout.SOURCES and (f.key == "value" or (f.is_numeric and not f.required))
            style = f"{'input' if is_figure or not rows else 'cell'} {number_style(f)}"
            for row, values in enumerate(rows or [{}] * _SPARE_ROWS, TOP):
                page.put(row, column, values.get(f.key), style)


def number_style(f: Field) -> str:
    return {Kind.PERCENT: "percent", Kind.NUMBER: "number", Kind.DATE: "date", Kind.CAS: "text"}.get(f.kind, "wrap")


def write_about(page: Page, about: Values, rules: InputRules) -> int:
    """Returns the first free row."""
    about = {**about, "format": FACTOR_FORMAT}
    page.columns(20, 50, 50)
    page.put(0, 0, about["title"], "title")
    page.heading_row(2, ("About this workbook", ANSWER_HEADING, HELP_HEADING), freeze=False, style="head left")
    fields = [f for f in layout.ABOUT.fields if f.key in about]
    for row, f in enumerate(fields, 3):
        editable = f.key in ("citation", "status")
        page.row(
            row,
            (f.heading, about[f.key], f.help),
            ("cell", f"{'input' if editable else 'cell'} left wrap", "cell note wrap"),
        )
        if editable:
            rules.add(page, f, row, 1, row)
    return len(fields) + 4


def write_steps(page: Page, top: int, steps: Sequence[str]) -> None:
    meanings = [f"Status {name}: {meaning}." for name, meaning in layout.STATUSES.items()]
    for row, text in enumerate([*steps, "", *meanings], top):
        page.across(row, text, "note" if text in meanings else "")
