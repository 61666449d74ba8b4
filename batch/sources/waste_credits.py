"""Credit for waste shipped away: Forms W and WU for organics, and WT for toxics. Its pounds are negative.

What was shipped never reached the control device, so a credit takes the control of the source that it came from.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from batch.excel.twins import Twin, choose
from batch.factors.layout import CREDITABLE
from batch.layout import SHEETS
from batch.layout.common import SPOG, VOC
from batch.layout.forms import BURNING_FORMS, FORMS, TOXIC_CREDITS
from batch.layout.industry import WASTE_CREDITS
from batch.layout.items import POLLUTANT_NAMES
from batch.layout.model import NO, YES
from batch.problems import Error, Warn
from batch.sources.figures import Figures
from batch.sources.plausibility import check_density
from batch.sources.rows import Rate, ledger_rows, text, typed
from batch.sources.source_names import check_names, name_key
from batch.sources.substances import identify, tac_codes, weight_fraction, with_toxics
from batch.text import fold
from batch.validate.tables import Tables

SHEET = WASTE_CREDITS
_ORGANICS = {fold(word): name for name in (VOC, SPOG) for word in (name, *POLLUTANT_NAMES[name])}
_MANIFESTS = "The manifest of each waste shipment"
_NOISE = 1 + 1e-12


def check(tables: Tables, rows: pd.DataFrame) -> None:
    identify(tables, SHEET, rows, _ORGANICS)
    message = "is blank, and a quantity in gallons needs it. Type the substance's pounds per gallon."
    tables.flag(
        SHEET, rows, (rows["unit"] == "gallons") & rows["density"].isna(), "density", Error.MISSING_VALUE, message
    )
    check_density(tables, SHEET, rows)
    remedy = "Type a Material, Source Name or Description as it stands there, or clear this cell."
    check_names(tables, SHEET, rows[rows["host"] != ""], remedy, standing_alone=True)


def lines(tables: Tables, ledger: pd.DataFrame, rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The credits against a ledger of emissions. A report with errors gets none, since sources may be missing."""
    rows = rows[[not tables.submissions[sid].has_errors for sid in rows["sid"]]]
    rows = _creditable(tables, with_toxics(tables.catalog, rows))
    if rows.empty:
        return
    emitted = _emitted(ledger[ledger["sid"].isin(rows["sid"])])
    rows = _with_sources(tables, rows, emitted)
    if rows.empty:
        return
    organic, analyzed = text(rows, "form") != TOXIC_CREDITS, text(rows, "lab") == YES
    name = np.where(organic, "Organic waste credit", "Waste credit")
    share = Figures.of(tables).constants(rows, name, np.where(analyzed, "Lab analyzed", ""))
    mass = choose(text(rows, "unit") == "pounds", 1, typed(SHEET, rows, "density"))
    content = typed(SHEET, rows, "fraction") * weight_fraction(SHEET, rows) * mass
    control, quantity = Twin.column(rows, "device"), typed(SHEET, rows, "quantity")
    shipped = quantity.value * content.value
    _check_amounts(
        tables, rows.assign(shipped=shipped, claimed=shipped * share.value * (1 - control.value)), emitted
    )
    credits = ledger_rows(
        SHEET,
        rows,
        rows["form"],
        quantity,
        rows["unit"],
        Rate.plain(content, control),
        share=share,
        description=rows["manifest"],
        attach=np.where(analyzed, f"{_MANIFESTS}; The laboratory's analysis of the waste", _MANIFESTS),
    )
    yield credits.assign(tac_code=rows["tac_code"].to_numpy())


def _account(rows: pd.DataFrame) -> "pd.Series[str]":
    """What credits and emissions are matched by: the TAC code, or else the criteria pollutant."""
    return rows["species"].where(rows["tac_code"] == 0, rows["tac_code"].astype(str)).astype(object)


def _creditable(tables: Tables, rows: pd.DataFrame) -> pd.DataFrame:
    codes = [int(code) for code, earns in tables.catalog.constants(CREDITABLE).items() if earns]
    rows = rows.assign(tac_code=tac_codes(tables.catalog, rows))
    earns = rows["tac_code"].isin([0, *codes])
    messages = (
        f"earns no credit, since Form WT has none for {tables.catalog.names.get(cas)}. The row was left out."
        for cas in rows["species"]
    )
    tables.flag(SHEET, rows, ~earns, "substance", Warn.NO_CREDIT, messages)
    rows = rows[earns].reset_index(drop=True)
    return rows.assign(account=_account(rows), name=pd.Series([name_key(n) for n in rows["host"]], dtype=object))


def _emitted(ledger: pd.DataFrame) -> pd.DataFrame:
    """Each line, with the form that would take its credit. That is empty for what is never credited."""
    organic_forms = ledger["form"].map({name: form.credits for name, form in FORMS.items()}).fillna("")
    may_earn = ledger["sheet"].isin([key for key, sheet in SHEETS.items() if sheet.earns_credit])
    forms = organic_forms.where(ledger["tac_code"] == 0, TOXIC_CREDITS)
    names = [name_key(row.text("source_name") or row.text("description")) for row in ledger["row"]]
    before_control = ledger["throughput"] * ledger["factor"]
    return ledger[["sid", "pounds", "device", "device_formula"]].assign(
        control_unstated=ledger["already_controlled"] & (ledger["device_formula"] == "0"),
        account=_account(ledger),
        form=forms.where(may_earn & ~ledger["form"].isin(BURNING_FORMS), "").astype(object),
        name=pd.Series(names, ledger.index, dtype=object),
        used=before_control.where(~ledger["already_controlled"], before_control / (1 - ledger["device"])),
    )


def _with_sources(tables: Tables, rows: pd.DataFrame, emitted: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a source, each with that source's `form` of credits and its control, `device`."""
    pairs = rows[["sid", "account", "name", "permitted"]].reset_index(names="credit")
    pairs = pairs.merge(emitted, on=["sid", "account"], suffixes=("", "_source"), validate="many_to_many")
    named = pairs["name"] != ""
    pairs = pairs[~named | (pairs["name"] == pairs["name_source"])]
    wanted = np.where(pairs["permitted"] == NO, "WU", "W")
    told_by_source = (pairs["name"] != "") & (pairs["permitted"] == "") & (pairs["form"] != "")
    possible = pairs[(pairs["form"] == TOXIC_CREDITS) | (pairs["form"] == wanted) | told_by_source]
    active = possible["used"] != 0
    possible = possible[
        active | ~active.groupby(possible["credit"]).transform("any")
    ]  # an idle source made no waste

    has_source = rows.index.isin(possible["credit"])
    never = (pairs["form"] == "").groupby(pairs["credit"]).all().reindex(rows.index, fill_value=False)
    message = (
        "earns no credit, and the row was left out. Only a solvent or a coating that you used can be credited, and "
        "never what combustion, manure or plating emits."
    )
    tables.flag(SHEET, rows, never, "substance", Warn.NO_CREDIT, message)
    messages = (
        f"earns a credit, but {f'{host} reports' if host else 'the report has'} no emissions of "
        f"{_label(tables, species)} to set it against. Check the substance, From Source and Permitted."
        for host, species in zip(rows["host"], rows["species"], strict=True)
    )
    tables.flag(SHEET, rows, ~has_source & ~never, "quantity", Error.EXCESS_CREDIT, messages)

    best = possible.sort_values("device", ascending=False, kind="stable").drop_duplicates("credit")
    least = possible.groupby("credit")["device"].min()
    rows = rows[has_source].join(best.set_index("credit")[["form", "device", "device_formula"]]).assign(least=least)
    messages = (
        f"is blank, and the sources that this waste may come from have controls of {100 * low:.6g}% to "
        f"{100 * high:.6g}%. The highest was taken, which gives the least credit. Name the source."
        for low, high in zip(rows["least"], rows["device"], strict=True)
    )
    tables.flag(
        SHEET, rows, (rows["least"] < rows["device"]) & (rows["name"] == ""), "host", Warn.DOUBTFUL, messages
    )
    unstated = rows.index.isin(possible.loc[possible["control_unstated"], "credit"])
    message = (
        "may earn too much credit. Its source has a factor that is already controlled, but no Control Efficiency, "
        "and a credit takes that control too. Type it on the source's row, or 0 if there is none."
    )
    tables.flag(SHEET, rows, unstated, "quantity", Warn.IMPLAUSIBLE, message)
    return rows.reset_index(drop=True)


def _label(tables: Tables, species: str) -> str:
    return tables.catalog.names.get(species, species)


def _check_amounts(tables: Tables, rows: pd.DataFrame, emitted: pd.DataFrame) -> None:
    """Against the source that a row names, and then against all that could be credited."""
    most = tables.catalog.constant("Nearly all that was used").value
    warned = np.zeros(len(rows), dtype=bool)
    for keys, applies in (
        (["sid", "account", "form", "name"], (rows["name"] != "").to_numpy()),
        (["sid", "account", "form"], np.ones(len(rows), dtype=bool)),
    ):
        limits = emitted.groupby(keys)[["pounds", "used"]].sum(skipna=False)
        totals = rows.groupby(keys)[["claimed", "shipped"]].transform("sum").join(rows[keys].join(limits, on=keys))
        whose = [f" from {host}" * ("name" in keys) for host in rows["host"]]
        names = [_label(tables, species) for species in rows["species"]]
        messages = (
            f"brings the credit for {name} to {claimed:,.2f} lb, more than the {gross:,.2f} lb emitted{source}. "
            "Check the row."
            for name, source, claimed, gross in zip(names, whose, totals["claimed"], totals["pounds"], strict=True)
        )
        too_much = applies & (totals["claimed"] > totals["pounds"] * _NOISE)
        tables.flag(SHEET, rows, too_much, "quantity", Error.EXCESS_CREDIT, messages)
        messages = (
            f"brings the {name} shipped as waste to {shipped:,.2f} lb, of {used:,.2f} lb used. Check Percent in "
            "Waste, which is the substance's share of the shipment, and the unit."
            for name, shipped, used in zip(names, totals["shipped"], totals["used"], strict=True)
        )
        nearly_all = applies & ~warned & (totals["shipped"] > 0) & (totals["shipped"] >= most * totals["used"])
        tables.flag(SHEET, rows, nearly_all, "quantity", Warn.IMPLAUSIBLE, messages)
        warned |= np.asarray(nearly_all)
