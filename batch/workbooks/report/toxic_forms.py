"""Form TAC, which lists every toxic by source, and Form TACSO, which sums those that bear no fee."""

import math
from collections.abc import Iterable

from batch.excel.addresses import address, block
from batch.excel.book import Content, Formula
from batch.excel.styles import fine
from batch.factors.layout import CONSTANTS
from batch.factors.model import Figure, Key
from batch.forms.model import NET_DECIMALS, Line, SpeciesTotal, ToxicTotal
from batch.layout.forms import TOXIC_CREDITS
from batch.workbooks.fee_formulas import NOT_ESTIMATED, if_number
from batch.workbooks.report.context import FIRST_ROW, Report
from batch.workbooks.report.source_forms import escaping, factor_origin, pounds_formula

_BELOW, _ABOVE = "At or below half", "Above half"


def emitting(report: Report) -> list[Line]:
    return [line for line in report.filing.lines if line.tac_code and line.form != TOXIC_CREDITS]


def write_form_tac(report: Report) -> None:
    widths = (5, 10.5, 6, 10.5, 26, 12, 14, 12, 11, 14, 8, 44)
    page = report.start("Form TAC", "Toxic Air Contaminants and Ozone Depleters by Reference", *widths)
    headings = (
        "Row",
        "Reference\n(a)",
        "TAC Code\n(b)",
        "CAS Number\n(c)",
        "Substance",
        "Usage\n(d)",
        "Unit Code\n(e)",
    )
    more = (
        "Emission Factor\n(f)",
        "Overall Control\n(g)",
        "Gross Emissions (lb)\n(h)",
        "Waste Credit\n(i)",
        "Factor from",
    )
    page.heading_row(FIRST_ROW, (*headings, *more))
    credited = {line.cas for line in report.filing.lines if line.form == TOXIC_CREDITS}
    lines = emitting(report)
    for row, line in enumerate(lines, FIRST_ROW + 1):
        usage = address(row, 5)
        product = pounds_formula(line, usage, f"{usage}*({address(row, 7)}*{escaping(address(row, 8))})")
        cells = (
            *(row - FIRST_ROW, line.reference, line.tac_code, line.cas, line.pollutant),
            report.live(report.cells.get(("throughput", line.reference), line.throughput_formula), line.throughput),
            report.unit_label(line.unit),
            report.twin(line.factor_formula, line.factor),
            report.twin(line.control_formula, line.control),
            report.live(product, line.pounds),
            "Y" if line.cas in credited else "N",
            factor_origin(report, line),
        )
        styles = (
            "cell center",
            "cell",
            "cell center",
            "cell",
            "cell wrap",
            f"cell {fine(line.throughput)}",
            "cell center wrap",
        )
        page.row(
            row,
            cells,
            (*styles, "cell number", "cell number", f"cell {fine(line.pounds)}", "cell center", "cell note wrap"),
        )
        key = ("device", line.sheet, line.position, line.tac_code)
        report.cells[key] = ",".join(filter(None, (report.cells.get(key), page.ref(row, 9))))
    if not lines:
        page.put(FIRST_ROW + 1, 0, "No toxics were reported.", "note")
    for name, column in (("tac_code", 2), ("cas", 3), ("pounds", 9)):
        report.cells["TAC", name] = page.prefix + block(
            column, FIRST_ROW + 1, FIRST_ROW + max(len(lines), 1), fixed=True
        )


def references(lines: Iterable[Line]) -> str:
    found = list(dict.fromkeys(line.reference for line in lines))
    return ", ".join(found[:8]) + (f" and {len(found) - 8} more" if len(found) > 8 else "")


def gross_and_credit(
    report: Report, total: ToxicTotal | SpeciesTotal, by: str, match: str, may_be_unknown: bool
) -> tuple[Formula, Formula | None]:
    """The sums of Forms TAC and WT over the rows whose column `by` equals the cell `match`."""
    keys, pounds = report.cells["TAC", by], report.cells["TAC", "pounds"]
    gross = f"SUMIF({keys},{match},{pounds})"
    if may_be_unknown:
        gross = f'IF(COUNTIFS({keys},{match},{pounds},"{NOT_ESTIMATED}")>0,"{NOT_ESTIMATED}",{gross})'
    credit = None
    if any(line.form == TOXIC_CREDITS and line.tac_code == total.tac_code for line in report.filing.lines):
        formula = f"SUMIF({report.cells[TOXIC_CREDITS, by]},{match},{report.cells[TOXIC_CREDITS, 'pounds']})"
        credit = report.live(formula, total.credit)
    return report.live(gross, total.gross), credit


def net_pounds(gross: str, credit: str) -> str:
    return f"MAX(0,ROUND({gross}-{credit},{NET_DECIMALS}))"


def by_code(report: Report) -> dict[int, list[Line]]:
    found: dict[int, list[Line]] = {}
    for line in emitting(report):
        found.setdefault(line.tac_code, []).append(line)
    return found


def write_form_tacso(report: Report) -> None:
    page = report.start("Form TACSO", "Other Toxic Air Contaminants", 7, 11, 40, 24, 15, 13, 15, 12, 18)
    headings = (
        "TAC Code",
        "CAS Number",
        "Toxic Air Contaminant",
        "References",
        "Gross Emissions (lb)",
        "Recycling Credit (lb)",
    )
    page.heading_row(
        FIRST_ROW, (*headings, "Net Emissions (lb)", "Degree of Accuracy (lb)", "Against Degree of Accuracy")
    )
    lines, row = by_code(report), FIRST_ROW
    for total in report.filing.toxics:
        if total.tac_code in report.schedule.toxics:
            continue
        family = [s for s in report.catalog.substances.values() if s.tac_code == total.tac_code]
        whole = family[0] if len(family) == 1 else next((s for s in family if s.family_total), None)
        row += 1
        names = (
            total.tac_code,
            family[0].cas if len(family) == 1 else None,
            family[0].family + ", total" * (len(family) > 1),
        )
        _other_toxic(report, row, names, total, lines.get(total.tac_code, []), whole.accuracy if whole else None)
        for species in report.filing.species:
            if species.tac_code == total.tac_code and len(family) > 1:
                row += 1
                substance = report.catalog.substances[species.cas]
                own = [line for line in lines.get(total.tac_code, []) if line.cas == species.cas]
                _other_toxic(report, row, (None, species.cas, substance.name), species, own, substance.accuracy)
    page.across(
        row + 2, "These bear no fee. One at or below half its degree of accuracy need not be reported.", "note"
    )


def _other_toxic(
    report: Report,
    row: int,
    names: tuple[Content, ...],
    total: ToxicTotal | SpeciesTotal,
    lines: list[Line],
    accuracy: Figure | None,
) -> None:
    page = report.pages["Form TACSO"]
    is_species = isinstance(total, SpeciesTotal)
    unknown = any(math.isnan(line.controlled_factor) for line in lines)
    gross, credit = gross_and_credit(
        report, total, "cas" if is_species else "tac_code", address(row, is_species), unknown
    )
    net = report.live(if_number(address(row, 4), net_pounds(address(row, 4), address(row, 5))), total.net)
    level = report.catalog.rates.get(CONSTANTS.key, {}).get(Key("Reporting level", "", ""))
    marks: tuple[Content, Content] = (None, None)
    if accuracy and level:
        test = if_number(
            address(row, 6), f'IF({address(row, 6)}<={address(row, 7)}*{level.token},"{_BELOW}","{_ABOVE}")'
        )
        mark = (
            NOT_ESTIMATED
            if math.isnan(total.net)
            else _BELOW
            if total.net <= accuracy.value * level.value
            else _ABOVE
        )
        marks = report.live(accuracy.token, accuracy.value), report.live(test, mark)
    number = f"cell {fine(total.gross)}"
    styles = (
        "cell center",
        "cell",
        "cell wrap indent" if is_species else "cell wrap",
        "cell wrap",
        number,
        number,
        number,
    )
    page.row(row, (*names, references(lines), gross, credit, net, *marks), (*styles, "cell number", "cell center"))
