"""The summary's first sheet for a batch of several periods: a row for each, and no figure that adds them."""

from collections.abc import Iterable, Sequence

from batch.excel.book import Content, Formula, line_count
from batch.layout.statuses import BILLED, INCOMPLETE
from batch.workbooks.summary_model import Figures
from batch.workbooks.summary_sheet import (
    BY_KIND,
    KIND_POLLUTANTS,
    MONEY_LINES,
    MOST_RATES,
    NOT_FILED,
    FirstSheet,
    where,
)
from batch.workbooks.summary_tables import FACILITIES

_WIDTHS = (34, *[15] * 8)
_ROWS_A_PAGE = 37  # at the scale that these widths print at
_CHART_PIXELS, _CHART_COLUMNS = 500, (0, 4)
_MOST_BARS = _ROWS_A_PAGE - 4
_BILLED_MONEY = ("billed", "surcharges", "installments", "enclosed", "outstanding", "overpaid")
_CHARTED = ("voc_tons", "nox_tons", "pm_tons", "ammonia_lb")


class PeriodsSheet(FirstSheet):
    def write(self) -> None:
        page, summary = self.page, self.summary
        self.breaks: list[int] = []
        self.billed = [f for f in summary.figures if any(f.statuses[status] for status in BILLED)]
        self.figures = self.billed[-1]
        page.columns(*_WIDTHS)
        page.put(0, 0, "Annual Emissions Reports: Summary", "title")
        page.put(1, 0, f"Reporting periods: {summary.periods}. Each has its own row, and none are added.", "note")
        self._statuses()
        self._money()
        self._emissions()
        self._by_kind()
        if self.figures.largest:
            self._keep_together(1 + 8 * len(self.figures.largest))
            self._largest(f" in {self.figures.period}")
            page.put(self.row, 0, "The sheet Largest Emitters has those of every period.", "note")
            self.row += 2
        self._keep_together(max(len(summary.common_problems) + 3, 8) + len(summary.missing_rates[:MOST_RATES]) + 3)
        self._problems()
        self._missing_rates()
        page.raw.set_h_pagebreaks(self.breaks)

    def _keep_together(self, rows: int) -> None:
        """Start a new page, unless so many rows fit on this one. The first block stays with the title."""
        start = self.breaks[-1] if self.breaks else 0
        if self.row > start + 3 and self.page.lines_between(start, self.row) + rows > _ROWS_A_PAGE:
            self.breaks.append(self.row)

    def _block(
        self, title: str, headings: Sequence[str], rows: Iterable[Sequence[Content]], *styles: str
    ) -> tuple[int, int]:
        rows = list(rows)
        firsts = sum(line_count(str(row[0]), _WIDTHS[0]) for row in rows)
        self._keep_together(2 + max(map(line_count, headings, _WIDTHS)) + firsts)
        return super()._block(title, headings, rows, *styles)

    def _trends(
        self, top: int, rows: Sequence[Sequence[Content]], titles: dict[int, str], in_dollars: bool = False
    ) -> None:
        """Under a block, a chart of each of these columns that is not all zero, with a bar for each period."""
        skipped = max(0, len(rows) - _MOST_BARS)
        bars = {
            n: [(str(row[0]), float(f.value)) for row in rows[skipped:] if isinstance(f := row[n], Formula)]
            for n in titles
        }
        shown = [n for n, data in bars.items() if any(value for _, value in data)]
        height = max(8, len(rows) - skipped + 3)
        for start in range(0, len(shown), len(_CHART_COLUMNS)):
            self._keep_together(height)
            for n, column in zip(shown[start:], _CHART_COLUMNS, strict=False):
                cells = (top + skipped, top + len(rows) - 1, n)
                self._bars(titles[n], cells, bars[n], (self.row, column), (_CHART_PIXELS, height), in_dollars)
            self.row += height

    def _statuses(self) -> None:
        rows: list[Sequence[Content]] = []
        for figures in self.summary.figures:
            counts = [self._count(figures, status) for status in figures.statuses]
            total = Formula(where(self.facilities, figures, {}), sum(figures.statuses.values()))
            rows.append((figures.period or "Period not known", *counts, total))
        headings = ("Period", *(status.capitalize() for status in self.figures.statuses), "All submissions")
        self._block("How many are done?", headings, rows, *["whole"] * len(headings))
        if absent := self.tables.absent:
            lacking = [row.period for row in self.summary.not_filed or []]
            rows = [(f.period, Formula(where(absent, f, {}), lacking.count(f.period))) for f in self.billed]
            self._block(NOT_FILED, ("Period", "Facilities"), rows, "whole")

    def _money(self) -> None:
        def table(title: str, keys: Sequence[str]) -> tuple[int, list[Sequence[Content]]]:
            rows: list[Sequence[Content]] = [
                (f.period, *(self._dollars(f, key) for key in keys), self._count(f, INCOMPLETE))
                for f in self.billed
            ]
            headings = ("Period", *(MONEY_LINES[key][0] for key in keys), "Incomplete reports")
            return self._block(title, headings, rows, *["money"] * len(keys), "whole")[0], rows

        top, rows = table("What is billed, paid and outstanding?", _BILLED_MONEY)
        if any(figures.statuses[INCOMPLETE] for figures in self.billed):
            message = "What an incomplete report owes is unknown, and is in none of the billed figures."
            self.page.put(self.row - 1, 0, message, "bold")
            self.row += 1
        self._trends(
            top,
            rows,
            {1: MONEY_LINES["billed"][0], 1 + _BILLED_MONEY.index("outstanding"): "Outstanding"},
            in_dollars=True,
        )
        table("What is not yet billed?", [key for key in MONEY_LINES if key not in _BILLED_MONEY])

    def _emissions(self) -> None:
        names = {key: FACILITIES[key].heading for key in self.figures.tons}
        headings = ("Period", *names.values())
        rows: list[Sequence[Content]] = [
            (f.period, *(Formula(where(self.facilities, f, {}, names[key]), f.tons[key].total) for key in names))
            for f in self.billed
        ]
        title = "What was emitted? The total known, as on Form S"
        top, _ = self._block(title, headings, rows, *["two"] * len(names))
        if any(emitted.lacking for figures in self.billed for emitted in figures.tons.values()):
            lacking: list[Sequence[Content]] = [
                (f.period, *(self._lacking(f, key) for key in names)) for f in self.billed
            ]
            title = "Reports lacking it, which those totals leave out"
            self._block(title, headings, lacking, *["whole"] * len(names))
        self._trends(
            top, rows, {n: f"{names[key]}, by period" for n, key in enumerate(names, 1) if key in _CHARTED}
        )

    def _lacking(self, figures: Figures, key: str) -> Formula:
        known = where(self.facilities, figures, {FACILITIES[key].heading: '">-1"'})
        return Formula(f"{self._billed(figures)}-({known})", figures.tons[key].lacking)

    def _by_kind(self) -> None:
        """A period with one kind of source needs no row for their sum."""
        rows: list[Sequence[Content]] = []
        for figures in self.billed:
            kinds = self._kinds(figures, self.row + 2 + len(rows), column=1)
            rows += [(figures.period, *row) for row in (kinds[:1] if len(figures.by_kind) == 1 else kinds)]
        styles = ("wrap", *["two"] * len(KIND_POLLUTANTS))
        self._block(BY_KIND, ("Period", "Kind of source", *KIND_POLLUTANTS), rows, *styles)
