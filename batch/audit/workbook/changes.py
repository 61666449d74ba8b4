"""The Changes sheet: each source's change between periods, in its three parts."""

import math
from collections.abc import Iterator

import pandas as pd

from batch.audit.prior import Change
from batch.audit.workbook.common import FACILITY
from batch.excel.book import Book, Content, Formula
from batch.excel.tables import TOP, Column, LongTable
from batch.forms.frames import records
from batch.layout.statuses import NOT_KNOWN

_CHANGES = (
    *(
        *FACILITY,
        Column("Prior Period", 10),
        Column("Source", 30, "wrap"),
        Column("Pollutant", 20, "wrap"),
        Column("Unit", 12),
    ),
    *(
        Column(f"{side}{name}", 12, style)
        for side in ("Prior ", "")
        for name, style in (
            ("Throughput", "fine"),
            ("Factor", "number"),
            ("Control", "percent"),
            ("Pounds", "fine"),
        )
    ),
    *(Column(name, 12, "fine") for name in ("Change (lb)", "From Throughput", "From Factor", "From Control")),
)


def write_changes(book: Book, changes: pd.DataFrame) -> None:
    note = "On a yearly basis: a half year is doubled. The largest of the three parts takes the forms' rounding."
    LongTable.plan(book, "Changes", _CHANGES, len(changes)).fill(note, _change_rows(changes))


def _change_rows(changes: pd.DataFrame) -> Iterator[list[Content]]:
    for n, row in enumerate(records(changes, Change), TOP + 1):
        cells = row[: Change._fields.index("change")]
        if math.isnan(row.change):
            yield [*cells, NOT_KNOWN]
            continue
        parts = row.from_throughput, row.from_factor, row.from_control
        formulas = [f"(K{n}-G{n})*H{n}*(1-I{n})", f"K{n}*(L{n}-H{n})*(1-I{n})", f"K{n}*L{n}*(I{n}-M{n})"]
        largest = max(range(len(parts)), key=lambda index: abs(parts[index]))
        formulas[largest] = "-".join(
            [f"O{n}", *(f"{letter}{n}" for index, letter in enumerate("PQR") if index != largest)]
        )
        yield [*cells, Formula(f"N{n}-J{n}", row.change), *map(Formula, formulas, parts)]
