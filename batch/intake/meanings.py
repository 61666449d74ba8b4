"""What another agency's headings mean, as the file given with `--columns` says."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice

from batch.intake.formats.grid import Grid, Raw, shown
from batch.layout.bulk import KNOWN_HEADINGS
from batch.problems import place
from batch.text import fold

SEARCHED_ROWS = 100
"""A table's headings are within this many filled rows of the top."""


@lru_cache(maxsize=8192)
def heading_key(text: str) -> str:
    """Without case or spacing. Signs stay, since `Calves <3 months` is not `Calves >3 months`."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split())


@dataclass(frozen=True, slots=True)
class Meaning:
    """One row of the file."""

    heading: str
    means: str  # one of our headings, or blank to pass over the column
    sheet: str = ""
    cell: str = ""  # of the heading

    @property
    def place(self) -> str:
        return place(self.sheet, self.cell)


@dataclass(frozen=True)
class Meanings:
    source: str = ""  # the file's name, for people
    rows: tuple[Meaning, ...] = ()
    sha256: str = ""

    @property
    def name(self) -> str:
        """A facility may read it, so it has no folder."""
        return self.source.rpartition("/")[2]

    @cached_property
    def _by_key(self) -> dict[str, Meaning]:
        return {heading_key(row.heading): row for row in self.rows}

    @cached_property
    def folded(self) -> frozenset[str]:
        return frozenset(fold(row.heading) for row in self.rows) - {""}

    @cached_property
    def of_strange_headings(self) -> "Meanings":
        """For our own template, in which our headings mean what they say."""
        return Meanings(self.source, tuple(row for row in self.rows if fold(row.heading) not in KNOWN_HEADINGS))

    def of(self, heading: Raw) -> Meaning | None:
        return self._by_key.get(heading_key(shown(heading))) if self.rows else None

    def found_in(self, grids: Iterable[Grid]) -> set[Meaning]:
        rows = (row for grid in grids for row in islice(grid.rows.values(), SEARCHED_ROWS)) if self.rows else ()
        return {found for row in rows for raw in row.values() if (found := self.of(raw))}

    def cited(self, meaning: Meaning) -> str:
        """`columns.csv, A5`"""
        return f"{self.name}, {meaning.place}"


NO_MEANINGS = Meanings()
