"""Columns of numbers that carry the formulas that made them.

Arithmetic on a `Twin` works out the values and builds the Excel formulas in one step, so the two cannot drift
apart. A formula's text holds tokens, `{12}` for a figure and `{livestock.0.head}` for an input, and the report
replaces each with the cell that it gives that number.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from batch.excel.rounding import NOISE_DECIMALS, Floats, excel_round

Texts = NDArray[np.object_]
Mask = NDArray[np.bool_]


def _loose(text: str, operators: str) -> str:
    """`text`, in brackets if it has one of `operators` outside any."""
    depth = 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if not depth and character in operators:
            return f"({text})"
    return text


@lru_cache(maxsize=65536)
def _joined(left: str, operator: str, right: str) -> str:
    if operator in "+-":
        return left if right == "0" else f"{left}{operator}{_loose(right, '+-')}"
    if right == "1" or (left == "1" and operator == "*"):
        return left if right == "1" else right
    return f"{_loose(left, '+-')}{operator}{_loose(right, '+-*/')}"


def _each(function: Callable[..., str], *columns: Any) -> Texts:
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
            return Twin.of(function(self.value, right.value), _each(_joined, self.text, operator, right.text))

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

    def escaping(self) -> "Twin":
        """The share that gets past this control efficiency."""
        text = _each(
            lambda text: "1" if text == "0" else f"ROUND({_joined('1', '-', text)},{NOISE_DECIMALS})", self.text
        )
        return Twin(excel_round(1 - self.value, NOISE_DECIMALS), text)

    def at_most(self, limit: "Twin") -> "Twin":
        return Twin.of(np.minimum(self.value, limit.value), _each("MIN({},{})".format, self.text, limit.text))


def _twin(item: Twin | int) -> Twin:
    return item if isinstance(item, Twin) else Twin.of(item, str(item))


def choose(condition: ArrayLike, chosen: Twin | int, other: Twin | int) -> Twin:
    one, two = _twin(chosen), _twin(other)
    mask = np.asarray(condition, dtype=bool)
    return Twin(np.where(mask, one.value, two.value), np.where(mask, one.text, two.text))


def in_series(*controls: Twin) -> Twin:
    """The overall efficiency of controls that follow one another."""
    escaping = ONE
    for control in controls:
        escaping = escaping * (1 - control)
    return choose(escaping.text == "1", 0, 1 - escaping)


ZERO, ONE = _twin(0), _twin(1)
UNKNOWN = Twin.of(np.nan, "?")
