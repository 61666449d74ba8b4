"""Between a schedule's figures, one to a row, and the sheets that staff fill: a pollutant or a toxic to a row."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from batch.excel.dates import serial
from batch.factors import layout
from batch.factors.layout import tier_keys
from batch.intake.cells import Value
from batch.intake.records import Row
from batch.layout.common import FEE_POLLUTANTS
from batch.layout.model import Sheet
from batch.text import fold

Values = dict[str, Value]
Tables = dict[Sheet, list[Values]]

_LIMITS = {layout.THRESHOLD: "threshold", layout.FREE_TONS: "free"}
_TOXIC_ITEMS = {
    layout.THRESHOLD: ("threshold", "lb"),
    layout.RATE: ("rate", "$/lb"),
    layout.POTENCY: ("potency", "weight"),
}
_SOURCED = ("citation", "status", "note")
_TYPED: Values = {"citation": "As typed by staff", "status": "assumed"}
_PREFILLED = (layout.SETTINGS, layout.DUE_DATE, layout.SURCHARGES)
HOMES = {
    layout.THRESHOLDS: layout.CRITERIA_RATES,
    layout.TIERS: layout.CRITERIA_RATES,
    layout.TOXICS_FEES: layout.TOXICS_RATES,
}
"""The sheet that shows each kind of figure."""


def _label(sheet: Sheet, owner: Mapping[str, Value], key: str) -> str:
    """A figure's name on Sources."""
    who = f"TAC {owner['tac_code']:g}" if sheet is layout.TOXICS_RATES else owner["pollutant"]
    return f"{who} {sheet[key].heading}"


def _prefilled(row: Mapping[str, Value]) -> Values:
    """What Sources keeps of a figure whose citation stands beside it."""
    value = row["value"]
    return {
        "figure": row.get("item") or f"Surcharge after {row['after']:g} {row['counted_in']}",
        "value": float(serial(value)) if isinstance(value, dt.date) else value,
        **{name: row[name] for name in _SOURCED if name in row},
    }


def tiers_of(rows: Sequence[Values], pollutant: str) -> list[Values]:
    mine = [row for row in rows if row["pollutant"] == pollutant and "above" in row]
    return sorted(mine, key=lambda row: float(str(row["above"])))


def widened(tables: Tables) -> Tables:
    """The sheets of a period workbook, in order."""
    criteria: dict[Value, Values] = {name: {"pollutant": name} for name in FEE_POLLUTANTS}
    toxics: dict[Value, Values] = {}
    sources: list[Values] = []

    def place(sheet: Sheet, owner: Values, key: str, row: Values, part: str = "value") -> None:
        if part in row:
            owner[key] = row[part]
            sourced = {name: row[name] for name in _SOURCED if name in row}
            if part == "up_to" and "limits_status" in row:
                sourced["status"] = row["limits_status"]
            sources.append({"figure": _label(sheet, owner, key), "value": row[part], **sourced})

    for row in tables[layout.THRESHOLDS]:
        place(layout.CRITERIA_RATES, criteria[row["pollutant"]], _LIMITS[str(row["item"])], row)
    for name in FEE_POLLUTANTS:
        for number, row in enumerate(tiers_of(tables[layout.TIERS], name), 1):
            for key, part in zip(tier_keys(number), ("value", "up_to"), strict=True):
                place(layout.CRITERIA_RATES, criteria[name], key, row, part)
    for row in tables[layout.TOXICS_FEES]:
        owner = toxics.setdefault(row["tac_code"], {"tac_code": row["tac_code"], "name": row["name"]})
        place(layout.TOXICS_RATES, owner, _TOXIC_ITEMS[str(row["item"])][0], row)
    sources += [_prefilled(row) for sheet in _PREFILLED for row in tables[sheet] if "value" in row]
    return {
        **{sheet: tables[sheet] for sheet in (layout.SETTINGS, layout.DUE_DATE)},
        layout.CRITERIA_RATES: list(criteria.values()),
        layout.TOXICS_RATES: list(toxics.values()),
        **{sheet: tables[sheet] for sheet in (layout.SURCHARGES, *layout.REVISION_SHEETS)},
        layout.SOURCES: sources,
    }


class Narrower:
    """Turns the wide sheets' rows into a row for each figure, which still knows its cell."""

    def __init__(self, rows: Mapping[str, list[Row]], about: Row) -> None:
        self.rows, self.defaults = (
            rows,
            _TYPED | {key: about.values[key] for key in _SOURCED if key in about.values},
        )
        self.sources = {fold(row.text("figure")): row.values for row in rows.get(layout.SOURCES.key, [])}

    def drop_outdated_citations(self) -> None:
        """A figure that was typed over another does not inherit its citation, status and note."""
        for row in (row for sheet in _PREFILLED for row in self.rows.get(sheet.key, []) if "value" in row.values):
            now = _prefilled(row.values)
            then = self.sources.get(fold(str(now["figure"])), now)
            if then.get("value") != now["value"] and then.get("citation") == now.get("citation"):
                own = {
                    key: value for key, value in row.values.items() if key not in _SOURCED or value != then.get(key)
                }
                row.values = self.defaults | own

    def __iter__(self) -> Iterator[tuple[Sheet, Row]]:
        for row in self.rows.get(layout.CRITERIA_RATES.key, []):
            for item, key in _LIMITS.items():
                if key in row.columns:
                    yield layout.THRESHOLDS, self._figure(layout.CRITERIA_RATES, row, {"value": key}, "tons", item)
            yield from ((layout.TIERS, tier) for tier in self._tiers(row))
        for row in self.rows.get(layout.TOXICS_RATES.key, []):
            for item, (key, unit) in _TOXIC_ITEMS.items():
                if key in row.columns:
                    yield layout.TOXICS_FEES, self._figure(layout.TOXICS_RATES, row, {"value": key}, unit, item)

    def _tiers(self, row: Row) -> Iterator[Row]:
        start = "pollutant"
        for number in count(1):
            rate, end = tier_keys(number)
            if rate not in row.columns:
                return
            tier = self._figure(layout.CRITERIA_RATES, row, {"value": rate, "up_to": end, "above": start}, "$/ton")
            if number == 1:
                tier.values["above"] = tier.typed["above"] = 0.0
            limit = end if end in row.values or number == 1 else start
            if status := self._sourced(layout.CRITERIA_RATES, row, limit).get("status"):
                tier.values["limits_status"] = status
            yield tier
            start = end

    def _sourced(self, sheet: Sheet, row: Row, key: str) -> Values:
        source = self.sources.get(fold(_label(sheet, row.values, key)), {}) if key in row.values else {}
        kept = source if source.get("value") == row.values.get(key) else {}
        return self.defaults | {
            name: found[name] for found in (kept, row.values) for name in _SOURCED if name in found
        }

    def _figure(self, sheet: Sheet, row: Row, keys: dict[str, str], unit: str, item: str = "") -> Row:
        names = keys | {key: key for key in ("pollutant", "tac_code", "name", "citation", "status")}
        values = {name: row.values[key] for name, key in names.items() if key in row.values}
        return Row(
            row.sheet,
            row.number,
            {name: row.columns[key] for name, key in names.items() if key in row.columns},
            values | self._sourced(sheet, row, keys["value"]) | {"unit": unit, "item": item},
            {name: row.typed[key] for name, key in names.items() if key in row.typed},
        )
