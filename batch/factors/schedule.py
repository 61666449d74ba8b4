"""From a period workbook's rows to its `Schedule`, refusing gaps and overlaps."""

import math
import re
from collections.abc import Hashable

from batch.factors import layout
from batch.factors.book import Book
from batch.factors.model import CriteriaFee, Figure, Rates, Schedule, Surcharge, Tier, ToxicFee
from batch.intake.records import Row
from batch.layout.common import FEE_POLLUTANTS
from batch.layout.model import Sheet
from batch.periods import PERIOD_HELP, period_name, position

_YEARS = re.compile(r"(20\d\d) (?:to (20\d\d)|onward)", re.I)
_DAYS_IN_MONTH = 365.25 / 12


def number(row: Row, key: str) -> float:
    value = row.values.get(key)
    return value if isinstance(value, float) else math.nan


def unique_rows(book: Book, sheet: Sheet, *keys: str) -> dict[Hashable, Row]:
    """A sheet's rows by the text of `keys`. A second row with the same key is a fault."""
    found: dict[Hashable, Row] = {}
    for row in book.rows.get(sheet.key, []):
        first = found.setdefault(tuple(row.text(key) for key in keys), row)
        if first is not row:
            book.reject(sheet, row, keys[0], f"repeats row {first.number}. Delete one of the two.")
    return found


def read_schedule(book: Book, shipped: bool, revisions: Rates) -> Schedule:
    name = book.about.text("period")
    first, last = math.inf, -math.inf
    if years := _YEARS.fullmatch(name):
        first, last = int(years[1]), int(years[2]) if years[2] else math.inf
    elif period := period_name(name):
        name, first, last = period, position(period), position(period)
    if first > last or (years and not period_name(years[1])):
        book.reject(layout.ABOUT, book.about, "period", f"is not a period. Type {PERIOD_HELP}.")
    due = next(iter(unique_rows(book, layout.DUE_DATE, "item").values()), None)
    limits = unique_rows(book, layout.THRESHOLDS, "pollutant", "item")
    return Schedule(
        name,
        first,
        last,
        book.name,
        shipped,
        _settings(book),
        book.figure(due, "Due date", unit="date") if due else book.absent(layout.DUE_DATE, "Due date"),
        {pollutant: _criteria(book, pollutant, limits) for pollutant in FEE_POLLUTANTS},
        _toxics(book),
        _surcharges(book),
        revisions,
        book.rows,
    )


def _figure(book: Book, sheet: Sheet, row: Row | None, label: str) -> Figure:
    return book.figure(row, label) if row else book.absent(sheet, label)


def _settings(book: Book) -> dict[str, Figure]:
    sheet = layout.SETTINGS
    rows = unique_rows(book, sheet, "item")
    share, decimals = rows.get((layout.HEAD_SHARE,)), rows.get((layout.DECIMALS,))
    if share is None and not book.faults:
        book.faults.append(f"{book.name}, {sheet.name}: The row {layout.HEAD_SHARE} is missing. Add it.")
    elif share and not 0 < number(share, "value") <= 1:
        book.reject(sheet, share, "value", "must be 1 for a whole year, or 0.5 for half of one.")
    if decimals and "value" in decimals.values and number(decimals, "value") not in range(11):
        book.reject(sheet, decimals, "value", "must be a whole number up to 10, or blank for no rounding.")
    for item in (layout.UNDERREPORTING_LIMIT, layout.UNDERREPORTING_SHARE):
        if (row := rows.get((item,))) and number(row, "value") > 1:
            book.reject(sheet, row, "value", "is a share, and cannot be more than 1. Type 0.15 for 15%.")
    return {item: _figure(book, sheet, rows.get((item,)), item) for item in sheet["item"].choices}


def _criteria(book: Book, pollutant: str, limits: dict[Hashable, Row]) -> CriteriaFee:
    threshold, free = (
        _figure(book, layout.THRESHOLDS, limits.get((pollutant, item)), f"{pollutant} {item.lower()}")
        for item in (layout.THRESHOLD, layout.FREE_TONS)
    )
    rows = [row for row in book.rows.get(layout.TIERS.key, []) if row.text("pollutant") == pollutant]
    used = [row for row in rows if row.values.keys() & {"above", "up_to", "value"}]
    spare = [row for row in rows if not row.values.keys() & {"above", "up_to", "value"}]
    used = _ordered_tiers(book, used, free)
    tiers = []
    for index, row in enumerate(used, 1):
        if "value" not in row.values:
            break
        label, status = f"{pollutant} tier {index}", row.text("limits_status")
        above = book.figure(row, f"{label} starts above", "above", "tons", status)
        up_to = book.figure(row, f"{label} ends at", "up_to", "tons", status)
        tiers.append(Tier(above, up_to, book.figure(row, f"{label} rate")))
    following = next(iter([*used[len(tiers) :], *spare]), None)
    label = f"{pollutant} rate above {tiers[-1].up_to.value:g} tons" if tiers else f"{pollutant} rate"
    return CriteriaFee(threshold, free, tuple(tiers), _figure(book, layout.TIERS, following, label))


def _ordered_tiers(book: Book, rows: list[Row], free: Figure) -> list[Row]:
    sheet = layout.TIERS
    for row in rows:
        if "above" not in row.values:
            book.reject(sheet, row, "above", "is blank. Type 0, or the tons at which the tier before ends.")
    if len(rows) > layout.MOST_TIERS:
        book.reject(sheet, rows[-1], "pollutant", f"has more than {layout.MOST_TIERS} tiers. Join some.")
    rows = sorted((row for row in rows if "above" in row.values), key=lambda row: number(row, "above"))
    for index, row in enumerate(rows):
        above = number(row, "above")
        if number(row, "up_to") <= above:
            book.reject(sheet, row, "up_to", f"must be more than the {above:g} tons at which the tier starts.")
        if index == 0:
            if above > (free.value if free.known else 0):
                book.reject(sheet, row, "above", "leaves a gap: the tons below it have no rate. Type 0.")
            continue
        before = rows[index - 1]
        end = number(before, "up_to")
        if math.isnan(end):
            message = f"overlaps the tier in row {before.number}, which has no end. Fill in {before.cell('up_to')}."
            book.reject(sheet, row, "above", message)
        elif above != end:
            how = "leaves a gap after" if above > end else "overlaps"
            book.reject(
                sheet, row, "above", f"{how} the tier in row {before.number}, which ends at {end:g}. Type {end:g}."
            )
    return rows


def _toxics(book: Book) -> dict[int, ToxicFee]:
    sheet = layout.TOXICS_FEES
    rows = unique_rows(book, sheet, "tac_code", "item")
    names = {row.text("tac_code"): row.text("name") for row in rows.values()}
    return {
        int(float(code)): ToxicFee(
            name,
            *(
                _figure(book, sheet, rows.get((code, item)), f"{name} {item.lower()}")
                for item in sheet["item"].choices
            ),
        )
        for code, name in names.items()
    }


def _surcharges(book: Book) -> tuple[Surcharge, ...]:
    steps = []
    latest = -1.0
    for index, row in enumerate(book.rows.get(layout.SURCHARGES.key, []), 1):
        unit, after = row.text("counted_in"), number(row, "after")
        days = after * (_DAYS_IN_MONTH if unit == "months" else 1)
        if days <= latest or not after.is_integer():
            book.reject(layout.SURCHARGES, row, "after", "must be a whole number, and later than the row above.")
        if index == layout.MOST_SURCHARGES + 1:
            book.reject(
                layout.SURCHARGES, row, "after", f"is past the limit of {layout.MOST_SURCHARGES} steps. Join some."
            )
        latest = days
        start = book.figure(row, f"Surcharge step {index}: late by more than", "after", unit)
        steps.append(Surcharge(start, unit == "months", book.figure(row, f"Surcharge step {index}", unit="%")))
    if not steps:  # with no rows the surcharge is unknown, not nothing
        unknown = book.absent(layout.SURCHARGES, "Late surcharge")
        steps.append(Surcharge(unknown, False, unknown))
    return tuple(steps)
