"""From a frame's rows to typed records."""

from collections.abc import Iterator
from typing import Any, Protocol, TypeVar

import pandas as pd


class _Record(Protocol):
    """A `NamedTuple`."""

    @property
    def _fields(self) -> tuple[str, ...]: ...


R = TypeVar("R", bound=_Record)


def records(frame: pd.DataFrame, record: type[R]) -> Iterator[R]:
    """Each row's values, as plain Python objects, from the columns that the record names."""
    names: Any = record._fields  # a property to the type checker, and a tuple on the class itself
    return map(record, *(frame[name].tolist() for name in names))
