"""Forms C and CU, which gather the tons, and Form S, which is the bill."""

import math
import re

from batch.excel.addresses import address, block
from batch.excel.book import Formula, Page
from batch.excel.cells import Cell
from batch.excel.formulas import Term, added, cell, sum_of
from batch.factors.layout import FLAT_FEE
from batch.forms import rules
from batch.layout.common import CRITERIA, FEE_POLLUTANTS
from batch.layout.facility import FACILITY, OPERATED
from batch.layout.farm import LIVESTOCK
from batch.layout.forms import FORMS
from batch.layout.items import ITEMS, POLLUTANT_NAMES
from batch.layout.statuses import INCOMPLETE, NOT_ESTIMATED
from batch.problems import Warn
from batch.text import listed
from batch.workbooks.report.context import FIRST_ROW, Report
from batch.workbooks.report.toxic_fees import ToxicFees

AMOUNT_DUE = "Amount due"  # as the Checks sheet names it
_URGENT = (
    Warn.NO_RATE,
    Warn.NOT_ESTIMATED,
    Warn.OVERPAYMENT,
    Warn.IMPLAUSIBLE,
    Warn.DISGUISED,
    Warn.ASSUMED_FACTOR,
    Warn.OWN_FACTOR,
)
_FEE = 5  # column (e) of Form S


def _carry(report: Report, page: Page, row: int, column: int, form: str, pollutant: str) -> list[Term]:
    """Copy a form's tons, if it has any of this pollutant. Returns the cell, to be added up."""
    if (form, pollutant) not in report.form_totals and form in FORMS:
        page.put(row, column, None, "cell two")
        return []
    tons = report.carried[form, pollutant]
    return [report.put(page, row, column, tons.away, tons.value, "cell two").here]


def write_form_c(report: Report, name: str) -> None:
    column, kind = ("a", "Permitted") if name == "C" else ("b", "Non-Permitted")
    page = report.start(f"Form {name}", f"{kind} Emissions Summary", 34, *[12] * len(CRITERIA))
    headings = (
        f"{POLLUTANT_NAMES[p][0]} (tons)\n({letter})" for p, letter in zip(CRITERIA, "abcdefg", strict=True)
    )
    page.heading_row(FIRST_ROW, ("Line", *headings), freeze=False)
    forms = [form for form in FORMS.values() if form.column == column]
    for row, form in enumerate(forms, FIRST_ROW + 1):
        label = f"{row - FIRST_ROW}. Form {form.name}" + (f" less Form {form.credits}" if form.credits else "")
        page.put(row, 0, label, "cell")
    row = FIRST_ROW + len(forms) + 1
    page.put(row, 0, f"{len(forms) + 1}. Total {kind} Emissions", "total")
    for index, total in enumerate(report.filing.criteria, 1):
        cells = [
            term
            for at, form in enumerate(forms, FIRST_ROW + 1)
            for term in _carry(report, page, at, index, form.name, total.pollutant)
        ]
        tons = rules.subtotal(sum_of(block(index, FIRST_ROW + 1, row - 1), cells, NOT_ESTIMATED))
        value = total.a if column == "a" else total.b
        report.carried[name, total.pollutant] = report.put(page, row, index, tons, value, "total two")
    page.put(
        row + 2, 0, f"Line {len(forms) + 1} is carried to Form S, column ({column}). Methane bears no fee.", "note"
    )


def write_form_s(report: Report, toxics: ToxicFees) -> int:
    """Returns the first free row."""
    page = report.start("Form S", "Fees Due Summary", 28, 15, 15, 13, 15, 18, priced=True)
    due = report.own_schedule.due_date
    headings = (
        f"Due {due:%B} {due.day}, {due.year}" if due else "Due date not on file",
        "Permitted, Form C line 7 (tons)\n(a)",
        "Non-Permitted, Form CU line 7 (tons)\n(b)",
        "Form CR (tons)\n(c)",
        "Total Emissions (whole tons)\n(d)",
        "Emission Fees Due\n(e)",
    )
    page.heading_row(FIRST_ROW, headings, freeze=False)
    totals = [total for total in report.filing.criteria if total.pollutant in FEE_POLLUTANTS]
    fees = []
    for row, total in enumerate(totals, FIRST_ROW + 1):
        name, fee = total.pollutant, report.schedule.criteria[total.pollutant]
        page.put(row, 0, POLLUTANT_NAMES[name][0], "cell")
        parts = [
            t for at, form in enumerate(("C", "CU", "CR"), 1) for t in _carry(report, page, row, at, form, name)
        ]
        span = f"{address(row, 1)}:{address(row, 3)}"
        tons, tied = (rules.subtotal(sum_of(prefix + span, parts, NOT_ESTIMATED)) for prefix in ("", page.prefix))
        whole = report.put(page, row, _FEE - 1, rules.whole_tons(tons, fee), total.whole_tons, "cell whole")
        fees.append(report.put(page, row, _FEE, rules.criteria_fee(whole.here, fee), total.fee, "cell money"))
        report.tie(ITEMS[f"{name.lower()}_tons"].name, tied, total.tons, "two")
    if toxics.ammonia is not None:
        report.tie(ITEMS["ammonia_lb"].name, toxics.ammonia, report.filing.bill.ammonia_lb, "fine")
    return _write_lines(report, FIRST_ROW + len(totals) + 2, fees, toxics.total)


def _write_lines(report: Report, row: int, criteria_fees: list[Cell], toxics_fee: Cell) -> int:
    page, bill, filer = report.pages["Form S"], report.filing.bill, report.filing.filer

    def line(label: str, term: Term, value: float, style: str = "cell", item: str = "") -> Cell:
        nonlocal row
        page.span(row, 0, _FEE - 1, label, style)
        place = report.put(page, row, _FEE, term, value, f"{style} money")
        if item:
            report.tie(item, place.away, value, "money")
        row += 1
        return place

    def operands(*lines: Cell) -> list[Term]:
        return [place.here.or_says(report.unknown) for place in lines]

    def given(key: str) -> str:
        return f"{{{FACILITY.key}.0.{key}}}"

    def paid(key: str) -> Term:
        return cell(f"N({given(key)})")

    label = "1. Total emission fees for all criteria pollutants"
    span = f"{criteria_fees[0].here.formula}:{criteria_fees[-1].here.formula}"
    total = rules.cents(sum_of(span, (fee.here for fee in criteria_fees), report.unknown))
    fees = [line(label, total, bill.criteria_fee, item="Criteria fee")]
    label = "2. Toxic air contaminant and ozone depleter fees, from Form TACS"
    fees.append(line(label, toxics_fee.away, bill.toxics_fee, item="Toxics fee"))
    if not (flat := report.schedule.settings[FLAT_FEE]).is_zero:
        fees.append(line("2a. Flat fee per facility", flat.term, bill.flat_fee))
    first, second, *flat_line = operands(*fees)
    due = line(
        "3. Total fees due", rules.total_fee(first, second, added(flat_line)), bill.total_fee, "total", "Total fee"
    )
    criteria = line("4. Installments paid: criteria pollutants", paid("criteria_paid"), filer.criteria_paid)
    toxics = line("5. Installments paid: toxics", paid("toxics_paid"), filer.toxics_paid)
    owed = rules.balance_due(due.here, criteria.here, toxics.here)
    balance = line("6. Balance due (line 3 - line 4 - line 5)", owed, bill.balance, item="Balance due")
    surcharge = rules.late_surcharge(balance.here, cell(given("date_paid")), report.own_schedule)
    late = line("7. Late payment surcharge", surcharge, bill.late_surcharge, item="Late surcharge")
    line(
        "8. Amount due (line 6 + line 7)",
        rules.amount_due(*operands(balance, late)),
        bill.amount_due,
        "total",
        AMOUNT_DUE,
    )
    check = report.submission.facility.text("check_number")
    how = f", check number {check}" if check else " (write your facility ID on the check)"
    page.span(row, 0, _FEE - 1, f"9. Amount enclosed{how}", "cell")
    enclosed = None if math.isnan(filer.enclosed) else report.live(paid("enclosed"), filer.enclosed)
    page.put(row, _FEE, enclosed, "cell money")
    return row + 2


def write_notes(report: Report, row: int, tie_out: Formula, hidden: list[str]) -> None:
    """What a reader of Form S must know, once the other sheets have said which figures they use."""
    page, bill, problems = report.pages["Form S"], report.filing.bill, report.submission.problems
    page.across(
        row,
        f"Status as filed: {bill.status}",
        "alert" if bill.status == INCOMPLETE or report.is_estimate else "bold",
    )
    urgent = [p for p in problems if p.code in _URGENT][:6]
    notes = [(f"{p.place}: {p.message}" if p.place else p.message, "") for p in urgent]
    notes += [(text, "bold") for text in report.submission.remarks]
    notes += [(f"{change.sentence} by the district: see Inputs.", "") for change in report.submission.corrected[:4]]
    if others := len(problems) - len(urgent):
        notes.append((f"The Checks sheet has {others} {'more ' * bool(urgent)}warning{'s' * (others > 1)}.", ""))
    answers = report.submission.facility
    if answers.values.keys() & OPERATED and LIVESTOCK.key in report.submission.tables:
        days = " ".join(
            f"{word} {answers.text(key)}"
            for word, key in zip(("from", "to"), OPERATED, strict=True)
            if key in answers.values
        )
        notes.append(
            (
                f"The facility operated {days}. Head counts are scaled by that share of the period's days "
                "(assumed).",
                "",
            )
        )
    if any(line.attach for line in report.filing.lines):
        notes.append(("Form A lists documents to attach.", ""))
    notes.append(("Column (d) is 0 below a pollutant's threshold. Methane bears no fee.", "note"))

    if hidden:
        names = f"Form{'s' * (len(hidden) > 1)} {listed(hidden)}"
        notes.append(
            (
                f"Hidden, since they would add nothing: {names}. To see one, right-click a tab and pick Unhide.",
                "note",
            )
        )

    used = [report.catalog.figures[figure_id] for figure_id in report.figures.cells]
    dates = {file.name: file.published for file in report.catalog.files if file.published}
    newest = max((int(year[0]) for text in dates.values() if (year := re.search(r"\d{4}", text))), default=0)
    books = {figure.workbook for figure in used} & dates.keys()
    if books and report.submission.period.isdigit() and int(report.submission.period) > newest:
        stated = "; ".join(f"{name.removesuffix('.xlsx')}, {dates[name]}" for name in sorted(books))
        notes.append((f"The emission factors are the latest on file: {stated}. Newer ones may exist.", "note"))
    if any("US EPA" in figure.citation and figure.unit.startswith("lb/") for figure in used):
        notes.append(
            ("Some combustion factors are US EPA AP-42 uncontrolled factors, and not the district's.", "note")
        )
    if unsure := sorted({figure.status for figure in used} - {"published"}):
        notes.append(
            (f"Some figures are {listed(unsure, 'or')}, and not published: see the Factors sheet.", "note")
        )
    for at, (text, style) in enumerate(notes, row + 1):
        page.across(at, text, style)
    page.put(row + len(notes) + 1, 0, tie_out, "note")
