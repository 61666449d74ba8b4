"""Saying what went wrong, or that it is not known.

A theory stands only if it gives every figure that it would touch. Those that stand are weighed against each other,
and against a mistake that is not on the list and has hit these figures by chance.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from batch.audit.case import Case
from batch.audit.precision import LAST_PRINTED
from batch.audit.trials import Theory, Trial
from batch.excel.rounding import Floats
from batch.excel.twins import Mask

UNEXPLAINED, POSSIBLY = "unexplained", "possibly"

# To be named with no hedge, a cause must have this share of all the odds, and this of the known mistakes' odds.
_OVER_CHANCE, _OVER_RIVALS = 0.75, 0.95
_WORTH_SAYING, _WORTH_LISTING, _MOST_LISTED = 0.3, 0.03, 3
# Judgment, like the odds in `mistakes`.
_A_SECOND = 0.25  # that a report with one mistake has another
_NOT_ON_THE_LIST = 0.25  # that it has one of a kind that is not known here
_ANY_SIZE = 5  # the range of sizes that it may have, in natural logarithms
_SLIGHT, _SLIGHT_CHANCE = 0.02, 0.15  # it is seldom off by less than this share of a figure
_IN_STEP = 0.1  # the least chance of its hitting a further pollutant, as pollutants move together
_LEAST_CHANCE = {"criteria_fee": 0.05, "toxics_fee": 0.001}  # fees move in whole tons and pounds
_LEAST_CHANCE_OF_A_SUM = 0.003


class Standing(NamedTuple):
    """A theory that contradicts no figure."""

    theory: Theory
    explains: Mask
    gives: Mask  # less the fees that it puts past the rates on file
    score: float


def those_standing(case: Case, theories: list[Theory], values: Floats) -> list[Standing]:
    """`values` has the figures that each theory would give."""
    gives = case.gives(values)
    # Tons past the rates on file have a higher fee that we cannot know, and the facility could.
    explains = case.wrong & (gives | (np.isnan(values) & (case.reported > case.computed)))
    untouched = np.abs(values - case.computed) <= np.minimum(case.high - case.low, LAST_PRINTED) / 2
    stands = (gives | untouched | (case.wrong & np.isnan(values))).all(axis=1) & (gives & case.wrong).any(axis=1)
    return [
        Standing(
            theories[n], explains[n], gives[n], _odds_of(theories[n]) * _by_chance(case, case.wrong & ~explains[n])
        )
        for n in np.flatnonzero(stands)
    ]


def _odds_of(theory: Theory) -> float:
    return math.prod(trial.odds for trial in theory) * _A_SECOND ** (len(theory) - 1)


def _by_chance(case: Case, figures: Mask) -> float:
    """The odds that a mistake which is not on the list gave these figures, to the digits that they have."""
    if not figures.any():
        return 1
    chances: dict[str, float] = {}
    # A fee follows from the pounds, and is evidence only where they are not given.
    for j in np.flatnonzero(figures & ~case.is_fee if (figures & ~case.is_fee).any() else figures):
        figure = case.figures[j]
        chance = min(1, (case.high[j] - case.low[j]) / abs(figure.difference) / _ANY_SIZE)
        chance *= min(1, max(_SLIGHT_CHANCE, abs(figure.difference / (figure.computed or 1)) / _SLIGHT))
        if figure.unit == "$":
            chance = max(chance, _LEAST_CHANCE.get(figure.item, _LEAST_CHANCE_OF_A_SUM))
        chances[figure.pollutant] = min(chance, chances.get(figure.pollutant, 1))
    sharpest, *others = sorted(chances.values())
    just_these = figures.sum() / max(figures.sum(), case.count)
    return (
        _NOT_ON_THE_LIST * float(just_these) * sharpest * math.prod(max(chance, _IN_STEP) for chance in others[:2])
    )


def is_settled(case: Case, standing: list[Standing]) -> bool:
    """Whether single mistakes explain it all, and too well to be chance."""
    whole = sum(one.score for one in standing if (one.explains == case.wrong).all())
    return whole * (1 - _OVER_RIVALS) > _by_chance(case, case.wrong)


def verdicts(case: Case, standing: list[Standing]) -> Iterator[str]:
    everything = _by_chance(case, case.wrong) + sum(one.score for one in standing)
    standing = sorted(standing, key=lambda one: -one.score)
    for j, figure in enumerate(case.figures):
        accounts: dict[frozenset[str], dict[str, float]] = {}
        for theory, explains, gives, score in standing:
            if explains[j]:
                touching = [trial for trial in theory if _touches(case, trial, j)] or theory
                told = accounts.setdefault(frozenset(trial.cause for trial in touching), {})
                words = ", and ".join(dict.fromkeys(_in_words(trial) for trial in touching))
                told[words] = told.get(words, 0) + score / everything / (1 if gives[j] else 2)
        yield "" if figure.agrees else _verdict(accounts)


def _touches(case: Case, trial: Trial, j: int) -> bool:
    if j in trial.figures or (trial.fee_period and case.is_fee[j]):
        return True
    is_seen = not (trial.in_the_sum and case.is_line[j]) or case.repeats[j]
    return bool(is_seen and (trial.rows & case.feeds[:, j]).any())


def _in_words(trial: Trial) -> str:
    return f"{trial.cause} ({trial.detail})" if trial.detail else trial.cause


def _verdict(accounts: dict[frozenset[str], dict[str, float]]) -> str:
    """`accounts` has each set of causes, with the share of the odds of each way of telling it."""
    ranked = sorted(accounts.values(), key=lambda told: -sum(told.values()))
    known = sum(sum(told.values()) for told in ranked)
    if known < _WORTH_SAYING:
        return UNEXPLAINED
    best = [max(told, key=told.__getitem__) for told in ranked if sum(told.values()) >= _WORTH_LISTING]
    if not best:
        return UNEXPLAINED
    if sum(ranked[0].values()) < max(_OVER_CHANCE, _OVER_RIVALS * known):
        return f"{POSSIBLY} {'; or '.join(best[:_MOST_LISTED])}"
    return best[0] if ranked[0][best[0]] >= _OVER_CHANCE * known else best[0].replace(" (", " (perhaps ")
