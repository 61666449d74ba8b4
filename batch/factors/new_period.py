"""What a new period's workbook starts from: the like period's own values, or blanks."""

from dataclasses import dataclass

from batch.errors import RunError
from batch.excel.rounding import excel_round
from batch.factors import layout
from batch.factors.model import Catalog, Schedule
from batch.factors.wide import Tables, Values, tiers_of
from batch.layout.common import FEE_POLLUTANTS
from batch.layout.model import Sheet

_SOURCED = ("citation", "status", "limits_status")
_KEYS = ("pollutant", "tac_code", "item", "source", "variant", "cas", "after", "counted_in", "above")


def tables_of(schedule: Schedule) -> Tables:
    tables = {
        sheet: [dict(row.values) for row in schedule.rows.get(sheet.key, [])] for sheet in layout.PERIOD_SHEETS
    }
    due: Values = {"item": "Due date"}
    if date := schedule.due_date:
        due |= {"value": date, "citation": schedule.due.citation, "status": schedule.due.status}
    tiers = [row for name in FEE_POLLUTANTS for row in tiers_of(tables[layout.TIERS], name)]
    return tables | {layout.DUE_DATE: [due], layout.TIERS: tiers}


def key_of(row: Values) -> tuple[object, ...]:
    return tuple(row.get(key) for key in _KEYS)


def _is_dollars(sheet: Sheet, row: Values) -> bool:
    return sheet is layout.TIERS or row.get("item") in (layout.RATE, *layout.FEE_SETTINGS)


def _blank(row: Values, *keys: str) -> Values:
    return {key: value for key, value in row.items() if key not in ("value", *keys)}


@dataclass
class NewPeriod:
    catalog: Catalog
    period: str
    like: str
    increase: float | None  # in percent

    def __post_init__(self) -> None:
        self.on_file, self.model = self.catalog.schedule(self.period), self.catalog.schedule(self.like)
        self.same_length = self.on_file.head_share == self.model.head_share
        if self.increase is not None and not self.same_length:
            raise RunError(
                f"The rates of {self.like} cannot be carried to {self.period}: one is a half year and the other a "
                "full year, so their thresholds and tiers do not compare. Leave out --increase."
            )

        if self.increase is not None and not any(
            row.get("value") and _is_dollars(sheet, row)
            for sheet, rows in tables_of(self.model).items()
            for row in rows
        ):
            raise RunError(
                f"No dollar rate of {self.like} is on file, so there is nothing to increase. Give the folder that "
                f"holds its workbook with --factors."
            )

    def tables(self) -> Tables:
        mine, theirs = tables_of(self.on_file), tables_of(self.model)
        if not self.on_file.is_range:  # the period has a workbook already, which this one will replace
            filled = {sheet: self._filled(sheet, rows, theirs[sheet]) for sheet, rows in mine.items()}
            if self.increase is not None and filled == mine:
                raise RunError(
                    f"{self.on_file.workbook} already has the rates of {self.period}, and --increase fills only "
                    "blank ones. To start again, move that workbook out of the factors folder."
                )
            return filled
        tables = {layout.DUE_DATE: mine[layout.DUE_DATE]}
        for sheet in layout.PERIOD_SHEETS:
            own, other = ({key_of(row): row for row in found[sheet]} for found in (mine, theirs))
            if sheet in (layout.SETTINGS, layout.THRESHOLDS, layout.TOXICS_FEES):  # these have a row for everything
                other = {key: _blank(row) for key, row in own.items()} | other
            rows = [self._started(sheet, row, own.get(key, {})) for key, row in other.items()]
            tables.setdefault(sheet, [row for row in rows if "value" in row or sheet not in layout.REVISION_SHEETS])
        return tables

    @property
    def _carries(self) -> bool:
        """Calendar years follow one another. An early period's figures are carried only if asked for."""
        return self.same_length and (self.like.isdigit() or self.increase is not None)

    def _started(self, sheet: Sheet, row: Values, own: Values) -> Values:
        """From the like period's row, and the row that is on file for the new period."""
        item = row.get("item")
        if item == layout.HEAD_SHARE or (item == layout.DECIMALS and not self.like.isdigit()):
            return own  # these go with the kind of period
        is_raised = _is_dollars(sheet, row) and row.get("value") and self.increase is not None
        if "value" in row and all(own.get(key) == row.get(key) for key in ("value", "up_to")) and not is_raised:
            return own
        if not self._carries:
            return _blank(row, "up_to", *_SOURCED)
        carried = row | {"status": "assumed", "limits_status": "assumed", "citation": self._cited(row, "")}
        if "value" not in row:
            return carried if "up_to" in row else _blank(row, *_SOURCED)
        if not _is_dollars(sheet, row):
            return carried
        if row["value"] == 0:
            return _blank(row, *_SOURCED) if self._is_new_fee(str(item)) else carried
        if self.increase is not None:
            return carried | self._raised(row)
        return _blank(carried) if "up_to" in row else _blank(row, *_SOURCED)

    def _is_new_fee(self, name: str) -> bool:
        """Whether the new period's years have a fee that did not exist in the like period's."""
        if name not in self.on_file.settings or self.on_file.settings[name].known:
            return False
        return not self.on_file.covers(self.like)

    def _filled(self, sheet: Sheet, rows: list[Values], others: list[Values]) -> list[Values]:
        rates = {key_of(row): row for row in others if "value" in row and _is_dollars(sheet, row)}
        if self.increase is None:
            return rows
        return [
            row if "value" in row or key_of(row) not in rates else row | self._raised(rates[key_of(row)])
            for row in rows
        ]

    def _raised(self, row: Values) -> Values:
        """To the cent, or to the rate's own decimals if it has more."""
        rate, percent = float(str(row["value"])), self.increase or 0
        decimals = next((n for n in range(2, 8) if round(rate, n) == rate), 8)
        value = float(excel_round(rate * (1 + percent / 100), decimals))
        limit = {"up_to": row["up_to"]} if "up_to" in row else {}
        unmoved = ", which rounds to no change" * (value == rate != 0 and percent != 0)
        return {
            "value": value,
            "status": "assumed",
            "citation": self._cited(row, f": ${rate:,.10g} {percent:+g}%{unmoved}"),
            **limit,
        }

    def _cited(self, row: Values, how: str) -> str:
        origin = str(row.get("citation", "")).rpartition("From: ")[2]
        return f"Carried from {self.like}{how}" + (f". From: {origin}" if origin else "")
