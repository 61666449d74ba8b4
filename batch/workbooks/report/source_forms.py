"""The forms that list sources (B1 to B4, E1, R1, CR and ES), and their workings."""

import math
from itertools import count

from batch.excel.addresses import block
from batch.excel.book import Page
from batch.excel.cells import Cell, cell_at
from batch.excel.formulas import Term, cell, sum_of
from batch.excel.styles import fine
from batch.forms import rules
from batch.forms.model import FormTotal, Line
from batch.layout.forms import CREDIT_FORMS, FORMS, Form
from batch.layout.items import POLLUTANT_NAMES
from batch.layout.statuses import NOT_ESTIMATED
from batch.workbooks.report.context import FIRST_ROW, ZERO, Report, twin

_TOXICS = "has_toxics"
_GENERAL = {"Activity Code": "code", "TAC/ODC (Y/N)": _TOXICS, "Rule Number": "rule"}
_FUEL = {"Equipment Code": "code", "Fuel Code": "material_code"}
# Each form's describing columns, and its word for throughput. The guidelines show column letters for B4 only.
_LAYOUTS = {
    "B1": (_FUEL, "Fuel Usage"),
    "B2": (_FUEL, "Fuel Usage"),
    "B3": ({"Material Code": "material_code", **_GENERAL}, "Usage"),
}
_LETTERED = "B4"


def _described(lines: list[Line], key: str) -> str:
    if key == _TOXICS:
        return "Y" if any(line.tac_code for line in lines) else "N"
    return str(getattr(lines[0], key))


def write_workings(report: Report) -> None:
    page = report.start("Workings", "How Each Criteria Factor Is Derived", 10, 10, 14, 12, 14, 16, 38, 44)
    headings = (
        "Reference",
        "Pollutant",
        "Emission Factor",
        "Control Efficiency",
        "Controlled Factor",
        "Pounds per",
    )
    page.heading_row(FIRST_ROW, (*headings, "Factor from", "Control from"))
    styles = (
        "cell",
        "cell",
        "cell number",
        "cell percent",
        "cell number",
        "cell wrap",
        "cell note wrap",
        "cell note wrap",
    )
    lines = (line for line in report.filing.lines if not line.tac_code and line.form in FORMS)
    for row, line in enumerate(lines, FIRST_ROW + 1):
        factor = cell_at(page, row, 2, twin(line.factor_formula, line.factor), line.factor)
        control = cell_at(page, row, 3, twin(line.control_formula, line.control), line.control)
        decimals = None if math.isnan(line.decimals) else cell(line.decimals_formula)
        controlled = cell_at(
            page, row, 4, rules.controlled_factor(factor.here, control.here, decimals), line.controlled_factor
        )
        factors = map(report.show, (factor, control, controlled))
        origins = (factor_origin(report, line), report.in_words(line.control_formula))
        page.row(row, (line.reference, line.pollutant, *factors, line.unit.removesuffix("s"), *origins), styles)
        report.factors[line.reference, line.pollutant] = controlled


def factor_origin(report: Report, line: Line) -> str:
    return line.factor_source if line.own or math.isnan(line.factor) else report.in_words(line.factor_formula)


def write_source_form(report: Report, form: Form) -> None:
    base = form.name.removesuffix("U")
    describers, usage = _LAYOUTS.get(base, (_GENERAL, "Throughput"))
    amount = 2 + len(describers)  # the column of the throughput
    used = [
        name for name in form.pollutants if {(form.name, name), (form.credits, name)} & report.form_totals.keys()
    ]
    widths: list[float] = [10, 24, *[10] * len(describers), 12, 11]
    pounds_column = {}
    for name in form.pollutants:
        widths += [9, 11] if name in used else [10.5]
        pounds_column[name] = len(widths) - 1
    page = report.start(f"Form {form.name}", form.title, *widths)

    headings = [*describers, usage, "Unit Code", *(POLLUTANT_NAMES[name][0] for name in form.pollutants)]
    if base == _LETTERED:
        headings = [f"{text}\n({letter})" for text, letter in zip(headings, "abcdefghijk", strict=True)]
    page.row(FIRST_ROW, ("Reference", "Source", *headings[:amount]), "head")
    page.blank(FIRST_ROW + 1, 0, amount + 1, "head pale")
    for name, heading in zip(form.pollutants, headings[amount:], strict=True):
        last = pounds_column[name]
        page.span(FIRST_ROW, last - (name in used), last, heading, "head")
        page.row(FIRST_ROW + 1, ("Factor", "Pounds")[name not in used :], "head pale", last - (name in used))
    page.raw.freeze_panes(FIRST_ROW + 2, 0)
    page.raw.repeat_rows(FIRST_ROW, FIRST_ROW + 1)

    top = row = FIRST_ROW + 2
    pounds: dict[str, list[Term]] = {name: [] for name in used}
    for reference, lines in report.references.items():
        first = lines[0]
        if first.form != form.name:
            continue
        page.row(row, (reference, first.description), ("cell", "cell wrap"))
        page.row(row, [_described(lines, key) for key in describers.values()], "cell center wrap", 2)
        usage_term, style = twin(first.throughput_formula, first.throughput), f"cell {fine(first.throughput)}"
        throughput = report.throughputs[reference] = report.put(
            page, row, amount, usage_term, first.throughput, style
        )
        page.put(row, amount + 1, report.unit_label(first.unit), "cell center wrap")
        page.blank(row, amount + 2, len(widths) - 1, "cell")
        for line in (line for line in lines if not line.tac_code):
            column, working = pounds_column[line.pollutant], report.factors[reference, line.pollutant]
            factor = report.put(page, row, column - 1, working.away, working.value, "cell number")
            product = rules.line_pounds(throughput.here, factor.here, is_toxic=False)
            pounds[line.pollutant].append(report.put(page, row, column, product, line.pounds, "cell two").here)
        row += 1
    row = max(row, top + 1)
    _write_labels(page, form, row, amount + 1)
    for name in used:
        lines_sum = sum_of(block(pounds_column[name], top, row - 1), pounds[name], NOT_ESTIMATED)
        _write_foot(report, form, name, lines_sum, row, pounds_column[name])


def _write_labels(page: Page, form: Form, top: int, label_end: int) -> None:
    labels = [
        "1. Subtotal emissions (lb)",
        f"2. Sum of subtotals from all {form.name} forms (lb)",
        "3. Line 2 / 2000 (tons)",
    ]
    if form.credits:
        labels += [
            f"4. Waste credit from Form {form.credits} (lb)",
            "5. Net emissions (lb)",
            "6. Line 5 / 2000 (tons)",
        ]
    labels[-1] += ", carried to " + {"a": "Form C", "b": "Form CU", "c": "Form S"}[form.column]
    for row, label in enumerate(labels, top):
        page.span(row, 0, label_end, label, "total")
        page.blank(row, label_end + 1, len(page.widths) - 1, "total two")


def _write_foot(report: Report, form: Form, pollutant: str, lines: Term, top: int, column: int) -> None:
    page, rows = report.pages[f"Form {form.name}"], count(top)
    total = report.form_totals.get((form.name, pollutant), FormTotal(form.name, pollutant, 0, 0, 0, 0))

    def line(term: Term, value: float) -> Cell:
        return report.put(page, next(rows), column, term, value, "total two")

    subtotal = line(rules.subtotal(lines), total.pounds)
    pounds = line(subtotal.here, total.pounds)
    tons = line(rules.in_tons(pounds.here), total.tons)
    if form.credits:
        claimed = report.carried.get((form.credits, pollutant))
        credit = line(claimed.away, claimed.value) if claimed else line(ZERO, 0)
        pounds = line(rules.net_criteria_pounds(pounds.here, credit.here), total.net_pounds)
        tons = line(rules.in_tons(pounds.here), total.net_tons)
    report.carried[form.name, pollutant] = tons
    report.tie(f"Form {form.name}, {pollutant} (lb)", pounds.away, pounds.value, "two")


def write_form_es(report: Report) -> None:
    page = report.start("Form ES", "List of Emission Sources", 11, 10, 52, 11, 24)
    page.heading_row(FIRST_ROW, ("Reference", "Code", "Emission Source", "Contains TAC/ODC", "Input cell"))
    sources = (lines for lines in report.references.values() if lines[0].form not in CREDIT_FORMS)
    for row, lines in enumerate(sources, FIRST_ROW + 1):
        line = lines[0]
        description = line.description
        if line.form not in FORMS:
            description = ": ".join(
                filter(None, (description, f"{line.pollutant} (TAC {line.tac_code}, CAS {line.cas})"))
            )
        code = line.material_code if line.form.startswith("B3") else line.code
        cells = (line.reference, code, description, _described(lines, _TOXICS), line.input_cell)
        page.row(row, cells, ("cell", "cell center wrap", "cell wrap", "cell center wrap", "cell wrap"))
