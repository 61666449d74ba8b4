"""Reading a form, where each label stands to the left of its value."""

import re
from collections import Counter
from dataclasses import dataclass

from batch.excel.addresses import address, position_of
from batch.intake.formats.grid import Grid, shown
from batch.intake.headings import field_for
from batch.intake.numbers import Mark
from batch.intake.records import Row
from batch.intake.tables import Entry, check_dates, check_guises, read_values
from batch.layout import ANSWER_HEADING, HELP_HEADING
from batch.layout.model import Field, Kind, Sheet
from batch.problems import Error, Problem, Warn
from batch.text import closest, fold, quoted


@dataclass
class Form:
    """Where a form's answers are."""

    grid: Grid
    sheet: Sheet
    answers: list[tuple[Field, int, int]]  # the row and column of each
    labels: set[tuple[int, int]]
    start: int  # the row of the first label
    help_column: int | None

    def number_texts(self) -> list[str]:
        cells = (self.grid.rows[r].get(c) for f, r, c in self.answers if f.is_numeric)
        return [raw for raw in cells if isinstance(raw, str)]


def find_form(grid: Grid, sheet: Sheet) -> Form | None:
    """The form, if the sheet's labels run down a column more than across a row."""
    found = [(f, r, c) for r, row in grid.rows.items() for c, raw in row.items() if (f := field_for(raw, sheet))]
    if not any(f.required for f, _, _ in found):
        return None
    down = Counter(c for _, _, c in {(f.key, 0, c) for f, _, c in found})
    across = Counter(r for _, r, _ in found)
    first = found[0]
    alone = len(found) == 1 and fold(grid.name) in sheet.names and first[2] + 1 in grid.rows[first[1]]
    if not alone and (max(down.values()) < 2 or max(down.values()) < max(across.values())):
        return None
    above = {fold(shown(raw)): c for r, row in grid.rows.items() if r < first[1] for c, raw in row.items()}
    main = down.most_common(1)[0][0]
    ends = {(area.top, area.left): area.right for area in grid.merges}
    form = Form(grid, sheet, [], set(), first[1], above.get(fold(HELP_HEADING)))
    taken = set()
    for f, r, c in found:
        if (r, c) not in taken and c != form.help_column:
            beside = ends.get((r, c), c) + 1
            column = above.get(fold(ANSWER_HEADING), beside) if c == main else beside
            form.answers.append((f, r, column))
            form.labels.add((r, c))
            taken.add((r, column))
    return form


def read_form(form: Form, mark: Mark) -> Entry:
    grid = form.grid
    columns: dict[str, str] = {}
    row = Row(grid.name, 0, columns)
    problems = []
    for f, r, c in form.answers:
        raw = grid.rows[r].get(c)
        if raw is None:
            columns.setdefault(f.key, address(r, c))
        elif row.typed.get(f.key, raw) != raw:
            message = f"{f.heading} is given twice, in {row.cell(f.key)} and here. Delete one."
            problems.append(Problem(Error.GIVEN_TWICE, message, grid.name, address(r, c), shown(raw)))
        else:
            row.typed[f.key], columns[f.key] = raw, address(r, c)
            if r in grid.hidden_rows:
                message = "is in a hidden row, and was used. Clear it if it should not be."
                problems.append(row.problem(f.key, f.heading, Warn.HIDDEN, message))
            if f.is_numeric and any(a.top == r < a.bottom and a.left == c for a in grid.merges):
                message = "is in a cell merged with the next line. Unmerge it, and give each line its own figure."
                problems.append(row.problem(f.key, f.heading, Error.MERGED_QUANTITY, message))
    problems += read_values(row, form.sheet.by_key, mark)
    problems += check_guises(grid, row, form.sheet.by_key, {key: position_of(columns[key]) for key in row.typed})
    entry = Entry(row, problems + _unread(form, columns))
    check_dates([entry], form.sheet.by_key)
    return entry


def _could_be_an_answer(form: Form, r: int, c: int, label_column: int, absent: dict[str, str]) -> bool:
    """Titles and section names are not. A figure, or a label with its value in one cell, is."""
    cells = form.grid.rows[r]
    raw, label = cells[c], shown(cells.get(label_column, ""))
    if c > label_column:
        return r >= form.start or (closest(label, absent) is not None and not isinstance(raw, str))
    if not isinstance(raw, str) or re.fullmatch(r"[$\d][\d.,/-]*", raw):
        return r >= form.start
    head, _, rest = raw.partition(":")
    return bool(rest) and field_for(head or ":", form.sheet) is not None


def _unread(form: Form, present: dict[str, str]) -> list[Problem]:
    """Whatever stands beside or below the form and is neither a label, an answer nor help."""
    known = form.labels | {(r, c) for _, r, c in form.answers}
    label_column = min(c for _, c in form.labels)
    absent = {word: f.heading for word, f in form.sheet.by_heading.items() if f.key not in present}
    problems = []
    for r, cells in form.grid.rows.items():
        for c, raw in cells.items():
            is_help = c == form.help_column and isinstance(raw, str)
            if (r, c) in known or is_help or not _could_be_an_answer(form, r, c, label_column, absent):
                continue
            label = (
                "" if (r, label_column) in form.labels or c <= label_column else shown(cells.get(label_column, ""))
            )
            guess = closest(label, absent, cutoff=0.86)
            code: Error | Warn = Warn.NOT_READ
            message = f"{quoted(shown(raw))} was not read, since it is not the answer to a known label. "
            if guess and form.sheet.by_heading[fold(guess)].kind is not Kind.TEXT:
                code, message = (
                    Error.MISSPELT_HEADING,
                    f"The label {quoted(label)} is not known. Did you mean {guess}? ",
                )
            message += "Put each answer in the cell to the right of the template's label."
            problems.append(Problem(code, message, form.grid.name, address(r, c), shown(raw)[:200]))
    return problems
