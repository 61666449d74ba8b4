"""Cutting the batch's frames into one `Filing` for each report."""

from collections.abc import Iterator

import pandas as pd

from batch.calculation import Calculation
from batch.forms.frames import R, records
from batch.forms.model import Bill, CriteriaTotal, DeviceTotal, Filer, FormTotal, Line, SpeciesTotal, ToxicTotal
from batch.workbooks.report.context import Filing

_AT_ONCE = 500


def filings(calculation: Calculation) -> Iterator[tuple[int, Filing]]:
    """Some hundreds at a time, so that pandas is not called for each facility and memory stays flat."""
    bills = calculation.bills
    for start in range(0, len(bills.totals), _AT_ONCE):
        totals = bills.totals.iloc[start : start + _AT_ONCE]
        sids = totals.index.tolist()
        lines = _by_sid(calculation.ledger, sids, Line)
        forms = _by_sid(bills.forms, sids, FormTotal)
        criteria = _by_sid(bills.criteria, sids, CriteriaTotal)
        toxics = _by_sid(bills.toxics, sids, ToxicTotal)
        species = _by_sid(bills.species, sids, SpeciesTotal)
        devices = _by_sid(bills.devices, sids, DeviceTotal)
        for sid, filer, bill in zip(sids, records(totals, Filer), records(totals, Bill), strict=True):
            rows = lines[sid], forms[sid], criteria[sid], toxics[sid], species[sid], devices[sid]
            yield sid, Filing(calculation.submissions[sid], filer, bill, *rows)


def _by_sid(frame: pd.DataFrame, sids: list[int], record: type[R]) -> dict[int, list[R]]:
    frame = frame[frame["sid"].between(sids[0], sids[-1])]
    found: dict[int, list[R]] = {sid: [] for sid in sids}
    for sid, row in zip(frame["sid"].tolist(), records(frame, record), strict=True):
        found[sid].append(row)
    return found
