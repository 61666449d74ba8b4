"""A rule's result in its cell, where later rules can refer to it."""

from functools import lru_cache
from typing import NamedTuple

from batch.excel.addresses import address
from batch.excel.book import Page
from batch.excel.formulas import Term


class Cell(NamedTuple):
    term: Term  # what the cell holds
    value: float  # as the batch computed it; NaN if it is unknown
    here: Term  # the cell, as its own sheet refers to it
    away: Term  # and as any other sheet does


def cell_at(page: Page, row: int, column: int, term: Term, value: float) -> Cell:
    return Cell(term, value, *_references(page.prefix, row, column, term, value == value))


@lru_cache(maxsize=16384)
def _references(prefix: str, row: int, column: int, term: Term, known: bool) -> tuple[Term, Term]:
    name = address(row, column)
    return term.kept_in(name, known), term.kept_in(prefix + name, known)
