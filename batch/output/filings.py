"""Cutting the batch's frames into one `Filing` for each report."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from batch.calculation import Calculation
from batch.forms.model import Bill, CriteriaTotal, DeviceTotal, FormTotal, Line, SpeciesTotal, ToxicTotal
from batch.layout.items import ITEMS
from batch.workbooks.report.context import Filing

_AT_ONCE = 500


def filings(calculation: Calculation) -> Iterator[tuple[int, Filing]]:
    """Some hundreds at a time, so that pandas is not called for each facility and memory stays flat."""
    bills = calculation.bills
    parts = (
        (calculation.ledger, Line),
        (bills.forms, FormTotal),
        (bills.criteria, CriteriaTotal),
        (bills.toxics, ToxicTotal),
        (bills.species, SpeciesTotal),
        (bills.devices, DeviceTotal),
    )
    for start in range(0, len(bills.totals), _AT_ONCE):
        totals = bills.totals.iloc[start : start + _AT_ONCE]
        sids = totals.index.tolist()
        groups = [_by_sid(frame[frame["sid"].between(sids[0], sids[-1])], record) for frame, record in parts]
        amounts = zip(*(totals[key].tolist() for key in ITEMS), strict=True)
        for sid, bill, values in zip(sids, _records(totals, Bill), amounts, strict=True):
            rows = (group.get(sid, []) for group in groups)
            yield sid, Filing(calculation.submissions[sid], bill, dict(zip(ITEMS, values, strict=True)), *rows)


def _records(frame: pd.DataFrame, record: Any) -> Iterator[Any]:
    return map(record._make, zip(*(frame[name].tolist() for name in record._fields), strict=True))


def _by_sid(frame: pd.DataFrame, record: Any) -> dict[int, list[Any]]:
    found: dict[int, list[Any]] = {}
    for sid, row in zip(frame["sid"].tolist(), _records(frame, record), strict=True):
        found.setdefault(sid, []).append(row)
    return found
