"""Sources with no method in the guidelines, carried to their form with the facility's own factors."""

import numpy as np
import pandas as pd

from batch.excel.twins import UNKNOWN, choose
from batch.layout.common import CRITERIA, own_key
from batch.layout.forms import FORMS
from batch.layout.industry import OTHER_SOURCES
from batch.layout.model import YES
from batch.problems import Error, Warn
from batch.sources.figures import Figures
from batch.sources.rows import Rate, for_each, ledger_rows, permitted_form, text, typed, typed_for_species
from batch.validate.tables import Tables

SHEET = OTHER_SOURCES
_FACTORS = [own_key(name) for name in CRITERIA]


def check(tables: Tables, rows: pd.DataFrame) -> None:
    message = "has no factor. Type at least one, even if it is 0."
    tables.flag(
        SHEET, rows, rows[_FACTORS].isna().all(axis=1), "source_name", Error.MISSING_VALUE, message, _FACTORS
    )
    for name in CRITERIA:
        lacking = rows["form"].isin([form.name for form in FORMS.values() if name not in form.pollutants])
        message = "has no column on that form. Pick another form, or move the factor to a row of its own."
        tables.flag(SHEET, rows, lacking & rows[own_key(name)].notna(), own_key(name), Error.CONTRADICTION, message)
    message = "was not applied to the row's factors, which are already controlled. A waste credit still takes it."
    tables.flag(SHEET, rows, (rows["controlled"] == YES) & (rows["control"] > 0), "control", Warn.DOUBTFUL, message)


def lines(tables: Tables, figures: Figures, rows: pd.DataFrame) -> pd.DataFrame:
    rows = for_each(rows, *CRITERIA)
    rows = rows[typed_for_species(SHEET, rows).known]
    form = text(rows, "form")
    control = typed(SHEET, rows, "control").otherwise(0)
    return ledger_rows(
        SHEET,
        rows,
        np.where(form == "CR", form, permitted_form(rows, form)),
        typed(SHEET, rows, "throughput"),
        rows["unit"],
        Rate.plain(UNKNOWN, control).or_own(rows, typed_for_species(SHEET, rows)),
        mass=choose(rows["unit"].str.lower().isin(["lb", "lbs", "pounds"]), 1, UNKNOWN),
        description=rows["source_name"],
    )
