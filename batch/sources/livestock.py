"""Cattle and birds: VOC and PM on Form B4, and ammonia."""

import numpy as np
import pandas as pd

from batch.excel.twins import UNKNOWN, ZERO, Twin, choose
from batch.factors.layout import DECIMALS, HEAD_SHARE
from batch.layout.common import AMMONIA, AMMONIA_CAS, PM, VOC
from batch.layout.farm import BIRDS, DRY, HEIFERS, LIVESTOCK, MANURE_SPLIT, MATURE, MILKING
from batch.layout.model import NO, YES
from batch.problems import Error, Warn
from batch.sources.figures import Figures
from batch.sources.part_year import share_operated
from batch.sources.plausibility import check_herds
from batch.sources.rows import (
    Rate,
    for_each,
    ledger_rows,
    named,
    permitted_form,
    summed,
    text,
    typed,
    typed_for_species,
)
from batch.validate.tables import Tables

SHEET = LIVESTOCK
PM_PRACTICES = "PM Best Management Practices"
_FLUSHED = "Flush lanes"


def check(tables: Tables, rows: pd.DataFrame) -> None:
    mature = rows["animal"] == MATURE
    message = (
        "does not fit Mature Cows, which is only for flush lanes. Say Yes, or report Milking Cows and Dry Cows."
    )
    tables.flag(SHEET, rows, mature & (rows["flush"] == NO), "flush", Error.CONTRADICTION, message)
    message = (
        "is blank, but Mature Cows is only for flush lanes, so their factor was used. Check that you have them."
    )
    tables.flag(SHEET, rows, mature & (rows["flush"] == ""), "flush", Warn.DOUBTFUL, message)
    split = tables.frames.get(MANURE_SPLIT.key)
    lacking = rows[(rows["disposal"] == "") & ~rows["sid"].isin([] if split is None else split["sid"])]
    first_of_its_row = ~pd.Series(
        [(sid, row.number) for sid, row in zip(lacking["sid"], lacking["row"], strict=True)]
    ).duplicated()
    message = (
        "is not given, so no control was applied. Pick a method, or fill in Manure Split: it may lower the fee."
    )
    tables.flag(SHEET, lacking, first_of_its_row, "disposal", Warn.NO_DISPOSAL, message)
    check_herds(tables, rows)


def check_split(tables: Tables, shares: pd.DataFrame) -> None:
    sound = shares["share"].where(np.array(["share" not in row.bad for row in shares["row"]]))
    total = sound.groupby(shares["sid"]).transform("sum", skipna=False)
    last = ~shares.duplicated("sid", keep="last")
    messages = (
        f"brings the shares to {100 * value:.10g}%. Change them so that they add up to 100%." for value in total
    )
    tables.flag(MANURE_SPLIT, shares, last & ((total - 1).abs() > 1e-9), "share", Error.SHARES, messages)
    herds = tables.frames.get(SHEET.key)
    users = [] if herds is None else herds.loc[herds["disposal"] == "", "sid"].tolist()
    message = (
        "was not used, since no Livestock row has a blank Manure Disposal. Clear that where the split applies."
    )
    tables.flag(MANURE_SPLIT, shares, last & ~shares["sid"].isin(users), "share", Warn.DOUBTFUL, message)


def dust_control(figures: Figures, rows: pd.DataFrame) -> Twin:
    return choose(text(rows, "pm_practices") == YES, figures.control(rows, PM_PRACTICES, PM), 0)


def lines(tables: Tables, figures: Figures, rows: pd.DataFrame) -> pd.DataFrame:
    rows = for_each(rows, VOC, PM, AMMONIA)
    animal, species, disposal = text(rows, "animal"), text(rows, "species"), text(rows, "disposal")
    flush = text(rows, "flush") == YES
    source = np.where(flush & ((animal == MILKING) | (animal == DRY)), MATURE, animal)
    variant = np.where((source == MATURE) | (flush & (animal == HEIFERS)), _FLUSHED, "")

    manure = choose(disposal != "", figures.control(rows, disposal, species), _split_control(tables, figures, rows))
    control = choose(species == PM, dust_control(figures, rows), manure)
    rate = Rate.plain(figures.factor(rows, source, variant), control).or_own(rows, typed_for_species(SHEET, rows))

    rounded = (animal != BIRDS) & (species != AMMONIA_CAS) & np.logical_not(rate.already_controlled)
    return ledger_rows(
        SHEET,
        rows,
        permitted_form(rows, "B4"),
        typed(SHEET, rows, "head") * figures.setting(rows, HEAD_SHARE) * share_operated(tables, rows),
        "head",
        rate,
        decimals=choose(rounded, figures.setting(rows, DECIMALS), UNKNOWN),
        description=named(rows, np.where(variant == "", animal, animal + ", flush lanes")),
        **figures.codes(rows, source, variant),
    )


def _split_control(tables: Tables, figures: Figures, rows: pd.DataFrame) -> Twin:
    """The share-weighted mean control of each row's facility, or none if it has no split."""
    shares = tables.sound(MANURE_SPLIT)
    if shares is None:
        return ZERO
    # One term a method, however many rows it has, keeps the formula within Excel's length.
    methods = shares.groupby(["sid", "disposal"])["share"]
    shares = shares.assign(share=methods.transform("sum"), repeated=methods.transform("size") > 1)
    shares = for_each(shares.drop_duplicates(["sid", "disposal"]), VOC, AMMONIA)
    share = typed(MANURE_SPLIT, shares, "share")
    parts = choose(shares["repeated"], summed(share), share) * figures.control(
        shares, shares["disposal"], shares["species"]
    )
    groups = shares[["sid", "species"]].assign(mean=parts.value, terms=parts.text + "+").groupby(["sid", "species"])
    means = groups["mean"].sum(skipna=False).to_frame().assign(mean_formula=groups["terms"].sum().str[:-1])
    found = rows[["sid", "species"]].merge(means, how="left", on=["sid", "species"], validate="many_to_one")
    return choose(found["mean_formula"].notna(), Twin.column(found, "mean"), 0)
