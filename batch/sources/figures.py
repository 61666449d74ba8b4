"""Joining factors, control efficiencies and constants to rows."""

from typing import TypedDict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from batch.excel.twins import Twin
from batch.factors.layout import CONSTANTS, CONTROLS, EMISSION_FACTORS
from batch.factors.model import Catalog
from batch.layout.model import Sheet
from batch.validate.tables import Tables

KEYS = ["period", "source", "variant", "species"]


class Codes(TypedDict):
    """What the forms print for each row."""

    code: list[str]
    rule: list[str]


class Figures:
    """The catalog as frames, with each period's revisions applied."""

    def __init__(self, catalog: Catalog, periods: set[str]) -> None:
        self.catalog = catalog
        self.periods = sorted(periods)
        self._frames: dict[str, pd.DataFrame] = {}

    @staticmethod
    def of(tables: Tables) -> "Figures":
        return Figures(tables.catalog, {submission.period for submission in tables.submissions} - {""})

    def frame(self, sheet: Sheet) -> pd.DataFrame:
        if sheet.key not in self._frames:
            records = [
                (period, *key, figure.value, figure.token, figure.unit, figure.workbook)
                for period in self.periods
                for key, figure in self.catalog.rates_in(sheet.key, period).items()
            ]
            frame = pd.DataFrame(
                records, columns=[*KEYS, "figure", "figure_formula", "figure_unit", "workbook"], dtype=object
            )
            self._frames[sheet.key] = frame.astype({"figure": float})
        return self._frames[sheet.key]

    def _join(self, sheet: Sheet, rows: pd.DataFrame, *keys: ArrayLike) -> Twin:
        """The figure for each row. One with no match is unknown, never zero."""
        columns = [np.broadcast_to(np.asarray(key, dtype=object), len(rows)) for key in (rows["period"], *keys)]
        wanted = pd.DataFrame(dict(zip(KEYS, columns, strict=True)), dtype=object)
        found = wanted.merge(self.frame(sheet), how="left", on=KEYS, validate="many_to_one")
        return Twin.of(found["figure"], found["figure_formula"].fillna("?"))

    def factor(self, rows: pd.DataFrame, source: ArrayLike, variant: ArrayLike = "") -> Twin:
        return self._join(EMISSION_FACTORS, rows, source, variant, rows["species"])

    def control(self, rows: pd.DataFrame, name: ArrayLike, species: ArrayLike, variant: ArrayLike = "") -> Twin:
        return self._join(CONTROLS, rows, name, variant, species)

    def constants(self, rows: pd.DataFrame, name: ArrayLike, variant: ArrayLike) -> Twin:
        return self._join(CONSTANTS, rows, name, variant, "")

    def constant(self, name: str, variant: str = "") -> Twin:
        figure = self.catalog.constant(name, variant)
        return Twin.of(figure.value, figure.token)

    def setting(self, rows: pd.DataFrame, name: str) -> Twin:
        figures = {period: self.catalog.schedule(period).settings[name] for period in self.periods}
        values, tokens = ({p: getattr(f, part) for p, f in figures.items()} for part in ("value", "token"))
        return Twin.of(rows["period"].map(values), rows["period"].map(tokens))

    def codes(self, rows: pd.DataFrame, name: ArrayLike, variant: ArrayLike = "") -> Codes:
        """The activity code and rule that the forms print for each row."""
        names, variants = (np.broadcast_to(np.asarray(key, dtype=object), len(rows)) for key in (name, variant))
        found = [self.catalog.codes.get(key, ("", "")) for key in zip(names, variants, strict=True)]
        return {"code": [code for code, _ in found], "rule": [rule for _, rule in found]}
