"""The desk's first sheet: where the season stands, and what to do next."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from batch.excel.addresses import block
from batch.excel.book import Content, Formula, Page
from batch.excel.styles import AMBER, BLUE, GREEN, NAVY, RED, RULE
from batch.season.desk.layout import ACCOUNTS, TO_DECIDE, TOP, Table

_STANDINGS = {
    "billed": ("Billed", GREEN),
    "ready": ("Ready to bill", BLUE),
    "held": ("Held for a decision", AMBER),
    "incomplete": ("Waiting for a rate", AMBER),
    "returned": ("Returned to correct", RED),
    "not filed": ("Not filed", RULE),
}
_WIDTHS = (21, 12, 2, 21, 12, 2, 21, 12, 2, 21, 12)
_TILES = (0, 3, 6, 9)
_CHART_ROWS = 10


class Step(NamedTuple):
    """Something that staff should do."""

    text: str
    sheet: str = ""
    urgent: bool = False


@dataclass
class Overview:
    title: str
    subtitle: str
    standings: Mapping[str, int]
    money: Mapping[str, float]  # the totals of Accounts, by heading
    owed: float  # the balances above zero
    questions: int
    weeks: Sequence[tuple[dt.date, int]]  # how many facilities had filed by each day
    steps: Sequence[Step]


def write_overview(page: Page, view: Overview, sizes: Mapping[Table, int]) -> None:
    def cells(heading: str, table: Table = ACCOUNTS) -> str:
        return f"'{table.name}'!{block(table.index(heading), TOP, TOP + max(sizes[table], 1) - 1, fixed=True)}"

    page.columns(*_WIDTHS)
    page.raw.set_tab_color(NAVY)
    page.across(0, view.title, "banner")
    page.across(1, view.subtitle, "banner small")
    page.height(0, 36)
    page.height(1, 22)
    page.height(2, 9)
    total, standing = sum(view.standings.values()), cells("Standing")
    filed = total - view.standings["not filed"]
    tiles = {
        f"have filed, of {total:,} facilities": (
            f'COUNTA({standing})-COUNTIF({standing},"not filed")',
            filed,
            "count",
        ),
        "to decide": (f"COUNTA({cells('Evidence', TO_DECIDE)})", view.questions, "count"),
        "billed in fees": (f"ROUND(SUM({cells('Fee')}),2)", view.money["Fee"], "dollars"),
        "still owed, with surcharges": (f'ROUND(SUMIF({cells("Balance")},">0"),2)', view.owed, "dollars"),
    }
    for column, (label, (formula, value, style)) in zip(_TILES, tiles.items(), strict=True):
        page.span(3, column, column + 1, Formula(formula, value), f"pale figure {style}")
        page.span(4, column, column + 1, label, "pale center top")
    page.height(3, 42)
    page.height(4, 22)
    page.across(6, "What to do next", "subtitle ruled")
    for row, step in enumerate(view.steps, 7):
        page.span(row, 0, 8, f"{row - 6}.  {step.text}", "alert" * step.urgent)
        if step.sheet:
            page.link(row, 9, f"internal:'{step.sheet}'!A1", f"Open {step.sheet}")
    top = 8 + len(view.steps)
    counts = [
        (label, Formula(f'COUNTIF({standing},"{key}")', view.standings[key]))
        for key, (label, _) in _STANDINGS.items()
    ]
    _panel(page, top, 0, "Facilities", counts, "whole", [color for _, color in _STANDINGS.values()])
    sums = {"Fees": "Fee", "Surcharges": "Surcharge", "Paid": "Paid"}
    money = [(label, Formula(f"ROUND(SUM({cells(key)}),2)", view.money[key])) for label, key in sums.items()]
    owed = Formula(tiles["still owed, with surcharges"][0], view.owed)
    _panel(page, top, 3, "Money", [*money, ("Still owed", owed)], "dollars", [NAVY, AMBER, GREEN, RED])
    weeks = [(f"By {day:%b} {day.day}", count) for day, count in view.weeks]
    _panel(page, top, 6, "Filed so far", weeks, "whole", [BLUE] * len(weeks))
    page.span(top, 9, 10, "How this desk works", "subtitle ruled")
    for row, text in enumerate(
        ("Type on the yellow tabs.", "Save, and close Excel.", "Double-click Update.", "Open the desk again."), 1
    ):
        page.span(top + row, 9, 10, f"{row}.  {text}")
    page.fit_one_page(top + len(_STANDINGS) + _CHART_ROWS + 2, smallest_type=9)
    page.span(top + 6, 9, 10, "Blue tabs are for reading.", "note")


def _panel(
    page: Page,
    top: int,
    left: int,
    title: str,
    rows: Sequence[tuple[str, Content]],
    style: str,
    colors: Sequence[str],
) -> None:
    """A small table, with its chart below."""
    page.span(top, left, left + 1, title, "subtitle ruled")
    for at, row in enumerate(rows, top + 1):
        page.row(at, row, ("", f"{style} right"), left)
    values = [float(str(value.value if isinstance(value, Formula) else value)) for _, value in rows]
    chart = page.book.raw.add_chart({"type": "bar"})
    chart.add_series(
        {
            "name": title,
            "categories": [page.name, top + 1, left, top + len(rows), left],
            "values": [page.name, top + 1, left + 1, top + len(rows), left + 1],
            "categories_data": [label for label, _ in rows],
            "values_data": values,
            "points": [{"fill": {"color": color}} for color in colors],
            "gap": 45,
        }
    )
    chart.set_title({"none": True})
    chart.set_legend({"none": True})
    chart.set_chartarea({"border": {"none": True}})
    chart.set_y_axis({"reverse": True, "num_font": {"size": 9}, "line": {"color": RULE}})
    chart.set_x_axis({"visible": False, "min": 0, "max": max([*values, 1]), "major_gridlines": {"visible": False}})
    chart.set_size({"width": 240, "height": 20 * _CHART_ROWS - 10})
    page.raw.insert_chart(top + len(_STANDINGS) + 1, left, chart, {"y_offset": 6, "description": title})
