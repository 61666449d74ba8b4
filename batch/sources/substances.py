"""Finding a typed substance in Table A-1, and the toxics that a compound holds."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from batch.factors.model import Catalog
from batch.layout.model import Sheet
from batch.problems import Error, Warn
from batch.text import did_you_mean, fold
from batch.validate.tables import Tables


def identify(tables: Tables, sheet: Sheet, rows: pd.DataFrame, extra: Mapping[str, str] = {}) -> None:
    """Add the column `chosen`: the CAS number that Substance or CAS Number names, or one of `extra`'s values."""
    catalog = tables.catalog
    numbers = {**catalog.cas_numbers, **extra}
    by_name, by_number = (
        np.array([numbers.get(fold(t), "") for t in rows[key]], dtype=object) for key in ("substance", "cas")
    )
    names = {word: catalog.names.get(cas, cas) for word, cas in numbers.items() if not word.isdigit()}
    remedy = "Pick from the list. A substance that is not on it need not be reported."
    unknown = rows[(rows["substance"] != "") & (by_name == "")]
    messages = (f"is not a listed toxic.{did_you_mean(name, names)} {remedy}" for name in unknown["substance"])
    tables.flag(sheet, unknown, True, "substance", Error.UNKNOWN_SUBSTANCE, messages)
    message = f"is not the number of a listed toxic. Check its digits. {remedy}"
    tables.flag(sheet, rows, (rows["cas"] != "") & (by_number == ""), "cas", Error.UNKNOWN_SUBSTANCE, message)
    differ = (by_name != "") & (by_number != "") & (by_name != by_number)
    messages = (
        f"is {catalog.names.get(cas)}, not the substance named. Correct one of the two." for cas in by_number
    )
    tables.flag(sheet, rows, differ, "cas", Error.CONTRADICTION, messages)
    message = "is blank. Pick it from the list, or type its CAS Number."
    tables.flag(
        sheet,
        rows,
        (rows["substance"] == "") & (rows["cas"] == ""),
        "substance",
        Error.MISSING_VALUE,
        message,
        ["cas"],
    )
    rows["chosen"] = pd.Series(np.where(by_name == "", by_number, by_name), dtype=object)
    notes = {c.compound_cas: c.fraction.note for c in catalog.compounds.values() if c.fraction.note}
    messages = (f"has a doubtful weight fraction. {notes.get(cas)}" for cas in rows["chosen"])
    tables.flag(sheet, rows, rows["chosen"].isin(notes), "substance", Warn.PRINTED_FIGURE, messages)


def with_toxics(catalog: Catalog, rows: pd.DataFrame) -> pd.DataFrame:
    """Each row once for each toxic in its substance, as `species`, with the twin `part` for its weight fraction."""
    parts = [(c.compound_cas, c.cas, c.fraction.value, c.fraction.token) for c in catalog.compounds.values()]
    compounds = {compound for compound, *_ in parts}
    parts += [(cas, cas, 1.0, "1") for cas in rows["chosen"].unique() if cas not in compounds]
    table = pd.DataFrame(parts, columns=["chosen", "species", "part", "part_formula"], dtype=object)
    return rows.merge(table, on="chosen", validate="many_to_many")
