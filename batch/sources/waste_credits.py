"""Credit for waste shipped away: Forms W and WU for organics, and WT for toxics. Its pounds are negative."""

import numpy as np
import pandas as pd

from batch.excel.twins import Twin, choose
from batch.layout.common import SPOG, VOC
from batch.layout.forms import CREDIT_FORMS, CREDITED_TO, TOXIC_CREDITS
from batch.layout.industry import WASTE_CREDITS
from batch.layout.items import POLLUTANT_NAMES
from batch.layout.model import YES
from batch.problems import Error
from batch.sources.figures import Figures
from batch.sources.rows import Rate, ledger_rows, permitted_form, text, typed
from batch.sources.substances import identify, with_toxics
from batch.text import fold
from batch.validate.tables import Tables

SHEET = WASTE_CREDITS
_ORGANICS = {fold(word): name for name in (VOC, SPOG) for word in (name, *POLLUTANT_NAMES[name])}
_MANIFESTS = "The manifest of each waste shipment"


def check(tables: Tables, rows: pd.DataFrame) -> None:
    identify(tables, SHEET, rows, _ORGANICS)
    message = "is blank, and a quantity in gallons needs it. Type the substance's pounds per gallon."
    tables.flag(
        SHEET, rows, (rows["unit"] == "gallons") & rows["density"].isna(), "density", Error.MISSING_VALUE, message
    )


def lines(tables: Tables, figures: Figures, rows: pd.DataFrame) -> pd.DataFrame:
    rows = with_toxics(tables.catalog, rows)
    organic, analyzed = np.isin(text(rows, "species"), (VOC, SPOG)), text(rows, "lab") == YES
    name = np.where(organic, "Organic waste credit", "Waste credit")
    share = figures.constants(rows, name, np.where(analyzed, "Lab analyzed", ""))
    mass = choose(text(rows, "unit") == "pounds", 1, typed(SHEET, rows, "density"))
    content = typed(SHEET, rows, "fraction") * Twin.column(rows, "part") * mass
    return ledger_rows(
        SHEET,
        rows,
        np.where(organic, permitted_form(rows, "W"), TOXIC_CREDITS),
        typed(SHEET, rows, "quantity"),
        rows["unit"],
        Rate.plain(content),
        share=share,
        description=rows["manifest"],
        attach=np.where(analyzed, f"{_MANIFESTS}; The laboratory's analysis of the waste", _MANIFESTS),
    )


def check_against_emissions(tables: Tables, ledger: pd.DataFrame) -> None:
    """A credit cannot exceed the emissions that it is set against."""
    is_credit = ledger["form"].isin(CREDIT_FORMS)
    claimants = [sid for sid in ledger.loc[is_credit, "sid"].unique() if not tables.submissions[sid].has_errors]
    rows = ledger.loc[
        ledger["sid"].isin(claimants), ["sid", "form", "species", "pollutant", "pounds", "row", "tac_code"]
    ]
    rows["account"] = rows["form"].replace(CREDITED_TO).where(rows["tac_code"] == 0, TOXIC_CREDITS)
    credit = rows["form"].isin(CREDIT_FORMS)
    keys = [rows["sid"], rows["account"], rows["species"]]
    rows["gross"] = rows["pounds"].where(~credit, 0).groupby(keys).transform("sum", skipna=False)
    rows["claimed"] = -rows["pounds"].where(credit, 0).groupby(keys).transform("sum")
    rows = rows[credit & (rows["claimed"] > rows["gross"] * (1 + 1e-12))]
    messages = (
        f"brings the credit for {name} to {claimed:,.2f} lb, more than the {gross:,.2f} lb reported for it"
        f"{'' if account == TOXIC_CREDITS else f' on Form {account}'}. Check the row."
        for name, claimed, gross, account in zip(
            rows["pollutant"], rows["claimed"], rows["gross"], rows["account"], strict=True
        )
    )
    tables.flag(SHEET, rows, True, "quantity", Error.EXCESS_CREDIT, messages)
