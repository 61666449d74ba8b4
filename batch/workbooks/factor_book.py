"""Factor and period workbooks: the shipped ones, and a new period's for staff to fill."""

import datetime as dt
from collections.abc import Mapping, Sequence

from batch.excel.book import Book, Page
from batch.factors import layout
from batch.factors.model import Schedule
from batch.intake.cells import Value
from batch.intake.records import Row
from batch.layout import ANSWER_HEADING, HELP_HEADING, LAST_PERIOD_HEADING
from batch.layout.model import Field, Kind, Sheet
from batch.version import FACTOR_FORMAT
from batch.workbooks.input_rules import InputRules

Values = Mapping[str, Value]

_WIDTHS = {"citation": 70, "note": 40, "source": 30, "name": 40, "family": 30, "other_names": 28, "variant": 24}
_WIDTHS |= {"pollutant": 22, "unit": 18, "item": 22, "type": 14}
_MARKED = ("value", "above", "up_to")
_SPARE_ROWS = 5
_EDITING = (
    "Copy this file to a folder of your own, change the yellow cells, and give that folder to aer with --factors. "
    "Every figure needs a citation and a status. A faulty cell stops the run, and is named.",
)
_FILLING = (
    "1. Fill the empty yellow cells on Settings, Due Date, Thresholds, Tiers and Toxics Fees. Those already filled "
    "are on file for this period: if you change one, change its citation too. The grey column shows {like} for "
    "reference, and is never read.",
    "2. A blank is unknown, not zero: a bill that needs it stays incomplete, and names the cell. Type 0 for a fee "
    "that is not charged. You may leave blank what no facility needs.",
    "3. To revise an emission factor or a control efficiency for this period, add a row on its sheet, spelt as in "
    "the shipped factor workbooks.",
    "4. Say above where the rates come from, save, and give this file's folder to aer with --factors.",
)


def write_factor_book(
    about: Values,
    tables: Mapping[Sheet, Sequence[Values]],
    steps: Sequence[str] = _EDITING,
    like: str = "",
    old: Mapping[Sheet, Sequence[str | float | dt.date | None]] = {},
) -> bytes:
    book = Book(str(about["title"]))
    rules = InputRules(book)
    _about(book.page(layout.ABOUT.name), {**about, "format": FACTOR_FORMAT}, steps, rules)
    for sheet, rows in tables.items():
        page = book.page(sheet.name, landscape=True)
        columns: list[Field | None] = []
        for f in sheet.fields:
            columns += [f, None] if f.key == "value" and sheet in old else [f]
        widths = _WIDTHS | ({"item": 40} if sheet is layout.SETTINGS else {})
        page.columns(*(widths.get(f.key, 13) if f else 24 for f in columns))
        page.put(0, 0, sheet.name, "title")
        page.put(1, 0, sheet.intro, "note")
        page.heading_row(3, [f.heading if f else f"{LAST_PERIOD_HEADING} ({like}), for reference" for f in columns])
        for column, found in enumerate(columns):
            if found is None:
                for row, value in enumerate(old[sheet], 4):
                    page.put(row, column, value, f"cell pale right {_number_style(sheet['value'])}")
                continue
            rules.add(page, found, 4, column, 1000 + len(rows))
            style = f"{'input' if found.key in _MARKED or not rows else 'cell'} {_number_style(found)}"
            for row, values in enumerate(rows or [{}] * _SPARE_ROWS, 4):
                page.put(row, column, values.get(found.key), style)
    rules.finish()
    return book.close()


def _number_style(f: Field) -> str:
    return {Kind.PERCENT: "percent", Kind.NUMBER: "number", Kind.DATE: "date", Kind.CAS: "text"}.get(f.kind, "wrap")


def _about(page: Page, about: Values, steps: Sequence[str], rules: InputRules) -> None:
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
    meanings = [f"Status {name}: {meaning}." for name, meaning in layout.STATUSES.items()]
    for row, text in enumerate([*steps, "", *meanings], len(fields) + 4):
        page.across(row, text, "note" if text in meanings else "")


def write_new_period(period: str, on_file: Schedule, like: Schedule, like_name: str) -> bytes:
    """What is already on file for the period keeps its cell, so that a report's message can name it."""
    tables: dict[Sheet, list[Values]] = {}
    old: dict[Sheet, list[str | float | dt.date | None]] = {}
    for sheet in layout.PERIOD_SHEETS:
        mine, theirs = (_keyed(sheet, schedule.rows.get(sheet.key, [])) for schedule in (on_file, like))
        tables[sheet] = [row.values for row in mine.values()]
        if sheet in layout.FEE_SHEETS:
            extra = {key: row for key, row in theirs.items() if key not in mine and sheet is not layout.SURCHARGES}
            tables[sheet] += [
                {k: row.values[k] for k in (*_KEYS, "unit") if k in row.values} for row in extra.values()
            ]
            old[sheet] = [_reference(sheet, theirs.get(key)) for key in (*mine, *extra)]
    about = {"title": f"Fees for {period}", "period": period}
    about |= {"citation": f"The district's fee schedule for {period}, as typed by staff", "status": "assumed"}
    return write_factor_book(about, tables, [step.format(like=like_name) for step in _FILLING], like_name, old)


_KEYS = ("pollutant", "tac_code", "name", "item")


def _keyed(sheet: Sheet, rows: list[Row]) -> dict[tuple[object, ...], Row]:
    """Rows by what they are for. Tiers and surcharges, which repeat their key, also by their order."""
    found: dict[tuple[object, ...], Row] = {}
    for row in rows:
        key = tuple(row.values.get(name) for name in _KEYS if name != "name")
        found[(*key, sum(other[:-1] == key for other in found))] = row
    return found


def _reference(sheet: Sheet, row: Row | None) -> str | float | dt.date | None:
    value = row.values.get("value") if row else None
    if row and sheet is layout.TIERS and isinstance(value, float):
        end = f" to {row.values['up_to']:g}" if "up_to" in row.values else " up"
        return f"{value:,.2f} ({row.values['above']:g}{end} tons)"
    return value
