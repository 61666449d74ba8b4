"""The hints, dropdowns and checks that Excel applies to a field while someone types."""

import datetime as dt
from collections.abc import Sequence

from batch.excel.addresses import address, letters
from batch.excel.book import Book, Page
from batch.layout import LISTS_SHEET, LISTS_TITLE
from batch.layout.items import ITEMS, METHANE_TONS
from batch.layout.model import LARGEST, Field, Kind
from batch.periods import EARLY_PERIODS, FIRST_CALENDAR_YEAR, PERIOD_HELP

PERIODS = (*EARLY_PERIODS, *map(str, range(FIRST_CALENDAR_YEAR, FIRST_CALENDAR_YEAR + 38)))
_TEXT_KINDS = (Kind.TEXT, Kind.FACILITY_ID, Kind.PERIOD, Kind.CAS, Kind.SUBSTANCE)


def input_style(field: Field) -> str:
    """Text format stops Excel from turning an ID into a number, or a CAS number into a date."""
    if field.kind in _TEXT_KINDS:
        return "input text wrap"
    return "input date" if field.kind is Kind.DATE else "input inset" if field.is_numeric else "input wrap"


class InputRules:
    """Adds each field's rule. Lists go on a hidden sheet, since one inside a rule would refuse yes for Yes."""

    def __init__(self, book: Book, substances: Sequence[str] = ()) -> None:
        self.book = book
        self.substances = tuple(substances)
        self._lists: dict[tuple[str, ...], str] = {}

    def add(self, page: Page, field: Field, top: int, column: int, bottom: int) -> None:
        rule = self._rule(field, address(top, column))
        if field.help:
            rule |= {"input_title": field.heading[:32], "input_message": field.help}
        if field.help or rule["validate"] != "any":
            page.validate(top, column, bottom, rule | {"error_title": field.heading[:32]})

    def _rule(self, field: Field, cell: str) -> dict[str, object]:
        if field.is_numeric:
            top = 100 if field.kind is Kind.PERCENT else field.maximum
            wanted = f" from 0 to {top:,.0f}" if top < LARGEST else " of 0 or more" * (field.minimum >= 0)
            rule = {"validate": "decimal", "criteria": "between", "minimum": field.minimum, "maximum": top}
            return rule | {"error_message": f"Type a number{wanted}, with no words."}
        if field.kind is Kind.DATE:
            dates = {"minimum": dt.date(int(field.minimum) or 2000, 1, 1), "maximum": dt.date(2099, 12, 31)}
            return {
                "validate": "date",
                "criteria": "between",
                **dates,
                "error_message": "Type a date, like 2024-03-15.",
            }
        if field.kind is Kind.FACILITY_ID:
            test = f"=AND(ISNUMBER(VALUE({cell})),LEN({cell})<=6)"
            return {"validate": "custom", "value": test, "error_message": "Type up to six digits."}
        if field.kind is Kind.CHOICE:
            return self._list(tuple(field.choices)) | {"error_message": "Pick an answer from the list."}
        if field.kind is Kind.PERIOD:
            return self._list(PERIODS) | {"error_type": "warning", "error_message": f"Type {PERIOD_HELP}."}
        if field.kind is Kind.ITEM:
            return self._list((*(item.name for item in ITEMS.values()), METHANE_TONS)) | {"show_error": False}
        if field.kind is Kind.SUBSTANCE and self.substances:
            return self._list(self.substances) | {"show_error": False}
        return {"validate": "any"}

    def _list(self, choices: tuple[str, ...]) -> dict[str, object]:
        # A defined name, unlike a plain reference to another sheet, survives saving by Excel and then openpyxl.
        return {
            "validate": "list",
            "source": "=" + self._lists.setdefault(choices, f"Choices_{len(self._lists) + 1}"),
        }

    def finish(self) -> None:
        if not self._lists:
            return
        page = self.book.page(LISTS_SHEET)
        page.put(0, 0, LISTS_TITLE)
        for column, (choices, name) in enumerate(self._lists.items()):
            for row, choice in enumerate(choices, 1):
                page.put(row, column, choice)
            self.book.raw.define_name(
                name, f"={page.prefix}${letters(column)}$2:${letters(column)}${len(choices) + 1}"
            )
        page.raw.hide()
