"""The district's view of a batch: a first sheet of answers, and the tables that its formulas add up."""

import math
from collections.abc import Iterable, Iterator, Sequence

from batch.excel import book as excel
from batch.excel.addresses import address, block
from batch.excel.book import Content, Formula, Page
from batch.excel.formulas import cell, sum_of
from batch.excel.quick import QuickBook
from batch.excel.styles import BLUE
from batch.excel.tables import KEY, TOP, Column, Link, LongTable
from batch.forms import rules
from batch.layout.common import AMMONIA, FEE_POLLUTANTS
from batch.layout.forms import POUNDS_PER_TON
from batch.layout.items import ITEMS
from batch.layout.statuses import BILLED, COMPLETE, ESTIMATED, INCOMPLETE, NOT_ESTIMATED
from batch.workbooks.summary_model import Summary

_NUMBER_STYLES = {"tons": "two", "lb": "two", "$": "money"}
_FACILITIES = {
    "facility_id": Column("Facility ID", 11),
    "facility_name": Column("Facility Name", 30, "wrap"),
    "period": Column("Period", 11),
    "status": Column("Status", 12),
    **{
        key: Column(item.name, 11 if item.unit == "tons" else 15, _NUMBER_STYLES[item.unit])
        for key, item in ITEMS.items()
    },
    "installments_paid": Column("Installments", 14, "money"),
    "amount_enclosed": Column("Enclosed", 14, "money"),
    "outstanding": Column("Outstanding", 15, "money"),
    "overpaid": Column("Overpaid", 13, "money"),
    "source": Column("Source", 48, "wrap"),
}
_EMISSIONS = {
    "facility_id": Column("Facility ID", 11),
    "period": Column("Period", 11),
    "reference": Column("Reference", 12),
    "kind": Column("Kind of Source", 16),
    "pollutant": Column("Pollutant", 46),
    "throughput": Column("Throughput", 14, "fine"),
    "unit": Column("Unit", 14),
    "controlled_factor": Column("Controlled Factor", 13, "number"),
    "pounds": Column("Pounds", 19, "fine"),
}
_PROBLEMS = {
    "facility_id": Column("Facility ID", 11),
    "severity": Column("Severity", 10),
    "code": Column("Code", 25),
    "source": Column("Source", 40, "wrap"),
    "sheet": Column("Sheet", 16, "wrap"),
    "cell": Column("Cell", 12),
    "message": Column("Message", 80, "wrap"),
}
_MISSING = (
    Column("Period", 11),
    Column("Figure", 52),
    Column("Workbook", 26),
    Column("Cell", 28),
    Column("Bills Blocked", 10, "whole"),
    KEY,
)
_NOT_FILED = (Column("Facility ID", 11), Column("Facility Name", 44, "wrap"), Column("What Came", 40))
_MONEY = {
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
MONEY = {key: (column, statuses) for key, (_, column, statuses) in _MONEY.items()}
COLUMNS = {"facilities": tuple(_FACILITIES), "emissions": tuple(_EMISSIONS), "problems": tuple(_PROBLEMS)}
KIND_POLLUTANTS = (*FEE_POLLUTANTS, AMMONIA)
_CHART_COLUMN = 4


def write_summary(summary: Summary) -> bytes:
    book = QuickBook("Annual Emissions Reports: summary")
    first = book.page("Summary", landscape=True)
    facilities = LongTable.plan(book, "Facilities", [*_FACILITIES.values(), KEY], len(summary.facilities["status"]))
    emissions = LongTable.plan(book, "Emissions", list(_EMISSIONS.values()), len(summary.emissions["pounds"]))
    problems = LongTable.plan(book, "Problems", list(_PROBLEMS.values()), len(summary.problems["code"]))
    missing = LongTable.plan(book, "Missing Rates", _MISSING, len(summary.missing_rates))
    absent = (
        None if summary.not_filed is None else LongTable.plan(book, "Not Filed", _NOT_FILED, len(summary.not_filed))
    )
    _FirstSheet(first, summary, facilities, emissions, problems, missing, absent).write()

    totals: list[Content] = [
        Formula(facilities.over_all("SUM({})".format, column.heading), sum(_known(summary.facilities[key])))
        if column.style in _NUMBER_STYLES.values()
        else "Total" * (key == "facility_id")
        for key, column in _FACILITIES.items()
    ]
    note = "Click an ID to open its report. An empty amount is unknown, and the totals leave it out."
    facilities.fill(note, _facility_rows(summary, facilities), totals)
    note = "Every line of every report. A waste credit is negative. The total leaves out what was not estimated."
    shown = Formula(
        emissions.over_all("SUBTOTAL(9,{})".format, "Pounds"),
        math.fsum(_known(summary.emissions["pounds"])),
    )
    totals = [None] * (len(_EMISSIONS) - 1)
    totals[list(_EMISSIONS).index("pollutant")] = "Total of the rows that the filter shows"
    columns = summary.emissions | {"pounds": [v if v == v else NOT_ESTIMATED for v in summary.emissions["pounds"]]}
    emissions.fill(note, zip(*(columns[key] for key in _EMISSIONS), strict=True), [*totals, shown])
    problems.fill(
        "An error stops a bill, and a warning does not.",
        zip(*(summary.problems[key] for key in _PROBLEMS), strict=True),
    )
    missing.fill(
        "Make the workbook with aer period new, fill these cells, and run again with --factors.",
        summary.missing_rates,
    )
    if absent:
        absent.fill("Facilities on the roster that have no accepted report.", summary.not_filed or [])
    return book.close()


def _tons(pounds: float) -> float | str:
    return NOT_ESTIMATED if math.isnan(pounds) else pounds / POUNDS_PER_TON


def _known(amounts: list[str | float]) -> Iterator[float]:
    return (amount for amount in amounts if isinstance(amount, float) and amount == amount)


def _facility_rows(summary: Summary, table: LongTable) -> Iterator[list[Content | Link]]:
    due, enclosed = (table.index(_FACILITIES[key].heading) for key in ("amount_due", "amount_enclosed"))
    columns = summary.facilities
    for position, report in enumerate(columns["report"]):
        cells: dict[str, Content | Link] = {key: columns[key][position] for key in _FACILITIES}
        row = TOP + position % (excel.LAST_ROW - TOP)
        for key, (one, other) in (("outstanding", (due, enclosed)), ("overpaid", (enclosed, due))):
            if (amount := columns[key][position]) == amount:
                cells[key] = Formula(
                    rules.excess(cell(address(row, one)), cell(address(row, other))).formula, amount
                )
        if report and cells["facility_id"]:
            cells["facility_id"] = Link(str(cells["facility_id"]), f"external:{report}")
        yield [None if value != value else value for value in cells.values()]


class _FirstSheet:
    """Blocks of figures, one below another, with their charts beside them."""

    def __init__(
        self,
        page: Page,
        summary: Summary,
        facilities: LongTable,
        emissions: LongTable,
        problems: LongTable,
        missing: LongTable,
        absent: LongTable | None,
    ) -> None:
        self.page, self.summary, self.row = page, summary, 3
        self.facilities, self.emissions, self.problems, self.missing, self.absent = (
            facilities,
            emissions,
            problems,
            missing,
            absent,
        )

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
        self, title: str, top: int, bottom: int, column: int, data: Sequence[tuple[str, float]], height: int
    ) -> None:
        if not data:
            return
        chart = self.page.book.raw.add_chart({"type": "bar"})
        name = self.page.name
        chart.add_series(
            {
                "name": title,
                "categories": [name, top, 0, bottom, 0],
                "values": [name, top, column, bottom, column],
                "categories_data": [label for label, _ in data],
                "values_data": [value for _, value in data],
                "fill": {"color": BLUE},
                "gap": 50,
                "data_labels": {"value": True, "font": {"size": 9}},
            }
        )
        chart.set_title({"name": title, "name_font": {"size": 11}})
        chart.set_legend({"none": True})
        chart.set_y_axis({"reverse": True, "interval_unit": 1, "num_font": {"size": 9}})
        room = 1.3 * max(value for _, value in data) or 1  # for the longest bar's label
        chart.set_x_axis({"visible": False, "min": 0, "max": room, "major_gridlines": {"visible": False}})
        chart.set_size({"width": 425, "height": 20 * height - 10})
        self.page.raw.insert_chart(
            top - 2, _CHART_COLUMN, chart, {"x_offset": 10, "y_offset": 4, "description": title}
        )
        self.row = max(self.row, top - 2 + height)

    def _statuses(self) -> None:
        counts = self.summary.statuses
        rows: list[tuple[str, Content]] = [
            (
                status.capitalize(),
                Formula(self.facilities.over_all(f'COUNTIF({{}},"{status}")'.format, "Status"), count),
            )
            for status, count in counts.items()
        ]
        rows.append(
            (
                "All submissions",
                Formula(self.facilities.over_all("COUNTA({})".format, "Status"), sum(counts.values())),
            )
        )
        if self.absent:
            count = Formula(
                self.absent.over_all("COUNTA({})".format, "Facility ID"), len(self.summary.not_filed or [])
            )
            rows.append(("On the roster, with no accepted report", count))
        top, _ = self._block("How many are done?", ("Status", "Submissions"), rows, "whole")
        self._chart("Submissions by status", top, top + len(counts) - 1, 1, list(counts.items()), len(rows) + 3)

    def _sum_where(self, heading: str, statuses: Sequence[str]) -> str:
        return "+".join(
            self.facilities.over_all(f'SUMIF({{}},"{s}",{{}})'.format, "Status", heading) for s in statuses
        )

    def _money(self) -> None:
        rows = [
            (label, Formula(self._sum_where(_FACILITIES[column].heading, statuses), self.summary.money[key]))
            for key, (label, column, statuses) in _MONEY.items()
        ]
        top, _ = self._block("What is billed, paid and outstanding?", ("Fees", "Dollars"), rows, "money")
        self._chart(
            "Fees, in dollars", top, top + 4, 1, [(label, float(f.value)) for label, f in rows[:5]], len(rows) + 3
        )
        if unknown := self.summary.statuses[INCOMPLETE]:
            self.page.put(
                self.row,
                0,
                f"Incomplete reports: {unknown:,}. What they owe is unknown, and is in none of the billed figures.",
                "bold",
            )
            self.row += 2

    def _emissions(self) -> None:
        rows = []
        billed = "+".join(self.facilities.over_all(f'COUNTIF({{}},"{s}")'.format, "Status") for s in BILLED)
        for key, (total, lacking) in self.summary.tons.items():
            heading = _FACILITIES[key].heading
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

        def tons(row: int, name: str, pounds: float) -> Formula:
            where = f'{{}},{address(row, 0)},{{}},"{name}"'
            total = self.emissions.over_all(f"SUMIFS({{}},{where})".format, "Pounds", "Kind of Source", "Pollutant")
            unknowns = self.emissions.over_all(
                f'COUNTIFS({{}},"{NOT_ESTIMATED}",{where})'.format, "Pounds", "Kind of Source", "Pollutant"
            )
            return Formula(f'IF({unknowns}=0,({total})/{POUNDS_PER_TON},"{NOT_ESTIMATED}")', _tons(pounds))

        kinds = self.summary.by_kind
        first, last = self.row + 2, self.row + 1 + len(kinds)
        by_kind: list[Sequence[Content]] = [
            (kind, *(tons(row, name, pounds[name]) for name in KIND_POLLUTANTS))
            for row, (kind, pounds) in enumerate(kinds.items(), first)
        ]
        if by_kind:
            sums = (
                Formula(
                    sum_of(
                        block(n, first, last), [cell(address(first, n), may_be_unknown=True)], NOT_ESTIMATED
                    ).formula,
                    _tons(sum(pounds[name] for pounds in kinds.values())),
                )
                for n, name in enumerate(KIND_POLLUTANTS, 1)
            )
            by_kind.append(("All sources", *sums))
        title = "By kind of source, in tons before the forms round them"
        self._block(title, ("Kind of source", *KIND_POLLUTANTS), by_kind, *["two"] * len(KIND_POLLUTANTS))

    def _largest(self) -> None:
        for key, ranked in self.summary.largest.items():
            heading = _FACILITIES[key].heading
            rows = [
                (f"{owner} {name}"[:44], Formula(self.facilities.lookup(at, heading), value))
                for at, owner, name, value in ranked
            ]
            top, bottom = self._block(f"Largest emitters: {heading}", ("Facility", heading), rows, "two")
            self._chart(heading, top, bottom, 1, [(label, float(f.value)) for label, f in rows], 8)

    def _problems(self) -> None:
        rows = [
            (
                code,
                Formula(self.problems.over_all(f"COUNTIF({{}},{address(row, 0)})".format, "Code"), count),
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
            (f"{period}: {label}", Formula(self.missing.lookup(position, "Bills Blocked"), bills))
            for position, (period, label, _, _, bills) in enumerate(self.summary.missing_rates[:10])
        ]
        self._block("Which missing rates block bills?", ("Figure", "Bills blocked"), rows, "whole")
        if len(self.summary.missing_rates) > len(rows):
            self.page.put(
                self.row - 1,
                0,
                f"These are the first {len(rows)} of {len(self.summary.missing_rates)}: see Missing Rates.",
                "note",
            )
