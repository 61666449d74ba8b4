"""Dust from bird feed, on Form B4."""

import pandas as pd

from batch.layout.common import PM
from batch.layout.farm import POULTRY_FEED
from batch.sources.figures import Figures
from batch.sources.livestock import dust_control
from batch.sources.rows import Rate, for_each, ledger_rows, named, permitted_form, typed, typed_for_species
from batch.validate.tables import Tables

SHEET = POULTRY_FEED


def lines(tables: Tables, figures: Figures, rows: pd.DataFrame) -> pd.DataFrame:
    rows = for_each(rows, PM)
    default = Rate.plain(figures.factor(rows, SHEET.name), dust_control(figures, rows))
    return ledger_rows(
        SHEET,
        rows,
        permitted_form(rows, "B4"),
        typed(SHEET, rows, "feed"),
        "tons",
        default.or_own(rows, typed_for_species(SHEET, rows)),
        description=named(rows, "Bird feed"),
        **figures.codes(rows, SHEET.name),
    )
