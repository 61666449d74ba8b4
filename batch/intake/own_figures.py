"""Figures that a facility worked out itself. No bill rests on them, so nothing that is wrong in one rejects it."""

from collections.abc import Iterable
from dataclasses import replace

from batch.intake.tables import Entry, Table
from batch.layout.items import ITEMS, REPORTED
from batch.layout.ranges import range_message
from batch.problems import Error, Problem, Warn

_NO_HARM = "This figure is not compared, and the bill does not depend on it."


def softened(problems: Iterable[Problem]) -> list[Problem]:
    return [
        replace(p, code=Warn.NOT_COMPARED, message=f"{p.message} {_NO_HARM}") if p.is_error else p for p in problems
    ]


def keep_sound(table: Table) -> None:
    """Leave only the rows of an Item and a Value that can be compared, with a warning for each of the others."""
    value = REPORTED["value"]
    kept = []
    for row, problems in table.entries:
        number = row.values.get(value.key)
        if isinstance(number, float) and not value.minimum <= number <= value.upper:
            problems = [
                *problems,
                row.problem(value.key, value.heading, Error.OUT_OF_RANGE, range_message(value, number)),
            ]
        if "item" in row.columns and "item" not in row.values and "item" not in row.bad:
            problems = [*problems, row.problem("item", "Item", Error.MISSING_VALUE, "is blank. Fill it in.")]
        if row.bad or not {"item", value.key} <= row.values.keys():
            table.problems += problems
        else:
            kept.append(Entry(row, softened(problems)))
    table.entries, table.problems = kept, softened(table.problems)


def drop_faulty_columns(entry: Entry) -> None:
    """In a row that has a column for each figure, beside whatever else it holds."""
    row, problems = entry
    if faulty := row.bad & ITEMS.keys():
        cells = set(map(row.cell, faulty))
        problems[:] = [softened([problem])[0] if problem.cell in cells else problem for problem in problems]
        row.bad -= faulty
