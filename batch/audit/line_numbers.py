"""Which of our form lines each of a preparer's is. They may list the same sources in another order."""

import math
from collections.abc import Iterator, Mapping
from itertools import chain, combinations, product
from typing import NamedTuple

from batch.audit.precision import LAST_PRINTED, Span
from batch.layout.forms import STANDING_ALONE

Ours = Mapping[str, Mapping[str, float]]
"""Each line's pounds, by its reference and then by pollutant."""

_IN_PROPORTION = 0.004  # how far two pollutants' ratios may differ, in logarithms, through the forms' rounding
_MOST_REGROUPED, _MOST_IN_A_GROUP = 10, 4
_OTHER_NUMBER, _ONE_IS_ZERO = 0.1, 25  # as distances


class Stated(NamedTuple):
    """One figure on a preparer's line."""

    pollutant: str
    value: float
    span: Span


class Match(NamedTuple):
    reference: str
    repeats: bool = False  # another of the preparer's lines is that one already
    is_guess: bool = False  # only its number or its size speaks for it
    pounds: Mapping[str, float] | None = None  # what it should have, if it is a part of that line or a sum of lines


class _Likeness(NamedTuple):
    hits: int  # the figures above zero that agree
    agrees: bool  # in all of them
    in_proportion: bool
    distance: float

    @property
    def is_evidence(self) -> bool:
        return bool(self.hits) or self.agrees or self.in_proportion


def form_of(reference: str) -> str:
    return reference.partition("-")[0]


def match_lines(theirs: Mapping[str, list[Stated]], ours: Ours) -> dict[tuple[str, str], Match]:
    """By the preparer's reference and the pollutant. A line that is like none of ours is left out.

    Form TAC numbers a row for each toxic of every source, so its rows are matched toxic by toxic.
    """
    groups: dict[tuple[str, str], dict[str, list[Stated]]] = {}
    for reference, figures in theirs.items():
        form = form_of(reference)
        for figure in figures:
            key = (form, figure.pollutant) if form == STANDING_ALONE else (form.removesuffix("U"), "")
            groups.setdefault(key, {}).setdefault(reference, []).append(figure)
    found: dict[tuple[str, str], Match] = {}
    for (form, toxic), lines in groups.items():
        candidates = {
            reference: pounds
            for reference, pounds in ours.items()
            if (toxic in pounds if toxic else form_of(reference).removesuffix("U") == form)
        }
        for reference, match in _assign(lines, candidates).items():
            found |= {(reference, figure.pollutant): match for figure in lines[reference]}
    return found


def _likeness(figures: list[Stated], pounds: Mapping[str, float], scales: Mapping[str, float]) -> _Likeness:
    """One mistake may have scaled every line alike, so the distance is the lesser with and without `scales`."""
    pairs = [(figure, pounds.get(figure.pollutant, 0.0)) for figure in figures]
    ratios = {figure.pollutant: math.log(figure.value / true) for figure, true in pairs if figure.value > 0 < true}
    distance = min(sum((ratio - by.get(name, 0)) ** 2 for name, ratio in ratios.items()) for by in ({}, scales))
    return _Likeness(
        sum(bool(figure.value) and figure.span.holds(true) for figure, true in pairs),
        all(figure.span.holds(true) or math.isnan(true) for figure, true in pairs),
        len(ratios) > 1 and max(ratios.values()) - min(ratios.values()) < _IN_PROPORTION,
        distance + _ONE_IS_ZERO * sum((figure.value > 0) != (true > 0) for figure, true in pairs),
    )


def _scales(theirs: Mapping[str, list[Stated]], ours: Ours) -> dict[str, float]:
    """The logarithm of their total over ours, by pollutant."""
    totals: dict[str, float] = {}
    for figure in (figure for figures in theirs.values() for figure in figures):
        totals[figure.pollutant] = totals.get(figure.pollutant, 0) + figure.value
    true = {name: sum(pounds.get(name, 0) for pounds in ours.values()) for name in totals}
    return {name: math.log(total / true[name]) for name, total in totals.items() if total > 0 < true[name]}


def _regrouped(
    theirs: Mapping[str, list[Stated]], ours: Ours
) -> Iterator[tuple[dict[str, dict[str, float]], tuple[str, ...]]]:
    """Several of their lines that add up to one of ours, or the reverse: each one's share, and our references."""

    def groups(lines: Mapping[str, object]) -> list[tuple[str, ...]]:
        sizes = range(2, _MOST_IN_A_GROUP + 1) if len(lines) <= _MOST_REGROUPED else ()
        return [group for size in sizes for group in combinations(lines, size)]

    singles = [[(name,) for name in lines] for lines in (theirs, ours)]
    for mine, references in chain(product(groups(theirs), singles[1]), product(singles[0], groups(ours))):
        stated = [{figure.pollutant: figure for figure in theirs[one]} for one in mine]
        if any(line.keys() != stated[0].keys() or not any(f.value for f in line.values()) for line in stated):
            continue
        true = {name: sum(ours[reference].get(name, 0) for reference in references) for name in stated[0]}
        gaps = {name: pounds - sum(line[name].value for line in stated) for name, pounds in true.items()}
        if all(
            abs(gap) <= sum(line[name].span.step for line in stated) / 2 + LAST_PRINTED
            for name, gap in gaps.items()
        ):
            shares = ({name: f.value + gaps[name] / len(mine) for name, f in line.items()} for line in stated)
            yield dict(zip(mine, shares, strict=True)), references


def _assign(theirs: Mapping[str, list[Stated]], ours: Ours) -> dict[str, Match]:
    if all(mine in ours and _likeness(figures, ours[mine], {}).agrees for mine, figures in theirs.items()):
        return {mine: Match(mine) for mine in theirs}
    is_whole = len(theirs) >= len(ours)
    scales = _scales(theirs, ours) if is_whole else {}
    pairs = {
        (mine, reference): _likeness(figures, pounds, scales)
        for mine, figures in theirs.items()
        for reference, pounds in ours.items()
    }

    def order(pair: tuple[str, str]) -> tuple[float, ...]:
        """Among lines that agree, the nearest comes first: a whole pound may stand for either of two."""
        hits, agrees, in_proportion, distance = pairs[pair]
        other = pair[0] != pair[1]
        if agrees:
            return -hits, 0, 0, distance, other
        return -hits, 1, not in_proportion, distance + other * (_OTHER_NUMBER if is_whole else _ONE_IS_ZERO), other

    found: dict[str, Match] = {}
    free = set(ours)

    def take(mine: str, reference: str) -> None:
        if mine not in found and reference in free:
            found[mine] = Match(reference, is_guess=not pairs[mine, reference].is_evidence)
            free.remove(reference)

    likest = sorted(pairs, key=order)
    for mine, reference in likest:
        if pairs[mine, reference].agrees and pairs[mine, reference].hits:
            take(mine, reference)
    left = {mine: figures for mine, figures in theirs.items() if mine not in found}
    for some, references in _regrouped(
        left, {reference: ours[reference] for reference in ours if reference in free}
    ):
        if not found.keys() & some and free.issuperset(references):
            free.difference_update(references)
            found |= {mine: Match(" + ".join(references), pounds=pounds) for mine, pounds in some.items()}
    for mine, reference in likest:
        likeness = pairs[mine, reference]
        if likeness.agrees or (likeness.is_evidence and form_of(mine) == form_of(reference)):
            take(mine, reference)
    is_renumbered = any(mine != match.reference for mine, match in found.items())
    written = {mine: {(f.pollutant, f.value) for f in figures} for mine, figures in theirs.items()}

    def take_repeats() -> None:
        for mine in [mine for mine in theirs if mine not in found and any(value for _, value in written[mine])]:
            if twin := next((found[other] for other in found if written[other] == written[mine]), None):
                found[mine] = twin._replace(repeats=True)

    if len(theirs) > len(ours):
        take_repeats()
    if is_whole or (is_renumbered and len(theirs) + 1 == len(ours)):  # what is left on each side belongs together
        nearest = sorted(pairs, key=lambda pair: pairs[pair].distance) if is_renumbered else likest
        for mine, reference in sorted(nearest, key=lambda pair: form_of(pair[0]) != form_of(pair[1])):
            take(mine, reference)
            if len(theirs) > len(ours):
                take_repeats()
    for mine in theirs:
        take(mine, mine)
    take_repeats()
    return found
