"""The usual mistakes, each as the pounds that the ledger's rows would have had if it were made."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from batch.calculation import Calculation
from batch.excel.rounding import Floats, excel_round
from batch.factors.model import Schedule
from batch.layout.combustion import COMBUSTION
from batch.layout.farm import DISPOSALS, LIVESTOCK
from batch.layout.forms import POUNDS_PER_TON
from batch.layout.industry import TOXICS
from batch.layout.model import NO, YES, Sheet
from batch.sources.figures import Figures
from batch.sources.ledger import LINES, controlled, pounds_of

POUNDS_FOR_TONS = "pounds for tons"


class Mistake(NamedTuple):
    cause: str
    detail: str
    pounds: Floats


def mistakes(calculation: Calculation, ledger: pd.DataFrame) -> Iterator[Mistake]:
    """In order of likelihood, which settles a tie."""
    throughput, factor, control, net = (
        ledger[key].to_numpy() for key in ("throughput", "factor", "control", "controlled_factor")
    )

    def with_factor(cause: str, detail: str, controlled_factor: Floats) -> Mistake:
        return Mistake(cause, detail, pounds_of(ledger, throughput, controlled_factor))

    share = np.array([calculation.schedules[period].head_share for period in ledger["period"]])
    whole_herd = np.where(ledger["sheet"] == LIVESTOCK.key, throughput / share, throughput)
    yield Mistake("head count not halved", "", pounds_of(ledger, whole_herd, net))
    yield with_factor("control left out", "", controlled(ledger, ledger["uncontrolled"].to_numpy(), control * 0))
    figures = Figures(calculation.catalog, set(ledger["period"]))
    for method in DISPOSALS:
        if method != "No Disposal":  # that is the control left out
            yield with_factor(
                "another disposal method's control",
                method,
                _answered(calculation, figures, ledger, LIVESTOCK, disposal=method),
            )
    for answer, detail in ((YES, "used with no flush lanes"), (NO, "not used, though the lanes are flushed")):
        yield with_factor(
            "flush-lane factor", detail, _answered(calculation, figures, ledger, LIVESTOCK, flush=answer)
        )
    yield with_factor(
        "SNCR ammonia default", "", _answered(calculation, figures, ledger, COMBUSTION, ammonia_control="SNCR")
    )
    yield Mistake(
        POUNDS_FOR_TONS, "", ledger["pounds"].to_numpy() * np.where(ledger["tac_code"] == 0, POUNDS_PER_TON, 1)
    )

    def rounded(values: Floats, decimals: Floats | int) -> Floats:
        result = excel_round(values, decimals)
        return np.where(result == 0, values, result)  # nobody rounds a factor away to nothing

    exact = controlled(ledger.assign(decimals=np.nan), factor, control)
    magnitude = np.floor(np.log10(np.where(factor > 0, factor, 1)))
    for decimals in (4, 3, 2, 1, 0):
        yield with_factor(
            "rounded factor", f"to {decimals} decimals", controlled(ledger, rounded(factor, decimals), control)
        )
        yield with_factor("rounded factor", f"to {decimals} decimals, after control", rounded(exact, decimals))
    for digits in (3, 2):
        yield with_factor(
            "rounded factor",
            f"to {digits} digits",
            controlled(ledger, rounded(factor, digits - 1 - magnitude), control),
        )
    yield with_factor("rounded factor", "the period rounds the controlled factor, and the facility did not", exact)


def _answered(
    calculation: Calculation, figures: Figures, ledger: pd.DataFrame, sheet: Sheet, **answers: str
) -> Floats:
    """The ledger's controlled factors, had every row of a sheet given these answers."""
    net = ledger["controlled_factor"].to_numpy()
    rows = calculation.tables.frames.get(sheet.key)
    if rows is None or (rows := rows[rows["sid"].isin(ledger["sid"])]).empty:
        return net
    other = LINES[sheet](calculation.tables, figures, rows.assign(**answers).reset_index(drop=True))
    other["net"] = controlled(other, other["factor"].to_numpy(), other["control"].to_numpy())
    keys = ["sid", "sheet", "position", "species"]
    found = ledger[keys].merge(other[[*keys, "net"]], how="left", on=keys, validate="many_to_one")["net"].to_numpy()
    listed = np.array([f"{{{TOXICS.key}." in formula for formula in ledger["factor_formula"]])
    return np.where(np.isnan(found) | listed, net, found)


def other_schedules(calculation: Calculation, own: Schedule) -> Iterator[tuple[str, Schedule]]:
    """Each other period's schedule whole, and its rates with the facility's own thresholds and free tons."""
    for other in calculation.catalog.schedules:
        if other.workbook != own.workbook and any(fee.rate.known for fee in other.toxics.values()) | any(
            f.tiers for f in other.criteria.values()
        ):
            criteria = {name: fee._replace(tiers=other.criteria[name].tiers) for name, fee in own.criteria.items()}
            toxics = {code: fee._replace(rate=other.toxics.get(code, fee).rate) for code, fee in own.toxics.items()}
            yield other.name, replace(own, criteria=criteria, toxics=toxics)
            yield other.name, other
