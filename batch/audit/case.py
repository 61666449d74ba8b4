"""One facility whose figures are not all right, as arrays: what each figure adds up, and what it may be."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from batch.audit.line_numbers import form_of
from batch.audit.precision import LAST_PRINTED
from batch.audit.reported import Compared
from batch.excel.rounding import Floats
from batch.excel.twins import Mask
from batch.forms.model import Bill, Filer
from batch.layout.forms import POUNDS_PER_TON

Indexes = NDArray[np.intp]
_FOURTH_DIGIT = 5e-4


class Emission(NamedTuple):
    """A ledger row, as far as a trial needs it."""

    sheet: str
    position: int
    form: str
    reference: str
    description: str
    pollutant: str
    cas: str
    tac_code: int
    pounds: float
    decimals: float


@dataclass
class Case:
    sid: int
    figures: list[Compared]
    rows: list[Emission]
    at: Indexes  # where its rows are in the batch's ledger
    filer: Filer[float, str]
    bill: Bill[float, str]
    other_rates: dict[str, str]  # the name of each other fee period

    def __post_init__(self) -> None:
        figures, rows = self.figures, self.rows
        self.reported, self.computed = np.array([(f.reported, f.computed) for f in figures]).T
        self.low, self.high = np.array([_limits(figure) for figure in figures]).T
        self.wrong = np.array([not f.agrees for f in figures])
        self.is_fee = np.array([f.unit == "$" for f in figures])
        self.is_line = np.array([bool(f.line) for f in figures])
        self.repeats = np.array([f.repeats for f in figures])
        self.count = max(int(np.count_nonzero(self.computed)), 1)  # of the figures that could go wrong
        self.pounds = np.nan_to_num(np.array([row.pounds for row in rows]))
        self.feeds = np.array([_feeds(row, f) for row in rows for f in figures], bool).reshape(-1, len(figures))
        is_tons = np.array([f.unit == "tons" for f in figures])
        self.sums = self.feeds * ~self.is_fee / np.where(is_tons, POUNDS_PER_TON, 1)  # pounds @ sums are figures
        forms = [len({rows[n].form for n in np.flatnonzero(fed)}) for fed in self.feeds.T]
        self.slack = is_tons * np.array(forms) * LAST_PRINTED + 1e-9 * np.abs(self.reported)  # of such a sum
        guesses: dict[tuple[str, str], list[int]] = {}
        for j in np.argsort(self.reported).tolist():
            if figures[j].is_guess and not figures[j].repeats:
                guesses.setdefault((form_of(figures[j].line), figures[j].pollutant), []).append(j)
        self.unplaced = [group for group in guesses.values() if len(group) > 1]  # lines that may be in any order

    def gives(self, values: Floats, slack: Floats | float = 0) -> Mask:
        """Which of these values would be written down as the figures were."""
        values = values.copy()
        for group in self.unplaced:
            values[:, group] = np.sort(values[:, group])
        return np.asarray((values >= self.low - slack) & (values <= self.high + slack))


def _limits(figure: Compared) -> tuple[float, float]:
    if figure.agrees:  # if only within the auditor's own tolerance
        return min(figure.low, figure.computed), max(figure.high, figure.computed)
    if figure.tac_code and figure.step < LAST_PRINTED:  # being wrong anyway, it is held to all its digits
        reach = max(figure.step / 2 * (1 + 1e-9), _FOURTH_DIGIT * abs(figure.reported))
        return max(figure.low, figure.reported - reach), min(figure.high, figure.reported + reach)
    return figure.low, figure.high


def _feeds(row: Emission, figure: Compared) -> bool:
    """Whether a figure depends on a row."""
    if figure.unit == "$":
        return figure.item != ("criteria_fee" if row.tac_code else "toxics_fee")
    if figure.line and figure.line != row.reference:
        return False
    if figure.tac_code and not figure.cas:
        return row.tac_code == figure.tac_code
    return row.pollutant == figure.pollutant
