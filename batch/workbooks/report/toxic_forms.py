"""Form TAC, which lists every toxic by source, and Form TACSO, which sums those that bear no fee."""

from collections.abc import Iterable

from batch.excel.addresses import address, block
from batch.excel.book import Content
from batch.excel.cells import cell_at
from batch.excel.formulas import Term, cell, column, literal, sum_where, when
from batch.excel.styles import fine
from batch.factors.layout import CONSTANTS
from batch.factors.model import Figure, Key
from batch.forms import rules
from batch.forms.model import Line, SpeciesTotal, ToxicTotal
from batch.layout import SHEETS
from batch.layout.forms import BURNING_FORMS, STANDING_ALONE, TOXIC_CREDITS
from batch.layout.statuses import NOT_ESTIMATED
from batch.workbooks.report.context import FIRST_ROW, ZERO, Listing, Report, twin
from batch.workbooks.report.source_forms import factor_origin

_CODE, _CAS, _POUNDS, _DEVICE = 2, 3, 9, 12  # columns of Form TAC
_BELOW, _ABOVE = "At or below half", "Above half"


def emitting(report: Report) -> list[Line]:
    return [line for line in report.filing.lines if line.tac_code and line.form != TOXIC_CREDITS]


def _may_be_credited(line: Line) -> bool:
    return SHEETS[line.sheet].earns_credit and line.form not in BURNING_FORMS


def write_form_tac(report: Report) -> None:
    by_device = bool(report.filing.devices)
    widths = (5, 10.5, 6, 10.5, 26, 12, 14, 12, 11, 14, 8, 44, *[15] * by_device)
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
    page.heading_row(FIRST_ROW, (*headings, *more, *["Device"] * by_device))
    credited = {line.tac_code for line in report.filing.lines if line.form == TOXIC_CREDITS}
    lines = emitting(report)
    listed = []
    for row, line in enumerate(lines, FIRST_ROW + 1):
        source = report.throughputs.get(line.reference)
        usage = cell_at(page, row, 5, source.away if source else cell(line.throughput_formula), line.throughput)
        factor = cell_at(page, row, 7, twin(line.factor_formula, line.factor), line.factor)
        control = cell_at(page, row, 8, twin(line.control_formula, line.control), line.control)
        product = rules.line_pounds(usage.here, rules.controlled_factor(factor.here, control.here), is_toxic=True)
        pounds = cell_at(page, row, _POUNDS, product, line.pounds)
        listed.append((line, pounds))
        cells = (
            *(row - FIRST_ROW, line.reference, line.tac_code, line.cas, line.pollutant),
            report.show(usage),
            report.unit_label(line.unit),
            *map(report.show, (factor, control, pounds)),
            "Y" if line.tac_code in credited and _may_be_credited(line) else "N",
            factor_origin(report, line),
            *[line.device_name] * by_device,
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
            (
                *styles,
                "cell number",
                "cell number",
                f"cell {fine(line.pounds)}",
                "cell center",
                "cell note wrap",
                "cell",
            ),
        )
    if not lines:
        page.put(FIRST_ROW + 1, 0, "No toxics were reported.", "note")
    bottom = FIRST_ROW + max(len(lines), 1)
    ranges = (page.prefix + block(at, FIRST_ROW + 1, bottom, fixed=True) for at in (_CODE, _CAS, _POUNDS, _DEVICE))
    report.listings[STANDING_ALONE] = Listing(listed, *ranges)


def references(lines: Iterable[Line]) -> str:
    found = list(dict.fromkeys(line.reference for line in lines))
    return ", ".join(found[:8]) + (f" and {len(found) - 8} more" if len(found) > 8 else "")


def listed_sum(report: Report, form: str, total: ToxicTotal | SpeciesTotal, match: str) -> Term | None:
    """The pounds on Form TAC or WT of the TAC code or CAS number in the cell `match`, if the form has any."""
    listing = report.listings.get(form)
    family = (
        [(line, pounds) for line, pounds in listing.lines if line.tac_code == total.tac_code] if listing else []
    )
    if not listing or not family:
        return None
    if isinstance(total, SpeciesTotal):
        cells = [pounds.away for line, pounds in family if line.cas == total.cas]
        return sum_where(listing.pounds, {listing.cas_numbers: match}, cells, NOT_ESTIMATED)
    return sum_where(listing.pounds, {listing.codes: match}, (pounds.away for _, pounds in family), NOT_ESTIMATED)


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
    match = address(row, 1 if is_species else 0)
    emitted, claimed = (listed_sum(report, form, total, match) for form in (STANDING_ALONE, TOXIC_CREDITS))
    gross = cell_at(page, row, 4, ZERO if emitted is None else emitted, total.gross)
    credit = cell_at(page, row, 5, ZERO if claimed is None else claimed, total.credit)
    net = cell_at(page, row, 6, rules.net_toxic_pounds(gross.here, credit.here), total.net)
    figures = (report.show(gross), None if claimed is None else report.show(credit), report.show(net))
    level = report.catalog.rates.get(CONSTANTS.key, {}).get(Key("Reporting level", "", ""))
    marks: tuple[Content, Content] = (None, None)
    if accuracy and level:
        test = when(rules.need_not_be_reported(net.here, accuracy, level), literal(_BELOW), literal(_ABOVE))
        below = float(rules.need_not_be_reported(column(total.net), accuracy, level).values)
        mark = {1.0: _BELOW, 0.0: _ABOVE}.get(below, NOT_ESTIMATED)
        marks = report.live(accuracy.term, accuracy.value), report.live(test, mark)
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
    page.row(row, (*names, references(lines), *figures, *marks), (*styles, "cell number", "cell center"))
