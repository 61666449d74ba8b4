"""Forms C and CU, which gather the tons, and Form S, which is the bill."""

import math
import re

from batch.excel.addresses import address, block
from batch.excel.book import Content, Formula
from batch.factors.layout import FLAT_FEE
from batch.layout.common import CRITERIA, FEE_POLLUTANTS
from batch.layout.facility import FACILITY
from batch.layout.forms import FORMS
from batch.layout.items import ITEMS, POLLUTANT_NAMES
from batch.layout.statuses import INCOMPLETE
from batch.problems import Warn
from batch.text import listed
from batch.workbooks import fee_formulas
from batch.workbooks.fee_formulas import NO_RATE, NOT_ESTIMATED, if_number, total_of
from batch.workbooks.report.context import FIRST_ROW, Report

_FEE = 5  # column (e) of Form S


def _carried(report: Report, form: str, pollutant: str) -> Formula | None:
    total = report.form_totals.get((form, pollutant))
    return report.live(report.cells["tons", form, pollutant], total.net_tons) if total else None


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
        page.row(row, [_carried(report, form.name, pollutant) for pollutant in CRITERIA], "cell two", 1)
    row = FIRST_ROW + len(forms) + 1
    page.put(row, 0, f"{len(forms) + 1}. Total {kind} Emissions", "total")
    for index, total in enumerate(report.filing.criteria, 1):
        lines = block(index, FIRST_ROW + 1, row - 1)
        formula = (
            total_of(lines, NOT_ESTIMATED) if total.pollutant in report.unestimated else f"ROUND(SUM({lines}),2)"
        )
        page.put(row, index, report.live(formula, getattr(total, column)), "total two")
        report.cells[name, total.pollutant] = page.ref(row, index)
    page.put(
        row + 2, 0, f"Line {len(forms) + 1} is carried to Form S, column ({column}). Methane bears no fee.", "note"
    )


def write_form_s(report: Report) -> int:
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
    for row, total in enumerate(totals, FIRST_ROW + 1):
        name, fee = total.pollutant, report.schedule.criteria[total.pollutant]
        parts, whole = f"{address(row, 1)}:{address(row, 3)}", address(row, 4)
        rounded, charge = (
            fee_formulas.whole_tons(f"ROUND(SUM({parts}),2)", fee),
            fee_formulas.criteria_fee(whole, fee),
        )
        if name in report.unestimated:
            rounded = f'IF(COUNTA({parts})>COUNT({parts}),"{NOT_ESTIMATED}",{rounded})'
        if name in report.unestimated or not fee.threshold.known:
            charge = if_number(whole, charge)
        unknown = NOT_ESTIMATED if math.isnan(total.tons) else NO_RATE
        cells = (
            POLLUTANT_NAMES[name][0],
            report.live(report.cells["C", name], total.a),
            report.live(report.cells["CU", name], total.b),
            _carried(report, "CR", name),
            report.live(rounded, total.whole_tons, unknown),
            report.live(charge, total.fee, unknown),
        )
        page.row(row, cells, ("cell", "cell two", "cell two", "cell two", "cell whole", "cell money"))
        tons = report.live(total_of(page.prefix + parts, NOT_ESTIMATED), total.tons)
        report.tie(ITEMS[f"{name.lower()}_tons"].name, tons.text, tons, "two")
    if ammonia := report.cells.get(("ammonia_lb",)):
        report.tie(
            ITEMS["ammonia_lb"].name, ammonia, report.live(ammonia, report.filing.amounts["ammonia_lb"]), "fine"
        )
    return _write_lines(report, FIRST_ROW + len(totals) + 2, block(_FEE, FIRST_ROW + 1, FIRST_ROW + len(totals)))


def _write_lines(report: Report, row: int, fees: str) -> int:
    page, bill, facility = report.pages["Form S"], report.filing.bill, report.submission.facility

    def line(label: str, content: Content, style: str = "cell", item: str = "") -> str:
        nonlocal row
        page.span(row, 0, _FEE - 1, label, style)
        page.put(row, _FEE, content, f"{style} money")
        if item and isinstance(content, Formula):
            report.tie(item, page.ref(row, _FEE), content, "money")
        row += 1
        return address(row - 1, _FEE)

    def amount(formula: str, value: float) -> Formula:
        return report.live(formula, value, report.unknown)

    def given(key: str) -> str:
        return f"{{{FACILITY.key}.0.{key}}}"

    total = amount(total_of(fees, report.unknown), bill.criteria_fee)
    first = line("1. Total emission fees for all criteria pollutants", total, item="Criteria fee")
    total = amount(report.cells["toxics_fee",], bill.toxics_fee)
    last = line("2. Toxic air contaminant and ozone depleter fees, from Form TACS", total, item="Toxics fee")
    if (flat := report.schedule.settings[FLAT_FEE]).value != 0:
        last = line("2a. Flat fee per facility", amount(flat.token, bill.flat_fee) if flat.known else NO_RATE)
    total = amount(total_of(f"{first}:{last}", report.unknown), bill.total_fee)
    due = line("3. Total fees due", total, "total", "Total fee")
    one = line(
        "4. Installments paid: criteria pollutants", amount(f"N({given('criteria_paid')})", bill.criteria_paid)
    )
    two = line("5. Installments paid: toxics", amount(f"N({given('toxics_paid')})", bill.toxics_paid))
    total = amount(if_number(due, f"ROUND({due}-{one}-{two},2)"), bill.balance)
    balance = line("6. Balance due (line 3 - line 4 - line 5)", total, item="Balance due")
    formula = if_number(balance, fee_formulas.late_surcharge(balance, given("date_paid"), report.own_schedule))
    total = report.live(formula, bill.late_surcharge, report.unknown if math.isnan(bill.balance) else NO_RATE)
    late = line("7. Late payment surcharge", total, item="Late surcharge")
    total = amount(total_of(f"{balance}:{late}", report.unknown), bill.amount_due)
    line("8. Amount due (line 6 + line 7)", total, "total", "Amount due")
    check, enclosed = facility.text("check_number"), facility.values.get("enclosed")
    label = "9. Amount enclosed" + (
        f", check number {check}" if check else " (write your facility ID on the check)"
    )
    line(label, amount(f"N({given('enclosed')})", enclosed) if isinstance(enclosed, float) else None)
    return row + 1


def write_notes(report: Report, row: int, tie_out: Formula) -> None:
    """What a reader of Form S must know, once the other sheets have said which figures they use."""
    page, bill, problems = report.pages["Form S"], report.filing.bill, report.submission.problems
    page.across(
        row,
        f"Status as filed: {bill.status}",
        "alert" if bill.status == INCOMPLETE or report.is_estimate else "bold",
    )
    urgent = [p for p in problems if p.code in (Warn.NO_RATE, Warn.NOT_ESTIMATED, Warn.OVERPAYMENT)][:4]
    notes = [(f"{p.place}: {p.message}" if p.place else p.message, "") for p in urgent]
    if others := len(problems) - len(urgent):
        notes.append((f"The Checks sheet has {others} {'more ' * bool(urgent)}warning{'s' * (others > 1)}.", ""))
    if any(line.attach for line in report.filing.lines):
        notes.append(("Form A lists documents to attach.", ""))
    notes.append(("Column (d) is 0 below a pollutant's threshold. Methane bears no fee.", "note"))

    used = [report.catalog.figures[figure_id] for figure_id in report.figures.cells]
    dates = {file.name: file.published for file in report.catalog.files if file.published}
    newest = max((int(year[0]) for text in dates.values() if (year := re.search(r"\d{4}", text))), default=0)
    books = {figure.workbook for figure in used} & dates.keys()
    if books and report.submission.period.isdigit() and int(report.submission.period) > newest:
        stated = "; ".join(f"{name.removesuffix('.xlsx')}, {dates[name]}" for name in sorted(books))
        notes.append((f"The emission factors are the latest on file: {stated}. Newer ones may exist.", "note"))
    if any("AP-42" in figure.citation and figure.unit.startswith("lb/") for figure in used):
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
