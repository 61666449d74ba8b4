"""The forms that list sources (B1 to B4, E1, R1, CR and ES), waste credits (W, WU, WT), and their workings."""

import math

from batch.excel.addresses import address, block
from batch.excel.book import Content, Formula, Page
from batch.excel.rounding import NOISE_DECIMALS
from batch.excel.styles import fine
from batch.forms.model import Line
from batch.layout.forms import CREDIT_FORMS, FORMS, POUNDS_PER_TON, TOXIC_CREDITS, Form
from batch.layout.items import POLLUTANT_NAMES
from batch.layout.model import NO
from batch.workbooks.fee_formulas import NOT_ESTIMATED, if_number, total_of
from batch.workbooks.report.context import FIRST_ROW, Report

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


def escaping(control: str) -> str:
    return f"ROUND(1-{control},{NOISE_DECIMALS})"


def pounds_formula(line: Line, throughput: str, product: str) -> str:
    return f'IF({throughput}=0,0,"{NOT_ESTIMATED}")' if math.isnan(line.controlled_factor) else product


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
        product = f"{address(row, 2)}*{escaping(address(row, 3))}"
        if line.decimals_formula:
            product = f"ROUND({product},{line.decimals_formula})"
        factors = (
            report.twin(line.factor_formula, line.factor),
            report.twin(line.control_formula, line.control),
            report.twin(product, line.controlled_factor),
        )
        origins = (factor_origin(report, line), report.in_words(line.control_formula))
        page.row(row, (line.reference, line.pollutant, *factors, line.unit.removesuffix("s"), *origins), styles)
        report.cells["factor", line.reference, line.pollutant] = page.ref(row, 4)


def factor_origin(report: Report, line: Line) -> str:
    return line.factor_source if line.own or math.isnan(line.factor) else report.in_words(line.factor_formula)


def write_source_form(report: Report, form: Form) -> None:
    base = form.name.removesuffix("U")
    describers, usage = _LAYOUTS.get(base, (_GENERAL, "Throughput"))
    amount = 2 + len(describers)  # the column of the throughput
    used = [
        name for name in form.pollutants if {(form.name, name), (form.credits, name)} & report.form_totals.keys()
    ]
    widths: list[float] = [10, 26, *[10.5] * len(describers), 12, 11]
    pounds_column = {}
    for name in form.pollutants:
        widths += [9.5, 11.5] if name in used else [10.5]
        pounds_column[name] = len(widths) - 1
    page = report.start(f"Form {form.name}", form.title, *widths)

    headings = [*describers, usage, "Unit Code", *(POLLUTANT_NAMES[name][0] for name in form.pollutants)]
    if base == _LETTERED:
        headings = [f"{text}\n({letter})" for text, letter in zip(headings, "abcdefghijk", strict=True)]
    page.row(FIRST_ROW, ("Reference", "Source", *headings[:amount]), "head")
    page.row(FIRST_ROW + 1, [None] * (amount + 2), "head pale")
    for name, heading in zip(form.pollutants, headings[amount:], strict=True):
        last = pounds_column[name]
        page.span(FIRST_ROW, last - (name in used), last, heading, "head")
        page.row(FIRST_ROW + 1, ("Factor", "Pounds")[name not in used :], "head pale", last - (name in used))
    page.raw.freeze_panes(FIRST_ROW + 2, 0)
    page.raw.repeat_rows(FIRST_ROW, FIRST_ROW + 1)

    top = row = FIRST_ROW + 2
    for reference, lines in report.references.items():
        first = lines[0]
        if first.form != form.name:
            continue
        page.row(row, (reference, first.description), ("cell", "cell wrap"))
        page.row(row, [_described(lines, key) for key in describers.values()], "cell center wrap", 2)
        page.put(
            row, amount, report.twin(first.throughput_formula, first.throughput), f"cell {fine(first.throughput)}"
        )
        page.put(row, amount + 1, report.unit_label(first.unit), "cell center wrap")
        report.cells["throughput", reference] = page.ref(row, amount)
        cells: list[Content] = [None] * len(widths)
        styles = ["cell"] * len(widths)
        for line in lines:
            if not line.tac_code:
                column, throughput = pounds_column[line.pollutant], address(row, amount)
                product = pounds_formula(line, throughput, f"ROUND({throughput}*{address(row, column - 1)},2)")
                cells[column - 1] = report.live(
                    report.cells["factor", reference, line.pollutant], line.controlled_factor
                )
                cells[column] = report.live(product, line.pounds)
                styles[column - 1 : column + 1] = "cell number", "cell two"
        page.row(row, cells[amount + 2 :], styles[amount + 2 :], amount + 2)
        row += 1
    _write_foot(
        report, page, form, {name: pounds_column[name] for name in used}, top, max(row, top + 1), amount + 1
    )


def _write_foot(
    report: Report, page: Page, form: Form, columns: dict[str, int], top: int, row: int, label_end: int
) -> None:
    summary = {"a": "Form C", "b": "Form CU", "c": "Form S"}[form.column]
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
    labels[-1] += f", carried to {summary}"
    foot: dict[int, list[Formula]] = {}
    for name, column in columns.items():
        total = report.form_totals.get((form.name, name))
        pounds, tons, net_pounds, net_tons = total[2:] if total else (0, 0, 0, 0)
        at = [address(row + n, column) for n in range(len(labels))]

        def guarded(cell: str, formula: str, name: str = name) -> str:
            return if_number(cell, formula) if name in report.unestimated else formula

        lines = block(column, top, row - 1)
        subtotal = total_of(lines, NOT_ESTIMATED) if name in report.unestimated else f"ROUND(SUM({lines}),2)"
        formulas = [
            (subtotal, pounds),
            (at[0], pounds),
            (guarded(at[1], f"ROUND({at[1]}/{POUNDS_PER_TON},2)"), tons),
        ]
        if form.credits:
            credit = report.form_totals.get((form.credits, name))
            formulas += [
                (report.cells[form.credits, name], 0 - credit.pounds) if credit else ("0", 0),
                (guarded(at[1], f"MAX(0,ROUND({at[1]}-{at[3]},2))"), net_pounds),
                (guarded(at[4], f"ROUND({at[4]}/{POUNDS_PER_TON},2)"), net_tons),
            ]
        foot[column] = [report.live(*pair) for pair in formulas]
        report.cells["tons", form.name, name] = page.ref(row + len(labels) - 1, column)
        report.tie(
            f"Form {form.name}, {name} (lb)", page.ref(row + len(labels) - 2, column), foot[column][-2], "two"
        )
    for n, label in enumerate(labels):
        page.span(row + n, 0, label_end, label, "total")
        cells = [foot[column][n] if column in foot else None for column in range(label_end + 1, len(page.widths))]
        page.row(row + n, cells, "total two", label_end + 1)


def write_credits(report: Report, name: str) -> None:
    title = f"Credits for Waste Shipments of {'Toxics' if name == TOXIC_CREDITS else 'Organics'}"
    page = report.start(f"Form {name}", title, 10, 18, 7, 12, 26, 11, 13, 11, 10, 12, 10, 10, 13)
    headings = (
        "Reference",
        "Manifest Number",
        "TAC Code",
        "CAS Number",
        "Substance",
        "Share of Waste",
        "Quantity",
        "Unit",
    )
    page.heading_row(
        FIRST_ROW, (*headings, "Density (lb/gal)", "Pounds per Unit", "Credit", "Lab Analyzed", "Credit (lb)")
    )
    lines = [line for line in report.filing.lines if line.form == name]
    for row, line in enumerate(lines, FIRST_ROW + 1):
        values = report.submission.tables[line.sheet][line.position].values

        def given(key: str, line: Line = line) -> Formula | None:
            value = report.submission.tables[line.sheet][line.position].values.get(key)
            return (
                report.live(f"{{{line.sheet}.{line.position}.{key}}}", value) if isinstance(value, float) else None
            )

        product = f"{address(row, 6)}*({address(row, 9)}*{address(row, 10)})"
        cells: dict[str, tuple[Content, ...]] = {
            "cell wrap": (line.reference, line.description, line.tac_code or None, line.cas, line.pollutant),
            "cell percent": (given("fraction"),),
            f"cell {fine(line.throughput)}": (given("quantity"), report.unit_label(line.unit)),
            "cell number": (given("density"), report.twin(line.factor_formula, line.factor)),
            "cell percent center": (report.twin(line.share_formula, line.share), str(values.get("lab", NO))),
            "total two": (report.live(product if line.tac_code else f"ROUND({product},2)", 0 - line.pounds),),
        }
        page.row(
            row,
            [cell for part in cells.values() for cell in part],
            [style for style, part in cells.items() for _ in part],
        )
    top, bottom = FIRST_ROW + 1, FIRST_ROW + len(lines)
    for key, column in (("tac_code", 2), ("cas", 3), ("pounds", 12)):
        report.cells[name, key] = page.prefix + block(column, top, bottom, fixed=True)
    totals = [total for total in report.filing.forms if total.form == name]
    for row, total in enumerate(totals, bottom + 1):
        page.span(row, 0, 11, f"Total credit for {total.pollutant} (lb)", "total")
        formula = f'ROUND(SUMIF({block(4, top, bottom)},"{total.pollutant}",{block(12, top, bottom)}),2)'
        page.put(row, 12, report.live(formula, 0 - total.pounds), "total two")
        report.cells[name, total.pollutant] = page.ref(row, 12)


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
