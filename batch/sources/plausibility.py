"""Answers that can be calculated, but are unlikely or impossible. The limits are in `limits.xlsx`."""

import re

import numpy as np
import pandas as pd

from batch.excel.rounding import Floats
from batch.layout.combustion import COMBUSTION
from batch.layout.common import CONTROLLED, DIESEL_PM_CAS, PM, own_key
from batch.layout.farm import LIVESTOCK
from batch.layout.industry import OTHER_SOURCES
from batch.layout.model import Sheet
from batch.periods import days_in
from batch.problems import Error, Warn
from batch.sources.part_year import share_operated
from batch.validate.tables import Tables

GRAMS_A_LITER = 119.83  # in one pound a gallon
_MEASURED = re.compile(r"test|measur|sampl|monitor|cems", re.I)
_SMALLER_UNITS = {"mmscf": "therms, ccf or mcf", "mcf": "scf or therms", "ccf": "scf", "MMBtu": "therms"}
_SMALLER_UNITS |= {"1000 gallons": "gallons"}


def check_fuel(tables: Tables, rows: pd.DataFrame, heat: Floats) -> None:
    """`heat` is each row's fuel in MMBtu."""
    catalog = tables.catalog
    hours = 24.0 * rows["period"].map({period: days_in(period) for period in set(rows["period"]) - {""}})
    rated = (rows["rating"] > 0).to_numpy()
    rating = rows["rating"].where(rated, catalog.constant("Largest unit with no rating").value)
    times = heat / (hours * rating).to_numpy(dtype=float)
    impossible, unlikely = (
        catalog.constant("Fuel against the rating", v).value for v in ("Impossible", "Unlikely")
    )

    def message(multiple: float, size: float, unit: str, has_rating: bool) -> str:
        slip = (
            f"Is the figure in {_SMALLER_UNITS[unit]}, and not {unit}?" if unit in _SMALLER_UNITS else "Check it."
        )
        check = "Check the rating too, which is one unit's." if has_rating else "If it is right, type the rating."
        return (
            f"is {multiple:,.{1 if multiple < 100 else 0}f} times the fuel that a unit of {size:g} MMBtu/hr could "
            "burn, "
            f"running on every day of operation. {slip} {check} Several units may each have a row."
        )

    share = np.broadcast_to(share_operated(tables, rows).value, len(rows))
    while_open = times / np.where(share > 0, share, 1)
    for code, where in (
        (Error.IMPOSSIBLE, rated & (times >= impossible)),
        (Warn.IMPLAUSIBLE, while_open >= unlikely),
    ):
        messages = map(message, while_open, rating, rows["unit"], rated.tolist())
        tables.flag(COMBUSTION, rows, where, "usage", code, messages, ["unit", "rating", "fuel"])


def check_density(tables: Tables, sheet: Sheet, rows: pd.DataFrame) -> None:
    catalog = tables.catalog
    least, most, impossible = (catalog.constant("Density", v).value for v in ("Least", "Most", "Impossible"))
    water, density = catalog.constant("Density of water").value, rows["density"]
    for code, limit in ((Error.IMPOSSIBLE, impossible), (Warn.IMPLAUSIBLE, most)):
        messages = (
            f"is above {limit:g} lb/gal. Is it in g/L or kg/m3? Then it is {value / GRAMS_A_LITER:.3g} lb/gal."
            for value in density
        )
        tables.flag(sheet, rows, density > limit, "density", code, messages)
    messages = (
        f"is below {least:g} lb/gal. Is it a specific gravity or in g/mL? Then it is {value * water:.3g} lb/gal."
        for value in density
    )
    tables.flag(sheet, rows, density < least, "density", Warn.IMPLAUSIBLE, messages)
    if "gravity" in sheet.by_key:
        message = f"means more than {most:g} lb/gal. Is it in lb/gal already? Then move it to Density."
        tables.flag(sheet, rows, rows["gravity"] * water > most, "gravity", Warn.IMPLAUSIBLE, message)


def check_herds(tables: Tables, rows: pd.DataFrame) -> None:
    herds = rows.groupby(["sid", "animal"])["head"]
    total, limit = herds.transform("sum"), rows["animal"].map(tables.catalog.constants("Largest herd"))
    messages = (
        f"makes {head:,.0f} {animal.lower()}, far more than any real farm keeps. Is there a digit too many, or the "
        "wrong animal? Type the average on hand, and not all that came and went."
        for head, animal in zip(total, rows["animal"], strict=True)
    )
    largest = rows["head"] == herds.transform("max")
    tables.flag(LIVESTOCK, rows, largest & (total > limit.astype(float)), "head", Warn.IMPLAUSIBLE, messages)


def check_ledger(tables: Tables, ledger: pd.DataFrame) -> None:
    _controlled_twice(tables, ledger[ledger["own"] & (ledger["control"] > 0)])
    _also_on_form_cr(tables, ledger)
    _more_than_all_pm(tables, ledger)


def _controlled_twice(tables: Tables, lines: pd.DataFrame) -> None:
    message = (
        "is blank, so a control was applied to a factor from a source test. If the test was made after the "
        "control, that counts it twice: say Yes. If it was made before, say No."
    )
    for sid, row in zip(lines["sid"], lines["factor_row"], strict=True):
        if CONTROLLED.key not in row.values and _MEASURED.search(row.text("basis")):
            tables.submissions[sid].problems.append(
                row.problem(CONTROLLED.key, CONTROLLED.heading, Warn.IMPLAUSIBLE, message)
            )


def _also_on_form_cr(tables: Tables, ledger: pd.DataFrame) -> None:
    lines = ledger.loc[
        (ledger["tac_code"] == 0) & (ledger["pounds"] > 0), ["sid", "species", "form", "sheet", "row"]
    ]
    burnt = lines.loc[lines["sheet"] == COMBUSTION.key, ["sid", "species"]].drop_duplicates()
    both = lines[lines["form"] == "CR"].merge(burnt, on=["sid", "species"], validate="many_to_one")
    for name in both["species"].unique():
        message = (
            f"is on Form CR, and the Combustion sheet gives {name} too. Both were counted. If Form CR already "
            f"covers that equipment, type 0 as its Own {name} Factor on Combustion."
        )
        tables.flag(OTHER_SOURCES, both, both["species"] == name, own_key(name), Warn.IMPLAUSIBLE, message)


def _more_than_all_pm(tables: Tables, ledger: pd.DataFrame) -> None:
    """A default is held to the source's PM. A factor typed on Toxics is the facility's to correct."""
    keys = ["sid", "sheet", "position"]
    soot = ledger.loc[ledger["own"] & (ledger["species"] == DIESEL_PM_CAS), [*keys, "pounds", "factor_row"]]
    dust = ledger.loc[ledger["species"] == PM, [*keys, "pounds"]]
    both = soot.merge(dust, on=keys, suffixes=("", "_pm"), validate="many_to_one")
    over = both[np.round(both["pounds"], 2) > both["pounds_pm"] + 0.01]
    for sid, row, pounds, limit in zip(
        over["sid"], over["factor_row"], over["pounds"], over["pounds_pm"], strict=True
    ):
        message = (
            f"gives {pounds:,.2f} lb of diesel particulate, but all the source's PM is {limit:,.2f} lb. It is "
        )
        problem = row.problem(
            "factor", "Emission Factor", Error.IMPOSSIBLE, message + "part of PM: correct one of the two."
        )
        tables.submissions[sid].problems.append(problem)
