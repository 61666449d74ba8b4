"""Columns of numbers in which each row carries the formula that made it.

A `Term` has one formula for all its rows. Sources differ from row to row, so a `Twin` has one for each.
A formula's text holds tokens, `{12}` for a figure and `{livestock.0.head}` for an input, and the report
replaces each with the cell that it gives that number.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from batch.excel.formulas import Term, cell, column, joined, least
from batch.excel.rounding import Floats

Texts = NDArray[np.object_]
Mask = NDArray[np.bool_]


def _each(function: Callable[..., str], *columns: ArrayLike) -> Texts:
    return np.asarray(np.frompyfunc(function, len(columns), 1)(*columns), dtype=object)


@dataclass(frozen=True)
class Twin:
    value: Floats  # NaN where it is blank or not on file
    text: Texts

    @staticmethod
    def of(value: ArrayLike, text: ArrayLike) -> "Twin":
        return Twin(np.asarray(value, dtype=np.float64), np.asarray(text, dtype=object))

    @staticmethod
    def column(frame: pd.DataFrame, name: str) -> "Twin":
        """The twin that a frame holds as `name` and `name_formula`, as the ledger does."""
        return Twin.of(frame[name], frame[f"{name}_formula"])

    @property
    def known(self) -> Mask:
        return np.asarray(~np.isnan(self.value))

    def otherwise(self, other: "Twin | int") -> "Twin":
        return choose(self.known, self, other)

    def _apply(self, function: np.ufunc, operator: str, other: "Twin | int") -> "Twin":
        right = _twin(other)
        with np.errstate(invalid="ignore", divide="ignore"):
            return Twin.of(function(self.value, right.value), _each(joined, self.text, operator, right.text))

    def __add__(self, other: "Twin | int") -> "Twin":
        return self._apply(np.add, "+", other)

    def __sub__(self, other: "Twin | int") -> "Twin":
        return self._apply(np.subtract, "-", other)

    def __mul__(self, other: "Twin | int") -> "Twin":
        return self._apply(np.multiply, "*", other)

    def __truediv__(self, other: "Twin | int") -> "Twin":
        return self._apply(np.divide, "/", other)

    def __rsub__(self, other: int) -> "Twin":
        return _twin(other) - self

    def at_most(self, limit: "Twin") -> "Twin":
        return by_rule(least, self, limit)


def _twin(item: Twin | int) -> Twin:
    return item if isinstance(item, Twin) else Twin.of(item, str(item))


def choose(condition: ArrayLike, chosen: Twin | int, other: Twin | int) -> Twin:
    one, two = _twin(chosen), _twin(other)
    mask = np.asarray(condition, dtype=bool)
    return Twin(np.where(mask, one.value, two.value), np.where(mask, one.text, two.text))


def by_rule(rule: Callable[..., Term], *twins: Twin) -> Twin:
    """A rule applied row by row."""
    formula = cache(lambda *texts: rule(*map(cell, texts)).formula)
    return Twin(
        rule(*(column(twin.value) for twin in twins)).values, _each(formula, *(twin.text for twin in twins))
    )


ZERO, ONE = _twin(0), _twin(1)
UNKNOWN = Twin.of(np.nan, "?")
