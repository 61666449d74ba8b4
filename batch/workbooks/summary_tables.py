"""The summary's long tables, which the formulas of its first sheet add up."""

import math
from collections.abc import Iterator, Sequence

from batch.excel import book as excel
from batch.excel.addresses import address
from batch.excel.book import Book, Content, Formula
from batch.excel.formulas import cell
from batch.excel.tables import KEY, TOP, Column, Link, LongTable
from batch.forms import rules
from batch.layout.items import ITEMS
from batch.layout.statuses import NOT_ESTIMATED
from batch.workbooks.summary_model import Columns, Summary

_NUMBER_STYLES = {"tons": "two", "lb": "two", "$": "money"}
FACILITIES = {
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
_LARGEST = (
    Column("Period", 11),
    Column("Emission", 18),
    Column("Rank", 8, "whole"),
    Column("Facility ID", 11),
    Column("Facility Name", 44, "wrap"),
    Column("Amount", 16, "two"),
)
COLUMNS = {"facilities": tuple(FACILITIES), "emissions": tuple(_EMISSIONS), "problems": tuple(_PROBLEMS)}

PERIOD_NUMBER = Column("Period No.", 8, "note")
"""Where there are several periods, formulas pick one by this. Programs differ on whether the text 2012 is 2012."""

_PERIOD = Column("Period", 11)
_SEVERAL = "n/a"


class Tables:
    def __init__(self, book: Book, summary: Summary) -> None:
        self.summary, several = summary, summary.spans_periods
        self._facility_columns = FACILITIES | ({"period_number": PERIOD_NUMBER} if several else {})
        self._emission_columns = _EMISSIONS | ({"period_number": PERIOD_NUMBER} if several else {})
        self._problem_columns = _PROBLEMS | ({"period": _PERIOD} if several else {})
        ranked = sum(len(top) for figures in summary.figures for top in figures.largest.values())
        self.facilities = LongTable.plan(
            book, "Facilities", [*self._facility_columns.values(), KEY], len(summary.facilities["status"])
        )
        self.largest = LongTable.plan(book, "Largest Emitters", _LARGEST, ranked) if several else None
        self.emissions = LongTable.plan(
            book, "Emissions", list(self._emission_columns.values()), len(summary.emissions["pounds"])
        )
        self.problems = LongTable.plan(
            book, "Problems", list(self._problem_columns.values()), len(summary.problems["code"])
        )
        self.missing = LongTable.plan(book, "Missing Rates", _MISSING, len(summary.missing_rates))
        self.absent = None
        if summary.not_filed is not None:
            columns = (*_NOT_FILED, _PERIOD, PERIOD_NUMBER) if several else _NOT_FILED
            self.absent = LongTable.plan(book, "Not Filed", columns, len(summary.not_filed))

    def fill(self) -> None:
        summary = self.summary
        self._fill_facilities()
        self._fill_emissions()
        self.problems.fill(
            "An error stops a bill, and a warning does not.",
            zip(*(summary.problems[key] for key in self._problem_columns), strict=True),
        )
        self.missing.fill(
            "Make the workbook with aer period new, fill these cells, and run again with --factors.",
            summary.missing_rates,
        )
        if self.largest:
            self.largest.fill("Each period's largest emitters, ranked within that period.", self._ranked())
        if self.absent:
            numbers, width = {f.period: f.number for f in summary.figures}, len(self.absent.columns)
            self.absent.fill(
                f"Facilities on the roster that have no accepted report{' for a period' * summary.spans_periods}.",
                ((*row, numbers.get(row.period))[:width] for row in summary.not_filed or []),
            )

    def _total(self, table: LongTable, columns: Columns, key: str, heading: str, plain: str) -> Formula:
        """Of several periods there is none, until the filter shows just one."""
        total = math.fsum(amount for amount in columns[key] if isinstance(amount, float) and amount == amount)
        if not self.summary.spans_periods:
            return Formula(table.over_all(plain.format, heading), total)
        first, last = (
            ",".join(f"SUBTOTAL({kind},{cells})" for cells in table.cells(PERIOD_NUMBER.heading)) for kind in (5, 4)
        )
        shown = table.over_all("SUBTOTAL(9,{})".format, heading)
        has_several = len({number for number in columns["period_number"] if number == number}) > 1
        return Formula(f'IF(MIN({first})=MAX({last}),{shown},"{_SEVERAL}")', _SEVERAL if has_several else total)

    def _fill_facilities(self) -> None:
        totals: list[Content] = [
            self._total(self.facilities, self.summary.facilities, key, column.heading, "SUM({})")
            if column.style in _NUMBER_STYLES.values()
            else "Total" * (key == "facility_id")
            for key, column in self._facility_columns.items()
        ]
        note = "Click an ID to open its report. An empty amount is unknown, and the totals leave it out."
        note += " Filter to one period to see its totals." * self.summary.spans_periods
        self.facilities.fill(note, self._facility_rows(), totals)

    def _facility_rows(self) -> Iterator[list[Content | Link]]:
        due, enclosed = (
            self.facilities.index(FACILITIES[key].heading) for key in ("amount_due", "amount_enclosed")
        )
        columns = self.summary.facilities
        for position, report in enumerate(columns["report"]):
            cells: dict[str, Content | Link] = {key: columns[key][position] for key in self._facility_columns}
            row = TOP + position % (excel.LAST_ROW - TOP)
            for key, (one, other) in (("outstanding", (due, enclosed)), ("overpaid", (enclosed, due))):
                if (amount := columns[key][position]) == amount:
                    cells[key] = Formula(
                        rules.excess(cell(address(row, one)), cell(address(row, other))).formula, amount
                    )
            if report and cells["facility_id"]:
                cells["facility_id"] = Link(str(cells["facility_id"]), f"external:{report}")
            yield [None if value != value else value for value in cells.values()]

    def _fill_emissions(self) -> None:
        columns, keys = self.summary.emissions, self._emission_columns
        note = (
            "Every line of every report. A waste credit is negative. The total leaves out what was not estimated."
        )
        labels: dict[str, Content] = {
            "pollutant": "Total shown, once filtered to one period"
            if self.summary.spans_periods
            else "Total of the rows that the filter shows",
            "pounds": self._total(self.emissions, columns, "pounds", "Pounds", "SUBTOTAL(9,{})"),
        }
        columns = columns | {"pounds": [v if v == v else NOT_ESTIMATED for v in columns["pounds"]]}
        self.emissions.fill(note, zip(*(columns[key] for key in keys), strict=True), [labels.get(k) for k in keys])

    def _ranked(self) -> Iterator[Sequence[Content]]:
        for figures in self.summary.figures:
            for key, top in figures.largest.items():
                heading = FACILITIES[key].heading
                for rank, (position, owner, name, amount) in enumerate(top, 1):
                    yield (
                        figures.period,
                        heading,
                        rank,
                        owner,
                        name,
                        Formula(self.facilities.lookup(position, heading), amount),
                    )
