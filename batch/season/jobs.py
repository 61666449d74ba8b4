"""What a worker process makes for a season. Its imports wait until they are needed."""

from collections.abc import Sequence

from batch.factors.model import Catalog
from batch.intake.records import Submission
from batch.season.records import Statement
from batch.workbooks.report import write_report
from batch.workbooks.report.context import Filing
from batch.workbooks.template import Filling, Template


def statements_pdf(statements: Sequence[Statement]) -> bytes:
    from batch.season.statement import write_statements

    return write_statements(statements)


def bill_files(filing: Filing | None, statement: Statement, catalog: Catalog) -> tuple[bytes, bytes]:
    return write_report(filing, catalog) if filing else b"", statements_pdf([statement])


def returned_copy(submission: Submission, catalog: Catalog) -> bytes:
    from batch.workbooks.returned import write_returned

    return write_returned(submission, catalog)


def template(filling: Filling, farm: bool, substances: list[str]) -> bytes:
    return Template(farm, substances, filling).data
