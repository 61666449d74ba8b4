"""Asbestos abatement: PM on Form B4, and asbestos (Appendix E)."""

import pandas as pd

from batch.excel.twins import choose
from batch.layout.common import PM
from batch.layout.industry import ASBESTOS
from batch.sources.figures import Figures
from batch.sources.rows import Rate, for_each, ledger_rows, named, permitted_form, text, typed
from batch.validate.tables import Tables

SHEET = ASBESTOS
_SOURCE, _CAS = "Asbestos Abatement", "1332214"


def lines(tables: Tables, figures: Figures, rows: pd.DataFrame) -> pd.DataFrame:
    rows = for_each(rows, PM, _CAS)
    own = choose(text(rows, "species") == PM, typed(SHEET, rows, "own_pm"), typed(SHEET, rows, "own_asbestos"))
    return ledger_rows(
        SHEET,
        rows,
        permitted_form(rows, "B4"),
        typed(SHEET, rows, "removed"),
        "tons",
        Rate.plain(figures.factor(rows, _SOURCE)).or_own(rows, own),
        description=named(rows, "Asbestos abatement"),
        **figures.codes(rows, _SOURCE),
    )
