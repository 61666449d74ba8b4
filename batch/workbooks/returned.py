"""A rejected submission's workbook, marked up to send back. If that would lose anything, the original goes."""

import contextlib
import html
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import ParseError

from batch.excel.addresses import address
from batch.excel.book import Book, line_count
from batch.excel.quick import escaped
from batch.excel.styles import ERROR_FILL, NAVY, RULE
from batch.factors.model import Catalog
from batch.intake.cells import Value
from batch.intake.files import load_again
from batch.intake.formats.grid import shown
from batch.intake.formats.opening import Format, identify, open_grids
from batch.intake.formats.package import MAIN
from batch.intake.formats.unlocking import unlocked
from batch.intake.records import Row, Submission
from batch.layout import PROBLEMS_SHEET, PROBLEMS_TITLE, SHEETS
from batch.layout.facility import FACILITY
from batch.layout.model import Sheet
from batch.problems import Error, Fault, Problem, Warn
from batch.workbooks.markup import CannotMark, Mark, Markup
from batch.workbooks.template import Filling, Template, answer, substance_names

ORIGINAL_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_MOST_LISTED = 500
_MOST_MARKED_BYTES = 200_000_000  # of a workbook's XML, times the cells to mark in it
_WARNING_FILL = "#FFE0B2"
_WIDTHS = (12, 20, 12, 84)
# After one of these, a copy made from the cells that were read would lack some that were not.
_LOSES_CELLS = (Error.MISSING_COLUMN, Error.MISSPELT_HEADING, Error.RAGGED_ROW, Error.NO_FACILITY)
_UNOPENED = {
    Error.PASSWORD,
    Error.DAMAGED,
    Error.OVER_LIMIT,
    Error.WORKER_FAILED,
    Error.UNRELATED,
    Error.NEWER_FORMAT,
    Error.UNREADABLE,
}

_MARKED = "Click a cell's address to go to it. Correct the red cells, save this file and send it back as it is."
_COPIED = "Your answers were copied into this fresh template. " + _MARKED
_ALONE = "Your file could not be marked up, so this is the list alone. Correct your own copy and send that back."
_BESIDE = "Your own file comes back untouched beside this list. Correct these cells in that file, and send it back."


class Returned(NamedTuple):
    workbook: bytes
    original: bytes = b""
    suffix: str = ""  # of the original

    def files(self, name: str) -> dict[str, bytes]:
        """`name` is the workbook's."""
        return {name: self.workbook} | ({original_name(name, self.suffix): self.original} if self.original else {})


def original_name(name: str, suffix: str) -> str:
    return f"{name.removesuffix('.xlsx')}_original{suffix}"


def returned(submission: Submission, catalog: Catalog) -> Returned:
    """The facility's own workbook if possible. A file of many facilities is never sent to one of them."""
    is_own = not submission.shares_file and _UNOPENED.isdisjoint(problem.code for problem in submission.problems)
    data = (load_again(submission.origin) if is_own else None) or b""
    found = identify(data)
    if found in (Format.XLSX, Format.LOCKED):
        with contextlib.suppress(CannotMark, Fault, ParseError, ValueError, LookupError):
            plain = data if found is Format.XLSX else unlocked(data)
            return Returned(_mark_up(plain, submission, submission.problems, _MARKED))
        return Returned(_list_alone(submission, _BESIDE), data, ".xlsm" if b"vbaProject" in data else ".xlsx")
    if found in (Format.XLS, Format.ODS) and _holds_more_than_answers(data, found, submission):
        return Returned(_list_alone(submission, _BESIDE), data, f".{found.name.lower()}")
    return Returned(_fresh_template(submission, catalog) or _list_alone(submission, _ALONE))


def _holds_more_than_answers(data: bytes, found: Format, submission: Submission) -> bool:
    has_macros = "_VBA_PROJECT".encode("utf-16-le") in data or b"Basic/script-lc.xml" in data
    unread = any(problem.code is Warn.NOT_READ for problem in submission.problems)
    return has_macros or unread or any(grid.has_drawings or grid.formulas for grid in open_grids(data, found))


def _list_alone(submission: Submission, advice: str) -> bytes:
    book = Book(PROBLEMS_TITLE)
    book.page(PROBLEMS_SHEET).put(0, 0, PROBLEMS_TITLE)
    return _mark_up(book.close(), submission, submission.problems, advice)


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
    return _mark_up(template.data, submission, moved, _COPIED)


def _is_read(submission: Submission, problem: Problem) -> bool:
    rows = (row for rows in submission.tables.values() for row in rows)
    return any(row.sheet == problem.sheet and row.cell(key) == problem.cell for row in rows for key in row.typed)


def _mark_up(data: bytes, submission: Submission, problems: list[Problem], advice: str) -> bytes:
    markup = Markup(data)
    package = markup.package
    names = [sheet.name for sheet in package.sheets if sheet.part]
    earlier = ""
    if PROBLEMS_TITLE in markup[package.strings] or any(name.startswith(PROBLEMS_SHEET) for name in names):
        earlier = next(
            (g.name for g in open_grids(data, Format.XLSX) if g.rows.get(0, {}).get(0) == PROBLEMS_TITLE), ""
        )
    marks: dict[str, dict[str, Mark]] = {name: {} for name in names if name != earlier}
    size = sum(member.file_size for member in package.archive.infolist() if member.filename.endswith(".xml"))
    for problem in problems[
        : min(_MOST_LISTED, _MOST_MARKED_BYTES // size)
    ]:  # errors come first, so their colour stays
        if problem.cell and (cells := marks.get(problem.sheet)) is not None:
            color, text = cells.get(problem.cell, (ERROR_FILL if problem.is_error else _WARNING_FILL, ""))
            cells[problem.cell] = Mark(color, f"{text}\n{problem.message}".strip())
    for name, cells in marks.items():
        markup.mark(name, cells)
    who = " ".join(filter(None, (submission.facility_id, submission.name, submission.period)))
    intro = f"{who or 'This file'}: this report cannot be accepted yet, and has not been billed."
    markup.put_first(
        PROBLEMS_SHEET, _list_sheet(markup, (PROBLEMS_TITLE, intro, advice), problems, set(marks)), earlier
    )
    return markup.save()


def _list_sheet(markup: Markup, opening: tuple[str, ...], problems: list[Problem], sheets: set[str]) -> str:
    sides = (
        f'<{side} style="thin"><color rgb="FF{RULE[1:]}"/></{side}>' for side in ("left", "right", "top", "bottom")
    )
    ruled = markup.add_style("borders", "border", f"<border>{''.join(sides)}</border>")

    def style(font: str = "", color: str = "#000000", size: int = 11, fill: str = "", border: int = ruled) -> int:
        face = f'<font>{font}<sz val="{size}"/><color rgb="FF{color[1:]}"/><name val="Calibri"/></font>'
        ids = (
            f'fontId="{markup.add_style("fonts", "font", face)}" fillId="{markup.add_fill(fill) if fill else 0}" '
            f'borderId="{border}"'
        )
        applied = 'applyFont="1" applyFill="1" applyBorder="1" applyAlignment="1"'
        return markup.add_style(
            "cellXfs", "xf", f'<xf numFmtId="0" {ids} {applied}><alignment vertical="top" wrapText="1"/></xf>'
        )

    title, text, head = style("<b/>", NAVY, 16, border=0), style(border=0), style("<b/>", "#FFFFFF", fill=NAVY)
    plain, link, must, may = style(), style("<u/>", "#0563C1"), style(fill=ERROR_FILL), style(fill=_WARNING_FILL)
    rows: list[tuple[int, list[tuple[str, int]]]] = [(24, [(opening[0], title)])]
    rows += [(16 * line_count(line, sum(_WIDTHS)), [(line, text)]) for line in opening[1:]]
    rows += [
        (15, []),
        (18, [(heading, head) for heading in ("To do", "Sheet", "Cell", "What is wrong, and what to do")]),
    ]
    links = []
    for p in problems[:_MOST_LISTED]:
        if is_linked := p.cell and p.sheet in sheets:
            location = html.escape("'{}'!{}".format(p.sheet.replace("'", "''"), p.cell))
            links.append(f'<hyperlink ref="{address(len(rows), 2)}" location="{location}"/>')
        cells = [("Must fix", must) if p.is_error else ("Please check", may), (p.sheet, plain)]
        height = 15 * max(line_count(p.message, _WIDTHS[3]), line_count(p.sheet, _WIDTHS[1])) + 3
        rows.append((height, [*cells, (p.cell, link if is_linked else plain), (p.message, plain)]))
    if len(problems) > _MOST_LISTED:
        rows.append(
            (
                18,
                [
                    *[("", text)] * 3,
                    (f"Only the first {_MOST_LISTED} of {len(problems):,} problems are listed.", text),
                ],
            )
        )
    data = "".join(
        f'<row r="{r + 1}" ht="{min(height, 400)}" customHeight="1">'
        + "".join(
            f'<c r="{address(r, c)}" s="{look}"'
            + (f' t="inlineStr"><is><t>{escaped(words)}</t></is></c>' if words else "/>")
            for c, (words, look) in enumerate(cells)
        )
        + "</row>"
        for r, (height, cells) in enumerate(rows)
    )
    columns = "".join(
        f'<col min="{n}" max="{n}" width="{width}" customWidth="1"/>' for n, width in enumerate(_WIDTHS, 1)
    )
    merges = "".join(f'<mergeCell ref="A{n}:D{n}"/>' for n in range(1, len(opening) + 1))
    return (
        f'<worksheet xmlns="{MAIN}"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><sheetViews>'
        '<sheetView showGridLines="0" tabSelected="1" workbookViewId="0">'
        '<pane ySplit="5" topLeftCell="A6" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"<cols>{columns}</cols><sheetData>{data}</sheetData><mergeCells>{merges}</mergeCells>"
        + f"<hyperlinks>{''.join(links)}</hyperlinks>" * bool(links)
        + '<pageSetup orientation="landscape" fitToHeight="0"/></worksheet>'
    )
