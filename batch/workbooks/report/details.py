"""Form X, the signature sheet, and Form A, with updates, requests, own factors and documents to attach."""

import math
from itertools import groupby

from batch.excel.book import Page
from batch.forms.model import Line
from batch.layout import facility
from batch.layout.facility import FACILITY
from batch.layout.model import NO, YES, Kind
from batch.workbooks.report.context import FIRST_ROW, Report, twin
from batch.workbooks.report.toxic_forms import references

_DECLARATION = (
    "By signing, I declare under penalty of perjury that the throughput and emissions in this report are true for "
    "its period, and that its emission factors are the best data available to my company. The report is valid "
    "only when an authorized person has signed it."
)
_RECORDS = "The district may audit this report. Keep the records behind it for at least five years."
_REQUEST_PAPERS = {
    "exemption_request": "The grounds for the exemption request",
    "alternative_calculation_method": "A description of the alternative calculation method, with its data",
}


def _sections(report: Report, page: Page, row: int, titles: dict[str, str], blank: str) -> int:
    values, last = report.submission.facility.values, len(page.widths) - 1
    for section, fields in groupby((f for f in FACILITY.fields if f.section in titles), lambda f: f.section):
        page.row(row, (titles[section], *[None] * last), "band")
        row += 1
        for f in fields:
            page.put(row, 0, f"{f.heading} ({f.unit})" if f.unit else f.heading, "cell")
            style = "cell left date" if f.kind is Kind.DATE else "cell left"
            page.span(row, 1, last, values.get(f.key, "No" if YES in f.choices else blank), style)
            row += 1
    return row


def write_form_x(report: Report) -> None:
    page = report.start("Form X", "Signature Sheet", 38, 66)
    due = report.own_schedule.due_date
    page.put(
        3, 0, f"Submit no later than {due:%B} {due.day}, {due.year}." if due else "The due date is not on file."
    )
    titles = {name: name for name in (facility.LOCATION, facility.MAILING, facility.AUTHORIZED)}
    titles[facility.PREPARER] = "Preparer"
    if any(f.section == facility.HOT_SPOTS and f.key in report.submission.facility.values for f in FACILITY.fields):
        titles[facility.HOT_SPOTS] = facility.HOT_SPOTS
    row = _sections(report, page, FIRST_ROW, titles, "") + 1
    page.across(row, _DECLARATION)
    for label in ("Authorized signature and date", "Preparer's signature and date"):
        row += 1
        page.height(row, 30)
        page.row(row, (label, None), ("bold", "sign"))
    page.put(row + 2, 0, _RECORDS, "note")
    page.fit_one_page(row + 5)


def _own_factors(report: Report, page: Page, row: int, title: str, lines: list[Line]) -> int:
    """Returns the last row written."""
    page.put(row, 0, title + ("" if lines else ": not applicable"), "subtitle")
    if lines:
        row += 1
        page.row(row, ("Line and pollutant", "Factor", "Already Controlled", "Basis"), "head")
    for line in lines:
        row += 1
        label = f"{line.reference} {line.pollutant}, lb per {line.unit.removesuffix('s')}"
        cells = (
            label,
            report.live(twin(line.factor_formula, line.factor), line.factor),
            YES if line.already_controlled else NO,
            line.basis,
        )
        page.row(row, cells, ("cell wrap", "cell number", "cell center", "cell wrap"))
    return row


def write_form_a(report: Report) -> bool:
    """Returns whether it has anything to say."""
    page = report.start("Form A", "Status Updates, Requests and Alternative Factors", 34, 13, 14, 46)
    answers = report.submission.facility
    page.put(3, 0, "This report amends an earlier one." if answers.text("amendment") == YES else None, "bold")
    titles = {facility.STATUS: "Status updates", facility.REQUESTS: "Refund, exemption and other requests"}
    row = _sections(report, page, FIRST_ROW, titles, "not applicable") + 1

    # As in the guideline's Example K, a factor is an alternative only where it replaces a default.
    own = [line for line in report.filing.lines if line.own]
    alternative = [line for line in own if not math.isnan(line.default)]
    row = _own_factors(report, page, row, "Use of alternative emission factors", alternative)
    if len(own) > len(alternative):
        rest = [line for line in own if math.isnan(line.default)]
        row = _own_factors(report, page, row + 2, "The facility's factors where there is no default", rest)

    papers: dict[str, list[Line]] = {text: [] for key, text in _REQUEST_PAPERS.items() if key in answers.values}
    if answers.text("refund") == YES:
        papers["Proof of the payments, for the refund request"] = []
    for line in report.filing.lines:
        for paper in filter(None, line.attach.split("; ")):
            papers.setdefault(paper, []).append(line)
    page.put(row + 2, 0, "Documents to attach" + ("" if papers else ": none"), "subtitle")
    for at, (paper, lines) in enumerate(papers.items(), row + 3):
        page.across(at, f"{paper} ({references(lines)})" if lines else paper, "cell")
    said = (f for f in FACILITY.fields if f.section in titles and answers.text(f.key) not in ("", NO))
    return bool(own or papers or any(said) or answers.text("amendment") == YES or report.filing.bill.balance < 0)
