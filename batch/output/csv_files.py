"""CSV that Excel opens rightly: UTF-8 with a byte-order mark, unknowns empty, and no text that starts a formula."""

import csv
import io
from typing import BinaryIO

import pandas as pd

from batch.layout.items import ITEMS

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_TWO_DECIMALS = {key for key, item in ITEMS.items() if item.unit != "lb"}
_TWO_DECIMALS |= {
    "flat_fee",
    "installments_paid",
    "amount_enclosed",
    "dollars",
    "fee",
    "surcharge",
    "paid",
    "balance",
}
_TWO_DECIMALS |= {"replaced_fee", "amount", "voc_tons_change", "pm_tons_change", "total_fee_change"}
_ROWS_AT_ONCE = 50_000


def _texts(column: "pd.Series[str] | pd.Series[float]") -> list[str]:
    if pd.api.types.is_numeric_dtype(column):
        values = column.astype(float).tolist()
        spec = ".2f" if column.name in _TWO_DECIMALS else ".14g"
        return [format(value, spec) if value == value else "" for value in values]
    texts = column.tolist()
    shown = {
        v: "" if not isinstance(v, str) else f"'{v}" if v.startswith(_FORMULA_STARTS) else v for v in set(texts)
    }
    return [shown[text] for text in texts]


def write_csv(frame: pd.DataFrame, file: BinaryIO) -> None:
    text = io.TextIOWrapper(file, encoding="utf-8-sig", newline="")
    writer = csv.writer(text)
    writer.writerow(frame.columns)
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        part = frame.iloc[start : start + _ROWS_AT_ONCE]
        writer.writerows(zip(*(_texts(part[name]) for name in part.columns), strict=True))
    text.detach()
