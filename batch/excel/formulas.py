"""Arithmetic that gives a column of values and an Excel formula at once, and the one place where unknowns spread.

A rule is a function from terms to a term. Given terms that hold a whole batch's values, its result has `values`.
Given terms that stand for cells, its result has a `formula`.

An unknown is NaN among values, and in a workbook a text that says why. Whatever is worked out from an unknown is
unknown, unless `when` takes the other branch. A formula tests only the operands that can be unknown.
"""

import operator
from collections.abc import Callable, Iterable, Mapping
from functools import cache, lru_cache, reduce, wraps
from typing import Concatenate, NamedTuple, ParamSpec, cast

import numpy as np
from numpy.typing import ArrayLike

from batch.excel.dates import add_months, date_of, serial
from batch.excel.rounding import Floats, excel_round

P = ParamSpec("P")
_REMEMBERED = 4096


class _Doubt(NamedTuple):
    """One way in which a term can be unknown."""

    test: str  # a formula that is TRUE when it is known; empty if it never is
    says: str  # the formula to give otherwise


_Doubts = tuple[_Doubt, ...]


class Term:
    """A number in a rule. As a plain `Term` it is a column of values, a constant or a cell."""

    __slots__ = ("_doubts", "_formula", "_text", "_values", "may_be_text", "why")

    def __init__(
        self, values: Floats | None, text: str, why: str = "", may_be_text: bool = False, doubts: _Doubts = ()
    ) -> None:
        self._values, self._text, self._doubts = values, text, doubts
        self._formula = ""
        self.why = why  # the text that its cell shows if it is unknown
        self.may_be_text = may_be_text  # its own text can give an unknown, even once its doubts are tested

    @property
    def values(self) -> Floats:
        if self._values is None:
            raise TypeError(f"{self.formula} refers to cells, and has no values")
        return self._values

    @property
    def formula(self) -> str:
        self._formula = self._formula or self._guarded(())
        return self._formula

    @property
    def may_be_unknown(self) -> bool:
        return self.may_be_text or bool(self._doubts)

    def _bare(self, tested: _Doubts) -> str:
        """The formula for when none of its doubts holds."""
        return self._text

    def _guarded(self, tested: _Doubts) -> str:
        """The formula with a test for each doubt, but those that an enclosing formula has `tested`."""
        doubts = [doubt for doubt in self._doubts if doubt not in tested]
        certain = next((n for n, doubt in enumerate(doubts) if not doubt.test), None)
        formula = self._bare((*tested, *doubts)) if certain is None else doubts[certain].says
        for test, says in reversed(doubts[:certain]):
            formula = formula if formula == says else f"IF({test},{formula},{says})"
        return formula

    def _as_operand(self) -> _Doubts:
        if not self.may_be_text:
            return self._doubts
        text = self._bare(self._doubts)
        return (*self._doubts, _Doubt(f"ISNUMBER({text})", text))

    def or_says(self, text: str) -> "Term":
        """The same term, which reads `text` wherever it is unknown."""
        return _saying(self, text) if self.may_be_unknown else self

    def kept_in(self, address: str, known: bool) -> "Term":
        """The cell that holds this term's formula, for later rules to use. `known` is how it stands now."""
        return _cell(address, "" if known else self.why, self.may_be_unknown)

    def __add__(self, other: "Operand") -> "Term":
        return _arithmetic(np.add, "+", self, other)

    def __sub__(self, other: "Operand") -> "Term":
        return _arithmetic(np.subtract, "-", self, other)

    def __rsub__(self, other: int) -> "Term":
        return _arithmetic(np.subtract, "-", other, self)

    def __mul__(self, other: "Operand") -> "Term":
        return _arithmetic(np.multiply, "*", self, other)

    def __truediv__(self, other: "Operand") -> "Term":
        return _arithmetic(np.divide, "/", self, other)

    def __ge__(self, other: "Operand") -> "Term":
        return _test(np.greater_equal, "{}>={}", self, other)

    def __gt__(self, other: "Operand") -> "Term":
        return _test(np.greater, "{}>{}", self, other)

    def __le__(self, other: "Operand") -> "Term":
        return _test(np.less_equal, "{}<={}", self, other)

    def __and__(self, other: "Term") -> "Term":
        return _test(np.logical_and, "AND({},{})", self, other)

    @property
    def is_zero(self) -> "Term":
        return _test(np.equal, "{}={}", self, 0)

    @property
    def is_given(self) -> "Term":
        """Whether an input that may be left blank is filled in."""
        values = None if self._values is None else 1.0 - np.isnan(self._values)
        return Term(values, f"ISNUMBER({self.formula})")

    def __bool__(self) -> bool:
        raise TypeError("A term is true for some rows and false for others: use when()")


Operand = Term | int


class _Result(Term):
    """A function of other terms, which is unknown if any of them is."""

    __slots__ = ("_operands", "_write")

    def __init__(self, compute: Callable[..., ArrayLike], write: Callable[..., str], *operands: Operand) -> None:
        self._write, self._operands = write, [_term(operand) for operand in operands]
        super().__init__(_computed(compute, self._operands), "")
        for operand in self._operands:
            self.why = self.why or operand.why
            if operand.may_be_text or operand._doubts:
                self._doubts += tuple(doubt for doubt in operand._as_operand() if doubt not in self._doubts)

    def _bare(self, tested: _Doubts) -> str:
        return self._write(*[operand._bare(tested) for operand in self._operands])


class _Choice(Term):
    """One of two terms. It is unknown if its condition is, or the branch that is taken."""

    __slots__ = ("_branches", "_condition")

    def __init__(self, condition: Term, then: Term, otherwise: Term) -> None:
        self._condition, self._branches = condition, (then, otherwise)
        doubts = condition._as_operand()
        super().__init__(
            _computed(_chosen, [condition, then, otherwise]),
            "",
            condition.why or then.why or otherwise.why,
            any(doubt not in doubts for branch in self._branches for doubt in branch._as_operand()),
            doubts,
        )

    def _bare(self, tested: _Doubts) -> str:
        then, otherwise = self._branches
        return f"IF({self._condition._bare(tested)},{then._guarded(tested)},{otherwise._guarded(tested)})"


@lru_cache(maxsize=_REMEMBERED)
def _saying(term: Term, text: str) -> Term:
    doubts = tuple(_Doubt(doubt.test, f'"{text}"') for doubt in term._as_operand())
    return Term(term._values, term._bare(term._doubts), term.why and text, doubts=doubts)


def _computed(compute: Callable[..., ArrayLike], operands: list[Term]) -> Floats | None:
    for operand in operands:
        if operand._values is None:
            return None
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(compute(*(operand._values for operand in operands)), dtype=np.float64)


def _chosen(condition: Floats, then: Floats, otherwise: Floats) -> ArrayLike:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, then, otherwise))


def _arithmetic(function: np.ufunc, sign: str, left: Operand, right: Operand) -> Term:
    return _Result(function, lambda one, two: joined(one, sign, two), left, right)


def _test(function: np.ufunc, pattern: str, left: Operand, right: Operand) -> Term:
    def compute(one: Floats, two: Floats) -> ArrayLike:
        return np.where(np.isnan(one) | np.isnan(two), np.nan, function(one, two))

    return _Result(compute, pattern.format, left, right)


def _term(operand: Operand) -> Term:
    return operand if isinstance(operand, Term) else constant(operand)


def _bracketed(text: str, signs: str) -> str:
    """`text`, in brackets if it has one of `signs` outside any."""
    depth = 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if not depth and character in signs:
            return f"({text})"
    return text


@lru_cache(maxsize=65536)
def joined(left: str, sign: str, right: str) -> str:
    """Two formulas and a sign, with the brackets that they need, and without adding 0 or multiplying by 1."""
    if sign in "+-":
        return left if right == "0" else f"{left}{sign}{_bracketed(right, '+-')}"
    if right == "1" or (left == "1" and sign == "*"):
        return left if right == "1" else right
    return f"{_bracketed(left, '+-')}{sign}{_bracketed(right, '+-*/')}"


def rule(function: Callable[Concatenate[Term, P], Term]) -> Callable[Concatenate[Term, P], Term]:
    """Remembers what a rule gives for cells, since reports of one shape ask for the same formulas."""
    remembered = cast("Callable[Concatenate[Term, P], Term]", lru_cache(maxsize=_REMEMBERED)(function))

    @wraps(function)
    def apply(first: Term, /, *rest: P.args, **keywords: P.kwargs) -> Term:
        return (remembered if first._values is None else function)(first, *rest, **keywords)

    return apply


# The terms that a rule starts from


def column(values: ArrayLike) -> Term:
    """A batch's values, of which any may be unknown."""
    return Term(np.asarray(values, dtype=np.float64), "values", may_be_text=True)


@lru_cache(maxsize=_REMEMBERED)
def number(value: float, text: str) -> Term:
    """One known number. `text` is how a formula refers to it."""
    return Term(np.asarray(value, dtype=np.float64), text)


@cache
def constant(value: int) -> Term:
    return number(value, str(value))


def cell(address: str, may_be_unknown: bool = False) -> Term:
    """A cell that no rule filled, such as an input. `Term.kept_in` gives the others."""
    return _cell(address, "", may_be_unknown)


@lru_cache(maxsize=_REMEMBERED)
def _cell(address: str, why: str, may_be_unknown: bool) -> Term:
    return Term(None, address, why, may_be_unknown)


def literal(text: str) -> Term:
    """Words for a formula to give."""
    return Term(None, f'"{text}"')


@cache
def unknown(why: str) -> Term:
    return Term(np.asarray(np.nan), f'"{why}"', why, doubts=(_Doubt("", f'"{why}"'),))


def sum_of(addresses: str, cells: Iterable[Term], says: str) -> Term:
    """The sum of a range that holds `cells`. It reads `says` if any of them is unknown."""
    return _summed(f"SUM({addresses})", f"COUNTA({addresses})=COUNT({addresses})", cells, says)


def sum_where(amounts: str, matches: Mapping[str, str], cells: Iterable[Term], says: str) -> Term:
    """The sum of the `cells` in the range `amounts` whose row matches in each range. An unknown reads `says`."""
    tests = ",".join(f"{keys},{match}" for keys, match in matches.items())
    text = f"SUMIF({tests},{amounts})" if len(matches) == 1 else f"SUMIFS({amounts},{tests})"
    return _summed(text, f'COUNTIFS({tests},{amounts},"{says}")=0', cells, says)


def _summed(text: str, test: str, cells: Iterable[Term], says: str) -> Term:
    doubtful = [term for term in cells if term.may_be_unknown]
    if not doubtful:
        return cell(text)
    return _doubtful_sum(text, test, says, any(term.why for term in doubtful))


@lru_cache(maxsize=_REMEMBERED)
def _doubtful_sum(text: str, test: str, says: str, is_unknown: bool) -> Term:
    return Term(None, text, says * is_unknown, doubts=(_Doubt(test, f'"{says}"'),))


# Excel's functions


def when(condition: Term, then: Operand, otherwise: Operand) -> Term:
    return _Choice(condition, _term(then), _term(otherwise))


def unless_zero(amount: Term, result: Operand) -> Term:
    """0 where `amount` is, whether or not `result` is known."""
    return when(amount.is_zero, 0, result)


def rounded(amount: Term, decimals: Operand = 0) -> Term:
    return _Result(excel_round, "ROUND({},{})".format, amount, decimals)


def least(one: Operand, other: Operand) -> Term:
    return _Result(np.minimum, "MIN({},{})".format, one, other)


def greatest(one: Operand, other: Operand) -> Term:
    return _Result(np.maximum, "MAX({},{})".format, one, other)


def absolute(amount: Term) -> Term:
    return _Result(np.abs, "ABS({})".format, amount)


def added(terms: Iterable[Term]) -> Term:
    return reduce(operator.add, list(terms) or [constant(0)])


def months_after(date: Term, months: Operand) -> Term:
    def compute(day: float, count: float) -> float:
        return np.nan if np.isnan(day + count) else serial(add_months(date_of(day), int(count)))

    return _Result(np.vectorize(compute, [float]), "EDATE({},{})".format, date, months)
