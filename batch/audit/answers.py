"""The factors and controls that a ledger's rows would have, had their sources been described otherwise."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from batch.calculation import Calculation
from batch.excel.rounding import Floats
from batch.layout.industry import TOXICS
from batch.layout.model import Sheet
from batch.sources.figures import Figures
from batch.sources.ledger import LINES

Answer = str | float | Callable[[pd.DataFrame], "pd.Series[str] | pd.Series[float]"]
"""One for every row of a sheet, or what makes each row's from the sheet."""


class OtherAnswers:
    def __init__(self, calculation: Calculation, ledger: pd.DataFrame) -> None:
        self.tables, self.ledger = calculation.tables, ledger
        self.figures = Figures(calculation.catalog, set(ledger["period"]))
        # A toxic that was typed on the Toxics sheet keeps its factor, whatever its source is.
        self.is_listed = ledger["factor_formula"].str.contains(f"{{{TOXICS.key}.", regex=False).to_numpy(dtype=bool)
        self._kinds = cache(self._distinct)

    def rates(self, sheet: Sheet, **answers: Answer) -> tuple[Floats, Floats]:
        """Each ledger row's factor and control. Where the answers give it none, it keeps its own."""
        own = self.ledger[["factor", "control"]].to_numpy()
        if sheet.key not in self.tables.frames or (kinds := self._kinds(sheet))[0].empty:
            return own[:, 0], own[:, 1]
        rows, wanted = kinds
        other = LINES[sheet](self.tables, self.figures, rows.assign(**answers))
        keys = ["sid", "position", "species"]
        found = wanted.merge(other[[*keys, "factor", "control"]], how="left", on=keys, validate="many_to_one")
        new = found[["factor", "control"]].to_numpy()
        rates = np.where((np.isnan(new).any(axis=1) | self.is_listed)[:, None], own, new)
        return rates[:, 0], rates[:, 1]

    def _distinct(self, sheet: Sheet) -> tuple[pd.DataFrame, pd.DataFrame]:
        """One row of a sheet for all that differ only in their amounts, and which that is for each ledger row."""
        rows = self.tables.frames[sheet.key]
        rows = rows[rows["sid"].isin(self.ledger["sid"])]
        # A row with no disposal method takes its own facility's split.
        owner = rows["sid"].where(rows["disposal"] == "", -1) if "disposal" in rows else -1
        keys = ["owner", "period", *(key for key in sheet.by_key if key not in (sheet.quantity, "source_name"))]
        first = rows.assign(owner=owner).groupby(keys, dropna=False)[["sid", "position"]].transform("first")
        stands_for = dict(
            zip(zip(rows["sid"], rows["position"], strict=True), first.to_numpy().tolist(), strict=True)
        )
        places = [
            stands_for[sid, position] if key == sheet.key else (-1, -1)
            for sid, key, position in self.ledger[["sid", "sheet", "position"]].itertuples(index=False)
        ]
        wanted = pd.DataFrame(places, columns=["sid", "position"]).assign(species=self.ledger["species"].to_numpy())
        is_first = (first == rows[["sid", "position"]]).all(axis=1)
        return rows[is_first].reset_index(drop=True), wanted.astype({"species": object})
