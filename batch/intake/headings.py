"""Recognising a sheet by its headings, whatever it is called and wherever they stand."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice

from batch.intake.formats.grid import Grid, Raw
from batch.intake.meanings import NO_MEANINGS, SEARCHED_ROWS, Meaning, Meanings
from batch.layout.bulk import HEAD_COUNTS, HERD_TABLE, OWNER, REPORTED_TABLE
from batch.layout.facility import FACILITY
from batch.layout.farm import ANIMALS
from batch.layout.items import ITEMS
from batch.layout.model import Field, Sheet
from batch.text import fold

_PART = "+"  # in the key of a further column of one head count: `Heifers+5`
_BRACKETS = re.compile(r"(.+?) ?[(\[]([^()\[\]]*)[)\]][ *:]*")
_HARMLESS = {"", "required", "optional", "yesno", "yn", "percent"}

# Tables with no required column of their own are known by having one of these.
_TELLTALES = {HERD_TABLE.key: set(ANIMALS), REPORTED_TABLE.key: set(ITEMS), "toxics": {"substance", "cas"}}


@dataclass
class Header:
    """The heading row of a table."""

    grid: Grid
    sheet: Sheet
    row: int
    fields: dict[int, Field]  # by column
    meanings: Meanings = NO_MEANINGS

    @cached_property
    def listed(self) -> dict[int, Meaning]:
        """The columns that the columns file speaks of."""
        return {c: found for c, raw in self.grid.rows[self.row].items() if (found := self.meanings.of(raw))}

    @cached_property
    def by_key(self) -> dict[str, Field]:
        """The sheet's fields, and one for each further column that is added to a head count."""
        return self.sheet.by_key | {f.key: f for f in self.fields.values()}


def whole_of(key: str) -> str:
    """The key of the head count that a column is added to. Any other key is its own."""
    return key.partition(_PART)[0]


def field_meant(raw: Raw, sheet: Sheet, meanings: Meanings) -> Field | None:
    """What the columns file says stands over what the heading would otherwise name."""
    if meaning := meanings.of(raw):
        return field_for(meaning.means, sheet) if meaning.means else None
    return field_for(raw, sheet)


def field_for(raw: Raw, sheet: Sheet) -> Field | None:
    """The field that a heading names. A unit in brackets must be the field's own."""
    if not isinstance(raw, str):
        return None
    if found := sheet.by_heading.get(fold(raw)):
        return found
    if raw[-1] in ")]*:" and (parts := _BRACKETS.fullmatch(raw[:200])):
        found = sheet.by_heading.get(fold(parts[1]))
        if found and fold(parts[2]) in _HARMLESS.union(map(fold, (found.unit, *found.unit_words))):
            return found
    return None


def find_header(grid: Grid, sheets: Sequence[Sheet], meanings: Meanings = NO_MEANINGS) -> Header | None:
    """The row that best matches one of `sheets`. A sheet's name counts only where its headings leave doubt."""
    name = fold(grid.name)
    named = [sheet for sheet in sheets if name in sheet.names]
    meant = partial(field_meant, meanings=meanings) if meanings.rows else field_for
    for candidates in (named, sheets):
        best, best_score = None, (False, False, 0)
        for number, row in islice(grid.rows.items(), SEARCHED_ROWS):
            for sheet in candidates:
                fields = {c: f for c, raw in row.items() if (f := meant(raw, sheet))}
                if fields and (score := _score(sheet, fields, name in sheet.names)) > best_score:
                    best, best_score = Header(grid, sheet, number, fields, meanings), score
            if best_score[0] and best_score[2] > 1:
                break
        # A herd table may well sit on a sheet called Livestock or Facility.
        if best and (candidates is sheets or (best_score[0] and best.sheet is not FACILITY)):
            return _with_parts(best) if meanings.rows else best
    return None


def _with_parts(header: Header) -> Header:
    """Give each further column of a head count a key of its own. One heading twice is still a fault."""
    fields = dict(header.fields)
    seen: dict[str, set[Meaning | None]] = {}  # None stands for any heading of ours
    for column, f in header.fields.items():
        earlier, meaning = seen.setdefault(f.key, set()), header.listed.get(column)
        if f.key in HEAD_COUNTS and earlier and meaning not in earlier:
            fields[column] = replace(f, key=f"{f.key}{_PART}{column}")
        earlier.add(meaning)
    return replace(header, fields=fields)


def _score(sheet: Sheet, fields: dict[int, Field], named: bool) -> tuple[bool, bool, int]:
    """Whether nothing needed is missing, whether it is a match at all, and how many headings it has."""
    keys = {f.key for f in fields.values()}
    required = {f.key for f in sheet.fields if f.required}
    if (telltales := _TELLTALES.get(sheet.key)) and not keys & telltales:
        return False, named, len(keys) * named
    if required <= keys and (required or named or len(keys) > 2):
        return True, True, 2 if sheet is FACILITY else len(keys)  # its columns may stand on any other sheet
    likely = named or (bool(keys & required) and len(keys - {OWNER.key}) > 2)
    if sheet is HERD_TABLE or sheet.key == "livestock":
        likely = likely or len(keys & {*ANIMALS, "head", "flush", "animal"}) > 1
    return False, likely, len(keys) * likely
