"""Plating: PM on Form B4, and the plated metal (Appendix C)."""

import numpy as np
import pandas as pd

from batch.excel.twins import choose
from batch.layout.common import PM
from batch.layout.industry import (
    CERTIFIED_SUPPRESSANTS,
    CHROMIUM_PLATING,
    HEPA,
    PLATING,
    PLATING_CONTROL_KEYS,
    SUPPRESSANT,
)
from batch.problems import Error
from batch.sources.figures import Figures
from batch.sources.rows import Rate, for_each, in_series, ledger_rows, named, permitted_form, text, typed
from batch.validate.tables import Tables

SHEET = PLATING
_METALS = {"Hexavalent": "18540299", "Nickel": "7440020", "Cadmium": "7440439"}  # by the process's first word
_PAPERS = "Records of each plating control, and of the bath's surface tension where a suppressant is used"


def check(tables: Tables, rows: pd.DataFrame) -> None:
    has_suppressant = np.zeros(len(rows), dtype=bool)
    for key in PLATING_CONTROL_KEYS:
        certified = rows[key].isin(CERTIFIED_SUPPRESSANTS)
        message = f"is certified for chromium only. Pick {SUPPRESSANT} for this process."
        wrong_bath = certified & (rows["process"] != CHROMIUM_PLATING)
        tables.flag(SHEET, rows, wrong_bath, key, Error.CONTRADICTION, message, ["process"])
        suppressant = (certified | (rows[key] == SUPPRESSANT)).to_numpy()
        message = "is a second fume suppressant, and only one counts. Clear one of them."
        tables.flag(SHEET, rows, suppressant & has_suppressant, key, Error.GIVEN_TWICE, message)
        has_suppressant |= suppressant
    uncertified = (rows[list(PLATING_CONTROL_KEYS)] == SUPPRESSANT).any(axis=1)
    message = f"applies only to an {SUPPRESSANT}. Pick that as a control, or clear this cell."
    unused = rows["suppressant"].notna() & ~uncertified
    tables.flag(SHEET, rows, unused, "suppressant", Error.CONTRADICTION, message, PLATING_CONTROL_KEYS)
    figures = Figures(tables.catalog, set(rows["period"]) - {""})
    low, high = (figures.control(rows, SUPPRESSANT, PM, variant).value for variant in ("", "Highest"))
    messages = (f"is outside the approved range. Type {a:.0%} to {b:.0%}." for a, b in zip(low, high, strict=True))
    outside = (rows["suppressant"] < low) | (rows["suppressant"] > high)
    tables.flag(SHEET, rows, outside, "suppressant", Error.OUT_OF_RANGE, messages)


def lines(tables: Tables, figures: Figures, rows: pd.DataFrame) -> pd.DataFrame:
    rows = for_each(rows, PM, "metal")
    process, is_metal = text(rows, "process"), text(rows, "species") != PM
    rows["species"] = np.where(is_metal, [_METALS[name.split()[0]] for name in process], PM)

    product = np.full(len(rows), "", dtype=object)
    has_hepa = np.zeros(len(rows), dtype=bool)
    devices = []
    for key in PLATING_CONTROL_KEYS:
        name = text(rows, key)
        certified = np.isin(name, CERTIFIED_SUPPRESSANTS)
        product, has_hepa = np.where(certified, name, product), has_hepa | (name == HEPA)
        approved = figures.control(rows, name, PM)
        efficiency = choose(name == SUPPRESSANT, typed(SHEET, rows, "suppressant").otherwise(approved), approved)
        devices.append(choose(certified | (name == "") | (name == "None"), 0, efficiency))

    cap = figures.control(rows, "Plating Controls", PM, "Highest")
    together = in_series(
        choose(product != "", figures.control(rows, "Certified Fume Suppressant", PM), 0), *devices
    )
    overall = choose(
        has_hepa, figures.control(rows, HEPA, PM), choose(together.text == "0", 0, together.at_most(cap))
    )
    # A certified suppressant's printed factor holds its own control, until the cap or a HEPA filter takes over.
    printed = (product != "") & ~has_hepa & (together.value <= cap.value)
    uncontrolled = figures.factor(rows, process)
    default = Rate(
        factor=choose(printed, figures.factor(rows, process, product), uncontrolled),
        control=choose(printed, in_series(*devices), overall),
        device=overall,
        uncontrolled=uncontrolled.value,
    )
    return ledger_rows(
        SHEET,
        rows,
        permitted_form(rows, "B4"),
        typed(SHEET, rows, "amp_hours") / 1000,
        "1000 amp-hr",
        default.or_own(rows, choose(is_metal, typed(SHEET, rows, "own_metal"), typed(SHEET, rows, "own_pm"))),
        description=named(rows, process),
        attach=np.where(overall.value > 0, _PAPERS, ""),
        **figures.codes(rows, process),
    )
