"""Columns of head counts that mean the same, and so are added. Each stays a line of its own, with its own cell."""

import math
from collections.abc import Iterator, Sequence

from batch.excel.addresses import address
from batch.intake.formats.grid import shown
from batch.intake.headings import Header, whole_of
from batch.intake.records import Row
from batch.problems import Error, Problem, Warn
from batch.text import listed, quoted


class Added:
    def __init__(self, header: Header) -> None:
        self.header = header
        groups: dict[str, dict[str, int]] = {}
        for column, f in header.fields.items():
            groups.setdefault(whole_of(f.key), {}).setdefault(f.key, column)
        self.groups = [columns for columns in groups.values() if len(columns) > 1]

    def _heading(self, column: int) -> str:
        return quoted(shown(self.header.grid.rows[self.header.row][column]))

    def blanks(self, row: Row) -> Iterator[Problem]:
        """A herd table's blank is none. Beside a count of the same animal, it may be a part that is missing."""
        for columns in self.groups:
            blank = [key for key in columns if key not in row.values and key not in row.bad]
            for key in blank if len(blank) < len(columns) else ():
                if not (f := self.header.by_key[key]).required:
                    message = (
                        f"There is no count under {self._heading(columns[key])}, so only the other columns of "
                        f"{f.heading} were counted. Type it, or 0 if there were none."
                    )
                    yield Problem(Warn.DOUBTFUL, message, row.sheet, row.cell(key))

    def totals(self, rows: Sequence[Row]) -> Iterator[Problem]:
        """A column under our own heading is added too. If it is the total of the others, that doubles the herd."""
        for columns in self.groups:
            for key in (key for key, column in columns.items() if column not in self.header.listed):
                pairs = [(_sum(row, [key]), _sum(row, [k for k in columns if k != key])) for row in rows]
                agree = [math.isclose(own, others) for own, others in pairs if own and others]
                if 2 * sum(agree) > len(agree):
                    own, meant = self._heading(columns[key]), self.header.by_key[key].heading
                    others = listed(self._heading(column) for k, column in columns.items() if k != key)
                    message = (
                        f"The column {own} looks like the total of {others}, and would count them twice. District "
                        f"staff: list {own} in the columns file, with Means blank to pass over it, or {meant} to "
                        "add it."
                    )
                    cell = address(self.header.row, columns[key])
                    yield Problem(Error.GIVEN_TWICE, message, self.header.grid.name, cell)


def _sum(row: Row, keys: Sequence[str]) -> float:
    return sum(value for key in keys if isinstance(value := row.values.get(key), float))
