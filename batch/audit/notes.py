"""What an auditor typed in the last `audit.xlsx`, which the next must keep."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from openpyxl import load_workbook

ID_HEADING, DECISION_HEADING, NOTE_HEADING, EXPLANATION_HEADING = "Finding ID", "Decision", "Note", "Explanation"
TOLERANCE_LABEL = "Tolerance"
DEFAULT_TOLERANCE = 0.005


class Verdict(NamedTuple):
    decision: str
    note: str
    explanation: str  # of the finding when it was written


@dataclass
class Notes:
    tolerance: float = DEFAULT_TOLERANCE
    verdicts: dict[str, Verdict] = field(default_factory=dict)  # by finding ID


def read_notes(path: Path) -> Notes:
    """Cells are found by their headings, so the auditor may sort, filter, rename sheets and add columns."""
    notes = Notes()
    with path.open("rb") as file:
        for sheet in load_workbook(file, read_only=True).worksheets:
            sheet.reset_dimensions()
            headings: tuple[object, ...] = ()
            for cells in sheet.iter_rows(values_only=True):
                if headings:
                    _keep(notes, dict(zip(headings, cells, strict=False)))
                elif ID_HEADING in cells:
                    headings = cells
                elif len(cells) > 1 and cells[0] == TOLERANCE_LABEL and isinstance(cells[1], int | float):
                    notes.tolerance = abs(float(cells[1]))
    return notes


def _keep(notes: Notes, row: dict[object, object]) -> None:
    keys = (ID_HEADING, DECISION_HEADING, NOTE_HEADING, EXPLANATION_HEADING)
    name, *texts = ("" if row.get(key) is None else str(row[key]) for key in keys)
    verdict = Verdict(*texts)
    if verdict.decision or verdict.note:
        name = name or "added by the auditor"
        while name in notes.verdicts:
            name += " (again)"
        notes.verdicts[name] = verdict
