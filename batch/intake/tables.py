"""Reading the rows under a heading row, with the habits of real sheets: totals, merges, notes and strays."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from batch.excel.addresses import address, letters
from batch.intake.added import Added
from batch.intake.cells import read_cell
from batch.intake.dates import has_two_readings, is_day_first
from batch.intake.formats.grid import Grid, Raw, shown
from batch.intake.headings import Header, field_for, field_meant, whole_of
from batch.intake.meanings import Meaning
from batch.intake.numbers import Mark
from batch.intake.records import Row
from batch.intake.totals_rows import Totals, Verdict
from batch.layout import LAST_PERIOD_HEADING
from batch.layout.bulk import HEAD_COUNTS
from batch.layout.farm import HEAD_WORDS
from batch.layout.items import ITEMS, METHANE_TONS, UNIT_WORDS
from batch.layout.model import Field, Kind
from batch.problems import Code, Error, Fault, Problem, Warn
from batch.text import closest, fold, listed, quoted

_STRAYS_NAMED = 10
_COUNT = re.compile(
    rf"(\d{{1,3}}(?:[ '\u2019.]\d{{3}})+(?:[.,]\d+)?|[\d,]*(?:\.[\d,]*)?)(?: ?(?:{'|'.join(HEAD_WORDS)}))?", re.I
)
_DOUBTS: dict[Verdict, tuple[Code, str]] = {
    Verdict.NAMED_LIKE_A_TOTAL: (
        Warn.DOUBTFUL,
        "was counted, though its row is named like a total. Delete the row if it is one.",
    ),
    Verdict.UNCLEAR: (
        Error.AMBIGUOUS_TOTAL,
        "is the sum of the rows above. Delete the row if it is a total, or else answer Permitted beside it.",
    ),
}


class Entry(NamedTuple):
    """A row and its own problems."""

    row: Row
    problems: list[Problem]


@dataclass
class Table:
    """A sheet's rows, and the problems that concern all of them."""

    entries: list[Entry] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


def number_texts(header: Header) -> Iterator[str]:
    """The text cells under numeric headings."""
    numeric = [column for column, f in header.fields.items() if f.is_numeric]
    for number, cells in header.grid.rows.items():
        if number > header.row:
            yield from (raw for column in numeric if isinstance(raw := cells.get(column), str))


def read_values(row: Row, fields: dict[str, Field], mark: Mark) -> list[Problem]:
    """Fill `row.values` from `row.typed`. Numbers come last, since their unit may be in another cell."""
    problems = []
    for key in sorted(row.typed, key=lambda key: fields[key].is_numeric):
        raw, column = row.typed[key], fields[key]
        words = _unit_words(row, fields) if isinstance(raw, str) and column.is_numeric and not column.unit else ()
        try:
            if (value := read_cell(raw, column, mark, words)) is not None:
                row.values[key] = value
        except Fault as fault:
            problems.append(row.problem(key, column.heading, fault.code, fault.message))
    return problems


def check_guises(
    grid: Grid, row: Row, fields: dict[str, Field], places: dict[str, tuple[int, int]]
) -> list[Problem]:
    """A warning for each way in which the cells that were read look like something else."""
    found: dict[str, list[str]] = {}
    for key in (key for key in row.typed if key in row.values) if grid.guises or grid.hidden_columns else ():
        column = fields[key]
        if guise := grid.guise(*places[key]):
            own = map(
                fold,
                (column.unit, column.heading, *column.unit_words, *_unit_words(row, fields), row.text("animal")),
            )
            unit = fold(guise.unit)
            is_own = unit and any(unit == word or (len(unit) > 2 and unit in word) for word in own)
            if not is_own and (column.is_numeric or not guise.of_a_figure):
                found.setdefault(guise.how, []).append(key)
    problems = []
    for how, keys in found.items():
        key = next((key for key in keys if fields[key].is_numeric), keys[0])
        others = f", like {listed(fields[other].heading for other in keys if other != key)}" * (len(keys) > 1)
        message = f"{how}{others}. It was counted as it is quoted here. If that is wrong, retype it or delete it."
        problems.append(row.problem(key, fields[key].heading, Warn.DISGUISED, message))
    return problems


def check_dates(entries: list[Entry], fields: dict[str, Field]) -> None:
    """The month comes first, unless other dates of the sheet show that it may not."""
    keys = [key for key, f in fields.items() if f.kind is Kind.DATE]
    dates = [
        (entry, key, raw) for entry in entries for key in keys if isinstance(raw := entry.row.typed.get(key), str)
    ]
    if any(is_day_first(raw) for _, _, raw in dates):
        message = "could be read two ways, since other dates here put the day first. Type it like 2024-03-15."
        for entry, key, _ in (date for date in dates if has_two_readings(date[2])):
            entry.row.values.pop(key, None)
            entry.problems.append(entry.row.problem(key, fields[key].heading, Error.BAD_DATE, message))


def _unit_words(row: Row, fields: dict[str, Field]) -> tuple[str, ...]:
    if unit := row.text("unit"):
        return (unit, *fields["unit"].choices.get(unit, ()))
    if item := row.text("item"):
        if item in ITEMS:
            return UNIT_WORDS[ITEMS[item].unit]
        return UNIT_WORDS["tons" if item == METHANE_TONS else "lb"]
    return ()


def read_table(header: Header, mark: Mark) -> Table:
    body = {number: cells for number, cells in header.grid.rows.items() if number > header.row}
    table = _Reader(header, mark).read(body) if body else Table()
    quantity = next((column for column, f in header.fields.items() if f.key == header.sheet.quantity), None)
    for number, cells in takewhile(lambda item: item[0] < header.row, header.grid.rows.items()):
        if quantity is not None and quantity in cells and _is_count(cells[quantity]):
            text = shown(cells[quantity])
            message = f"{quoted(text)} is above the headings, and was not read. Move it below them."
            table.problems.append(
                Problem(Warn.NOT_READ, message, header.grid.name, address(number, quantity), text)
            )
    return table


class _Reader:
    def __init__(self, header: Header, mark: Mark) -> None:
        self.header, self.grid, self.mark = header, header.grid, mark
        self.headings = self.grid.rows[header.row]
        self.fields = header.by_key
        self.table = Table()
        self.column_of: dict[str, int] = {}
        for column, found in header.fields.items():
            self.column_of.setdefault(found.key, column)
        self.letters = {key: letters(column) for key, column in self.column_of.items()}
        self.totals, self.added = Totals(header), Added(header)
        self.passed_over = {column for column, meaning in header.listed.items() if not meaning.means}

    def read(self, body: dict[int, dict[int, Raw]]) -> Table:
        merged = self._spread_merges(body)
        usual_width = Counter(self.grid.widths.values()).most_common(1)
        for number, cells in list(body.items()):
            typed = {key: cells[column] for key, column in self.column_of.items() if column in cells}
            row = Row(self.grid.name, number + 1, self.letters, typed=typed)
            if self._is_unused(number, cells):
                del body[number]
                continue
            if not typed or self._repeats_headings(cells):
                continue
            problems = read_values(row, self.fields, self.mark)
            verdict = self.totals.judge(row, cells)
            if verdict is Verdict.TOTAL:
                self.table.problems += self.totals.check(row)
                del body[number]
            elif self._is_remark(row, cells):
                self._not_read(number, *next(iter(cells.items())), "It looks like a note.")
            elif row.values or problems:
                problems += [
                    row.problem(key, self.fields[key].heading, Error.MERGED_QUANTITY, _MERGED)
                    for key in merged.get(number, ())
                ]
                problems += self._row_problems(number, cells, usual_width[0][0] if usual_width else 0)
                problems += check_guises(
                    self.grid, row, self.fields, {k: (number, self.column_of[k]) for k in typed}
                )
                problems += self.added.blanks(row)
                self.table.entries.append(Entry(row, problems))
                self.totals.count(row)
                if verdict in _DOUBTS and (key := self.header.sheet.quantity):
                    problems.append(row.problem(key, self.fields[key].heading, *_DOUBTS[verdict]))
        self._check_columns(body)
        self.table.problems += self.added.totals([entry.row for entry in self.table.entries])
        check_dates(self.table.entries, self.fields)
        return self.table

    def _note(self, code: Error | Warn, message: str, cell: str = "", typed: str = "") -> None:
        self.table.problems.append(Problem(code, message, self.grid.name, cell, typed[:200]))

    def _not_read(self, number: int, column: int, raw: Raw, why: str) -> None:
        message = f"{quoted(shown(raw))} was not read. {why} If it belongs in the report, move it into the table."
        self._note(Warn.NOT_READ, message, address(number, column), shown(raw))

    def _spread_merges(self, body: dict[int, dict[int, Raw]]) -> dict[int, list[str]]:
        """Copy merged categories down. Returns the merged quantities, by row."""
        quantities: dict[int, list[str]] = {}
        for top, left, bottom, right in self.grid.merges:
            found, raw = self.header.fields.get(left), body.get(top, {}).get(left)
            if found is None or raw is None:
                continue
            below = [n for n in (body if bottom - top > len(body) else range(top, bottom + 1)) if n in body]
            below = [n for n in below if top < n <= bottom]
            beside = any(left < column <= right and f.is_numeric for column, f in self.header.fields.items())
            if found.is_numeric and (bottom > top or beside):
                for number in (top, *below):
                    quantities.setdefault(number, []).append(found.key)
            for number in below:
                body[number][left] = raw
        return quantities

    def _is_unused(self, number: int, cells: dict[int, Raw]) -> bool:
        """A row with only empty checkboxes, or formulas that give 0."""
        return all(
            raw is False or raw == "FALSE" or (raw == 0 and (number, column) in self.grid.formulas)
            for column, raw in cells.items()
        )

    def _repeats_headings(self, cells: dict[int, Raw]) -> bool:
        return all(
            isinstance(raw := cells.get(column), str)
            and field_meant(raw, self.header.sheet, self.header.meanings) is self.fields[whole_of(found.key)]
            for column, found in self.header.fields.items()
        )

    def _is_remark(self, row: Row, cells: dict[int, Raw]) -> bool:
        """A lone sentence in the table's first column, which resembles no answer."""
        if len(cells) > 1 or not row.bad or min(cells) != min(self.headings):
            return False
        (key,), (raw,) = row.bad, cells.values()
        if not isinstance(raw, str) or raw.count(" ") < 2 or re.search(r"\d", raw.partition(" ")[0]):
            return False
        if self.fields[key].is_numeric:
            return not re.search(r"\d", raw)
        return not any(word in fold(raw) for word in self.fields[key].spellings if len(word) > 3)

    def _row_problems(self, number: int, cells: dict[int, Raw], usual_width: int) -> list[Problem]:
        found: list[tuple[Error | Warn, str, int]] = []
        first = min(self.column_of.values())
        if number in self.grid.hidden_rows:
            message = f"Row {number + 1} is hidden or filtered out, and was counted. Delete it if it should not be."
            found.append((Warn.HIDDEN, message, first))
        if width := self.grid.widths.get(number):
            expected = self.grid.widths[self.header.row]
            if max(cells) >= expected or width > max(expected, usual_width):
                message = f"This line has {width} fields under {expected} headings. Put quotes around any value "
                found.append((Error.RAGGED_ROW, message + "that holds the separator, such as 1,200.", first))
            elif width < expected == usual_width:
                message = f"This line has {width} fields under {expected} headings. The rest were read as blank: "
                found.append((Warn.SHORT_ROW, message + "check that it is whole.", first))
        if "facility_id" in self.column_of:  # tell each facility about its own numbers that went unread
            for column, raw in cells.items():
                if column not in self.header.fields and self._is_unknown(column) and _is_count(raw):
                    message = f"{quoted(shown(raw))} under {quoted(shown(self.headings[column]))} was not counted: "
                    found.append(
                        (Warn.NOT_READ, message + "the report has no such column. Move it if it fits one.", column)
                    )
        return [Problem(code, message, self.grid.name, address(number, column)) for code, message, column in found]

    def _is_unknown(self, column: int) -> bool:
        if column not in self.headings or column in self.passed_over:
            return False
        return not fold(shown(self.headings[column])).startswith(fold(LAST_PERIOD_HEADING))

    def _check_columns(self, body: dict[int, dict[int, Raw]]) -> None:
        used: dict[int, list[int]] = {}
        for number, cells in body.items():
            for column in cells:
                used.setdefault(column, []).append(number)
        absent = {
            word: f.heading for word, f in self.header.sheet.by_heading.items() if f.key not in self.column_of
        }
        misspelt = set()
        strays = []
        for column in sorted(used.keys() - self.passed_over):
            heading, cell = shown(self.headings.get(column, "")), address(self.header.row, column)
            if found := self.header.fields.get(column):
                if self.column_of[found.key] != column:
                    self._note(Error.GIVEN_TWICE, self._twice(found, column), cell, heading)
            elif not heading:
                strays += [(number, column) for number in used[column]]
            elif meaning := self.header.listed.get(column):
                message = f"The column {quoted(heading)} means {meaning.means}, which is no column of "
                message += f"{self.header.sheet.name}, so it was not read. Move it to a sheet of its own kind."
                self._note(Warn.NOT_READ, message, cell, heading)
            elif meaning := self._misspelt_in_columns_file(heading):
                message = (
                    f"The heading {quoted(heading)} is not known, and is nearly {quoted(meaning.heading)} "
                    f"({self.header.meanings.cited(meaning)}). District staff: spell it there as it is here, or "
                    "give it a row of its own."
                )
                self._note(Error.MISSPELT_HEADING, message, cell, heading)
            elif guess := self._misspelling_of(heading, absent):
                misspelt.add(guess)
                message = f"The heading {quoted(heading)} is not known. Did you mean {guess}? Type that heading "
                self._note(Error.MISSPELT_HEADING, message + "exactly, or delete the column.", cell, heading)
            elif self._is_unknown(column):
                message = f"The column {quoted(heading)} is not part of the report, and was not read. If it holds "
                self._note(
                    Warn.NOT_READ, message + "something to report, move that under a known heading.", cell, heading
                )
        for number, column in strays[:_STRAYS_NAMED]:
            self._not_read(number, column, body[number][column], "It is under no heading.")
        if len(strays) > _STRAYS_NAMED:
            self._note(Warn.NOT_READ, f"{len(strays) - _STRAYS_NAMED:,} more cells under no heading were not read.")
        for f in self.header.sheet.fields:
            if f.required and f.key not in self.column_of and f.heading not in misspelt and self.table.entries:
                message = (
                    f"This sheet has no column headed {f.heading}. Add it, or copy the rows into a fresh template."
                )
                self._note(Error.MISSING_COLUMN, message, address(self.header.row, min(self.headings)))
        if self.table.entries and self.grid.hidden:
            self._note(
                Warn.HIDDEN, "This sheet is hidden, and its rows were counted. Delete it if they should not be."
            )

    def _twice(self, found: Field, column: int) -> str:
        columns = (self.column_of[found.key], column)
        rows = [meaning for c in columns if (meaning := self.header.listed.get(c))]
        if not rows or rows.count(self.header.listed.get(column, rows[0])) > 1 or found.key in HEAD_COUNTS:
            heading = quoted(shown(self.headings[column])) if column in self.header.listed else found.heading
            return f"Two columns are headed {heading}. Put the answers in one, and delete the other."
        return (
            f"The columns {listed(quoted(shown(self.headings[c])) for c in columns)} both mean {found.heading} "
            f"({'; '.join(map(self.header.meanings.cited, rows))}), and only head counts can be added. District "
            "staff: give one of them a blank Means in the columns file."
        )

    def _misspelt_in_columns_file(self, heading: str) -> Meaning | None:
        """The row that was meant for this heading, if passing over the column would change the bill."""
        here = set(self.header.listed.values())
        absent = {
            row.heading: row
            for row in self.header.meanings.rows
            if row not in here and row.means and (f := field_for(row.means, self.header.sheet))
            if f.required or f.kind is not Kind.TEXT
        }
        return absent.get(closest(heading, {fold(name): name for name in absent}, cutoff=0.8) or "")

    def _misspelling_of(self, heading: str, absent: dict[str, str]) -> str | None:
        """Passing over a misspelt column would change the bill, unless the column is only text."""
        guess = closest(heading, absent, cutoff=0.86) or absent.get(fold(heading.partition("(")[0]))
        found = self.header.sheet.by_heading[fold(guess)] if guess else None
        return guess if found and (found.required or found.kind is not Kind.TEXT) else None


_MERGED = "is in a merged cell, so it is not clear whose it is. Unmerge it, and give each row its own figure."


def _is_count(raw: Raw) -> bool:
    found = _COUNT.fullmatch(shown(raw))
    return found is not None and any(digit.isdecimal() and int(digit) for digit in found[1])
