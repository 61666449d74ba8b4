"""Burning fuel: criteria pollutants on Form B1 or B2, and every toxic of Appendix B."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from batch.excel.rounding import Floats
from batch.excel.twins import ONE, Texts, Twin, choose
from batch.factors.combustion_keys import AMMONIA_VARIANTS, FILINGS, GAS, MEASURE, NO_CATALYST, NO_SUCH_PAIRS, SIZES
from batch.factors.layout import BY_SULFUR, EMISSION_FACTORS, PER_METHANE, PER_MMBTU, SUPPLEMENT
from batch.forms.frames import records
from batch.layout.combustion import COMBUSTION, FUEL_UNITS, NATURAL_GAS
from batch.layout.common import AMMONIA_CAS, CRITERIA, DIESEL_PM_CAS, NOX, PM, own_key
from batch.layout.forms import FORMS
from batch.problems import Error, Warn
from batch.sources.figures import Figures
from batch.sources.plausibility import check_fuel
from batch.sources.rows import Rate, ledger_rows, named, permitted_form, text, typed, typed_for_species
from batch.text import listed
from batch.validate.tables import Tables

SHEET = COMBUSTION
_LIQUID_UNITS = ("gallons", "1000 gallons")
HEAT_UNITS = ("therms", "MMBtu")
_SULFUROUS = ("Diesel", "Gasoline", "Jet Fuel")
_THERMS_PER_MMBTU = 10
PPM_PER_PERCENT = 10_000
_NO_TABLE = "No default toxics are on file for it: list them on the Toxics sheet, with ammonia even if that is 0."


class _Setup(NamedTuple):
    """The answers that settle a row's default factors."""

    period: str
    equipment: str
    fuel: str
    variant: str
    ammonia_control: str


_SETUP = list(_Setup._fields)


def units_for(fuel: str) -> list[str]:
    """Heat converts to volume only at natural gas's heating value."""
    if MEASURE[fuel] != GAS:
        return list(_LIQUID_UNITS)
    return [
        unit for unit in FUEL_UNITS if unit not in _LIQUID_UNITS and (fuel == NATURAL_GAS or unit not in HEAT_UNITS)
    ]


def check(tables: Tables, rows: pd.DataFrame) -> None:
    fuel, equipment = text(rows, "fuel"), text(rows, "equipment")
    units = {name: units_for(name) for name in MEASURE}
    wrong = [bool(name and unit) and unit not in units[name] for name, unit in zip(fuel, rows["unit"], strict=True)]
    message = (f"does not measure {name}. Give the usage in {listed(units.get(name, ()), 'or')}." for name in fuel)
    tables.flag(SHEET, rows, wrong, "unit", Error.WRONG_UNIT, message)

    variants: dict[str, set[str]] = {}
    for key in tables.catalog.rates.get(EMISSION_FACTORS.key, {}):
        if key.species not in CRITERIA:
            variants.setdefault(key.source, set()).add(key.variant)
    pairs = list(zip(equipment, fuel, strict=True))
    on_file = {
        (name, burns): {v for group in FILINGS[name].groups for v in variants.get(f"{burns} {group}", ())}
        if name and burns
        else set()
        for name, burns in set(pairs)
    }
    by_size = np.array([SIZES[0] in on_file[pair] for pair in pairs])
    words = "is blank, and this equipment's factors depend on its size. Type the rating on its nameplate."
    tables.flag(SHEET, rows, by_size & rows["rating"].isna(), "rating", Error.MISSING_VALUE, words)
    words = "is no rating. Type the rating on the nameplate, in MMBtu/hr."
    tables.flag(SHEET, rows, by_size & (rows["rating"] == 0), "rating", Error.OUT_OF_RANGE, words)
    by_kind = np.array(
        [any("stroke" in v for v in on_file[name, burns]) and "Stroke" not in name for name, burns in pairs]
    )
    words = (
        "is not enough for this fuel. Pick the engine's kind: 2-Stroke Lean, 4-Stroke Lean or 4-Stroke Rich Burn."
    )
    tables.flag(SHEET, rows, by_kind, "equipment", Error.MISSING_VALUE, words)
    words = "was not used: only the default factors of diesel, gasoline and jet fuel depend on sulfur."
    unused = rows["sulfur"].notna() & ~np.isin(fuel, _SULFUROUS)
    tables.flag(SHEET, rows, unused, "sulfur", Warn.DOUBTFUL, words, ["fuel"])
    message = (f"does not fit: {NO_SUCH_PAIRS.get(pair)}. Check Equipment and Fuel." for pair in pairs)
    tables.flag(SHEET, rows, [pair in NO_SUCH_PAIRS for pair in pairs], "fuel", Error.CONTRADICTION, message)
    words = (
        "sets the ammonia factor, and does not lower the default NOx. For that, type an Own NOx Factor from a test."
    )
    controlled = rows["ammonia_control"].isin(("SCR", "SNCR")) & rows[own_key(NOX)].isna()
    tables.flag(SHEET, rows, controlled, "ammonia_control", Warn.DOUBTFUL, words, [own_key(NOX)])
    check_fuel(tables, rows, rows["usage"].to_numpy() * per_unit(Figures.of(tables), rows)[1])


def per_unit(figures: Figures, rows: pd.DataFrame) -> tuple[Floats, Floats]:
    """What one of each row's units is in the fuel's measure, and in MMBtu."""
    measure = _conversion(figures, rows)
    return measure.value, (measure * _heat(figures, rows)).value


def _measures(rows: pd.DataFrame) -> Texts:
    return np.array([MEASURE.get(name, "") for name in rows["fuel"]], dtype=object)


def _conversion(figures: Figures, rows: pd.DataFrame) -> Twin:
    """From the unit that is typed to the fuel's measure."""
    unit = text(rows, "unit")
    return choose(unit == _measures(rows), 1, figures.constants(rows, "Fuel unit", unit))


def _heat(figures: Figures, rows: pd.DataFrame) -> Twin:
    """MMBtu in the fuel's measure. Gas that was typed as heat gets back just the heat that was typed."""
    fuel, unit = text(rows, "fuel"), text(rows, "unit")
    gas = figures.constant("Heat content of natural gas")
    by_volume = choose(fuel == NATURAL_GAS, gas, figures.constants(rows, "Heat content", fuel))
    as_typed = ONE / (_conversion(figures, rows) * choose(unit == "therms", _THERMS_PER_MMBTU, 1))
    return choose(np.isin(unit, HEAT_UNITS), as_typed, by_volume)


def _default_factor(figures: Figures, rows: pd.DataFrame) -> Twin:
    """The figure on file, per mmscf of gas or per 1000 gallons."""
    per = rows["figure_unit"].astype(str)
    sulfur = (typed(SHEET, rows, "sulfur") / PPM_PER_PERCENT).otherwise(figures.constant("Fuel sulfur"))
    return (
        Twin.column(rows, "figure")
        * choose(per.str.startswith(PER_MMBTU), _heat(figures, rows), 1)
        * choose(per.str.endswith(BY_SULFUR), sulfur, 1)
        * choose(per == PER_METHANE, figures.constants(rows, "Methane in landfill gas", ""), 1)
    )


def lines(tables: Tables, figures: Figures, rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(variant=pd.Series(_variant(figures, rows), dtype=object))
    rows = rows.merge(_defaults(figures, rows[_SETUP].drop_duplicates()), on=_SETUP, validate="many_to_many")
    equipment, fuel = text(rows, "equipment"), text(rows, "fuel")
    default, own_pm = _default_factor(figures, rows), typed(SHEET, rows, own_key(PM))
    is_capped = (text(rows, "species") == DIESEL_PM_CAS) & own_pm.known  # diesel particulate is part of PM
    rate = Rate.plain(choose(is_capped, default.at_most(own_pm), default)).or_own(
        rows, typed_for_species(SHEET, rows)
    )
    return ledger_rows(
        SHEET,
        rows,
        permitted_form(rows, [FILINGS[name].form for name in equipment]),
        typed(SHEET, rows, "usage") * _conversion(figures, rows),
        _measures(rows),
        rate,
        description=named(rows, equipment + _size_labels(figures, rows) + ", " + fuel),
        material_code=figures.codes(rows, fuel)["code"],
        **figures.codes(rows, equipment, rows["variant"]),
    )


def size_limits(figures: Figures) -> tuple[float, float]:
    small, medium = (float(figures.constant("Size class limit", size).value) for size in SIZES[:2])
    return small, medium


def _variant(figures: Figures, rows: pd.DataFrame) -> list[str]:
    """External equipment's size class, or an engine's kind."""
    small, medium = size_limits(figures)
    rating = rows["rating"]
    sizes = np.select([rating < small, rating <= medium, rating > medium], SIZES, "")
    return [
        str(size)
        if FILINGS[name].form == "B1"
        else NO_CATALYST
        if _is_plain_gasoline(name, fuel)
        else FILINGS[name].variant
        for name, fuel, size in zip(rows["equipment"], rows["fuel"], sizes, strict=True)
    ]


def _is_plain_gasoline(equipment: str, fuel: str) -> bool:
    return fuel == "Gasoline" and equipment.startswith("Engine") and "Catalyst" not in equipment


def _size_labels(figures: Figures, rows: pd.DataFrame) -> np.ndarray:
    small, medium = size_limits(figures)
    ranges = (f"<{small:g}", f"{small:g}-{medium:g}", f">{medium:g}")
    labels = {size: f" {span} MMBtu/hr" for size, span in zip(SIZES, ranges, strict=True)}
    return np.array([labels.get(variant, "") for variant in rows["variant"]], dtype=object)


def _defaults(figures: Figures, setups: pd.DataFrame) -> pd.DataFrame:
    """Each distinct setup's pollutants and default factors. A criteria pollutant with none is unknown."""
    distinct = list(records(setups, _Setup))
    # From general to particular, since the last match wins: any size, the size or kind, the ammonia control.
    wanted = pd.DataFrame(
        [
            (*setup, f"{setup.fuel} {group}", variant)
            for setup in distinct
            for group in FILINGS[setup.equipment].groups
            for variant in dict.fromkeys(("", setup.variant, AMMONIA_VARIANTS[setup.ammonia_control]))
        ],
        columns=[*_SETUP, "source", "filed_as"],
        dtype=object,
    )
    on_file = figures.frame(EMISSION_FACTORS).rename(columns={"variant": "filed_as"})
    found = wanted.merge(on_file, on=["period", "source", "filed_as"], validate="many_to_many")
    found = found.sort_values("workbook", key=lambda names: names != SUPPLEMENT, kind="stable")
    with_toxics = set(found.loc[~found["species"].isin(CRITERIA), _SETUP].itertuples(index=False, name=None))
    expected = [
        (*setup, name, "") for setup in distinct for name in FORMS[FILINGS[setup.equipment].form].pollutants
    ]
    expected += [(*setup, AMMONIA_CAS, _NO_TABLE) for setup in distinct if setup not in with_toxics]
    unknown = pd.DataFrame(expected, columns=[*_SETUP, "species", "unknown_hint"], dtype=object)
    both = pd.concat(
        [unknown.assign(figure=np.nan, figure_formula="?", figure_unit=""), found.assign(unknown_hint="")]
    )
    both = both.drop_duplicates([*_SETUP, "species"], keep="last").drop(columns=["source", "filed_as", "workbook"])
    return both[(both["figure"] != 0) | both["species"].isin(CRITERIA)]  # a toxic printed as zero yields no line
