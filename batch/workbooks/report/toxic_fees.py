"""Form TACS: the toxics that bear a fee, and the three-part fee where the period has one."""

from itertools import groupby
from typing import NamedTuple

from batch.excel.addresses import address, block
from batch.excel.book import Page
from batch.excel.cells import Cell, cell_at
from batch.excel.formulas import Term, column, sum_of, sum_where
from batch.excel.styles import fine
from batch.factors.layout import BASE_FEE, DEVICE_FEE, POTENCY_FEE
from batch.factors.model import ToxicFee
from batch.forms import rules
from batch.forms.model import Line, ToxicTotal
from batch.layout.common import AMMONIA_CAS
from batch.layout.forms import STANDING_ALONE, TOXIC_CREDITS
from batch.layout.statuses import NOT_ESTIMATED
from batch.workbooks.report.context import FIRST_ROW, ZERO, Report
from batch.workbooks.report.toxic_forms import by_code, listed_sum, references

_CODE, _SUBTOTAL, _GROSS, _CREDIT, _WHOLE, _RATE, _FEE, _THRESHOLD, _REACHED, _WEIGHTED = 0, *range(3, 12)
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


class ToxicFees(NamedTuple):
    """What Form S takes from Form TACS."""

    total: Cell
    ammonia: Term | None  # net pounds


class _Priced(NamedTuple):
    """A line that has emissions."""

    gross: Cell
    credit: Cell
    reached: Cell
    fee: Cell


def write_form_tacs(report: Report) -> ToxicFees:
    schedule, bill = report.schedule, report.filing.bill
    count = len(_HEADINGS) - schedule.settings[POTENCY_FEE].is_zero
    widths = (7, 40, 22, 14, 14, 12, 14, 14, 15, 14, 14, 14)[:count]
    page = report.start("Form TACS", "Toxic Air Contaminants and Ozone Depleters Fee Summary", *widths, priced=True)
    page.heading_row(FIRST_ROW, _HEADINGS[:count], freeze=False)  # they would stand over the device table too
    totals, lines = {total.tac_code: total for total in report.filing.toxics}, by_code(report)
    top = row = FIRST_ROW + 1
    priced: list[_Priced] = []
    ammonia = None
    for code, fee in schedule.toxics.items():
        if code in totals:
            priced.append(_write_line(report, page, row, fee, totals[code], lines.get(code, [])))
            if any(line.cas == AMMONIA_CAS for line in lines.get(code, [])):
                ammonia = rules.net_toxic_pounds(priced[-1].gross.away, priced[-1].credit.away)
        else:  # the form's printed line, with nothing on it
            page.row(row, (code, fee.name), ("cell center", "cell"))
            page.blank(row, 2, count - 1, "cell")
            page.put(row, _RATE, fee.rate.value, "cell rate note")
        row += 1
    fees = [line.fee for line in priced]

    def foot(label: str, term: Term, value: float) -> None:
        nonlocal row
        page.span(row, 0, _FEE - 1, label, "total")
        fees.append(report.put(page, row, _FEE, term, value, "total money"))
        row += 1

    if not (base := schedule.settings[BASE_FEE]).is_zero:
        tests = block(_REACHED, top, row - 1)
        reached = sum_of(tests, (line.reached.here for line in priced), report.unknown)
        charge = rules.base_fee(sum_of(tests, (), ""), reached, base, report.unknown)
        foot("Base fee, once any toxic reaches its threshold", charge, bill.base_fee)
    if not (each := schedule.settings[DEVICE_FEE]).is_zero and report.filing.devices:
        charge = rules.device_fee(_write_devices(report, page, row + 3).here, each.term.or_says(report.unknown))
        foot("Device fee, for the devices counted below", charge, bill.device_fee)
    total = rules.cents(sum_of(block(_FEE, top, row - 1), (fee.here for fee in fees), report.unknown))
    foot("Total fee due, carried to Form S, line 2", total, bill.toxics_fee)
    if len(report.filing.devices) < 10:
        page.raw.fit_to_pages(1, 1)
    return ToxicFees(fees[-1], ammonia)


def _write_line(
    report: Report, page: Page, row: int, fee: ToxicFee, total: ToxicTotal, lines: list[Line]
) -> _Priced:
    by_potency, pounds = report.schedule.settings[POTENCY_FEE], f"cell {fine(total.gross)}"
    page.row(row, (total.tac_code, fee.name, references(lines)), ("cell center", "cell", "cell wrap"))
    emitted, claimed = (
        listed_sum(report, form, total, address(row, _CODE)) for form in (STANDING_ALONE, TOXIC_CREDITS)
    )
    subtotal = report.put(page, row, _SUBTOTAL, ZERO if emitted is None else emitted, total.gross, pounds)
    gross = report.put(page, row, _GROSS, subtotal.here, total.gross, pounds)
    credit = cell_at(page, row, _CREDIT, ZERO if claimed is None else claimed, total.credit)
    page.put(row, _CREDIT, None if claimed is None else report.show(credit), "cell two")

    net = rules.net_toxic_pounds(gross.here, credit.here)
    reached = cell_at(page, row, _REACHED, rules.reaches(net, fee), total.reached)
    weighing = rules.if_reached(reached.here, rules.weighted_pounds(net, fee))
    weighted = cell_at(page, row, _WEIGHTED, weighing, total.weighted_pounds)
    whole = report.put(page, row, _WHOLE, rules.whole_pounds(net), total.whole_pounds, "cell whole")
    rate = report.put(page, row, _RATE, rules.if_reached(reached.here, fee.rate.term), total.rate, "cell rate")
    charge = rules.if_reached(reached.here, rules.toxic_charge(whole.here, rate.here, weighted.here, by_potency))
    due = report.put(page, row, _FEE, charge, total.fee, "cell money")

    threshold = report.live(fee.threshold.term, fee.threshold.value) if fee.threshold.known else "not on file"
    page.row(row, (threshold, report.show(reached)), ("cell number", "cell whole"), _THRESHOLD)
    if not by_potency.is_zero:
        page.put(row, _WEIGHTED, report.show(weighted), "cell whole")
    return _Priced(gross, credit, reached, due)


def _write_devices(report: Report, page: Page, row: int) -> Cell:
    """Which devices reach a threshold alone. Returns the cell that counts them."""
    page.row(row, ("TAC Code", "Tested for the device fee", "Device", "Pounds", "Reached", "Counts"), "head")
    listing = report.listings[STANDING_ALONE]
    listed: dict[tuple[str, int], list[Term]] = {}
    for line, place in listing.lines:
        listed.setdefault((line.device_name, line.tac_code), []).append(place.away)
    top = row = row + 1
    counted = []
    for name, group in groupby(report.filing.devices, lambda device: device.device_name):
        first, tests = row, []
        for device in group:
            fee = report.schedule.toxics[device.tac_code]
            page.row(row, (device.tac_code, fee.name, name), ("cell center", "cell", "cell wrap"))
            matches = {listing.codes: address(row, _CODE), listing.devices: address(row, 2)}
            total = rules.toxic_subtotal(
                sum_where(listing.pounds, matches, listed[name, device.tac_code], NOT_ESTIMATED)
            )
            pounds = report.put(page, row, 3, total, device.pounds, f"cell {fine(device.pounds)}")
            tests.append(report.put(page, row, 4, rules.reaches(pounds.here, fee), device.reached, "cell whole"))
            page.put(row, 5, None, "cell")
            row += 1
        counts = rules.counts_as_device(sum_of(block(4, first, row - 1), (t.here for t in tests), report.unknown))
        value = float(rules.counts_as_device(column(sum(test.value for test in tests))).values)
        counted.append(report.put(page, first, 5, counts, value, "cell whole").here)
    page.span(row, 0, 4, "Devices", "total")
    devices = sum_of(block(5, top, row - 1), counted, report.unknown)
    return report.put(page, row, 5, devices, report.filing.bill.devices, "total whole")
