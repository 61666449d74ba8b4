"""The desk as a workbook: the tool's rows, with all that staff typed put back beside them."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from batch.excel.addresses import block
from batch.excel.book import Content, Formula, Page
from batch.excel.quick import QuickBook
from batch.excel.styles import AMBER, NAVY
from batch.intake.formats.grid import Percent
from batch.season.desk import layout
from batch.season.desk.layout import TOP, Column, Table
from batch.season.desk.overview import Overview, write_overview
from batch.season.records import Kept, Typed, as_raw
from batch.season.settings import SECTIONS
from batch.version import DESK_FORMAT

_OWN_WIDTH = 20
_CHECKED_ROWS = 500
_MOST_LINKS = 2000  # the latest; more would slow Excel down
_TONES = {
    "good": ("billed", "counts", "sent", "counted"),
    "wait": ("held", "incomplete", "in the outbox", "to print", "in doubt", "out of date"),
    "bad": ("returned", "undelivered", "refused"),
    "pale": ("ready",),
}
_TONE_OF = {word: tone for tone, words in _TONES.items() for word in words}


@dataclass(slots=True)
class Row:
    shown: Sequence[Content] = ()  # a value for each of the table's columns
    typed: Mapping[str, Typed] = field(default_factory=dict)
    problem: str = ""


@dataclass
class Desk:
    number: str
    overview: Overview
    rows: Mapping[Table, Sequence[Row]]
    kept: Kept
    setting_problems: Mapping[str, str]


def write_desk(desk: Desk) -> bytes:
    book = QuickBook(desk.overview.title)
    first = book.page(layout.OVERVIEW, landscape=True)
    for table in layout.TABLES:
        if table is layout.FOR_READING[0]:
            _write_settings(book.page(layout.SETTINGS, landscape=True), desk)
        _write_table(
            book.page(table.name, landscape=True), table, desk.rows[table], desk.kept.headings.get(table.name, [])
        )
    for name, cells in desk.kept.sheets.items():
        page = book.page(name)
        page.columns(*[_OWN_WIDTH] * (1 + max(column for _, column, _ in cells)))
        for row, column, typed in cells:
            page.put(row, column, *_as_typed(typed, "wrap"))
    write_overview(first, desk.overview, {table: len(rows) for table, rows in desk.rows.items()})
    return book.close()


def _as_typed(typed: Typed | None, style: str) -> tuple[Content, str]:
    raw = None if typed is None else as_raw(typed)
    return raw, style + (" date" if isinstance(raw, dt.date) else " percent" if isinstance(raw, Percent) else "")


def _write_table(page: Page, table: Table, rows: Sequence[Row], own: Sequence[str]) -> None:
    columns = [*table.columns, *(Column(heading, _OWN_WIDTH) for heading in own)]
    page.columns(*(column.width for column in columns))
    page.raw.set_tab_color(AMBER if table.typed else NAVY)
    page.put(0, 0, table.name, "title")
    page.put(1, 0, table.note, "note")
    for index, column in enumerate(columns):
        page.put(
            TOP - 1, index, column.heading, "head yours" if column.hint or index >= len(table.columns) else "head"
        )
        if column.hint:
            rule: dict[str, object] = {
                "validate": "any",
                "input_title": column.heading,
                "input_message": column.hint,
            }
            if column.heading == layout.DECISION:
                rule |= {"validate": "list", "source": list(layout.VERDICTS), "show_error": False}
            page.validate(TOP, index, TOP + len(rows) + _CHECKED_ROWS, rule)
    page.height(TOP - 1, 32)
    page.raw.freeze_panes(TOP, 2 if table in (layout.TO_DECIDE, layout.ACCOUNTS) else 0)
    page.raw.repeat_rows(TOP - 1)
    page.raw.autofilter(TOP - 1, 0, TOP + max(len(rows), 1) - 1, len(columns) - 1)
    if table is layout.ACCOUNTS:
        _write_totals(page, table, rows)
    if table is layout.TO_DECIDE and not rows:
        page.put(2, 0, "Nothing needs a decision.", "bold")
    links = [index for index, column in enumerate(columns) if "link" in column.style]
    for at, row in enumerate([*rows, *[Row()] * table.spare], TOP):
        cells = [_cell(table, row, index, column) for index, column in enumerate(columns)]
        page.row(at, [content for content, _ in cells], [style for _, style in cells])
        for index in links:
            path = str(cells[index][0])
            if not path:
                continue
            if len(rows) - (at - TOP) <= _MOST_LINKS:
                page.link(at, index, f"external:{path}", path.rpartition(".")[2].upper(), cells[index][1])
            else:
                page.put(at, index, "in issued/", "cell note center")
        page.finish_row(at)


def _cell(table: Table, row: Row, index: int, column: Column) -> tuple[Content, str]:
    if column.heading == layout.PROBLEM and index < len(table.columns):
        return row.problem, "cell wrap alert" if row.problem else "cell"
    if column.hint or index >= len(table.columns) or (not row.shown and column.heading in (layout.ITEM, layout.ID)):
        typed = row.typed.get(column.heading)
        return _as_typed(typed, f"input {column.style}")
    content = row.shown[index] if row.shown else None
    tone = _TONE_OF.get(str(content), "") if column.name in ("standing", "status") else ""
    return content, f"cell {column.style} {tone}"


def _write_totals(page: Page, table: Table, rows: Sequence[Row]) -> None:
    """They follow the filter."""
    for index, column in enumerate(table.columns):
        if column.style == "money":
            total = round(sum(value for row in rows if isinstance(value := row.shown[index], float)), 2)
            cells = block(index, TOP, TOP + max(len(rows), 1) - 1)
            page.put(2, index, Formula(f"ROUND(SUBTOTAL(109,{cells}),2)", total), "total money")


def _write_settings(page: Page, desk: Desk) -> None:
    page.columns(26, 48, 62, 36)
    page.raw.set_tab_color(AMBER)
    page.put(0, 0, layout.SETTINGS, "title")
    page.put(
        1,
        0,
        "Type in the yellow cells. A change bears on later bills and letters, and never on those made.",
        "note",
    )
    at = 2
    for section, settings in SECTIONS.items():
        page.row(at + 1, (f"About {section.lower()}", None, None), "band")
        for row, setting in enumerate(settings, at + 2):
            page.put(row, 0, setting.label, "cell")
            page.put(row, 1, *_as_typed(desk.kept.settings.get(setting.label), "input wrap left"))
            page.put(row, 2, setting.help, "cell note wrap")
            if problem := desk.setting_problems.get(setting.label):
                page.put(row, 3, problem, "cell wrap alert")
        at += len(settings) + 2
    page.row(at + 1, (layout.DESK_NUMBER, desk.number, "Leave these two as they are."), "note left")
    page.row(at + 2, (layout.DESK_FORMAT_LABEL, DESK_FORMAT), "note left")
    page.fit_one_page(at + 2)
