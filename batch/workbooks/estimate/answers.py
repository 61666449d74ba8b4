"""Formulas that read each answer of a farm template, and say what is wrong with it.

Each answer has a row of the workings: its place, what is typed, what that means, its fault, and the faults so
far. A table's cells are reached by counting down from its heading, so deleting a row breaks nothing.
"""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from batch.excel.addresses import address, block, letters
from batch.excel.dates import serial
from batch.layout import SHEETS
from batch.layout.facility import FACILITY
from batch.layout.model import Field, Kind
from batch.workbooks.estimate.hidden import Hidden

LAST = "last"  # the column of last period's quantities
LAST_ROW = 2000
_PLACE, _TYPED, _MEANT, _FAULT, _COUNT, _STOPS = range(6)


class Layout(NamedTuple):
    """Where a table's answers are."""

    key: str
    heading_row: int
    columns: tuple[str, ...]  # the key of each field, or LAST
    rows: int  # how many the estimate takes


class Shape(NamedTuple):
    facility: tuple[tuple[str, str], ...]  # each field's key and address
    tables: tuple[Layout, ...]


@dataclass
class Answer:
    """The addresses are on the workings."""

    row: int
    heading: str
    faults: list[tuple[str, str]] = field(default_factory=list)  # each condition, with what to say
    stops: bool = True  # whether a fault of it leaves the estimate unknown

    @property
    def typed(self) -> str:
        return address(self.row, _TYPED)

    @property
    def meant(self) -> str:
        """A number, or a choice's place in its list. It is 0 if it is blank or not understood."""
        return address(self.row, _MEANT)

    @property
    def blank(self) -> str:
        return f'{self.typed}=""'

    @property
    def given(self) -> str:
        return f'{self.typed}<>""'

    def fails(self, condition: str, message: str) -> None:
        """The first fault that holds is the one that is shown. A message that starts with = is a formula."""
        self.faults.append((condition, message))


class Answers:
    def __init__(self, workings: Hidden, figures: Hidden, shape: Shape) -> None:
        self.workings, self.figures = workings, figures
        self.all: list[Answer] = []
        self._lists: dict[tuple[str, ...], list[str]] = {}
        self.top = workings.add("Place", "Typed", "Meant", "Fault", "Faults so far", "Stops the estimate") + 1
        self.facility = {
            key: self._add(FACILITY[key], f"{FACILITY.name}!{cell}", f'"{FACILITY.name}!{cell}"', "TRUE")
            for key, cell in shape.facility
            if FACILITY[key].kind is not Kind.TEXT or key in _FACILITY_TEXTS
        }
        self.tables = {layout.key: self._table(layout) for layout in shape.tables}
        self.end = len(workings.rows)

    def _table(self, layout: Layout) -> list[dict[str, Answer]]:
        sheet, top = SHEETS[layout.key], layout.heading_row
        prefix, rows = f"'{sheet.name}'!", []
        spans = {
            key: prefix + block(column, top, LAST_ROW, fixed=True) for column, key in enumerate(layout.columns)
        }
        for n in range(1, layout.rows + 1):
            first = len(self.workings.rows)
            used = ",".join(
                f'{address(first + c, _TYPED)}<>""' for c, key in enumerate(layout.columns) if key != LAST
            )
            row = {}
            for column, key in enumerate(layout.columns):
                place = f'"{sheet.name}!{letters(column)}"&(ROW({prefix}$A${top + 1})+{n})'
                row[key] = self._add(
                    sheet.by_key.get(key, _LAST_FIELD), f"INDEX({spans[key]},{n + 1})", place, f"OR({used})"
                )
            rows.append(row)
        corner = f"{prefix}$A${top + 1}"
        filled = f"COUNTA({corner}:${letters(len(layout.columns) - 1)}${LAST_ROW + 1})"
        taken = f"COUNTA(OFFSET({corner},0,0,{layout.rows + 1},{len(layout.columns)}))"
        self.extra(sheet.name).fails(
            f"{filled}>{taken}",
            f"The estimate takes {layout.rows} rows, and there are more. Close up any gaps, or send it with no "
            "estimate.",
        )
        quantity = layout.columns.index(sheet.quantity)
        heading, above = (prefix + address(row, quantity) for row in (top, top - 1))
        moved = f'OR({heading}<>"{sheet[sheet.quantity].heading}",ISNUMBER({above}))'
        self.extra(sheet.name).fails(
            moved, "Something was typed over or above the headings. Undo it, and use the yellow cells."
        )
        return rows

    def extra(self, place: str, stops: bool = True) -> Answer:
        """A check that belongs to no one cell."""
        self.all.append(Answer(self.workings.add(place, None, None, None, None, None), "", stops=stops))
        self.end = len(self.workings.rows)
        return self.all[-1]

    def _add(self, f: Field, source: str, place: str, needed_if: str) -> Answer:
        answer = Answer(len(self.workings.rows), f.heading)
        typed, meant = answer.typed, f"=IF(ISNUMBER({answer.typed}),{answer.typed},0)"
        if f.required or f.kind is Kind.PERIOD:
            answer.fails(
                f"AND({answer.blank},{needed_if})", "is blank. Fill it in" + " (0 if none)" * f.is_numeric + "."
            )
        if f.choices:
            words, places = self._spellings(f.choices)
            text = f'SUBSTITUTE(SUBSTITUTE(TRIM({typed}&""),"?","#"),"*","#")'
            meant = f"=IF({answer.blank},0,IFERROR(INDEX({places},MATCH({text},{words},0)),0))"
            answer.fails(
                f"AND({answer.given},{answer.meant}=0)",
                "is not on the list. Click the cell, and pick from its arrow. Delete a row of totals.",
            )
        elif f.is_numeric and f is not _LAST_FIELD:
            answer.fails(
                f"AND({answer.given},NOT(ISNUMBER({typed})))", "is not a number. Type one figure, with digits only."
            )
            answer.fails(f"{answer.meant}<0", "cannot be negative.")
            answer.fails(
                f"{answer.meant}>{100 if f.kind is Kind.PERCENT else f.maximum:.0f}", "is too large. Check it."
            )
        elif f.kind is Kind.DATE:
            first, last = (serial(dt.date(year, 1, 1)) for year in (int(f.minimum) or 2000, 2100))
            answer.fails(
                f"AND({answer.given},OR({answer.meant}<{first},{answer.meant}>={last}))",
                "is not a date. Type it like 2024-03-15.",
            )
        elif f.kind is Kind.FACILITY_ID:
            meant = f"=IFERROR(VALUE({typed}),0)"
            answer.fails(
                f"OR({answer.meant}<1,{answer.meant}>999999,{answer.meant}<>INT({answer.meant}))",
                "must be your number, of up to six digits.",
            )
        self.workings.add(
            f"={place}",
            f'=IFERROR(IF(ISNUMBER(FIND("|"&LOWER(TRIM({source}&""))&"|","||n/a|na|-|")),"",{source}),"#error")',
            meant,
            None,
            None,
            None,
        )
        self.all.append(answer)
        return answer

    def _spellings(self, choices: Mapping[str, tuple[str, ...]]) -> list[str]:
        if (key := tuple(choices)) not in self._lists:
            rows = [(word, n) for n, (name, words) in enumerate(choices.items(), 1) for word in (name, *words)]
            self._lists[key] = self.figures.table(("Spelling", "Its place in the list"), rows)
        return self._lists[key]

    def column(self, index: int) -> str:
        return self.workings.prefix + block(index, self.top, self.end - 1, fixed=True)

    @property
    def places(self) -> str:
        return self.column(_PLACE)

    @property
    def faults(self) -> str:
        return self.column(_FAULT)

    @property
    def counts(self) -> str:
        return self.column(_COUNT)

    @property
    def stops(self) -> str:
        return self.column(_STOPS)

    def finish(self) -> None:
        """Write each answer's faults, once all are known."""
        for answer in self.all:
            formula, fault = '""', address(answer.row, _FAULT)
            for condition, message in reversed(answer.faults):
                opening = f"{answer.heading} " * bool(answer.heading)
                said = f'"{opening}"&{message[1:]}' if message.startswith("=") else f'"{opening}{message}"'
                formula = f"IF({condition},{said},{formula})"
            before = f"{address(answer.row - 1, _COUNT)}+" * (answer.row > self.top)
            self.workings.rows[answer.row][_FAULT:] = [
                f'=IFERROR({formula},"This cannot be checked. Use a fresh template.")' if answer.faults else None,
                f'={before}IF({fault}="",0,1)',
                f'=IF({fault}="",0,1)' if answer.stops else 0,
            ]


_LAST_FIELD = Field(LAST, "", Kind.NUMBER, "")
_FACILITY_TEXTS = (
    "facility_name",
    "reason_for_zero_emissions",
    "change_of_ownership",
    "change_in_equipment_location",
)
