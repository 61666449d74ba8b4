"""Forms W, WU and WT, which list waste credits."""

from batch.excel.addresses import block
from batch.excel.book import Formula
from batch.excel.cells import Cell
from batch.excel.formulas import cell, sum_where
from batch.excel.styles import fine
from batch.forms import rules
from batch.forms.model import Line
from batch.layout.forms import TOXIC_CREDITS
from batch.layout.model import NO
from batch.layout.statuses import NOT_ESTIMATED
from batch.workbooks.report.context import FIRST_ROW, Listing, Report, twin

_COLUMNS = {
    "Reference": 10,
    "Manifest Number": 18,
    "TAC Code": 7,
    "CAS Number": 12,
    "Substance": 26,
    "Share of Waste": 11,
    "Quantity": 13,
    "Unit": 11,
    "Density (lb/gal)": 10,
    "Pounds per Unit": 12,
    "Source's Control": 10,
    "Credit": 10,
    "Lab Analyzed": 10,
    "Credit (lb)": 13,
}
_AT = {heading: column for column, heading in enumerate(_COLUMNS)}
_POUNDS = _AT["Credit (lb)"]


def write_credits(report: Report, name: str) -> None:
    title = f"Credits for Waste Shipments of {'Toxics' if name == TOXIC_CREDITS else 'Organics'}"
    page = report.start(f"Form {name}", title, *_COLUMNS.values())
    page.heading_row(FIRST_ROW, list(_COLUMNS))
    credits = (line for line in report.filing.lines if line.form == name)
    lines = [(line, _write_line(report, row, line)) for row, line in enumerate(credits, FIRST_ROW + 1)]
    top, bottom = FIRST_ROW + 1, FIRST_ROW + len(lines)
    ranges = (
        page.prefix + block(_AT[h], top, bottom, fixed=True) for h in ("TAC Code", "CAS Number", "Credit (lb)")
    )
    report.listings[name] = Listing(lines, *ranges)
    names, pounds = block(_AT["Substance"], top, bottom), block(_POUNDS, top, bottom)
    totals = [total for total in report.filing.forms if total.form == name]
    for row, total in enumerate(totals, bottom + 1):
        page.span(row, 0, _POUNDS - 1, f"Total credit for {total.pollutant} (lb)", "total")
        summed = sum_where(
            pounds, {names: f'"{total.pollutant}"'}, (place.here for _, place in lines), NOT_ESTIMATED
        )
        report.carried[name, total.pollutant] = report.put(
            page, row, _POUNDS, rules.subtotal(summed), 0 - total.pounds, "total two"
        )


def _write_line(report: Report, row: int, line: Line) -> Cell:
    """Returns the cell of its pounds."""
    page, values = report.pages[f"Form {line.form}"], report.submission.tables[line.sheet][line.position].values

    def given(key: str) -> Formula | None:
        token, value = f"{{{line.sheet}.{line.position}.{key}}}", values.get(key)
        return report.live(cell(token), value) if isinstance(value, float) else None

    def put(heading: str, formula: str, value: float, style: str) -> Cell:
        return report.put(page, row, _AT[heading], twin(formula, value), value, style)

    page.row(row, (line.reference, line.description, line.tac_code or None, line.cas, line.pollutant), "cell wrap")
    page.put(row, _AT["Share of Waste"], given("fraction"), "cell percent")
    quantity = put("Quantity", line.throughput_formula, line.throughput, f"cell {fine(line.throughput)}")
    page.put(row, _AT["Unit"], report.unit_label(line.unit), f"cell {fine(line.throughput)}")
    page.put(row, _AT["Density (lb/gal)"], given("density"), "cell number")
    factor = put("Pounds per Unit", line.factor_formula, line.factor, "cell number")
    control = put("Source's Control", line.control_formula, line.control, "cell percent")
    share = put("Credit", line.share_formula, line.share, "cell percent center")
    page.put(row, _AT["Lab Analyzed"], str(values.get("lab", NO)), "cell percent center")
    earned = rules.credit_factor(rules.controlled_factor(factor.here, control.here), share.here)
    pounds = rules.line_pounds(quantity.here, earned, bool(line.tac_code))
    return report.put(page, row, _POUNDS, pounds, 0 - line.pounds, "total two")
