"""What has been changed in a completed report, and what each change does to its amount due."""

import io
import math
import re
from typing import NamedTuple

import ironcalc
from python_calamine import CalamineWorkbook

from batch.audit.cells import Aligned, Cells, Content, Expression, Sheets, align, read_cells, take_record
from batch.excel.addresses import address, position_of
from batch.excel.dates import date_of
from batch.intake.files import load_again
from batch.intake.formats.opening import Format, identify
from batch.intake.records import Origin
from batch.layout.facility import FACILITY, PERIOD
from batch.layout.items import REPORTED
from batch.layout.model import Kind
from batch.text import quoted
from batch.workbooks.report.fees_due import AMOUNT_DUE
from batch.workbooks.report.trail import INPUT_HASH

TYPED_OVER, CHANGED_INPUT, CHANGED_FACTOR = "typed-over formula", "changed input", "changed factor"
_FORM_S, _INPUTS, _FACTORS, _CHECKS = "Form S", "Inputs", "Factors", "Checks"
_TO_FILL_IN = ("Form X", "Form A")
_DATES = {f.heading for f in FACILITY.fields if f.kind is Kind.DATE} | {"date"}  # a question, or a figure's unit
_MOST_PRICED = 300
_Place = tuple[str, int, int]


class Edit(NamedTuple):
    place: str
    kind: str
    words: str  # what the cell is, and what it held before and after
    amount_due: float  # with this edit alone


class Reconciled(NamedTuple):
    """An amount is NaN if it is not known."""

    facility_id: str = ""
    period: str = ""
    name: str = ""
    filed: float = math.nan  # the amount due, as the report was written
    now: float = math.nan  # as its cells give it now
    shown: float = math.nan  # as it was last saved
    edits: tuple[Edit, ...] = ()
    obstacle: str = ""  # why its edits cannot be listed
    input_hash: str = ""


def reconcile(origin: Origin, original: bytes | None = None) -> Reconciled:
    """Against `original`, or else against the record that the report holds of itself."""
    data = load_again(origin)
    if data is None or identify(data) is not Format.XLSX:
        return Reconciled(obstacle="Only an .xlsx workbook can be reconciled. Save it as one, and audit that")
    now = read_cells(data)
    written = take_record(now)
    if original is not None:
        take_record(written := read_cells(original))
    if written is None:
        due = _amount_due_cell(now)
        return _heading(now)._replace(
            filed=_number(_beside(now.get(_CHECKS, {}), AMOUNT_DUE, 2)),
            now=_Model(now).value(due) if due else math.nan,
            obstacle="It holds no sound record of its cells as filed, so its edits cannot be listed. Audit it "
            "together with the facility's own file",
            input_hash=str(_beside(now.get(_CHECKS, {}), INPUT_HASH, 1) or ""),
        )
    both = align(written, now)
    due, changed = _amount_due_cell(both.old), both.differences()
    assert due, "every report ties out its amount due"
    lost = [name for name in both.old if name not in both.new]
    filed = _number(_beside(both.old[_CHECKS], AMOUNT_DUE, 2))
    result = _heading(written)._replace(filed=filed, now=filed, shown=_saved(data, both.new_places.get(due, "")))
    if not changed and not lost:
        return result
    # What was added is there from the start, as a changed formula may refer to it.
    model = _Model(both.new | both.old)
    edits = [Edit(name, "sheet removed", "Formulas that needed it are broken", math.nan) for name in lost]
    for place in changed:
        if kind := _kind(both, place):
            amount = model.with_edit(both, place, due) if len(edits) < _MOST_PRICED else math.nan
            where = both.new_places.get(place) or both.old_places[place]
            words = _described(both, written, now, place)
            if kind == CHANGED_INPUT and amount == filed and _takes_a_new_run(both, place):
                words, amount = f"{words}. No formula follows this answer, so its effect takes a new run", math.nan
            edits.append(Edit(where, kind, words, amount))
    return result._replace(now=_Model(both.new).value(due), edits=tuple(edits))


class _Model:
    """A spreadsheet engine with these cells in it."""

    def __init__(self, sheets: Sheets) -> None:
        self.engine = ironcalc.create("report", "en", "UTC")
        self.engine.rename_sheet(0, "(none of the report's)")
        self.numbers = {name: number for number, name in enumerate(sheets, 1)}
        for name in sheets:
            self.engine.add_sheet(name)
        for name, cells in sheets.items():
            for at, content in cells.items():
                self.put((name, *at), content)

    def put(self, place: _Place, content: Content) -> None:
        at = self.numbers[place[0]], place[1] + 1, place[2] + 1
        if isinstance(content, Expression):
            self.engine.update_cell_with_formula(*at, f"={content}")
        elif isinstance(content, str):
            self.engine.update_cell_with_text(*at, content)
        elif content is None:
            self.engine.clear_cell_contents(*at)
        else:
            self.engine.update_cell_with_number(*at, content)

    def value(self, place: _Place) -> float:
        if place[0] not in self.numbers:
            return math.nan
        self.engine.evaluate()
        return _number(self.engine.get_cell_value(self.numbers[place[0]], place[1] + 1, place[2] + 1))

    def with_edit(self, both: Aligned, place: _Place, wanted: _Place) -> float:
        old, new = _contents(both, place)
        self.put(place, new)
        value = self.value(wanted)
        self.put(place, old)
        return value


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) else math.nan


def _contents(both: Aligned, place: _Place) -> tuple[Content, Content]:
    name, row, column = place
    return both.old[name].get((row, column)), both.new[name].get((row, column))


def _beside(cells: Cells, label: str, across: int) -> Content:
    return next((cells.get((row, column + across)) for (row, column), text in cells.items() if text == label), None)


def _amount_due_cell(sheets: Sheets) -> _Place | None:
    """Line 8 of Form S, by way of the tie-out."""
    found = re.fullmatch(r"'(.+)'!\$?([A-Z]+)\$?(\d+)", str(_beside(sheets.get(_CHECKS, {}), AMOUNT_DUE, 1)))
    return (found[1], *position_of(found[2] + found[3])) if found else None


def _heading(sheets: Sheets) -> Reconciled:
    cells = sheets.get(_FORM_S, {})
    found = re.search(r"Report, (\S+) \(.*Facility ID (\d+)", str(cells.get((1, 0))))
    return Reconciled(found[2], found[1], str(cells.get((2, 0), ""))) if found else Reconciled()


def _saved(data: bytes, place: str) -> float:
    name, _, cell = place.rpartition("!")
    if not name:
        return math.nan
    row, column = position_of(cell)
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=row + 1)
    return _number(rows[row][column]) if row < len(rows) and column < len(rows[row]) else math.nan


def _kind(both: Aligned, place: _Place) -> str:
    """Empty for what is no edit of the report: a signature, a note in the margin, or the list of files used."""
    name, (old, new) = place[0], _contents(both, place)
    if isinstance(old, Expression):
        return (
            "changed formula" if isinstance(new, Expression) else "deleted formula" if new is None else TYPED_OVER
        )
    is_words = all(content is None or type(content) is str for content in (old, new))
    if (old is None and name in _TO_FILL_IN) or (is_words and (name == _CHECKS or old is None) and name != _INPUTS):
        return ""
    if name == _INPUTS or (name == _FACTORS and not is_words):
        return CHANGED_INPUT if name == _INPUTS else CHANGED_FACTOR
    return "changed text" if is_words else "added figure" if old is None else "changed figure"


def _texts(both: Aligned, place: _Place) -> dict[int, str]:
    """Those in a cell's row, by column."""
    name, row, _ = place
    return {
        column: text for (at, column), text in sorted(both.old[name].items()) if at == row and type(text) is str
    }


def _takes_a_new_run(both: Aligned, place: _Place) -> bool:
    """Whether an answer is a choice that settles a factor, such as the animal or a boiler's rating."""
    texts = set(_texts(both, place).values())
    if PERIOD.heading not in texts and any(
        text == FACILITY.name or text.startswith(REPORTED.name) for text in texts
    ):
        return False
    used = re.compile(rf"'{_INPUTS}'!{address(*place[1:])}\b")
    return not any(
        isinstance(c, Expression) and used.search(c) for cells in both.old.values() for c in cells.values()
    )


def _described(both: Aligned, written: Sheets, now: Sheets, place: _Place) -> str:
    texts = _texts(both, place)
    is_date = not _DATES.isdisjoint(texts.values())
    old, new = (
        _as_typed(sheets, places.get(place), is_date)
        for sheets, places in ((written, both.old_places), (now, both.new_places))
    )
    before = [text for column, text in texts.items() if column < place[2]]
    return f"{', '.join(before[: 3 if place[0] == _INPUTS else 2]) or 'It'} was {old}, and is now {new}"


def _as_typed(sheets: Sheets, place: str | None, is_date: bool) -> str:
    if place is None:
        return "blank"
    name, _, cell = place.rpartition("!")
    content = sheets[name][position_of(cell)]
    if isinstance(content, float):
        return date_of(content).isoformat() if is_date and 0 < content < 100_000 else f"{content:,.15g}"
    return quoted(f"={content}" if isinstance(content, Expression) else content)
