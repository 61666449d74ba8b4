"""A rejected submission's workbook, marked up to send back."""

import datetime as dt
import io
import re
import zipfile
from dataclasses import replace

from openpyxl import Workbook, load_workbook
from openpyxl.cell.cell import Cell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from batch.excel.book import line_count
from batch.excel.styles import ERROR_FILL, INPUT_FILL, NAVY, RULE
from batch.factors.model import Catalog
from batch.intake.cells import Value
from batch.intake.files import load_again
from batch.intake.formats.grid import shown
from batch.intake.formats.opening import Format, identify
from batch.intake.records import Row, Submission
from batch.layout import PROBLEMS_SHEET, PROBLEMS_TITLE, SHEETS
from batch.layout.facility import FACILITY
from batch.layout.model import Sheet
from batch.problems import Error, Problem
from batch.workbooks.template import Filling, Template, answer, substance_names

_AUTHOR = "aer-batch"
_MOST_LISTED = 500
_LARGEST_TO_MARK = 8_000_000  # unpacked bytes: openpyxl takes too long over more
_WARNING_FILL = "#FFE0B2"
_FIXED_TIME = dt.datetime(2000, 1, 1)
# After one of these, a copy made from the cells that were read would lack some that were not.
_LOSES_CELLS = (Error.MISSING_COLUMN, Error.MISSPELT_HEADING, Error.RAGGED_ROW, Error.NO_FACILITY)
_UNOPENED = {
    Error.PASSWORD,
    Error.DAMAGED,
    Error.OVER_LIMIT,
    Error.WORKER_FAILED,
    Error.UNRELATED,
    Error.NEWER_FORMAT,
}

_MARKED = "Click a cell's address to go to it. Correct the red cells, save this file and send it back as it is."
_COPIED = "Your answers were copied into this fresh template. " + _MARKED
_ALONE = "Your file could not be marked up, so this is the list alone. Correct your own copy and send that back."


def write_returned(submission: Submission, catalog: Catalog) -> bytes:
    """The facility's own workbook if possible, else its answers in a fresh template, else the list alone."""
    for attempt in (_own_workbook, _fresh_template):
        try:
            if data := attempt(submission, catalog):
                return data
        except Exception:  # openpyxl fails on workbooks that other programs open, in ways that cannot be listed
            continue
    book = Workbook()
    book.remove(book.worksheets[0])
    return _mark_up(book, submission, submission.problems, _ALONE)


def _own_workbook(submission: Submission, catalog: Catalog) -> bytes | None:
    if submission.shares_file or any(problem.code in _UNOPENED for problem in submission.problems):
        return None
    data = load_again(submission.origin)
    if data is None or identify(data) is not Format.XLSX:
        return None
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        if sum(part.file_size for part in package.infolist() if part.filename.endswith(".xml")) > _LARGEST_TO_MARK:
            return None
    book = load_workbook(io.BytesIO(data), keep_links=False)
    if not book.worksheets or any(sheet.max_row * sheet.max_column > _LARGEST_TO_MARK for sheet in book.worksheets):
        return None
    if any(sheet["A1"].value == PROBLEMS_TITLE for sheet in book.worksheets):
        _clear_old_marks(book)
    return _mark_up(book, submission, submission.problems, _MARKED)


def _as_typed(sheet: Sheet, row: Row) -> dict[str, Value]:
    """Sound cells as they were understood, and faulty ones as they were typed."""
    faulty = {
        key: raw if isinstance(raw, float) else shown(raw) for key, raw in row.typed.items() if key in row.bad
    }
    sound = {key: answer(sheet[key], value) for key, value in row.values.items() if key in sheet.by_key}
    return sound | {key: value for key, value in faulty.items() if key in sheet.by_key}


def _fresh_template(submission: Submission, catalog: Catalog) -> bytes | None:
    """Only this facility's cells are copied, so nothing of another's can travel with them."""
    problems = submission.problems
    if not submission.facility.typed or any(p.code in _LOSES_CELLS for p in problems):
        return None
    if any(
        p.code is Error.MERGED_QUANTITY or (p.code is Error.GIVEN_TWICE and not _is_read(submission, p))
        for p in problems
    ):
        return None
    filling = Filling(
        {"period": submission.period, **_as_typed(FACILITY, submission.facility)},
        {key: [_as_typed(SHEETS[key], row) for row in rows] for key, rows in submission.tables.items()},
    )
    template = Template(filling.fits_a_farm, substance_names(catalog), filling)
    moves: dict[tuple[str, str], tuple[str, str]] = {}
    for key, rows in {FACILITY.key: [submission.facility], **submission.tables}.items():
        for position, row in enumerate(rows):
            for name in row.columns:
                if cell := template.cells.get((key, position, name)):
                    moves.setdefault((row.sheet, row.cell(name)), (SHEETS[key].name, cell))
    moved = [
        replace(p, sheet=to[0], cell=to[1]) for p in problems for to in [moves.get((p.sheet, p.cell), ("", ""))]
    ]
    return _mark_up(load_workbook(io.BytesIO(template.data)), submission, moved, _COPIED)


def _is_read(submission: Submission, problem: Problem) -> bool:
    rows = (row for rows in submission.tables.values() for row in rows)
    return any(row.sheet == problem.sheet and row.cell(key) == problem.cell for row in rows for key in row.typed)


def _fill(color: str) -> PatternFill:
    return PatternFill("solid", fgColor=color.lstrip("#"))


def _clear_old_marks(book: Workbook) -> None:
    """A copy that comes back wrong a second time shows only what is wrong now."""
    for sheet in list(book.worksheets):
        if sheet["A1"].value == PROBLEMS_TITLE:
            book.remove(sheet)
            continue
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            if isinstance(cell, Cell) and cell.comment and cell.comment.text.startswith(f"{_AUTHOR}:"):
                theirs = cell.comment.text.partition("\n\nYour note: ")[2]
                cell.comment, cell.fill = Comment(theirs, "") if theirs else None, _fill(INPUT_FILL)


def _put(sheet: Worksheet, row: int, column: int, text: str, font: Font | None = None) -> Cell:
    cell = sheet.cell(row, column, text)
    cell.data_type = "s"  # openpyxl would take a leading = for a formula
    cell.alignment = Alignment(wrap_text=True, vertical="top")
    if font:
        cell.font = font
    return cell


def _mark_up(book: Workbook, submission: Submission, problems: list[Problem], advice: str) -> bytes:
    page: Worksheet = book.create_sheet(PROBLEMS_SHEET, 0)
    for letter, width in zip("ABCD", (12, 20, 12, 84), strict=True):
        page.column_dimensions[letter].width = width
    who = " ".join(filter(None, (submission.facility_id, submission.name, submission.period)))
    intro = f"{who or 'This file'}: the report cannot be accepted yet, and nothing has been billed."
    for row, text in enumerate((PROBLEMS_TITLE, intro, advice), 1):
        page.merge_cells(start_row=row, start_column=1, end_row=row, end_column=4)
        _put(page, row, 1, text, Font(name="Calibri", size=16, bold=True, color=NAVY[1:]) if row == 1 else None)
        page.row_dimensions[row].height = 24 if row == 1 else 16 * line_count(text, 128)
    for column, heading in enumerate(("To do", "Sheet", "Cell", "What is wrong, and what to do"), 1):
        _put(page, 5, column, heading, Font(name="Calibri", bold=True, color="FFFFFF")).fill = _fill(NAVY)

    side = Side(style="thin", color=RULE[1:])
    for row, problem in enumerate(problems[:_MOST_LISTED], 6):
        texts = ("Must fix" if problem.is_error else "Please check", problem.sheet, problem.cell, problem.message)
        cells = [_put(page, row, column, text) for column, text in enumerate(texts, 1)]
        page.row_dimensions[row].height = (
            15 * max(line_count(problem.message, 84), line_count(problem.sheet, 20)) + 3
        )
        for cell in cells:
            cell.border = Border(side, side, side, side)
        cells[0].fill = _fill(ERROR_FILL if problem.is_error else _WARNING_FILL)
        if problem.cell and problem.sheet in book.sheetnames:
            location = "'{}'!{}".format(problem.sheet.replace("'", "''"), problem.cell)
            cells[2].hyperlink = Hyperlink(ref=cells[2].coordinate, location=location)
            cells[2].font = Font(name="Calibri", color="0563C1", underline="single")
            _highlight(book[problem.sheet], problem)
    if len(problems) > _MOST_LISTED:
        _put(page, _MOST_LISTED + 6, 4, f"Only the first {_MOST_LISTED} of {len(problems):,} problems are listed.")

    page.freeze_panes, page.print_title_rows = "A6", "5:5"
    page.sheet_view.showGridLines = False
    page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
    page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    for sheet in book.worksheets:
        sheet.sheet_view.tabSelected = sheet is page
    book.active = 0
    return _save(book)


def _highlight(sheet: Worksheet, problem: Problem) -> None:
    cell = sheet[problem.cell]
    if not isinstance(cell, Cell):  # inside a merged block, whose first cell is marked by its own problem
        return
    earlier = cell.comment.text if cell.comment else ""
    if earlier.startswith(f"{_AUTHOR}:"):
        text = earlier.replace(f"{_AUTHOR}:", f"{_AUTHOR}: {problem.message}\n", 1)
    else:
        text = f"{_AUTHOR}: {problem.message}" + (f"\n\nYour note: {earlier}" if earlier else "")
        cell.fill = _fill(ERROR_FILL if problem.is_error else _WARNING_FILL)  # errors come first, so theirs stays
    cell.comment = Comment(text, _AUTHOR, height=160, width=340)
    if problem.is_error:
        sheet.sheet_state = "visible"
        sheet.row_dimensions[cell.row].hidden = False


def _save(book: Workbook) -> bytes:
    """Without the time of saving, so that the same input gives the same bytes."""
    saved, fixed = io.BytesIO(), io.BytesIO()
    book.properties.created = _FIXED_TIME
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(fixed, "w") as target:
        for name in source.namelist():
            data = source.read(name)
            if name == "docProps/core.xml":
                data = re.sub(
                    rb"(<dcterms:modified[^>]*>)[^<]*", rb"\g<1>%bZ" % _FIXED_TIME.isoformat().encode(), data
                )
            target.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, compresslevel=1)
    return fixed.getvalue()
