"""Two mistakes at once. Where both change a row, their ratios multiply, so one matrix product tries every pair."""

from functools import reduce

import numpy as np

from batch.audit.case import Indexes
from batch.audit.mistakes import Scope
from batch.audit.precision import LAST_PRINTED
from batch.audit.trials import MOST_PRICED, Theory, Trials
from batch.excel.rounding import Floats
from batch.layout.forms import POUNDS_PER_TON

_MOST_PAIRED = 1500
_THROUGHPUT = 1  # its bit among the workings
_TINY = 1e-30  # stands in for the pounds of a row under 100% control, so that ratios to them exist
_ROUNDED_FACTORS = 0.01  # how far a product of two rounded factors may be from the factor that is rounded once


class Pairs:
    """Of the trials that leave a facility's right figures alone."""

    def __init__(self, trials: Trials) -> None:
        self.trials, self.case = trials, (case := trials.case)
        harmless = (case.gives(case.computed + trials.moves, case.slack) | case.wrong | case.is_fee).all(axis=1)
        shows = (np.abs(trials.moves) > 1e-9 * np.abs(case.computed))[:, case.wrong].any(axis=1)
        self.found = trials.likeliest(harmless & (shows | (case.wrong & case.is_fee).any()), _MOST_PAIRED)
        self.pounds = np.where(case.pounds == 0, _TINY, case.pounds)
        self.carried = 1 + trials.changes[self.found] / self.pounds
        self.shown = np.where(trials.in_the_sum[self.found, None], 1, self.carried)
        self.is_rounded = ~np.isnan(np.array([row.decimals for row in case.rows]))

    def likeliest(self) -> list[Theory]:
        """Those that may explain all the figures together. Fees alone are too little to tell two mistakes by."""
        case, trials = self.case, self.trials
        if not (case.wrong & ~case.is_fee).any():
            return []
        alone = set(np.flatnonzero(~case.is_fee).tolist()).difference(*case.unplaced)
        gaps, widths = (case.reported - case.computed) * case.wrong, case.high - case.low + case.slack
        first, *rest = sorted(
            [*([j] for j in sorted(alone)), *case.unplaced],
            key=lambda some: -abs(gaps[some].sum()) / widths[some].sum(),
        )
        everywhere = self._miss(first, None)
        one, other = np.nonzero(np.triu(everywhere <= 1, 1))
        misses = everywhere[one, other]
        for some in rest:
            near = (more := self._miss(some, (one, other))) <= 1
            one, other, misses = one[near], other[near], (misses + more)[near]
        one, other = self.found[one], self.found[other]
        order = np.argsort(-trials.odds[one] * trials.odds[other] * np.exp(-3 * misses), kind="stable")
        theories: list[Theory] = []
        for a, b in zip(one[order].tolist(), other[order].tolist(), strict=True):
            if self._go_together(a, b):
                theories.append((trials[a], trials[b]))
            if len(theories) == MOST_PRICED:
                break
        return theories

    def _values(self, j: int, pairs: tuple[Indexes, Indexes] | None) -> Floats:
        """Of a figure, for these pairs or else for all."""
        case, fed = self.case, self.case.feeds[:, j]
        weights, copied = self.pounds[fed] * case.sums[fed, j], self.trials.copied[self.found, j]

        def total(ratios: Floats) -> Floats:
            if pairs is None:
                return np.asarray((ratios[:, fed] * weights) @ ratios[:, fed].T)
            return np.asarray((ratios[:, fed][pairs[0]] * ratios[:, fed][pairs[1]]) @ weights)

        if case.repeats[j]:
            return total(self.carried) - total(self.shown)
        slips = copied[:, None] + copied if pairs is None else copied[pairs[0]] + copied[pairs[1]]
        moved = total(self.shown if case.is_line[j] else self.carried) - weights.sum()
        return np.asarray(case.computed[j] + moved + slips)

    def _miss(self, figures: list[int], pairs: tuple[Indexes, Indexes] | None) -> Floats:
        """How far the sum of like figures is from what was reported, as a share of what rounding could explain."""
        case, figure = self.case, self.case.figures[figures[0]]
        values = reduce(np.add, (self._values(j, pairs) for j in figures))
        low, high, slack, computed = (
            part[figures].sum() for part in (case.low, case.high, case.slack, case.computed)
        )
        fed = case.feeds[:, figures].any(axis=1)
        room = slack + _TINY + _ROUNDED_FACTORS * np.abs(values) * self.is_rounded[fed].any()
        if not figure.tac_code:  # each line's pounds were rounded, before the other mistake scaled them
            growth = np.abs(values / (computed or 1)).clip(1, 100)
            room += LAST_PRINTED * fed.sum() * growth / (POUNDS_PER_TON if figure.unit == "tons" else 1)
        return np.asarray(np.maximum(low - values, values - high).clip(0) / room)

    def _go_together(self, a: int, b: int) -> bool:
        """Two slips in one number would fit almost anything, and a miscopied figure hides any other mistake."""
        trials = self.trials
        one, other = trials[a], trials[b]
        if min(one.mistake, other.mistake) < 0:
            hides = (slip.figures and trials.moves[rest, slip.figures[0]] for slip, rest in ((one, b), (other, a)))
            return not any(hides) and not (one.fee_period and other.fee_period)
        same_number = trials.alters[one.mistake] * one.rows & trials.alters[other.mistake] * other.rows
        is_habit = Scope.WHOLE in trials.classes[trials.scopes[[a, b]]] and one.cause != other.cause
        return not same_number.any() or (is_habit and bool((same_number <= _THROUGHPUT).all()))
