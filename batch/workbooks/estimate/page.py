"""What the farmer sees: Your Estimate, Monthly Counts, and the cells that turn red."""

import calendar
from collections.abc import Mapping

from batch.excel.addresses import address, block, letters
from batch.excel.book import Book, Formula, Page
from batch.excel.styles import GREEN
from batch.intake.formats.package import Package, zipped
from batch.layout import ESTIMATE_SHEET, FIGURES_SHEET, MONTHS_SHEET, UNREAD_TITLES, WORKINGS_SHEET
from batch.layout.facility import FACILITY
from batch.layout.farm import ANIMALS
from batch.workbooks.estimate.answers import LAST, Shape
from batch.workbooks.estimate.sums import FEES, MONTHS_AVERAGE, MONTHS_TOP, Estimate
from batch.workbooks.estimate.tariff import BURNT

NOT_READY, NOT_KNOWN = "not ready", "not known"
_LISTED = 8
_FAULTS = "Estimate_Faults"


def _live(text: str) -> Formula:
    """It has no saved result, which could only be a wrong one."""
    return Formula(text, "")


def write_months(page: Page) -> None:
    page.columns(16, *[9] * 12, 12, 10)
    page.put(0, 0, UNREAD_TITLES[MONTHS_SHEET], "title")
    page.across(
        1,
        "Only if it helps. Type each month's count, with 0 for a month with none. Leave out months before you "
        "opened or after you closed.",
    )
    page.across(
        2, "Then type each average on the Livestock sheet. The district reads that one, and not this.", "bold"
    )
    page.heading_row(MONTHS_TOP - 1, ("Kind", *calendar.month_abbr[1:], "Average", "Months"), freeze=False)
    rule = {"validate": "decimal", "criteria": ">=", "value": 0, "error_message": "Type a number, with no words."}
    page.raw.data_validation(MONTHS_TOP, 1, MONTHS_TOP + len(ANIMALS) - 1, 12, rule)
    for row, animal in enumerate(ANIMALS, MONTHS_TOP):
        months = f"{address(row, 1)}:{address(row, 12)}"
        page.row(row, (animal, *[None] * 12), ("cell", *["input number"] * 12))
        average = (
            f'IF(COUNTA({months})>COUNT({months}),"digits '
            f'only",IF(COUNT({months})=0,"",ROUND(AVERAGE({months}),1)))'
        )
        page.put(row, MONTHS_AVERAGE, _live(average), "total number")
        page.put(
            row, MONTHS_AVERAGE + 1, _live(f'IF(COUNT({months})=0,"",COUNT({months})&" of 12")'), "cell center"
        )


def write_estimate(book: Book, estimate: Estimate) -> None:
    page, answers, results = book.page(ESTIMATE_SHEET), estimate.answers, estimate.results
    page.columns(22, 18, 92)
    page.raw.set_tab_color(GREEN)
    page.raw.protect()  # with no password: only against a slip
    page.put(0, 0, UNREAD_TITLES[ESTIMATE_SHEET], "title")
    page.across(1, "If this page is empty, click Enable Editing at the top of Excel.", "note")
    count, stopped = f"MAX({answers.counts})", f"SUM({answers.stops})>0"
    verdict = (
        f'IF({count}=0,"Yes. Save this file, and email it back.","Not yet. "&{count}&" to look '
        f'at"&IF({count}>{_LISTED},", of which the first are:",":"))'
    )
    page.put(3, 0, "Ready to send?", "band subtitle")
    page.span(3, 1, 2, _live(verdict), "band")
    page.height(3, 24)
    page.highlight("A4:C4", '=LEFT($B$4,3)="Yes"', "good")
    page.highlight("A4:C4", '=LEFT($B$4,3)="Not"', "bad")
    for n in range(1, _LISTED + 1):
        place, fault = (
            _live(f'IF({count}<{n},"",INDEX({column},MATCH({n},{answers.counts},0)))')
            for column in (answers.places, answers.faults)
        )
        page.put(3 + n, 0, place, "bold")
        page.span(3 + n, 1, 2, fault)
    row = 4 + _LISTED

    def line(label: str, style: str, remark: str = "", formula: str = "") -> None:
        nonlocal row
        row += 1
        value = results[label]
        page.put(row, 0, label, "total" if "total" in style else "cell")
        page.put(
            row,
            1,
            _live(formula or f'IF({stopped},"{NOT_READY}",IF(ISNUMBER({value}),{value},"{NOT_KNOWN}"))'),
            style,
        )
        page.put(row, 2, _live(remark[1:]) if remark.startswith("=") else remark, "note indent left")

    page.row(row, ("Your emissions", None, None), "band")
    for name in BURNT:
        line(f"{name} tons", "cell two", {"VOC": "Organic gases", "PM": "Dust"}.get(name, "From burning fuel"))
    line("Ammonia pounds", "cell two")
    page.row(row := row + 2, ("Your fees", None, None), "band")
    for label in FEES[:-1]:
        line(label, "cell money", "For each facility or device, if the period has any" * (label == "Fixed fees"))
    total = address(row + 1, 1)
    why = (
        f'IF({total}="{NOT_READY}","Mend the list above first.",IF({total}="{NOT_KNOWN}","The fee is not known: a '
        'rate is not on file. Send your report anyway.",""))'
    )
    line(FEES[-1], "total money", f"={why}")
    line("Installments paid", "cell money")
    paying = "Pay this with your report. A late payment bears a surcharge."
    line("Balance", "total money", f'=IF(ISNUMBER({total}),IF({address(row + 1, 1)}>0,"{paying}",""),"")')
    due = results["Due date"]
    period = answers.workings.prefix + address(answers.facility["period"].row, 3)
    line("Due date", "cell date right", formula=f'IF({period}<>"","{NOT_READY}",IF({due}=0,"{NOT_KNOWN}",{due}))')
    page.across(row + 2, "This is an estimate. The district works out your bill from your answers alone.", "note")
    page.fit_one_page(row + 9)
    for name in (WORKINGS_SHEET, FIGURES_SHEET):
        book.page(name).raw.hide()


def redden(book: Book, pages: Mapping[str, Page], shape: Shape, estimate: Estimate) -> None:
    """A cell turns red while the list has a fault for it."""
    answers = estimate.answers
    book.raw.define_name(_FAULTS, f"={answers.faults}")
    for key, cell in shape.facility:
        if key in answers.facility and answers.facility[key].faults:
            pages[FACILITY.key].highlight(
                cell, f'=INDEX({_FAULTS},{answers.facility[key].row - answers.top + 1})<>""', "faulty"
            )
    for key, top, columns, rows in shape.tables:
        first = answers.tables[key][0]
        for column, name in enumerate(columns):
            down = f"(ROW({letters(column)}{top + 2})-ROW($A${top + 1})-1)*{len(columns)}"
            beside = column - (name == LAST)  # a doubt is shown on the quantity
            if first[name].faults:
                condition = f'=INDEX({_FAULTS},{first[name].row - answers.top + 1}+{down})<>""'
                pages[key].highlight(
                    block(beside, top + 1, top + rows), condition, "wait" if name == LAST else "faulty"
                )


def with_workings(data: bytes, estimate: Estimate) -> bytes:
    """Put the hidden sheets' cells into the workbook."""
    package = Package(data)
    parts = {name: package.read(part) for part, name in package.members.items()}
    for sheet in package.sheets:
        if rows := {WORKINGS_SHEET: estimate.workings, FIGURES_SHEET: estimate.figures}.get(sheet.name):
            xml = parts[package.members[sheet.part]].replace(b'<dimension ref="A1"/>', b"")
            parts[package.members[sheet.part]] = xml.replace(
                b"<sheetData/>", f"<sheetData>{rows}</sheetData>".encode()
            )
    return zipped(parts, level=6)
