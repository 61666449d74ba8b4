"""The district's view of a batch: a first sheet of answers, and the tables that its formulas add up."""

from batch.excel.quick import QuickBook
from batch.workbooks.summary_model import Summary
from batch.workbooks.summary_periods import PeriodsSheet
from batch.workbooks.summary_sheet import KIND_POLLUTANTS, MONEY, FirstSheet
from batch.workbooks.summary_tables import COLUMNS, Tables

__all__ = ["COLUMNS", "KIND_POLLUTANTS", "MONEY", "write_summary"]


def write_summary(summary: Summary) -> bytes:
    book = QuickBook("Annual Emissions Reports: summary")
    first, tables = book.page("Summary", landscape=True), Tables(book, summary)
    (PeriodsSheet if summary.spans_periods else FirstSheet)(first, summary, tables).write()
    tables.fill()
    return book.close()
