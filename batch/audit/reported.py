"""Facilities' own figures, set beside the computed ones."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from batch.audit.findings import DIFFERENCE, UNCHECKED, Finding, fee_shifts, finding
from batch.calculation import Calculation
from batch.excel.rounding import excel_round
from batch.factors.model import Catalog
from batch.forms.bills import Bills
from batch.forms.frames import records
from batch.forms.rules import NET_DECIMALS
from batch.layout.common import CH4
from batch.layout.forms import POUNDS_PER_TON
from batch.layout.items import ITEMS, METHANE_TONS, REPORTED, item_name
from batch.text import fold


class Compared(NamedTuple):
    """A reported figure beside the computed one: a row of what `compare` gives, once it is explained."""

    sid: int
    item: str
    unit: str
    pollutant: str
    tac_code: int
    place: str
    reported: float
    computed: float
    difference: float
    agrees: bool
    pounds: float  # the difference, in pounds
    total: float  # this and the next four are those of `fee_shifts`
    shifted: float
    fee: float
    shifted_fee: float
    worth: float
    explanation: str


def item_values(catalog: Catalog, ledger: pd.DataFrame, bills: Bills, asked: pd.DataFrame) -> pd.DataFrame:
    """Every figure that can be reported, as sid, item and computed. Of toxics' totals, only those `asked` for."""
    lines = ledger[["sid"]].assign(item=ledger["reference"] + " " + ledger["pollutant"], computed=ledger["pounds"])
    parts = [lines.groupby(["sid", "item"], as_index=False)[["computed"]].sum(skipna=False)]
    parts.append(bills.totals[list(ITEMS)].reset_index().melt("sid", var_name="item", value_name="computed"))
    methane = bills.criteria[bills.criteria["pollutant"] == CH4]
    parts.append(methane[["sid"]].assign(item=METHANE_TONS, computed=methane["tons"]))
    for item in set(asked["item"]) - {*ITEMS, METHANE_TONS}:
        if toxic := catalog.toxic_in(item):
            whole, species = bills.toxics, bills.species
            rows = (
                whole[whole["tac_code"] == toxic.tac_code]
                if toxic.family_total
                else species[species["cas"] == toxic.cas]
            )
            net = rows.set_index("sid")["net"].reindex(bills.totals.index, fill_value=0)
            parts.append(net.rename("computed").reset_index().assign(item=item))
    return pd.concat(parts).astype({"item": object})


def compare(calculation: Calculation, tolerance: float) -> tuple[pd.DataFrame, list[Finding]]:
    """A row for each reported figure, and a finding for each that has no report to be compared with."""
    billed: dict[str, list[int]] = {}
    figures: list[tuple[int, str, float, str]] = []
    for sid in calculation.bills.totals.index:
        submission = calculation.submissions[sid]
        billed.setdefault(submission.facility_id, []).append(sid)
        for row in submission.tables.get(REPORTED.key, ()):
            if row.text("period") in ("", submission.period):
                where = f"{submission.origin.source}, {row.place('value')}"
                figures.append((sid, row.text("item"), float(row.text("value")), where))
    strays = []
    for owner, period, item, value, place in calculation.intake.reported:
        sids = [sid for sid in billed.get(owner, ()) if period in ("", calculation.submissions[sid].period)]
        if len(sids) == 1:
            figures.append((sids[0], item, value, place))
        else:
            why = "reports for several periods: add a Reporting Period column" if sids else "no accepted report"
            strays.append(
                Finding(owner, period, item, value, explanation=f"the facility has {why} ({place})", kind=UNCHECKED)
            )

    rows = pd.DataFrame(
        [(sid, *_describe(calculation, item), value, place) for sid, item, value, place in figures],
        columns=["sid", "item", "unit", "pollutant", "tac_code", "reported", "place"],
        dtype=object,
    ).astype({"sid": int, "tac_code": int, "reported": float})
    rows = rows.drop_duplicates(["sid", "item", "reported"]).sort_values("sid", kind="stable")
    ledger = calculation.ledger[calculation.ledger["sid"].isin(rows["sid"])]
    values = item_values(calculation.catalog, ledger, calculation.bills, rows)
    rows = rows.merge(values, how="left", on=["sid", "item"], validate="many_to_one", indicator="found")
    rows["difference"] = excel_round(rows["reported"] - rows["computed"], NET_DECIMALS - 2)
    rows["agrees"] = rows["difference"].abs() <= tolerance
    rows["pounds"] = rows["difference"] * rows["unit"].map({"tons": POUNDS_PER_TON, "lb": 1}).astype(float)
    rows = pd.concat([rows, fee_shifts(calculation, rows)], axis=1)
    rows["worth"] = np.where(
        rows["unit"] == "$", excel_round(rows["difference"], 2), rows["worth"].where(rows["computed"].notna())
    )
    return rows, strays


def _describe(calculation: Calculation, item: str) -> tuple[str, str, str, int]:
    """An item's name as the ledger spells it, its unit, its pollutant and that pollutant's TAC code."""
    catalog = calculation.catalog
    if item == METHANE_TONS:
        return item, "tons", CH4, 0
    if not item_name(item):
        toxic = catalog.toxic_in(item)
        return (f"{toxic.name} pounds", "lb", toxic.name, toxic.tac_code) if toxic else (item, "", "", 0)
    reference, _, typed = item.partition(" ")
    unit, name = (ITEMS[item].unit, ITEMS[item].pollutant) if item in ITEMS else ("lb", typed)
    substance = catalog.substances.get(catalog.cas_numbers.get(fold(name), ""))
    name = substance.name if substance else name
    return item if item in ITEMS else f"{reference} {name}", unit, name, substance.tac_code if substance else 0


def differences(calculation: Calculation, rows: pd.DataFrame) -> list[Finding]:
    return [
        finding(calculation, row.sid, row.item, row.explanation)._replace(
            reported=row.reported,
            computed=row.computed,
            difference=row.difference,
            kind=UNCHECKED if math.isnan(row.computed) else DIFFERENCE,
            dollars=abs(row.worth),
            pounds=abs(row.pounds),
            comparison=index,
        )
        for index, row in enumerate(records(rows, Compared))
        if not row.agrees
    ]
