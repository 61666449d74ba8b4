"""Sprayed coatings: VOC on Form B3, and overspray PM on Form B4 (Appendix D)."""

import numpy as np
import pandas as pd

from batch.excel.twins import choose
from batch.layout.common import PM, VOC
from batch.layout.industry import SPRAY_COATING
from batch.problems import Error
from batch.sources.figures import Figures
from batch.sources.organics import check_material, density, organic_lines
from batch.sources.rows import (
    Rate,
    for_each,
    in_series,
    ledger_rows,
    named,
    permitted_form,
    text,
    typed,
    typed_for_species,
)
from batch.validate.tables import Tables

SHEET = SPRAY_COATING
_FILTER_PAPERS = "The filter manufacturer's statement of its efficiency"


def check(tables: Tables, rows: pd.DataFrame) -> None:
    check_material(tables, SHEET, rows, False)
    derived = rows["own_pm"].isna()
    message = "is blank, and the PM factor needs it. Type it or the Specific Gravity from the safety data sheet."
    no_density = derived & rows["density"].isna() & rows["gravity"].isna()
    tables.flag(SHEET, rows, no_density, "density", Error.MISSING_VALUE, message, ["gravity", "own_pm"])
    message = "is blank, and the PM factor needs it. Type it from the safety data sheet."
    tables.flag(SHEET, rows, derived & rows["solids"].isna(), "solids", Error.MISSING_VALUE, message, ["own_pm"])


def lines(tables: Tables, figures: Figures, rows: pd.DataFrame) -> pd.DataFrame:
    mass = density(figures, SHEET, rows)
    vapor = organic_lines(SHEET, for_each(rows, VOC), "gallons", mass)
    rows = for_each(rows, PM)
    booth = text(rows, "filter")
    filtered = (booth != "") & (booth != "None")
    control = in_series(
        typed(SHEET, rows, "transfer").otherwise(figures.control(rows, "Spray Gun Transfer", PM)),
        choose(filtered, figures.control(rows, "Spray Filter", PM, booth), 0),
    )
    overspray = ledger_rows(
        SHEET,
        rows,
        permitted_form(rows, "B4"),
        typed(SHEET, rows, "gallons"),
        "gallons",
        Rate.plain(mass * typed(SHEET, rows, "solids"), control).or_own(rows, typed_for_species(SHEET, rows)),
        mass=mass,
        description=named(rows, "Spray booth particulates"),
        code=figures.codes(rows, SHEET.name)["code"],
        attach=np.where(filtered, _FILTER_PAPERS, ""),
    )
    return pd.concat([vapor, overspray], ignore_index=True)
