"""Reading Excel 97-2003 files with xlrd, which also sees their formats, errors and hidden rows."""

import io

import xlrd
from xlrd.biffh import XLRDError
from xlrd.book import Book
from xlrd.sheet import Cell

from batch.intake import limits
from batch.intake.formats.faults import PASSWORD_MESSAGE
from batch.intake.formats.grid import Area, Broken, Grid, Percent, filled, is_percent_format
from batch.problems import Error, Fault


def read_xls(data: bytes) -> list[Grid]:
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except XLRDError as error:
        if "encrypted" in str(error):
            raise Fault(Error.PASSWORD, PASSWORD_MESSAGE) from error
        raise
    limits.check_cells(sum(sheet.row_len(r) for sheet in book.sheets() for r in range(sheet.nrows)))
    return [
        Grid(
            sheet.name,
            {r: row for r in range(sheet.nrows) if (row := filled(_value(book, cell) for cell in sheet.row(r)))},
            hidden=bool(sheet.visibility),
            hidden_rows={r for r, info in sheet.rowinfo_map.items() if info.hidden},
            merges=[Area(top, left, below - 1, beyond - 1) for top, below, left, beyond in sheet.merged_cells],
        )
        for sheet in book.sheets()
    ]


def _value(book: Book, cell: Cell) -> object:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Broken(xlrd.error_text_from_code.get(int(cell.value), "#N/A"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(float(cell.value), book.datemode)
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        code = book.format_map.get(book.xf_list[cell.xf_index or 0].format_key)
        if code and is_percent_format(code.format_str or ""):
            return Percent(cell.value)
    return cell.value
