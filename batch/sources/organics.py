"""Solvents and other organics, on Form B3."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from batch.excel.twins import Twin, choose
from batch.layout.common import SPOG, VOC
from batch.layout.industry import ORGANICS
from batch.layout.model import YES, Sheet
from batch.problems import Error
from batch.sources.figures import Figures
from batch.sources.plausibility import GRAMS_A_LITER, check_density
from batch.sources.rows import Rate, ledger_rows, permitted_form, text, typed
from batch.validate.tables import Tables

SHEET = ORGANICS
DATA_SHEETS = "The safety data sheet of each material"
_CONTROL_PAPERS = f"{DATA_SHEETS}; The test of each VOC control efficiency"


def density(figures: Figures, sheet: Sheet, rows: pd.DataFrame) -> Twin:
    return typed(sheet, rows, "density").otherwise(
        typed(sheet, rows, "gravity") * figures.constant("Density of water")
    )


def check_material(tables: Tables, sheet: Sheet, rows: pd.DataFrame, by_weight: "pd.Series[bool] | bool") -> None:
    both = rows["density"].notna() & rows["gravity"].notna()
    tables.flag(sheet, rows, both, "gravity", Error.GIVEN_TWICE, "is given as well as Density. Clear one of them.")
    check_density(tables, sheet, rows)
    heaviest = np.where(by_weight, 1, density(Figures(tables.catalog, set()), sheet, rows).value)
    most = tables.catalog.constant("Most VOC content").value
    slips = [
        "Is it a percent? Type pounds of VOC per pound: 0.35 for 35%."
        if weighed
        else f"Is it in g/L? Then it is {content / GRAMS_A_LITER:.3g} lb/gal. Type pounds of VOC per gallon."
        for content, weighed in zip(rows["voc_content"], np.broadcast_to(by_weight, len(rows)), strict=True)
    ]
    too_much = rows["voc_content"] > heaviest * 1.01  # data sheets round both figures
    messages = (f"is more than the material itself weighs. {slip}" for slip in slips)
    tables.flag(sheet, rows, too_much, "voc_content", Error.CONTRADICTION, messages, ["density", "gravity"])
    messages = (f"is above {most:g} lb/gal, which no material is. {slip}" for slip in slips)
    tables.flag(sheet, rows, rows["voc_content"] > most, "voc_content", Error.IMPOSSIBLE, messages)


def check(tables: Tables, rows: pd.DataFrame) -> None:
    check_material(tables, SHEET, rows, rows["unit"] == "pounds")


def organic_lines(sheet: Sheet, rows: pd.DataFrame, unit: ArrayLike, mass: Twin) -> pd.DataFrame:
    control = typed(sheet, rows, "voc_control").otherwise(0)
    return ledger_rows(
        sheet,
        rows,
        permitted_form(rows, "B3"),
        typed(sheet, rows, sheet.quantity),
        unit,
        Rate.plain(typed(sheet, rows, "voc_content"), control),
        mass=mass,
        description=rows["source_name"],
        attach=np.where(control.value > 0, _CONTROL_PAPERS, DATA_SHEETS),
    )


def lines(tables: Tables, figures: Figures, rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(species=np.where(text(rows, "specific") == YES, SPOG, VOC))
    unit = text(rows, "unit")
    return organic_lines(SHEET, rows, unit, choose(unit == "pounds", 1, density(figures, SHEET, rows)))
