"""Form TACS: the toxics that bear a fee, and the three-part fee where the period has one."""

import math
from itertools import groupby

from batch.excel.addresses import address, block
from batch.excel.book import Content, Formula, Page
from batch.excel.styles import fine
from batch.factors.layout import BASE_FEE, DEVICE_FEE, POTENCY_FEE
from batch.factors.model import ToxicFee
from batch.forms.model import NET_DECIMALS, Line, ToxicTotal
from batch.layout.common import AMMONIA_CAS
from batch.workbooks import fee_formulas
from batch.workbooks.fee_formulas import NO_RATE, NOT_ESTIMATED, if_number, total_of, unless_zero
from batch.workbooks.report.context import FIRST_ROW, Report
from batch.workbooks.report.toxic_forms import by_code, gross_and_credit, net_pounds, references

_CODE, _SUBTOTAL, _GROSS, _CREDIT, _WHOLE, _RATE, _FEE, _REACHED, _WEIGHTED = 0, 3, 4, 5, 6, 7, 8, 10, 11
_HEADINGS = (
    "TAC Code\n(a)",
    "Toxic Air Contaminant or Ozone Depleter\n(b)",
    "References\n(c)",
    "Subtotal Emissions (lb)\n(d)",
    "Sum of Subtotals (lb)\n(e)",
    "Recycling Credit (lb)\n(f)",
    "Net Emissions (lb)\n(g)",
    "Fee Rate ($/lb)\n(h)",
    "Fee Due ($)\n(i)",
    "Threshold (lb)",
    "Reached (1 = yes)",
    "Potency-Weighted Pounds",
)


def write_form_tacs(report: Report) -> None:
    schedule, bill = report.schedule, report.filing.bill
    count = len(_HEADINGS) - (schedule.settings[POTENCY_FEE].value == 0)
    widths = (7, 40, 22, 14, 14, 12, 14, 14, 15, 14, 14, 14)[:count]
    page = report.start("Form TACS", "Toxic Air Contaminants and Ozone Depleters Fee Summary", *widths, priced=True)
    page.heading_row(FIRST_ROW, _HEADINGS[:count], freeze=False)  # they would stand over the device table too
    totals, lines = {total.tac_code: total for total in report.filing.toxics}, by_code(report)
    top = row = FIRST_ROW + 1
    for code, fee in schedule.toxics.items():
        if code in totals:
            _write_line(report, page, row, fee, totals[code], lines.get(code, []))
        else:  # the form's printed line, with nothing on it
            page.row(row, (code, fee.name, *[None] * (count - 2)), ("cell center", *["cell"] * count))
            page.put(row, _RATE, fee.rate.value, "cell rate note")
        row += 1

    extras: list[tuple[str, Formula]] = []
    if (base := schedule.settings[BASE_FEE]).value != 0:
        reached = block(_REACHED, top, row - 1)
        charge = f"ROUND({base.token},2)" if base.known else f'"{report.unknown}"'
        formula = f'IF(SUM({reached})>0,{charge},IF(COUNTA({reached})>COUNT({reached}),"{report.unknown}",0))'
        extras.append(
            ("Base fee, once any toxic reaches its threshold", report.live(formula, bill.base_fee, report.unknown))
        )
    if (each := schedule.settings[DEVICE_FEE]).value != 0 and report.filing.devices:
        devices = _write_devices(report, page, row + len(extras) + 3)
        charge = f"ROUND({devices}*{each.token},2)" if each.known else f'"{report.unknown}"'
        formula = if_number(devices, f"IF({devices}=0,0,{charge})")
        extras.append(
            ("Device fee, for the sources counted below", report.live(formula, bill.device_fee, report.unknown))
        )
    total = report.live(
        total_of(block(_FEE, top, row + len(extras) - 1), report.unknown), bill.toxics_fee, report.unknown
    )
    for label, amount in (*extras, ("Total fee due, carried to Form S, line 2", total)):
        page.span(row, 0, _FEE - 1, label, "total")
        page.put(row, _FEE, amount, "total money")
        row += 1
    report.cells["toxics_fee",] = page.ref(row - 1, _FEE)
    if len(report.filing.devices) < 10:
        page.raw.fit_to_pages(1, 1)


def _write_line(report: Report, page: Page, row: int, fee: ToxicFee, total: ToxicTotal, lines: list[Line]) -> None:
    at = [address(row, column) for column in range(len(_HEADINGS))]
    may_be_unknown = any(math.isnan(line.controlled_factor) for line in lines)
    gross, credit = gross_and_credit(report, total, "tac_code", at[_CODE], may_be_unknown)
    net, by_potency = net_pounds(at[_GROSS], at[_CREDIT]), report.schedule.settings[POTENCY_FEE]

    def live(formula: str, value: float) -> Formula:
        text = NOT_ESTIMATED if math.isnan(total.net) else NO_RATE
        return report.live(if_number(at[_GROSS], formula) if may_be_unknown else formula, value, text)

    charge, needs = f"{at[_WHOLE]}*{at[_RATE]}", [fee.threshold, fee.rate]
    weighted: list[Content] = []
    if by_potency.value != 0:
        charge, needs = f"{charge}+{at[_WEIGHTED]}*{by_potency.token}", [*needs, fee.potency, by_potency]
        formula = unless_zero(at[_REACHED], f"ROUND({net}*{fee.potency.token},0)", [fee.threshold, fee.potency])
        weighted = [live(formula, total.weighted_pounds)]
    cells = (
        *(total.tac_code, fee.name, references(lines), gross, report.live(at[_SUBTOTAL], total.gross), credit),
        live(f"ROUND({net},0)", total.whole_pounds),
        live(unless_zero(at[_REACHED], fee.rate.token, needs[:2]), total.rate),
        live(unless_zero(at[_REACHED], f"ROUND({charge},2)", needs), total.fee),
        report.live(fee.threshold.token, fee.threshold.value) if fee.threshold.known else "not on file",
        live(fee_formulas.reaches(net, fee.threshold), total.reached),
        *weighted,
    )
    pounds = f"cell {fine(total.gross)}"
    styles = (
        "cell center",
        "cell",
        "cell wrap",
        pounds,
        pounds,
        "cell two",
        "cell whole",
        "cell rate",
        "cell money",
    )
    page.row(row, cells, (*styles, "cell number", "cell whole", "cell whole"))
    if any(line.cas == AMMONIA_CAS for line in lines):
        pounds_net = net_pounds(page.ref(row, _GROSS), page.ref(row, _CREDIT))
        report.cells["ammonia_lb",] = if_number(page.ref(row, _GROSS), pounds_net)


def _write_devices(report: Report, page: Page, row: int) -> str:
    """Which source rows reach a threshold alone. Returns the cell that counts them."""
    page.row(
        row, ("TAC Code", "Sources tested for the device fee", "Input cell", "Pounds", "Reached", "Counts"), "head"
    )
    places = {(line.sheet, line.position): line.input_cell for line in report.filing.lines}
    top = row = row + 1
    for source, group in groupby(report.filing.devices, lambda device: (device.sheet, device.position)):
        devices, first = list(group), row
        for device in devices:
            fee, cells = report.schedule.toxics[device.tac_code], report.cells[("device", *source, device.tac_code)]
            total = f'IF(COUNTA({cells})>COUNT({cells}),"{NOT_ESTIMATED}",ROUND(SUM({cells}),{NET_DECIMALS}))'
            reached = if_number(address(row, 3), fee_formulas.reaches(address(row, 3), fee.threshold))
            text = NOT_ESTIMATED if math.isnan(device.pounds) else NO_RATE
            figures = (report.live(total, device.pounds), report.live(reached, device.reached, text), None)
            styles = ("cell center", "cell", "cell wrap", f"cell {fine(device.pounds)}", "cell whole", "cell")
            page.row(row, (device.tac_code, fee.name, places[source], *figures), styles)
            row += 1
        tests, hits = block(4, first, row - 1), sum(device.reached for device in devices)
        counts = f'IF(COUNTA({tests})>COUNT({tests}),"{report.unknown}",MIN(1,SUM({tests})))'
        page.put(
            first, 5, report.live(counts, hits if math.isnan(hits) else min(hits, 1), report.unknown), "cell whole"
        )
    page.span(row, 0, 4, "Devices", "total")
    count = report.live(
        total_of(block(5, top, row - 1), report.unknown), report.filing.bill.devices, report.unknown
    )
    page.put(row, 5, count, "total whole")
    return address(row, 5)
