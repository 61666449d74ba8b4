"""What an auditor typed in the last `audit.xlsx`, which the next must keep."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from openpyxl import load_workbook

from batch.layout import FORMAT_LABEL
from batch.version import AUDIT_FORMAT

ID_HEADING, DECISION_HEADING, NOTE_HEADING, EXPLANATION_HEADING = "Finding ID", "Decision", "Note", "Explanation"
TOLERANCE_LABEL, LEAST_CHANGE_LABEL = "Tolerance", "Least change between periods to list"
BASIS_HEADING, _CHANGED = "Figures Decided On", "CHANGED since your note. They were "
_FIRST_TOLERANCE = 0.005  # format 1 had no stamp, and began with this in place of each figure's own precision
_ROWS_TO_HEADINGS = 60


class Verdict(NamedTuple):
    decision: str
    note: str
    explanation: str  # of the finding when it was written
    basis: str = ""  # its figures then

    def warning(self, basis: str) -> str:
        """Empty unless the finding's figures are no longer those that were decided on."""
        return f"{_CHANGED}{self.basis}" if self.basis not in ("", basis) else ""


@dataclass
class Notes:
    tolerance: float = 0
    least_change: float = 0.1  # a share of the earlier pounds
    verdicts: dict[str, Verdict] = field(default_factory=dict)  # by finding ID


def read_notes(path: Path) -> Notes:
    """Cells are found by their headings, so the auditor may sort, filter, rename sheets and add columns."""
    notes = Notes()
    settings: dict[object, float] = {}
    with path.open("rb") as file:
        for sheet in load_workbook(file, read_only=True).worksheets:
            sheet.reset_dimensions()
            headings: tuple[object, ...] = ()
            for number, cells in enumerate(sheet.iter_rows(values_only=True)):
                if headings:
                    _keep(notes, dict(zip(headings, cells, strict=False)))
                elif ID_HEADING in cells:
                    headings = cells
                elif number > _ROWS_TO_HEADINGS:
                    break
                elif len(cells) > 1 and isinstance(cells[1], int | float):
                    settings.setdefault(cells[0], abs(float(cells[1])))
    if settings.get(FORMAT_LABEL, 1) > AUDIT_FORMAT:
        raise ValueError("a later release wrote it")
    if FORMAT_LABEL in settings or settings.get(TOLERANCE_LABEL) != _FIRST_TOLERANCE:
        notes.tolerance = settings.get(TOLERANCE_LABEL, notes.tolerance)
    notes.least_change = settings.get(LEAST_CHANGE_LABEL, notes.least_change)
    return notes


def _keep(notes: Notes, row: dict[object, object]) -> None:
    keys = (ID_HEADING, DECISION_HEADING, NOTE_HEADING, EXPLANATION_HEADING, BASIS_HEADING)
    name, decision, note, explanation, basis = ("" if row.get(key) is None else str(row[key]) for key in keys)
    verdict = Verdict(decision, note, explanation, basis.removeprefix(_CHANGED))
    if verdict.decision or verdict.note:
        name = name or "added by the auditor"
        while name in notes.verdicts:
            name += " (again)"
        notes.verdicts[name] = verdict


def basis_of(reported: float, computed: float) -> str:
    return " against ".join(f"{figure:,.10g}" for figure in (reported, computed) if figure == figure)
