"""A hidden sheet of plain cells. Its XML is made once, and shared by every template of the same shape."""

import html
from collections.abc import Sequence

from batch.excel.addresses import address, block
from batch.excel.quick import escaped
from batch.layout import UNREAD_TITLES

Plain = str | float | None  # a text that starts with = is a formula


class Hidden:
    """No formula has a saved result, so every program works them all out on opening."""

    def __init__(self, name: str) -> None:
        self.name, self.prefix = name, f"'{name}'!"
        self.rows: list[list[Plain]] = [[UNREAD_TITLES[name]]]

    def add(self, *cells: Plain) -> int:
        """Returns the row's index."""
        self.rows.append(list(cells))
        return len(self.rows) - 1

    def then(self, content: Plain) -> str:
        """Add a cell to the last row, and return its address."""
        self.rows[-1].append(content)
        return address(len(self.rows) - 1, len(self.rows[-1]) - 1)

    def named(self, label: str, content: Plain) -> str:
        self.add(label)
        return self.then(content)

    def table(self, headings: Sequence[str], rows: Sequence[Sequence[Plain]]) -> list[str]:
        """Returns each column's range, as another sheet refers to it."""
        top = self.add(*headings) + 1
        for row in rows or [[]]:
            self.add(*row)
        return [self.prefix + block(column, top, len(self.rows) - 1, fixed=True) for column in range(len(headings))]

    @property
    def xml(self) -> str:
        def cell(at: str, content: str | float) -> str:
            if not isinstance(content, str):
                return f'<c r="{at}"><v>{content!r}</v></c>'
            if content.startswith("="):
                return f'<c r="{at}"><f>{html.escape(content[1:], quote=False)}</f><v></v></c>'
            return f'<c r="{at}" t="inlineStr"><is><t>{escaped(content)}</t></is></c>'

        def cells(r: int, row: list[Plain]) -> str:
            return "".join(cell(address(r, c), one) for c, one in enumerate(row) if one is not None and one == one)

        return "".join(f'<row r="{r + 1}">{cells(r, row)}</row>' for r, row in enumerate(self.rows))
