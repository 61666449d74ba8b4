"""Telling a totals row from a source. Counting a total doubles a bill, and dropping a source shrinks it."""

import math
import re
from collections import defaultdict
from enum import Enum, auto

from batch.intake.formats.grid import Raw
from batch.intake.headings import Header, whole_of
from batch.intake.records import Row
from batch.layout.model import Kind
from batch.problems import Problem, Warn
from batch.text import fold

_LABEL = re.compile(r"(?:(?:grand |sub[ -]?)?total(?:s|es)?|sum)\b(.{0,40})", re.I)
_OF_A_TOTAL = re.compile(  # what may follow the word Total in a label, as against in a name like Total Dairy Inc
    r"(?:\W|\d|(?:all|of|the|head|count|animals|cows|cattle|birds|herds?|farms|dairies|facilities|sources|rows"
    r"|gallons|tons|pounds|therms|usage|used|county|district)\b|(?:for|in|by)\b.*)*",
    re.I,
)
_SHARED_CHOICES = ("unit", "form")  # a totals row may repeat these, so they do not make it a source


class Verdict(Enum):
    SOURCE = auto()
    TOTAL = auto()
    NAMED_LIKE_A_TOTAL = auto()  # counted, with a warning
    UNCLEAR = auto()


class Totals:
    """Keeps a table's running sums, against which each next row is judged."""

    def __init__(self, header: Header) -> None:
        self.header, self.fields = header, header.by_key
        self.rows = 0
        self.sums: defaultdict[str, float] = defaultdict(float)
        self.subtotals: defaultdict[str, float] = defaultdict(float)
        needed = [
            f for f in header.fields.values() if f.required and not f.is_numeric and f.key not in _SHARED_CHOICES
        ]
        self.needs_a_name = bool(needed)
        self.identifying = {f.key for f in needed if f.kind is not Kind.TEXT}

    def count(self, row: Row) -> None:
        self.rows += 1
        for key, value in row.values.items():
            if isinstance(value, float):
                self.sums[key] += value
                self.subtotals[key] += value

    def _agrees(self, key: str, value: float) -> bool:
        return any(math.isclose(value, sums[key], abs_tol=0.005) for sums in (self.sums, self.subtotals))

    def _figures(self, row: Row) -> dict[str, float]:
        """The numbers that a total would add up: the sheet's quantity if it has one, and otherwise all."""
        quantity = self.header.sheet.quantity
        return {k: v for k, v in row.values.items() if isinstance(v, float) and quantity in ("", whole_of(k))}

    def judge(self, row: Row, cells: dict[int, Raw]) -> Verdict:
        labels = [
            (self.header.fields.get(column), label[1])
            for column, raw in cells.items()
            if isinstance(raw, str) and (label := _LABEL.fullmatch(raw))
        ]
        if any(f and f.required and f.key in row.bad for f, _ in labels):
            return Verdict.TOTAL  # the label stands where the animal, the ID or the like belongs
        if not self.rows or not self.identifying.isdisjoint(row.typed):
            return Verdict.SOURCE
        figures = self._figures(row)
        adds_up = self.rows > 1 and any(figures.values()) and all(self._agrees(*pair) for pair in figures.items())
        unnamed = self.needs_a_name and not any(
            self.fields[key].required
            for key in row.typed.keys() - figures.keys()
            if key not in _SHARED_CHOICES and not self.fields[key].is_numeric
        )
        if labels:
            plain = any(_OF_A_TOTAL.fullmatch(rest) for _, rest in labels)
            answered = (
                row.typed.keys() - figures.keys() - {*_SHARED_CHOICES, "period", *(f and f.key for f, _ in labels)}
            )
            if (
                any(not fold(rest) for _, rest in labels)
                or (plain and unnamed)
                or (adds_up and (plain or not answered))
            ):
                return Verdict.TOTAL
            return Verdict.SOURCE if unnamed else Verdict.NAMED_LIKE_A_TOTAL
        only_numbers = all(self.fields[key].is_numeric for key in row.typed)
        if (unnamed or only_numbers) and row.number - 1 in self.header.grid.summing_rows:
            return Verdict.TOTAL
        if adds_up and unnamed and all(self.fields[key].kind is not Kind.TEXT for key in row.typed):
            return Verdict.TOTAL
        return Verdict.UNCLEAR if adds_up and only_numbers and len(cells) == len(row.typed) else Verdict.SOURCE

    def check(self, row: Row) -> list[Problem]:
        """Warnings for a totals row's figures that the rows above do not add up to."""
        problems = []
        for key, value in self._figures(row).items():
            if not self._agrees(key, value):
                total = self.sums[key] * (100 if self.fields[key].kind is Kind.PERCENT else 1)
                message = f"is a total, but the rows above add up to {total:,.10g}. The rows were used: check them."
                problems.append(row.problem(key, self.fields[key].heading, Warn.TOTALS, message))
        self.subtotals.clear()
        return problems
