"""The pandera schemas of the ledger and of the bills, derived from the records in `model`."""

from collections.abc import Mapping
from typing import get_args, get_type_hints

import pandera.pandas as pa

from batch.forms import model
from batch.forms.model import Means, Number, Sid, Text

_DTYPES: dict[object, type] = {Number: float, Text: str, float: float, int: int, bool: bool, str: str}


def _column(hint: object) -> pa.Column:
    means: Means
    kind, means = get_args(hint)
    dtype = _DTYPES.get(kind, object)
    checks = [pa.Check.isin(means.among)] if means.among else []
    if dtype in (float, int):
        checks += [] if means.least is None else [pa.Check.ge(means.least)]
        checks += [] if means.most is None else [pa.Check.le(means.most)]
    return pa.Column(
        dtype, checks, nullable=dtype is float, description=means.meaning, metadata={"unit": means.unit}
    )


def _schema(name: str, keys: Mapping[str, object], *records: type) -> pa.DataFrameSchema:
    hints = dict(keys)
    for record in records:
        hints |= get_type_hints(record, include_extras=True)
    return pa.DataFrameSchema({key: _column(hint) for key, hint in hints.items()}, strict=True, name=name)


LEDGER = _schema("ledger", {"sid": Sid}, model.Line, model.LineWorkings)
BILLS = {
    "forms": _schema("forms", {"sid": Sid}, model.FormTotal),
    "criteria": _schema("criteria", {"sid": Sid}, model.CriteriaTotal),
    "toxics": _schema("toxics", {"sid": Sid}, model.ToxicTotal),
    "species": _schema("species", {"sid": Sid}, model.SpeciesTotal),
    "devices": _schema("devices", {"sid": Sid}, model.DeviceTotal),
    "totals": _schema("totals", {}, model.Filer, model.Bill),
}
"""The schema of each frame of `Bills`."""
