"""The summary's first sheet: a supervisor's questions, answered by formulas on the tables."""

import math
from collections.abc import Iterable, Sequence

from batch.excel.addresses import address, block
from batch.excel.book import Content, Formula, Page
from batch.excel.formulas import cell, sum_of
from batch.excel.styles import BLUE
from batch.excel.tables import LongTable
from batch.layout.common import AMMONIA, FEE_POLLUTANTS
from batch.layout.forms import POUNDS_PER_TON
from batch.layout.statuses import BILLED, COMPLETE, ESTIMATED, INCOMPLETE, NOT_ESTIMATED
from batch.workbooks.summary_model import Figures, Summary
from batch.workbooks.summary_tables import FACILITIES, PERIOD_NUMBER, Tables

MONEY_LINES = {
    "billed": ("Fees billed (complete reports)", "total_fee", (COMPLETE,)),
    "surcharges": ("Late surcharges on them", "late_surcharge", (COMPLETE,)),
    "installments": ("Paid in installments", "installments_paid", (COMPLETE,)),
    "enclosed": ("Paid with the report", "amount_enclosed", (COMPLETE,)),
    "outstanding": ("Outstanding", "outstanding", (COMPLETE,)),
    "overpaid": ("Overpaid", "overpaid", (COMPLETE,)),
    "partial": ("Priced so far on incomplete reports", "priced_fee", (INCOMPLETE,)),
    "installments_open": (
        "Installments paid on reports not yet billed",
        "installments_paid",
        (INCOMPLETE, ESTIMATED),
    ),
    "enclosed_open": ("Paid with reports not yet billed", "amount_enclosed", (INCOMPLETE, ESTIMATED)),
    "estimated": ("Estimated, not billed", "total_fee", (ESTIMATED,)),
}
MONEY = {key: (column, statuses) for key, (_, column, statuses) in MONEY_LINES.items()}
KIND_POLLUTANTS = (*FEE_POLLUTANTS, AMMONIA)
BY_KIND = "By kind of source, in tons before the forms round them"
NOT_FILED = "On the roster, with no accepted report"
MOST_RATES = 10
_CHART_COLUMN = 4
_WHOLE_LABELS = 100_000  # from here, a label with decimals would break across two lines


def _tons(pounds: float) -> float | str:
    return NOT_ESTIMATED if math.isnan(pounds) else pounds / POUNDS_PER_TON


def where(table: LongTable, figures: Figures, tests: dict[str, str], added: str = "") -> str:
    """A count of the period's rows that pass the tests, which are by heading, or their sum of a column."""
    tests = tests | ({PERIOD_NUMBER.heading: str(figures.number)} if figures.number else {})
    pairs = ",".join(f"{{}},{test}" for test in tests.values())
    if not added:
        return table.over_all(f"COUNTIF{'S' * (len(tests) > 1)}({pairs})".format, *tests)
    return table.over_all(f"SUMIFS({{}},{pairs})".format, added, *tests)


class FirstSheet:
    """Blocks of figures, one below another, with their charts beside them."""

    def __init__(self, page: Page, summary: Summary, tables: Tables) -> None:
        self.page, self.summary, self.tables, self.row = page, summary, tables, 3
        self.facilities, self.figures = tables.facilities, summary.figures[0]

    def write(self) -> None:
        page = self.page
        page.columns(46, *[15] * len(KIND_POLLUTANTS))
        page.put(0, 0, "Annual Emissions Reports: Summary", "title")
        page.put(1, 0, f"Reporting period: {self.summary.periods or 'none'}", "note")
        self._statuses()
        self._money()
        breaks = []
        for starts_a_page in (self._emissions, self._largest, self._problems):
            breaks.append(self.row)
            starts_a_page()
        page.raw.set_h_pagebreaks(breaks)
        self._missing_rates()

    def _block(
        self, title: str, headings: Sequence[str], rows: Iterable[Sequence[Content]], *styles: str
    ) -> tuple[int, int]:
        """Returns its first and last row of data."""
        page = self.page
        page.put(self.row, 0, title, "subtitle")
        page.row(self.row + 1, headings, ("head left", *["head"] * len(headings)))
        top = self.row = self.row + 2
        for cells in rows:
            page.row(self.row, cells, ("cell wrap", *(f"cell {style}" for style in styles)))
            self.row += 1
        if self.row == top:
            page.put(top, 0, "None", "note")
        self.row += 1 + (self.row == top)
        return top, self.row - 2

    def _chart(
        self,
        title: str,
        top: int,
        bottom: int,
        column: int,
        data: Sequence[tuple[str, float]],
        height: int,
        in_dollars: bool = False,
    ) -> None:
        """Beside the block whose rows it shows."""
        if data:
            self._bars(title, (top, bottom, column), data, (top - 2, _CHART_COLUMN), (425, height), in_dollars)
            self.row = max(self.row, top - 2 + height)

    def _bars(
        self,
        title: str,
        cells: tuple[int, int, int],
        data: Sequence[tuple[str, float]],
        corner: tuple[int, int],
        size: tuple[int, int],
        in_dollars: bool = False,
    ) -> None:
        """`cells` are the first and last row, and the column. `size` is in pixels across and rows down."""
        (top, bottom, column), (width, height) = cells, size
        chart = self.page.book.raw.add_chart({"type": "bar"})
        name = self.page.name
        longest = max(value for _, value in data)
        whole = {"num_format": "#,##0"} if longest >= _WHOLE_LABELS and not in_dollars else {}
        chart.add_series(
            {
                "name": title,
                "categories": [name, top, 0, bottom, 0],
                "values": [name, top, column, bottom, column],
                "categories_data": [label for label, _ in data],
                "values_data": [value for _, value in data],
                "fill": {"color": BLUE},
                "gap": 50,
                "data_labels": {"value": True, "font": {"size": 9}, **whole},
            }
        )
        chart.set_title({"name": title, "name_font": {"size": 11}})
        chart.set_legend({"none": True})
        chart.set_y_axis({"reverse": True, "interval_unit": 1, "num_font": {"size": 9}})
        room = 1.3 * longest or 1  # for the longest bar's label
        chart.set_x_axis({"visible": False, "min": 0, "max": room, "major_gridlines": {"visible": False}})
        chart.set_size({"width": width, "height": 20 * height - 10})
        self.page.raw.insert_chart(*corner, chart, {"x_offset": 10, "y_offset": 4, "description": title})

    def _count(self, figures: Figures, status: str) -> Formula:
        return Formula(where(self.facilities, figures, {"Status": f'"{status}"'}), figures.statuses[status])

    def _dollars(self, figures: Figures, key: str) -> Formula:
        column, statuses = MONEY[key]
        sums = (where(self.facilities, figures, {"Status": f'"{s}"'}, FACILITIES[column].heading) for s in statuses)
        return Formula("+".join(sums), figures.money[key])

    def _billed(self, figures: Figures) -> str:
        return "+".join(self._count(figures, status).text for status in BILLED)

    def _kinds(self, figures: Figures, first: int, column: int = 0) -> list[Sequence[Content]]:
        """The rows that start at `first`, with each kind's name in `column`, and its tons after that."""

        def tons(row: int, name: str, pounds: float) -> Formula:
            tests = {"Kind of Source": address(row, column), "Pollutant": f'"{name}"'}
            total = where(self.tables.emissions, figures, tests, "Pounds")
            unknowns = where(self.tables.emissions, figures, {"Pounds": f'"{NOT_ESTIMATED}"', **tests})
            return Formula(f'IF({unknowns}=0,({total})/{POUNDS_PER_TON},"{NOT_ESTIMATED}")', _tons(pounds))

        kinds = figures.by_kind
        rows: list[Sequence[Content]] = [
            (kind, *(tons(row, name, pounds[name]) for name in KIND_POLLUTANTS))
            for row, (kind, pounds) in enumerate(kinds.items(), first)
        ]
        sums = (
            Formula(
                sum_of(
                    block(n, first, first + len(kinds) - 1),
                    [cell(address(first, n), may_be_unknown=True)],
                    NOT_ESTIMATED,
                ).formula,
                _tons(sum(pounds[name] for pounds in kinds.values())),
            )
            for n, name in enumerate(KIND_POLLUTANTS, column + 1)
        )
        return [*rows, ("All sources", *sums)] if rows else []

    def _statuses(self) -> None:
        counts = self.figures.statuses
        rows: list[tuple[str, Content]] = [
            (status.capitalize(), self._count(self.figures, status)) for status in counts
        ]
        rows.append(
            (
                "All submissions",
                Formula(self.facilities.over_all("COUNTA({})".format, "Status"), sum(counts.values())),
            )
        )
        if self.tables.absent:
            count = Formula(
                self.tables.absent.over_all("COUNTA({})".format, "Facility ID"), len(self.summary.not_filed or [])
            )
            rows.append((NOT_FILED, count))
        top, _ = self._block("How many are done?", ("Status", "Submissions"), rows, "whole")
        self._chart("Submissions by status", top, top + len(counts) - 1, 1, list(counts.items()), len(rows) + 3)

    def _money(self) -> None:
        rows = [(label, self._dollars(self.figures, key)) for key, (label, _, _) in MONEY_LINES.items()]
        top, _ = self._block("What is billed, paid and outstanding?", ("Fees", "Dollars"), rows, "money")
        self._chart(
            "Fees, in dollars",
            top,
            top + 4,
            1,
            [(label, float(f.value)) for label, f in rows[:5]],
            len(rows) + 3,
            in_dollars=True,
        )
        if unknown := self.figures.statuses[INCOMPLETE]:
            self.page.put(
                self.row,
                0,
                f"Incomplete reports: {unknown:,}. What they owe is unknown, and is in none of the billed figures.",
                "bold",
            )
            self.row += 2

    def _emissions(self) -> None:
        rows = []
        billed = self._billed(self.figures)
        for key, (total, lacking) in self.figures.tons.items():
            heading = FACILITIES[key].heading
            known = self.facilities.over_all("COUNT({})".format, heading)
            rows.append(
                (
                    heading,
                    Formula(self.facilities.over_all("SUM({})".format, heading), total),
                    Formula(f"{billed}-({known})", lacking),
                )
            )
        top, _ = self._block(
            "What was emitted?", ("As on Form S", "Total known", "Reports lacking it"), rows, "two", "whole"
        )
        data = [(label, float(total.value)) for label, total, _ in rows[: len(FEE_POLLUTANTS)]]
        self._chart("Criteria pollutants, in tons", top, top + len(data) - 1, 1, data, len(rows) + 3)
        by_kind = self._kinds(self.figures, self.row + 2)
        self._block(BY_KIND, ("Kind of source", *KIND_POLLUTANTS), by_kind, *["two"] * len(KIND_POLLUTANTS))

    def _largest(self, when: str = "") -> None:
        for key, ranked in self.figures.largest.items():
            heading = FACILITIES[key].heading
            rows = [
                (f"{owner} {name}"[:44], Formula(self.facilities.lookup(at, heading), value))
                for at, owner, name, value in ranked
            ]
            top, bottom = self._block(f"Largest emitters{when}: {heading}", ("Facility", heading), rows, "two")
            self._chart(heading + when, top, bottom, 1, [(label, float(f.value)) for label, f in rows], 8)

    def _problems(self) -> None:
        rows = [
            (
                code,
                Formula(self.tables.problems.over_all(f"COUNTIF({{}},{address(row, 0)})".format, "Code"), count),
                files,
                severity,
            )
            for row, (code, severity, count, files) in enumerate(self.summary.common_problems, self.row + 2)
        ]
        headings = ("Problem code", "Times", "Submissions", "Severity")
        top, bottom = self._block("What are the commonest problems?", headings, rows, "whole", "whole", "center")
        self._chart(
            "Problems", top, bottom, 1, [(code, float(f.value)) for code, f, _, _ in rows], max(len(rows) + 3, 8)
        )

    def _missing_rates(self) -> None:
        rows = [
            (f"{period}: {label}", Formula(self.tables.missing.lookup(position, "Bills Blocked"), bills))
            for position, (period, label, _, _, bills) in enumerate(self.summary.missing_rates[:MOST_RATES])
        ]
        self._block("Which missing rates block bills?", ("Figure", "Bills blocked"), rows, "whole")
        if len(self.summary.missing_rates) > len(rows):
            self.page.put(
                self.row - 1,
                0,
                f"These are the first {len(rows)} of {len(self.summary.missing_rates)}: see Missing Rates.",
                "note",
            )
