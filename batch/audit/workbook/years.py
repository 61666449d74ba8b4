"""The Trend sheets: all facilities together with charts, and each one's periods."""

import math
from collections.abc import Iterator

import pandas as pd

from batch.audit.trend import CHANGES, MEASURES
from batch.audit.workbook.common import FACILITY, NAME, known
from batch.excel.addresses import address
from batch.excel.book import Book, Content, Formula, Page
from batch.excel.styles import BLUE
from batch.excel.tables import Column, LongTable
from batch.layout.items import ITEMS
from batch.layout.statuses import NOT_KNOWN
from batch.periods import position

_NAMES = [ITEMS[key].name for key in MEASURES]
_STYLES = ["money" if ITEMS[key].unit == "$" else "two" for key in MEASURES]
_COLUMNS = (
    *(*FACILITY, NAME, Column("Status", 11)),
    *(Column(name, 13, style) for name, style in zip(_NAMES, _STYLES, strict=True)),
    Column("Period Before", 10),
    *(Column(f"Change in {name}", 13, style) for name, style in zip(_NAMES, _STYLES, strict=True)),
    Column("Note", 30, "wrap"),
)
_WIDTHS = (12, 10, *[15] * len(MEASURES), *[13] * len(MEASURES))
_TOP = 4
_ONE_IN = 10
_NOTE = (
    "All facilities together, without the reports that lack an amount. If more than one in "
    f"{_ONE_IN} does, the total is not known, and has no bar."
)
_CHART_PIXELS, _CHART_ROWS, _CHART_COLUMNS = (490, 270), 14, (0, 5)


def write_trend(book: Book, trend: pd.DataFrame) -> None:
    page = book.page("Trend", landscape=True)
    table = LongTable.plan(book, "Trend by Facility", _COLUMNS, len(trend))
    table.fill("Each change is from the facility's own report before.", _rows(trend))
    page.columns(*_WIDTHS)
    page.put(0, 0, "Trend", "title")
    page.put(1, 0, _NOTE, "note")
    page.heading_row(
        _TOP - 1,
        (
            "Period",
            "Reports",
            *(f"{name} known" for name in _NAMES),
            *(f"Reports lacking {name}" for name in _NAMES),
        ),
        False,
    )
    periods = sorted(set(trend["period"]), key=position)
    bars: list[dict[int, float]] = [{} for _ in MEASURES]
    for row, period in enumerate(periods, _TOP):
        own, name = trend[trend["period"] == period], address(row, 0)
        sums: list[Content] = []
        lacking: list[Content] = []
        for n, (key, heading) in enumerate(zip(MEASURES, _NAMES, strict=True)):
            total = float(own[key].sum()) if own[key].isna().sum() * _ONE_IN <= len(own) else math.nan
            unknown = table.over_all(f'SUMPRODUCT(({{}}={name})*({{}}="{NOT_KNOWN}"))'.format, "Period", heading)
            lacking.append(Formula(unknown, int(own[key].isna().sum())))
            added = table.over_all(f"SUMPRODUCT(({{}}={name})*1,{{}})".format, "Period", heading)
            too_many = f"{address(row, 2 + len(MEASURES) + n)}*{_ONE_IN}>{address(row, 1)}"
            sums.append(Formula(f'IF({too_many},"{NOT_KNOWN}",{added})', known(total)))
            bars[n] |= {} if math.isnan(total) else {row: total}
        count = Formula(table.over_all(f"SUMPRODUCT(({{}}={name})*1)".format, "Period"), len(own))
        styles = ("", "whole", *_STYLES, *["whole"] * len(MEASURES))
        page.row(row, (period, count, *sums, *lacking), [f"cell {style}" for style in styles])
    top = _TOP + len(periods) + 1
    charted = [n for n, found in enumerate(bars) if found]
    for place, n in enumerate(charted):
        down, across = divmod(place, len(_CHART_COLUMNS))
        _chart(page, n, bars[n], periods, top + down * _CHART_ROWS, _CHART_COLUMNS[across])
    if charted:
        page.raw.set_h_pagebreaks([top])
        page.raw.print_area(0, 0, top + (down + 1) * _CHART_ROWS - 1, len(_WIDTHS) - 1)


def _rows(trend: pd.DataFrame) -> Iterator[list[Content]]:
    for row in trend.to_dict("records"):
        changes = (known(row[key]) if row["prior_period"] else None for key in CHANGES)
        yield [
            *(row[key] for key in ("facility_id", "period", "facility_name", "status")),
            *(known(row[key]) for key in MEASURES),
            *(row["prior_period"], *changes, row["note"]),
        ]


def _chart(page: Page, measure: int, bars: dict[int, float], periods: list[str], row: int, column: int) -> None:
    def cells(at: int) -> str:
        first, last = (f"${address(row, at)[0]}${row + 1}" for row in (min(bars), max(bars)))
        if len(bars) == max(bars) - min(bars) + 1:
            return f"={page.prefix}{first}:{last}"
        return "=(" + ",".join(f"{page.prefix}${first[1]}${row + 1}" for row in bars) + ")"

    chart = page.book.raw.add_chart({"type": "column"})
    chart.add_series(
        {
            "categories": cells(0),
            "values": cells(2 + measure),
            "categories_data": [periods[row - _TOP] for row in bars],
            "values_data": list(bars.values()),
            "fill": {"color": BLUE},
            "gap": 60,
        }
    )
    chart.set_title({"name": f"{_NAMES[measure]} known", "name_font": {"size": 12}})
    chart.set_legend({"none": True})
    chart.set_x_axis({"text_axis": True})
    style = "$#,##0" if _STYLES[measure] == "money" else "#,##0" if max(bars.values()) >= 20 else "General"
    chart.set_y_axis(
        {"min": 0, "num_format": style, "major_gridlines": {"visible": True, "line": {"color": "#E0E0E0"}}}
    )
    chart.set_size(dict(zip(("width", "height"), _CHART_PIXELS, strict=True)))
    page.raw.insert_chart(row, column, chart, {"object_position": 3})
