"""What a worker process makes for a season."""

from collections.abc import Sequence

from batch.factors.model import Catalog
from batch.intake.records import Submission
from batch.season.records import Statement
from batch.workbooks.report import write_report
from batch.workbooks.report.context import Filing
from batch.workbooks.returned import returned
from batch.workbooks.template import Filling, Stationery


def statements_pdf(statements: Sequence[Statement]) -> bytes:
    from batch.season.statement import write_statements  # ReportLab is slow to import

    return write_statements(statements)


def bill_files(filing: Filing | None, statement: Statement, catalog: Catalog) -> tuple[bytes, bytes]:
    return write_report(filing, catalog) if filing else b"", statements_pdf([statement])


def returned_copy(submission: Submission, name: str, catalog: Catalog) -> dict[str, bytes]:
    return returned(submission, catalog).files(name)


def template(filling: Filling, name: str, stationery: Stationery) -> dict[str, bytes]:
    """A facility that is known to be a farm gets the shorter one."""
    return {name: stationery.template(bool(filling.last_period) and filling.fits_a_farm, filling)}
