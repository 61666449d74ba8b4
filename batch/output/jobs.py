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
from batch.workbooks.returned import returned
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
    files = {names.workbook: write_report(filing, catalog)}
    return _with_draft(filing.submission, filing.bill.status, filing.bill.amount_due, names, files, wording)


def reply(submission: Submission, status: str, names: Names, catalog: Catalog, wording: Wording | None) -> Files:
    files = returned(submission, catalog).files(names.workbook) if status == REJECTED else {}
    return _with_draft(submission, status, math.nan, names, files, wording)


def _with_draft(
    submission: Submission, status: str, amount_due: float, names: Names, files: Files, wording: Wording | None
) -> Files:
    if not names.draft:
        return files
    from batch.output.drafts import write_draft

    attachments = [(PurePosixPath(name).name, data) for name, data in files.items()]
    return files | {names.draft: write_draft(submission, status, amount_due, attachments, names.listed, wording)}
