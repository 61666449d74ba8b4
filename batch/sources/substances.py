"""Finding a typed substance in Table A-1, and the toxics that a compound holds."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from batch.excel.twins import Twin
from batch.factors.model import Catalog
from batch.intake.records import Row
from batch.layout.model import Sheet
from batch.problems import Code, Error, Warn
from batch.sources.rows import typed
from batch.text import fold
from batch.validate.tables import Tables

_IF_UNLISTED = (
    "Any compound of a listed metal, and any member of a listed family, must be reported: pick the metal or the "
    "family under Family, and for a metal type its Weight Fraction. If it is neither, ask the district."
)


_HINTS = {
    r"^chrom(e|ium)\b|\b7440473\b": "Chromium is listed by its valence, so name the compound itself.",
    r"ammonium hydroxide|aqu\w+ ammonia|\b1336216\b": "For ammonia in water, give ammonia's own weight share.",
}


def _advice(row: Row) -> str:
    typed = f"{row.text('substance')} {row.text('cas')}".strip()
    return " ".join([*(hint for pattern, hint in _HINTS.items() if re.search(pattern, typed, re.I)), _IF_UNLISTED])


class _Finding(NamedTuple):
    """What a row's answers name, and anything to say about them."""

    cas: str = ""
    key: str = ""
    code: Code | None = None
    message: str = ""


def identify(tables: Tables, sheet: Sheet, rows: pd.DataFrame, extra: Mapping[str, str] = {}) -> None:
    """Add the column `chosen`: the CAS number that the row names, or one of `extra`'s values."""
    catalog = tables.catalog
    numbers = {**catalog.cas_numbers, **extra}
    chosen = []
    for sid, row in zip(rows["sid"].tolist(), rows["row"].tolist(), strict=True):
        found = _find(catalog, numbers, row) if row.bad.isdisjoint(("substance", "cas", "family")) else _Finding()
        if found.cas and not found.code:
            found = _check_fraction(catalog, row, found.cas)
        if found.code and found.key not in row.bad:
            problem = row.problem(found.key, sheet[found.key].heading, found.code, found.message)
            tables.submissions[sid].problems.append(problem)
        chosen.append(found.cas)
    rows["chosen"] = pd.Series(chosen, dtype=object)
    notes = {c.compound_cas: c.fraction.note for c in catalog.compounds.values() if c.fraction.note}
    messages = (f"has a doubtful weight fraction. {notes.get(cas)}" for cas in chosen)
    tables.flag(sheet, rows, rows["chosen"].isin(notes), "substance", Warn.PRINTED_FIGURE, messages)


def _find(catalog: Catalog, numbers: Mapping[str, str], row: Row) -> _Finding:
    """A near spelling is often another chemical, so none is ever suggested."""
    name, number, family = (row.text(key) for key in ("substance", "cas", "family"))
    by_name, by_number, by_family = (numbers.get(fold(text), "") for text in (name, number, family))
    if family and by_family not in catalog.substances:
        return _Finding(
            "", "family", Error.UNKNOWN_SUBSTANCE, "is not a listed metal or family. Pick from the list."
        )
    differ = by_name and by_number and fold(name) not in catalog.spellings[by_number]
    if differ and not _is_family_of(catalog, by_name, by_number):
        message = f"is {catalog.names[by_number]}, not the substance named. Correct one of the two."
        return _Finding("", "cas", Error.CONTRADICTION, message)
    if number and not by_number and not family:
        if by_name in catalog.substances and ("part" in row.values or catalog.substances[by_name].family_total):
            return _Finding(by_name)  # the family's name, beside the number of a member that is not on file
        message = f"is not a number on file. Check its digits. {_advice(row)}"
        return _Finding("", "cas", Error.UNKNOWN_SUBSTANCE, message)
    known = by_number or ("" if number else by_name)
    if (
        known
        and family
        and by_family not in _toxics_in(catalog, known)
        and not _is_family_of(catalog, by_family, known)
    ):
        message = (
            f"is not what {catalog.names.get(known, known)} counts as. Clear this cell, or correct the substance."
        )
        return _Finding("", "family", Error.CONTRADICTION, message)
    if name and not by_name and by_number and ("part" not in row.values or by_number in catalog.substances):
        message = f"is not a name on file, and was read by its CAS Number as {catalog.names[by_number]}. Check it."
        return _Finding(by_number, "substance", Warn.DOUBTFUL, message)
    if known:
        return _Finding(known)
    if family:
        if "part" not in row.values and catalog.substances[by_family].type == "TAC and PM" and by_name != by_family:
            message = "is blank. Type the share of the compound's weight that is the toxic, or 100% for all of it."
            return _Finding("", "part", Error.MISSING_VALUE, message)
        return _Finding(by_family)
    if name:
        message = f"is not a name on file. Check its spelling, or give its CAS Number. {_advice(row)}"
        return _Finding("", "substance", Error.UNKNOWN_SUBSTANCE, message)
    return _Finding(
        "", "substance", Error.MISSING_VALUE, "is blank. Pick it from the list, or type its CAS Number."
    )


def _toxics_in(catalog: Catalog, cas: str) -> list[str]:
    return [toxic for compound, toxic in catalog.compounds if compound == cas] or [cas]


def _is_family_of(catalog: Catalog, family: str, cas: str) -> bool:
    total, members = catalog.substances.get(family), map(catalog.substances.get, _toxics_in(catalog, cas))
    return bool(total and total.family_total and any(m and m.tac_code == total.tac_code for m in members))


def _check_fraction(catalog: Catalog, row: Row, cas: str) -> _Finding:
    if "part" in row.values and cas not in catalog.substances:
        name = catalog.names.get(cas, cas)
        return _Finding("", "part", Error.GIVEN_TWICE, f"is not needed for {name}, which is on file. Clear it.")
    return _Finding(cas)


def with_toxics(catalog: Catalog, rows: pd.DataFrame) -> pd.DataFrame:
    """Each row once for each toxic in its substance, as `species`, with the twin `listed` for its share."""
    parts = [(c.compound_cas, c.cas, c.fraction.value, c.fraction.token) for c in catalog.compounds.values()]
    compounds = {compound for compound, *_ in parts}
    parts += [(cas, cas, 1.0, "1") for cas in rows["chosen"].unique() if cas not in compounds]
    table = pd.DataFrame(parts, columns=["chosen", "species", "listed", "listed_formula"], dtype=object)
    return rows.merge(table, on="chosen", validate="many_to_many")


def weight_fraction(sheet: Sheet, rows: pd.DataFrame) -> Twin:
    """The toxic's share of the substance, for rows from `with_toxics`."""
    return typed(sheet, rows, "part").otherwise(Twin.column(rows, "listed"))


def tac_codes(catalog: Catalog, rows: pd.DataFrame) -> NDArray[np.int64]:
    """Of each row's `species`; 0 for a criteria pollutant."""
    codes = {cas: substance.tac_code for cas, substance in catalog.substances.items()}
    return np.array([codes.get(species, 0) for species in rows["species"]], dtype=np.int64)
