"""The floor: calamine reads the inputs, and bare XlsxWriter writes the cells that `aer run` wrote.

It writes every cell of every output workbook with its value or formula, and with no format, merge, column width,
page setup, chart or CSV. It validates and calculates nothing.

    python -m benchmarks.floor INPUTS CELLS OUT JOBS
"""

import marshal
from pathlib import Path

import xlsxwriter

from benchmarks.least import read_and_write


def write(paths: tuple[Path, Path]) -> None:
    cells, out = paths
    with xlsxwriter.Workbook(out / f"{cells.stem}.xlsx", {"in_memory": True}) as book:
        for name, texts, numbers, formulas in marshal.loads(cells.read_bytes()):
            sheet = book.add_worksheet(name)
            for row, column, text in texts:
                sheet.write_string(row, column, text)
            for row, column, number in numbers:
                sheet.write_number(row, column, number)
            for row, column, formula, value in formulas:
                sheet.write_formula(row, column, formula, None, value)


if __name__ == "__main__":
    read_and_write(write, 1)
