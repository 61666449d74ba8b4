"""One facility's completed report."""

from batch.excel.styles import RULE
from batch.factors.model import Catalog
from batch.layout.forms import CREDIT_FORMS, FORMS, STANDING_ALONE, TOXIC_CREDITS
from batch.workbooks.figure_sheet import FigureSheet
from batch.workbooks.report import credit_forms, details, fees_due, source_forms, toxic_fees, toxic_forms, trail
from batch.workbooks.report.context import FIRST_ROW, Filing, Report

_TRAIL = ("Workings", "Inputs", "Factors", "Checks")


def write_report(filing: Filing, catalog: Catalog) -> bytes:
    report = Report(filing, catalog)
    used = {line.form for line in filing.lines}
    sources = [form for form in FORMS.values() if form.name in used or form.credits in used]
    has_other_toxics = any(total.tac_code not in report.schedule.toxics for total in filing.toxics)

    for name in ("S", "X", "A", "C", "CU"):
        report.add_page(f"Form {name}")
    for form in sources:
        for name in (form.name, *{form.credits} & used):
            report.add_page(f"Form {name}", landscape=True)
    report.add_page("Form ES")
    for name in (STANDING_ALONE, *{TOXIC_CREDITS} & used, "TACS", *["TACSO"] * has_other_toxics):
        report.add_page(f"Form {name}", landscape=True)
    if sources:
        report.add_page("Workings", landscape=True)
    report.add_page("Inputs")
    report.figures = FigureSheet(report.add_page("Factors", landscape=True), catalog.figures, FIRST_ROW)
    report.add_page("Checks")

    # In the order that the figures flow, since each sheet refers to cells of those before it.
    trail.write_inputs(report)
    if sources:
        source_forms.write_workings(report)
    for name in CREDIT_FORMS:
        if name in used:
            credit_forms.write_credits(report, name)
    for form in sources:
        source_forms.write_source_form(report, form)
    source_forms.write_form_es(report)
    toxic_forms.write_form_tac(report)
    toxics = toxic_fees.write_form_tacs(report)
    if has_other_toxics:
        toxic_forms.write_form_tacso(report)
    fees_due.write_form_c(report, "C")
    fees_due.write_form_c(report, "CU")
    last_row = fees_due.write_form_s(report, toxics)
    details.write_form_x(report)
    # A form that adds nothing is hidden, and so is not printed: a summary of one form only repeats that form.
    adds = {"A": details.write_form_a(report), "ES": len(sources) > 1}
    adds |= {name: sum(form.column == column for form in sources) > 1 for name, column in (("C", "a"), ("CU", "b"))}
    hidden = sorted(name for name, needed in adds.items() if not needed)
    for name in hidden:
        report.pages[f"Form {name}"].raw.hide()
    for name in report.pages.keys() & _TRAIL:
        report.pages[name].raw.set_tab_color(RULE)
        report.pages[name].raw.set_footer("&LAudit trail: &A&RPage &P of &N")
    report.start("Factors", "Factors and Rates Used", priced=True)
    report.figures.write()
    fees_due.write_notes(report, last_row, trail.write_checks(report), hidden)
    report.book.keep_record()
    return report.book.close()
