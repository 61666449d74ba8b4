"""Every mistake that one facility could have made, and about what each would do to its figures.

Apart from rounding, every figure but a fee is a sum of ledger rows. So thousands of mistakes can be ruled out with
a little matrix arithmetic, and `causes` need only price the few that are left.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from batch.audit.case import Case, Emission, Indexes
from batch.audit.mistakes import COMMONNESS, LEFT_OUT, OTHER_RATE, Mistake, Scope
from batch.audit.slips import CARRIED_TO, IN_THE_FIGURE, slips_in
from batch.excel.rounding import Floats
from batch.excel.twins import Mask
from batch.layout import SHEETS

# Judgment, like the odds in `mistakes`.
_A_KIND = 0.04  # that a wrong report has a mistake of one given kind
_IN_COPYING = 0.8  # of a kind of slip in a figure, against the same slip in the workings
_NOT_AMONG_ITS_LINES = 10  # for a line's being left out, where the facility lists its others

MOST_PRICED, _MOST_PRICED_BLIND = 60, 250  # for one facility; the second where only its fees are wrong
_MOST_CELLS = 3_000_000


class Trial(NamedTuple):
    """One mistake in some of a facility's rows, in one of its figures, or in its rates."""

    cause: str
    detail: str
    odds: float
    rows: Mask  # that it changes
    mistake: int = -1  # among the batch's
    in_the_sum: bool = False
    ratio: float = 1  # for the rows behind a figure that was miscopied, and carried on from
    figures: tuple[int, ...] = ()  # that were miscopied: the first, and those that took its error on
    fee_period: str = ""


Theory = tuple[Trial, ...]


@dataclass
class Mistakes:
    """A batch's mistakes, with a row of each array for each, and a column for each ledger row."""

    listed: list[Mistake]
    pounds: Floats
    alters: NDArray[np.uint8]  # a bit for each of the workings that it changes

    def __post_init__(self) -> None:
        self.spreads = np.array([[m.spread.get(scope, 0) * m.odds for scope in Scope] for m in self.listed])
        self.kinds = np.unique([m.cause for m in self.listed], return_inverse=True)[1]
        self.in_the_sum = np.array([m.in_the_sum for m in self.listed])
        self.commonness = np.array([COMMONNESS.get(m.cause, 1) for m in self.listed])
        self.leaves_out = np.array([m.cause == LEFT_OUT for m in self.listed])


class Trials:
    """The arrays have a row for each trial: first those in the workings, and then the `extra` ones."""

    def __init__(self, case: Case, mistakes: Mistakes) -> None:
        self.case, self.mistakes, self.alters = case, mistakes, mistakes.alters[:, case.at]
        self.names, self.classes, self.groups = _scopes(case.rows)
        self.chosen, self.scopes, odds, changes = self._in_the_workings()
        self.extra = [*_slips(case), *at_other_rates(case)]
        self.odds = np.array([*odds, *(trial.odds for trial in self.extra)])
        apart = (trial.in_the_sum for trial in self.extra)
        self.in_the_sum = np.array([*mistakes.in_the_sum[self.chosen], *apart], dtype=bool)
        self.changes = np.vstack([changes, *(case.pounds * trial.rows * (trial.ratio - 1) for trial in self.extra)])
        self.copied = np.zeros((len(self.odds), len(case.figures)))  # what each adds to a figure directly
        for n, trial in enumerate(self.extra, len(self.chosen)):
            if trial.figures and not trial.rows.any():
                self.copied[n, list(trial.figures)] = case.figures[trial.figures[0]].difference
        # A repeated line shows what a line adds to the total beyond its own pounds.
        hidden = (self.in_the_sum[:, None] & case.is_line) != case.repeats
        self.moves = np.where(hidden, 0, self.changes @ case.sums) + self.copied

    def __getitem__(self, n: int) -> Trial:
        if n >= len(self.chosen):
            return self.extra[n - len(self.chosen)]
        number, scope = int(self.chosen[n]), self.scopes[n]
        mistake = self.mistakes.listed[number]
        detail = "; ".join(filter(None, (mistake.detail, self.names[scope])))
        rows = self.groups[scope] & (self.alters[number] > 0)
        return Trial(mistake.cause, detail, float(self.odds[n]), rows, number, mistake.in_the_sum)

    def likeliest(self, among: Mask, most: int) -> Indexes:
        found = np.flatnonzero(among)
        return found[np.argsort(-self.odds[found], kind="stable")][:most]

    def single(self) -> list[Theory]:
        """Each mistake that may explain a figure, and contradicts none."""
        case = self.case
        fits = case.gives(case.computed + self.moves, case.slack)
        possible = (fits | (np.abs(self.moves) <= case.slack) | case.is_fee).all(axis=1)
        if (wrong := case.wrong & ~case.is_fee).any():
            return [(self[n],) for n in self.likeliest(possible & (fits & wrong).any(axis=1), MOST_PRICED).tolist()]
        return [(self[n],) for n in self.likeliest(np.asarray(possible), _MOST_PRICED_BLIND).tolist()]

    def _in_the_workings(self) -> tuple[Indexes, Indexes, Floats, Floats]:
        """Each one's mistake, its scope, its odds, and its change to each row's pounds."""
        case, mistakes, groups = self.case, self.mistakes, self.groups
        everywhere = np.nan_to_num(mistakes.pounds[:, case.at] - case.pounds) * case.feeds.any(axis=1)
        everywhere[np.abs(everywhere) <= 1e-11 * np.abs(case.pounds)] = 0
        possible = (everywhere != 0).astype(np.float32) @ groups.T.astype(np.float32) > 0
        in_class = (possible @ np.eye(len(Scope))[self.classes])[:, self.classes]
        odds = possible * mistakes.spreads[:, self.classes] / np.maximum(in_class, 1)
        chosen, scopes = np.nonzero(odds)
        odds, kinds = odds[chosen, scopes], mistakes.kinds[chosen]
        odds *= _A_KIND * mistakes.commonness[chosen] / np.bincount(kinds, odds)[kinds]
        if case.is_line.any():
            listed = np.isin([row.reference for row in case.rows], [figure.line for figure in case.figures])
            odds[mistakes.leaves_out[chosen] & (groups @ listed == 0)[scopes]] *= _NOT_AMONG_ITS_LINES
        keep = np.argsort(-odds, kind="stable")[: _MOST_CELLS // max(len(case.rows), 1)]
        chosen, scopes, odds, kinds = chosen[keep], scopes[keep], odds[keep], kinds[keep]
        changes = everywhere[chosen] * groups[scopes]

        # Trials of one kind that come to the same are one, under the likeliest of their names.
        mantissa, exponent = np.frexp(changes @ np.log(np.arange(len(case.rows)) + np.pi))
        keys = np.round(mantissa, 10) + 1j * (4000 * (2 * kinds + mistakes.in_the_sum[chosen]) + exponent)
        _, first, same = np.unique(keys, return_index=True, return_inverse=True)
        return chosen[first], scopes[first], np.bincount(same, odds).astype(float), changes[first]


def _scopes(rows: list[Emission]) -> tuple[list[str], Indexes, Mask]:
    """Each set of rows that one mistake may be confined to: its name, its `Scope` and its rows."""
    found: dict[tuple[Scope, str], list[int]] = {}
    first_lines: dict[tuple[str, int], str] = {}
    for n, row in enumerate(rows):
        sheet = SHEETS[row.sheet].name
        line = f"line {row.reference}" + f", {row.description}" * bool(row.description)
        names = (
            "",
            f"{sheet} only",
            f"{row.pollutant} only",
            f"{sheet} {row.pollutant} only",
            first_lines.setdefault((row.sheet, row.position), line),
            f"{line} only",
            f"{row.reference} {row.pollutant} only",
        )
        for key in zip(Scope, names, strict=True):
            found.setdefault(key, []).append(n)
    keys = sorted(found, key=lambda key: key[0])
    groups = np.zeros((len(keys), len(rows)), dtype=bool)
    for group, key in zip(groups, keys, strict=True):
        group[found[key]] = True
    return [name for _, name in keys], np.array([scope for scope, _ in keys], dtype=np.intp), groups


def _slips(case: Case) -> Iterator[Trial]:
    """Each slip in a figure, both with and without the figures that follow from it."""
    for j, figure in enumerate(case.figures):
        for slip in slips_in(figure, case.filer, case.bill) if case.wrong[j] and not figure.repeats else ():
            odds = _A_KIND * COMMONNESS.get(slip.cause, 1) * _IN_COPYING * slip.odds / case.count / 2
            yield (alone := Trial(slip.cause, slip.detail, odds, np.zeros(len(case.rows), bool), figures=(j,)))
            carried = alone._replace(detail=slip.detail.replace(IN_THE_FIGURE, f"in {figure.item}"))
            if figure.unit == "$":
                after = (n for n, other in enumerate(case.figures) if other.item in CARRIED_TO.get(figure.item, ()))
                yield carried._replace(figures=(j, *after))
            elif figure.computed:
                ratio = figure.reported / figure.computed
                yield carried._replace(rows=case.feeds[:, j], in_the_sum=not figure.line, ratio=ratio)


def at_other_rates(case: Case) -> Iterator[Trial]:
    for period, name in case.other_rates.items() if (case.wrong & case.is_fee).any() else ():
        odds = _A_KIND / len(case.other_rates)
        yield Trial(OTHER_RATE, name, odds, np.zeros(len(case.rows), bool), fee_period=period)
