"""The audit trail: the inputs with their source cells, the tie-out, the warnings and the files used."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

from batch.excel.addresses import address, block
from batch.excel.book import Formula, Page
from batch.forms.model import SUM_OF_LIKE_ROWS
from batch.intake.records import Corrected, Row
from batch.layout import TABLES
from batch.layout.facility import FACILITY, OPERATED
from batch.layout.model import Field, Kind, Sheet
from batch.version import __version__
from batch.workbooks.figure_sheet import TOKEN
from batch.workbooks.report.context import FIRST_ROW, Report

_LIVE_FACILITY_FIELDS = ("criteria_paid", "toxics_paid", "date_paid", "enclosed")
INPUT_HASH = "SHA-256 of the input"
UNCHANGED, CHANGED = "Every total matches the report as filed.", "CHANGED since filing: see the Checks sheet."


def write_inputs(report: Report) -> None:
    page = report.start("Inputs", "What the Facility Typed", 24, 20, 32, 36, 16)
    page.across(
        3, "Change a yellow cell and every form follows. A choice, such as the animal, takes a new run.", "note"
    )
    page.heading_row(FIRST_ROW, ("Source cell", "Row", "Question", "Answer", "Unit"))
    submission, at = report.submission, FIRST_ROW
    for f in FACILITY.fields:
        if f.key in submission.facility.values or f.key in _LIVE_FACILITY_FIELDS:
            at += 1
            _input(page, at, FACILITY.name, submission.facility, f, f.key in (*_LIVE_FACILITY_FIELDS, *OPERATED))
            report.inputs[f"{FACILITY.key}.0.{f.key}"] = page.ref(at, 3)
    twins = {line.throughput_formula + line.factor_formula + line.control_formula for line in report.filing.lines}
    used = set(TOKEN.findall("".join(twins)))
    for sheet in TABLES:
        rows, top = submission.tables.get(sheet.key, []), at + 1
        sums = {
            f"{sheet[sheet.quantity].heading}: {_identity(sheet, row)}": token
            for position, row in enumerate(rows)
            if (token := f"{sheet.key}.{position}.{sheet.quantity}.{SUM_OF_LIKE_ROWS}") in used
        }
        parts: dict[str, float] = dict.fromkeys(sums, 0.0)
        for position, row in enumerate(rows):
            for f in sheet.fields:
                if f.key in row.values:
                    at += 1
                    token = f"{sheet.key}.{position}.{f.key}"
                    is_part = bool(sums) and (question := f"{f.heading}: {_identity(sheet, row)}") in sums
                    if is_part:
                        parts[question] += float(row.text(f.key))
                    shown = replace(f, heading=question) if is_part else f
                    _input(page, at, f"{sheet.name} {position + 1}", row, shown, is_part or token in used)
                    report.inputs[token] = page.ref(at, 3)
        questions, answers = block(2, top, at), block(3, top, at)
        for question, token in sums.items():
            at += 1
            total = Formula(f"SUMIF({questions},{address(at, 2)},{answers})", parts[question])
            page.row(
                at,
                (None, "Sum of the above", question, total, None),
                ("total", "total", "total wrap", "total percent", "total"),
            )
            report.inputs[token] = page.ref(at, 3)
    if submission.corrected:
        _write_corrections(page, at + 2, submission.corrected)


def _write_corrections(page: Page, at: int, corrected: Sequence[Corrected]) -> None:
    page.put(at, 0, "Corrected by the district", "subtitle")
    page.row(at + 1, ("Source cell", "As typed", "Corrected to", "Why", "By, and when"), "head")
    for row, change in enumerate(corrected, at + 2):
        page.row(
            row,
            (change.place, change.old or "(blank)", change.new, change.why, f"{change.by}, {change.day}"),
            "cell wrap",
        )


def _identity(sheet: Sheet, row: Row) -> str:
    return ", ".join(map(row.text, sheet.identity))


def _input(page: Page, at: int, label: str, row: Row, f: Field, live: bool) -> None:
    value = row.values.get(f.key)
    look = (
        "date right"
        if f.kind is Kind.DATE
        else "percent"
        if f.kind is Kind.PERCENT
        else "number"
        if f.is_numeric
        else "wrap"
    )
    place = row.place(f.key) if f.key in row.columns else ""
    unit = "" if f.kind is Kind.PERCENT else f.unit
    styles = ("cell wrap", "cell", "cell wrap", f"{'input' if live else 'cell'} {look}", "cell wrap")
    page.row(at, (place, label, f.heading, value, unit), styles)


def write_checks(report: Report) -> Formula:
    """Returns the live verdict, for Form S to show."""
    page = report.start("Checks", "Tie-Out, Warnings and Files", 36, 22, 22, 22, priced=True)
    page.heading_row(FIRST_ROW, ("Total", "Live", "As filed", "Tie-out"), freeze=False)
    at = FIRST_ROW
    for at, (label, live, style) in enumerate(report.ties, FIRST_ROW + 1):
        now, filed = address(at, 1), address(at, 2)
        same = (
            f"{now}={filed}"
            if isinstance(live.value, str)
            else f"IF(ISNUMBER({now}),ABS({now}-{filed})<(1+ABS({filed})/10^7)/10^6,FALSE)"
        )
        cells = (label, live, live.value, Formula(f'IF({same},"matches","CHANGED")', "matches"))
        page.row(at, cells, ("cell", f"cell {style}", f"cell {style}", "cell center"))
    verdict = f'IF(COUNTIF({block(3, FIRST_ROW + 1, at)},"CHANGED")=0,"{UNCHANGED}","{CHANGED}")'
    page.put(at + 1, 0, Formula(verdict, UNCHANGED), "bold")
    result = Formula(page.ref(at + 1, 0), UNCHANGED)

    at += 3
    page.put(at, 0, "Warnings" if report.submission.problems else "No warnings", "subtitle")
    for problem in report.submission.problems:
        at += 1
        page.put(at, 0, " ".join(filter(None, (problem.place, f"({problem.code.value})"))), "cell wrap top")
        page.span(at, 1, 3, problem.message, "cell top")

    origin = report.submission.origin
    facts = [
        ("Written by", f"aer-batch {__version__}"),
        ("Input", origin.source),
        (INPUT_HASH, origin.sha256),
    ]
    if origin.envelope:
        facts += [("Sent by", origin.envelope.sender), ("Sent on", _day(origin.envelope.date))]
    if origin.read_with:
        facts += zip(("Columns file", "SHA-256 of the columns file"), origin.read_with, strict=True)
    facts += [(f"SHA-256 of {file.name}", file.sha256) for file in report.catalog.files]
    page.put(at + 2, 0, "Files", "subtitle")
    for row, (label, text) in enumerate(facts, at + 3):
        page.put(row, 0, label, "note")
        if len(text) > 64:
            page.span(row, 1, 3, text, "note")
        else:
            page.put(row, 1, text, "note")
    page.fit_one_page(row)
    return result


def _day(moment: str) -> str:
    return f"{dt.datetime.fromisoformat(moment):%Y-%m-%d %H:%M %z}" if moment else ""
