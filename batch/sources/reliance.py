"""Whether a fee rests on an assumed factor, or on one of the facility's own: found by pricing it again without."""

import numpy as np
import pandas as pd

from batch.excel.rounding import Floats
from batch.forms.bills import Bills, compute_bills
from batch.forms.pricing import Pricing
from batch.intake.records import Submission
from batch.layout import SHEETS
from batch.layout.common import CH4, own_key
from batch.problems import Problem, Warn
from batch.sources.ledger import controlled, pounds_of
from batch.text import listed


def warn_of_reliance(submissions: list[Submission], ledger: pd.DataFrame, bills: Bills, pricing: Pricing) -> None:
    emitting = (ledger["throughput"] > 0) & (ledger["pollutant"] != CH4)
    assumed, own = emitting & ledger["assumed"], emitting & ledger["default"].notna()
    for code, lines in ((Warn.ASSUMED_FACTOR, assumed), (Warn.OWN_FACTOR, own)):
        if not lines.any():
            continue
        theirs = ledger[ledger["sid"].isin(ledger.loc[lines, "sid"])]
        instead = 0 if code is Warn.ASSUMED_FACTOR else _at_defaults(theirs)
        filers = pricing.filers.loc[theirs["sid"].unique()]
        other = compute_bills(
            theirs.assign(pounds=np.where(lines[theirs.index], instead, theirs["pounds"])),
            Pricing(filers, pricing.schedules),
        )
        fees = bills.totals["total_fee"].to_dict(), other.totals["total_fee"].to_dict()
        for sid, rows in _decisive(ledger[lines], bills, other).groupby("sid"):
            now, otherwise = (fee[sid] for fee in fees)
            submissions[int(str(sid))].problems.append(_problem(code, rows, now, otherwise))


def _at_defaults(ledger: pd.DataFrame) -> Floats:
    factor = controlled(ledger, ledger["default"].to_numpy(), np.zeros(len(ledger)))
    return pounds_of(ledger, ledger["throughput"].to_numpy(), factor)


def _decisive(lines: pd.DataFrame, bills: Bills, other: Bills) -> pd.DataFrame:
    """The lines of the pollutants that are charged differently. Where a rate is not on file, quantities tell."""

    def changed(now: pd.DataFrame, then: pd.DataFrame, key: str, quantity: str) -> "pd.Series[bool]":
        both = now.merge(then, on=["sid", key], suffixes=("", "_then"), validate="one_to_one")
        priced = both["fee"].notna() & both["fee_then"].notna()
        moved = (both[quantity] - both[f"{quantity}_then"]).abs() > 0
        differs = np.where(priced, both["fee"] != both["fee_then"], moved)
        if "reached" in both:  # a toxic that tips its threshold may bring the base fee with it
            differs |= (both["reached"] - both["reached_then"]).abs() > 0
        found = pd.MultiIndex.from_frame(both.loc[differs, ["sid", key]])
        return pd.Series(pd.MultiIndex.from_frame(lines[["sid", key]]).isin(found), lines.index)

    criteria = changed(bills.criteria, other.criteria, "pollutant", "whole_tons")
    toxics = changed(bills.toxics, other.toxics, "tac_code", "whole_pounds")
    gap = (bills.totals["total_fee"] - other.totals["total_fee"]).abs()
    differs, same = (lines["sid"].isin(gap.index[test]) for test in (gap > 0, gap == 0))
    explained = (criteria | toxics).groupby(lines["sid"]).transform("any")
    return lines[~same & (criteria | toxics | (differs & ~explained))]


def _problem(code: Warn, lines: pd.DataFrame, fee: float, otherwise: float) -> Problem:
    named = [f"{reference} {name}" for reference, name in zip(lines["reference"], lines["pollutant"], strict=True)]
    which = listed(named[:4] + [f"{len(named) - 4} more"] * (len(named) > 4))
    amounts = "" if np.isnan(fee + otherwise) else f", it would be ${otherwise:,.2f} in place of ${fee:,.2f}"
    first = lines.iloc[0]
    row, key = first["row"], SHEETS[first["sheet"]].quantity
    if code is Warn.ASSUMED_FACTOR:
        message = (
            f"The fee rests on an assumed factor, for {which}. Without those "
            f"emissions{amounts or ' it would differ'}. "
        )
        message += "The Factors sheet has the working. A factor of your own, from a test or the maker, replaces it."
    else:
        row = first["factor_row"]
        key = next((key for key in (own_key(first["pollutant"]), "factor", "basis") if key in row.values), key)
        message = f"The fee rests on the facility's own factor, for {which}. With the district's default"
        message += f"{amounts or ' it would differ'}. Attach the records behind the factor."
    return Problem(code, message, row.sheet, row.cell(key))
