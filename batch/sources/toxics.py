"""The Toxics sheet: toxics tied to a source on another sheet, or standing alone."""

import numpy as np
import pandas as pd

from batch.excel.twins import ZERO, Twin, choose
from batch.layout import SHEETS
from batch.layout.common import CRITERIA, PM, SPOG, VOC
from batch.layout.forms import STANDING_ALONE
from batch.layout.industry import TOXICS
from batch.layout.model import YES
from batch.problems import Error, Warn
from batch.sources.organics import DATA_SHEETS
from batch.sources.plausibility import check_density
from batch.sources.rows import Rate, ledger_rows, text, typed
from batch.sources.source_names import check_names, name_key
from batch.sources.substances import identify, weight_fraction, with_toxics
from batch.text import fold
from batch.validate.tables import Tables

SHEET = TOXICS
SOURCE_ROW = ["sid", "sheet", "position"]
_CRITERIA_OF_TYPE = {"TAC and VOC": VOC, "TAC and PM": PM, "TAC and SPOG": SPOG}
_FROM_HOST = ["sheet", "position", "row", "form", "description", "code", "material_code", "rule", "unit"]
_FROM_HOST += [f"{name}{part}" for name in ("throughput", "mass", "device") for part in ("", "_formula")]


def check(tables: Tables, rows: pd.DataFrame) -> None:
    identify(tables, SHEET, rows)
    check_density(tables, SHEET, rows)
    weighed, factored, alone = rows["weight"].notna(), rows["factor"].notna(), rows["host"] == ""
    message = "is blank. Type it (100 for the pure substance), or an Emission Factor."
    tables.flag(SHEET, rows, ~weighed & ~factored, "weight", Error.MISSING_VALUE, message, ["factor"])
    message = "is given as well as Weight Percent. Clear one of them."
    tables.flag(SHEET, rows, weighed & factored, "factor", Error.GIVEN_TWICE, message)
    message = "was not applied to the factor, which is already controlled. A waste credit still takes it."
    twice = factored & (rows["controlled"] == YES) & (rows["control"] > 0)
    tables.flag(SHEET, rows, twice, "control", Warn.DOUBTFUL, message)
    for key, blank in (
        ("usage", rows["usage"].isna()),
        ("unit", rows["unit"] == ""),
        ("density", rows["density"].isna()),
    ):
        needed = alone & weighed & (rows["unit"] == "gallons") if key == "density" else alone
        message = "is blank. A toxic that stands alone needs it: fill it in, or name a source under From Source."
        tables.flag(SHEET, rows, needed & blank, key, Error.MISSING_VALUE, message, ["host"])
        message = "comes from the source that the row names. Clear this cell, or clear From Source."
        tables.flag(SHEET, rows, ~alone & ~blank, key, Error.GIVEN_TWICE, message)
    rows["name_key"] = pd.Series([name_key(name) for name in rows["host"]], dtype=object)
    _check_hosts(tables, rows[~alone])


def _check_hosts(tables: Tables, rows: pd.DataFrame) -> None:
    remedy = "Type a Material or Source Name as it stands there, or clear this cell if the toxic stands alone."
    check_names(tables, SHEET, rows, remedy)
    total = rows.groupby(["sid", "name_key"])["weight"].transform("sum")
    last = ~rows.duplicated(["sid", "name_key"], keep="last")
    message = "has ingredients that add up to more than 100%. Check each Weight Percent."
    tables.flag(SHEET, rows, last & (total > 1 + 1e-9), "host", Warn.DOUBTFUL, message)


def add_to(ledger: pd.DataFrame | None, tables: Tables, rows: pd.DataFrame) -> pd.DataFrame | None:
    """The ledger with these toxics, less the defaults that they replace."""
    rows = with_toxics(tables.catalog, rows)
    types = {cas: _CRITERIA_OF_TYPE.get(s.type, "") for cas, s in tables.catalog.substances.items()}
    rows["criteria"] = pd.Series([types[cas] for cas in rows["species"]], dtype=object)
    alone = rows["host"] == ""
    parts = []
    if ledger is not None:
        parts = _tie(ledger, tables, rows[~alone]) if not alone.all() else [ledger]
    if alone.any():
        rows = rows[alone]
        _warn_of_criteria(tables, rows, rows["criteria"] != "")
        mass = choose(text(rows, "unit") == "pounds", 1, typed(SHEET, rows, "density"))
        usage, rate = typed(SHEET, rows, "usage"), _rate(rows, mass, ZERO)
        parts.append(ledger_rows(SHEET, rows, STANDING_ALONE, usage, rows["unit"], rate, attach=_papers(rows)))
    return pd.concat(parts, ignore_index=True) if parts else None


def _papers(rows: pd.DataFrame) -> np.ndarray:
    return np.where(rows["weight"].notna(), DATA_SHEETS, "")


def _rate(rows: pd.DataFrame, mass: Twin, device: Twin) -> Rate:
    part = weight_fraction(SHEET, rows)
    control = typed(SHEET, rows, "control").otherwise(device)
    return Rate.plain(mass * typed(SHEET, rows, "weight") * part, control).or_own(
        rows, typed(SHEET, rows, "factor") * part
    )


def _warn_of_criteria(tables: Tables, rows: pd.DataFrame, where: "pd.Series[bool]") -> None:
    rows = rows[where].drop_duplicates(["sid", "position"])
    messages = (
        f"also counts as {name}, and has no {name} line. Toxics are not added to those totals: report the source "
        "on Organics, Spray Coating or Other Sources too, and name it under From Source."
        for name in rows["criteria"]
    )
    tables.flag(SHEET, rows, True, "substance", Warn.NO_CRITERIA_LINE, messages)


def _tie(ledger: pd.DataFrame, tables: Tables, rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Put each toxic on its source's line: the PM line for a particulate, and otherwise the organic one."""
    hosts = ledger.loc[
        ledger["source_name"] != "", [*_FROM_HOST, "sid", "source_name", "species", "factor", "control", "own"]
    ]
    hosts = hosts.add_prefix("host_").rename(columns={"host_sid": "sid"})
    hosts["name_key"] = pd.Series([name_key(n) for n in hosts["host_source_name"]], index=hosts.index, dtype=object)
    pairs = rows.assign(toxic=np.arange(len(rows))).merge(hosts, on=["sid", "name_key"], validate="many_to_many")
    if pairs.empty:
        return [ledger]
    species, criteria = text(pairs, "host_species"), text(pairs, "criteria")
    replaces = species == text(pairs, "species")
    same_class = (species == criteria) | ((species == SPOG) & (criteria == VOC))
    organic = np.isin(species, (VOC, SPOG))
    pairs["rank"] = np.select([replaces, same_class, organic, np.isin(species, CRITERIA)], [0, 1, 2, 3], 4)
    pairs["has_line"] = pd.Series(same_class).groupby(pairs["toxic"]).transform("any")
    rows = pairs.sort_values(["toxic", "rank"], kind="stable").drop_duplicates("toxic")
    replaces = (rows["rank"] == 0).to_numpy()

    _warn_of_criteria(tables, rows, (rows["criteria"] != "") & ~rows["has_line"])
    message = "needs the source's density. Give that on the source's row, or type an Emission Factor here instead."
    tables.flag(
        SHEET, rows, rows["weight"].notna() & rows["host_mass"].isna(), "weight", Error.MISSING_VALUE, message
    )
    converted = rows["host_throughput_formula"].str.contains("[*/]") & (rows["host_unit"] != "head")
    messages = (
        f"was read as pounds per {unit}, not per the unit that the source is typed in. Check it."
        for unit in rows["host_unit"]
    )
    tables.flag(SHEET, rows, converted & rows["factor"].notna(), "factor", Warn.DOUBTFUL, messages)
    message = "already has a factor of its own on the source's row. Keep one of the two."
    tables.flag(SHEET, rows, replaces & rows["host_own"], "substance", Error.GIVEN_TWICE, message)

    rate = _rate(
        rows, Twin.column(rows, "host_mass"), choose(rows["rank"] <= 1, Twin.column(rows, "host_device"), 0)
    )
    tied = ledger_rows(
        SHEET,
        rows,
        rows["host_form"],
        Twin.column(rows, "host_throughput"),
        rows["host_unit"],
        rate,
        attach=_papers(rows),
        description=rows["host_description"],
        code=rows["host_code"],
        material_code=rows["host_material_code"],
        rule=rows["host_rule"],
    )
    for key in ("sheet", "position", "row"):
        tied[key] = pd.Series(rows[f"host_{key}"].to_numpy(), dtype=tied[key].dtype)
    tied["default"] = np.where(replaces, rows["host_factor"] * (1 - rows["host_control"]), np.nan)
    keys = [*SOURCE_ROW, "species"]
    replaced = pd.MultiIndex.from_frame(ledger[keys]).isin(pd.MultiIndex.from_frame(tied[keys]))
    return [ledger[~replaced], tied[[not row.bad for row in rows["row"]]]]


def warn_of_double_counts(tables: Tables, ledger: pd.DataFrame) -> None:
    """A family's total beside its species. The default tables' PAHs leave out naphthalene."""
    totals = [cas for cas, substance in tables.catalog.substances.items() if substance.family_total]
    toxics = ledger.loc[
        (ledger["tac_code"] > 0) & (ledger["pounds"] > 0),
        [*SOURCE_ROW, "tac_code", "cas", "pollutant", "row", "factor_formula", "description"],
    ]
    alone = toxics["sheet"] == SHEET.key
    toxics = toxics.assign(
        place=np.where(alone, toxics["description"].map(fold), toxics["position"].astype(str)),
        listed=toxics["factor_formula"].str.contains(f"{{{SHEET.key}.", regex=False),
    )
    is_total = toxics["cas"].isin(totals)
    on = ["sid", "sheet", "place", "tac_code"]
    pairs = toxics[is_total].merge(toxics[~is_total], on=on, suffixes=("", "_species"), validate="many_to_many")
    beside_naphthalene = ~pairs["listed"] & (pairs["cas_species"] == "91203")
    beside_naphthalene |= ~pairs["listed_species"] & (pairs["cas_species"] == "91203")
    pairs = pairs[(pairs["listed"] | pairs["listed_species"]) & ~beside_naphthalene].drop_duplicates(on)
    for key, group in pairs.groupby("sheet"):
        sheet = SHEETS[str(key)]
        messages = (
            f"is for a source that reports both {total} and {species}, and both were counted. Report the family's "
            "total only where its species are unknown."
            for total, species in zip(group["pollutant"], group["pollutant_species"], strict=True)
        )
        tables.flag(sheet, group, True, sheet.quantity, Warn.DOUBLE_COUNT, messages)
