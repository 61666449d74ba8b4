"""From Source: a row's reference to a source on another sheet, by the facility's own name for it."""

import numpy as np
import pandas as pd

from batch.layout.industry import TOXICS
from batch.layout.model import Sheet
from batch.problems import Error
from batch.text import did_you_mean, fold
from batch.validate.tables import Tables


def name_key(name: str) -> str:
    return fold(name) or name


def check_names(
    tables: Tables, sheet: Sheet, rows: pd.DataFrame, remedy: str, standing_alone: bool = False
) -> None:
    """Each row's `host` must name one source. With `standing_alone`, a toxic's Description names one too."""
    names: dict[int, dict[str, list[str]]] = {}
    for frame in tables.frames.values():
        if "source_name" in frame:
            named = frame[frame["source_name"] != ""]
            for sid, name in zip(named["sid"], named["source_name"], strict=True):
                names.setdefault(sid, {}).setdefault(name_key(name), []).append(name)
    if standing_alone and (toxics := tables.frames.get(TOXICS.key)) is not None:
        alone = toxics[(toxics["host"] == "") & (toxics["description"] != "")]
        for sid, name in zip(alone["sid"], alone["description"], strict=True):
            names.setdefault(sid, {}).setdefault(name_key(name), [name])  # a degreaser may hold several toxics
    matches = np.array(
        [
            len(names.get(sid, {}).get(name_key(host), ()))
            for sid, host in zip(rows["sid"], rows["host"], strict=True)
        ]
    )
    lost = rows[matches == 0]
    messages = (
        f"is on no other sheet.{did_you_mean(host, {key: found[0] for key, found in names.get(sid, {}).items()})} "
        + remedy
        for sid, host in zip(lost["sid"], lost["host"], strict=True)
    )
    tables.flag(sheet, lost, True, "host", Error.UNKNOWN_SOURCE, messages)
    message = "is the name of several sources. Give each source a name of its own."
    tables.flag(sheet, rows, matches > 1, "host", Error.UNKNOWN_SOURCE, message)
