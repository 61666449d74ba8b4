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
    matching = _Matching(theirs, ours)
    matching.by_agreement()
    matching.by_evidence()
    matching.by_guessing()
    return matching.found


class _Matching:
    """The surest matches are made first, and each of our lines is taken once."""

    def __init__(self, theirs: Mapping[str, list[Stated]], ours: Ours) -> None:
        self.theirs, self.free = theirs, dict(ours)
        self.found: dict[str, Match] = {}
        self.surplus = len(theirs) - len(ours)
        scales = _scales(theirs, ours) if self.surplus >= 0 else {}
        self.pairs = {
            (mine, reference): _likeness(figures, pounds, scales)
            for mine, figures in theirs.items()
            for reference, pounds in ours.items()
        }
        self.likest = sorted(self.pairs, key=self._order)

    def by_agreement(self) -> None:
        for pair in self.likest:
            if self.pairs[pair].agrees and self.pairs[pair].hits:
                self._take(*pair)
        left = {mine: figures for mine, figures in self.theirs.items() if mine not in self.found}
        for some, references in _regrouped(left, dict(self.free)):
            if self.found.keys().isdisjoint(some) and self.free.keys() >= set(references):
                self.free = {name: pounds for name, pounds in self.free.items() if name not in references}
                self.found |= {mine: Match(" + ".join(references), pounds=pounds) for mine, pounds in some.items()}

    def by_evidence(self) -> None:
        for mine, reference in self.likest:
            likeness = self.pairs[mine, reference]
            if likeness.agrees or (likeness.is_evidence and form_of(mine) == form_of(reference)):
                self._take(mine, reference)

    def by_guessing(self) -> None:
        """Where the preparer lists all its lines, what is left on each side belongs together."""
        is_renumbered = any(mine != match.reference for mine, match in self.found.items())
        if self.surplus >= 0 or (is_renumbered and self.surplus == -1):
            nearest = (
                sorted(self.pairs, key=lambda pair: self.pairs[pair].distance) if is_renumbered else self.likest
            )
            for mine, reference in sorted(nearest, key=lambda pair: form_of(pair[0]) != form_of(pair[1])):
                if self.surplus > 0:
                    self._take_as_repeat(mine)
                self._take(mine, reference)
        for mine in self.theirs:
            self._take(mine, mine)
            self._take_as_repeat(mine)

    def _order(self, pair: tuple[str, str]) -> tuple[float, ...]:
        """Among lines that agree, the nearest comes first: a whole pound may stand for either of two."""
        hits, agrees, in_proportion, distance = self.pairs[pair]
        other = pair[0] != pair[1]
        if agrees:
            return -hits, 0, 0, distance, other
        penalty = _OTHER_NUMBER if self.surplus >= 0 else _ONE_IS_ZERO
        return -hits, 1, not in_proportion, distance + other * penalty, other

    def _take(self, mine: str, reference: str) -> None:
        if mine not in self.found and reference in self.free:
            self.found[mine] = Match(reference, is_guess=not self.pairs[mine, reference].is_evidence)
            del self.free[reference]

    def _take_as_repeat(self, mine: str) -> None:
        def written(line: str) -> set[tuple[str, float]]:
            return {(figure.pollutant, figure.value) for figure in self.theirs[line]}

        if mine not in self.found and any(figure.value for figure in self.theirs[mine]):
            twins = (match for other, match in self.found.items() if written(other) == written(mine))
            if twin := next(twins, None):
                self.found[mine] = Match(twin.reference, repeats=True)
