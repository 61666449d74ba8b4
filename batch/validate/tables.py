"""All facilities' rows, stacked into one frame for each sheet."""

from collections.abc import Iterable, Sequence
from itertools import repeat

import numpy as np
import pandas as pd

from batch.factors.model import Catalog
from batch.intake.records import Row, Submission
from batch.layout import SHEETS
from batch.layout.facility import FACILITY
from batch.layout.model import Sheet
from batch.problems import Code


class Tables:
    """The batch, and the way to report a problem against any of its rows.

    Each frame has a column for each field, with NaN for a blank number and "" for anything else blank, and
    `sid` (the submission's index), `position` (the row's index on its sheet), `period` and `row` (its `Row`).
    """

    def __init__(self, submissions: list[Submission], catalog: Catalog) -> None:
        self.submissions = submissions
        self.catalog = catalog
        found: dict[str, list[tuple[int, int, Row]]] = {FACILITY.key: []}
        for sid, submission in enumerate(submissions):
            if submission.facility.columns:
                found[FACILITY.key].append((sid, 0, submission.facility))
            for key, rows in submission.tables.items():
                found.setdefault(key, []).extend(zip(repeat(sid), range(len(rows)), rows))
        self.frames = {key: self._stack(SHEETS[key], rows) for key, rows in found.items()}

    def _stack(self, sheet: Sheet, rows: list[tuple[int, int, Row]]) -> pd.DataFrame:
        values = [row.values for _, _, row in rows]
        texts = {f.key: [v.get(f.key, "") for v in values] for f in sheet.fields if not f.is_numeric}
        texts["period"] = [self.submissions[sid].period for sid, _, _ in rows]
        numbers = {f.key: [v.get(f.key, np.nan) for v in values] for f in sheet.fields if f.is_numeric}
        places = {"sid": [sid for sid, _, _ in rows], "position": [position for _, position, _ in rows]}
        parts = [
            pd.DataFrame(places, dtype=np.int64),
            pd.DataFrame({**texts, "row": [row for _, _, row in rows]}, dtype=object),
            pd.DataFrame(numbers, dtype=np.float64),
        ]
        return pd.concat(parts, axis=1)

    def sound(self, sheet: Sheet) -> pd.DataFrame | None:
        """The rows that can be calculated, if there are any."""
        frame = self.frames.get(sheet.key)
        if frame is None:
            return None
        usable = np.fromiter((not row.bad for row in frame["row"]), bool) & (frame["period"] != "").to_numpy()
        return frame[usable].reset_index(drop=True) if usable.any() else None

    def flag(
        self,
        sheet: Sheet,
        rows: pd.DataFrame,
        where: "pd.Series[bool] | np.typing.ArrayLike",
        key: str,
        code: Code,
        message: str | Iterable[str],
        needs: Sequence[str] = (),
    ) -> None:
        """Report the cell `key` of the rows `where` holds, unless it or one of `needs` already has an error.

        `message` continues a sentence that starts with the heading. It may be given for each of `rows`.
        """
        hits = np.flatnonzero(np.broadcast_to(np.asarray(where, dtype=bool), len(rows)))
        if not len(hits):
            return
        messages = repeat(message) if isinstance(message, str) else np.asarray(list(message), dtype=object)[hits]
        for sid, row, text in zip(
            rows["sid"].to_numpy()[hits], rows["row"].to_numpy()[hits], messages, strict=False
        ):
            if key not in row.bad and row.bad.isdisjoint(needs):
                self.submissions[sid].problems.append(row.problem(key, sheet[key].heading, code, text))
