"""What a worker process does to make the summary, or one submission's files."""

import math
from pathlib import PurePosixPath
from typing import NamedTuple

from batch.factors.model import Catalog
from batch.intake.records import Submission
from batch.layout.statuses import REJECTED
from batch.output.wording import Wording
from batch.workbooks.report import write_report
from batch.workbooks.report.context import Filing
from batch.workbooks.summary import write_summary
from batch.workbooks.summary_model import Summary


class Names(NamedTuple):
    """Where a submission's files go in the output folder. An empty name means no such file."""

    workbook: str
    draft: str
    listed: tuple[str, ...] = ()  # the facility's addresses on the roster


Files = dict[str, bytes]


def summary(figures: Summary, name: str) -> Files:
    return {name: write_summary(figures)}


def report(filing: Filing, names: Names, catalog: Catalog, wording: Wording | None) -> Files:
    bill = filing.bill
    return _with_draft(
        filing.submission, bill.status, bill.amount_due, names, write_report(filing, catalog), wording
    )


def reply(submission: Submission, status: str, names: Names, catalog: Catalog, wording: Wording | None) -> Files:
    workbook = b""
    if status == REJECTED:
        from batch.workbooks.returned import write_returned  # openpyxl is slow to import, and most runs need none

        workbook = write_returned(submission, catalog)
    return _with_draft(submission, status, math.nan, names, workbook, wording)


def _with_draft(
    submission: Submission, status: str, amount_due: float, names: Names, workbook: bytes, wording: Wording | None
) -> Files:
    files = {names.workbook: workbook} if workbook else {}
    if names.draft:
        from batch.output.drafts import write_draft

        attachment = (PurePosixPath(names.workbook).name, workbook) if workbook else None
        files[names.draft] = write_draft(submission, status, amount_due, attachment, names.listed, wording)
    return files
