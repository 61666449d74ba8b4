"""The sheet of factors and rates that a workbook's formulas refer to."""

import re
from collections.abc import Sequence

from batch.excel.book import Page
from batch.factors.layout import STATUSES
from batch.factors.model import Figure

TOKEN = re.compile(r"\{([\w.]+)\}")
"""A figure or an input in a formula, before it has a cell."""

_STYLES = {"%": "input percent", "date": "input date"}


class FigureSheet:
    """Gives a figure a row when a formula first uses it, so the sheet lists just those that were used."""

    def __init__(self, page: Page, figures: Sequence[Figure], first_row: int) -> None:
        self.page, self.figures, self.first_row = page, figures, first_row
        self.cells: dict[int, str] = {}
        page.columns(34, 12, 13, 10, 78, 38)

    def ref(self, figure_id: int) -> str:
        """An absolute reference, so that a formula still finds it when its own row is sorted elsewhere."""
        if (cell := self.cells.get(figure_id)) is None:
            cell = self.cells[figure_id] = f"{self.page.prefix}$B${self.first_row + 2 + len(self.cells)}"
        return cell

    def write(self) -> None:
        page, row = self.page, self.first_row
        page.heading_row(row, ("Figure", "Value", "Unit", "Status", "Citation", "Kept in"))
        used = [self.figures[figure_id] for figure_id in self.cells]
        for row, f in enumerate(used, self.first_row + 1):
            styles = (
                "cell wrap",
                _STYLES.get(f.unit, "input number"),
                "cell wrap",
                "cell",
                "cell note wrap",
                "cell note wrap",
            )
            page.row(row, (f.label, f.value, f.unit, f.status, f.citation, f"{f.workbook}, {f.place}"), styles)
        page.fit_one_page(row + 4)
        statuses = {f.status for f in used}
        page.across(
            row + 2,
            " ".join(f"{name.capitalize()}: {text}." for name, text in STATUSES.items() if name in statuses),
            "note",
        )
