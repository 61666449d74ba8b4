"""The list of facilities that must file."""

from pathlib import Path
from typing import NamedTuple

from batch.errors import RunError
from batch.intake.files import load_file
from batch.intake.formats.grid import Raw, shown
from batch.intake.formats.opening import identify, open_grids
from batch.intake.headings import find_header
from batch.intake.mail.envelope import mailboxes
from batch.intake.numbers import Mark
from batch.intake.tables import read_table
from batch.layout.bulk import ROSTER
from batch.layout.model import Field
from batch.problems import Fault


class Listed(NamedTuple):
    """A facility on the roster."""

    facility_id: str
    name: str
    emails: tuple[str, ...]


def read_roster(path: Path) -> list[Listed]:
    return [listed for listed, _ in read_roster_rows(path)]


def read_roster_rows(path: Path) -> list[tuple[Listed, dict[str, Raw]]]:
    """Each facility, with its row's cells by heading. Any table with a Facility ID column will do."""
    try:
        data = load_file(path)
        headers = [header for grid in open_grids(data, identify(data)) if (header := find_header(grid, [ROSTER]))]
    except Fault as fault:
        raise RunError(f"The roster {path} cannot be read. {fault.message}") from fault
    if not headers:
        raise RunError(f"The roster {path} has no column headed Facility ID. Add that heading.")
    rows, faults = [], []
    for header in headers:
        headings = {c: shown(raw) for c, raw in header.grid.rows[header.row].items()}
        headings |= {c: f.heading for c, f in header.fields.items() if _is_first(header.fields, c)}
        for row, problems in read_table(header, Mark.UNSHOWN).entries:
            faults += [f"{p.place}: {p.message}" for p in problems if p.is_error]
            if "facility_id" not in row.values and "facility_id" not in row.bad:
                faults.append(f"{row.place('facility_id')}: Facility ID is blank. Type it, or delete the row.")
            listed = Listed(row.text("facility_id"), row.text("facility_name"), tuple(mailboxes(row.text("email"))))
            cells = header.grid.rows[row.number - 1]
            rows.append((listed, {heading: cells[c] for c, heading in headings.items() if c in cells}))
    if faults:
        raise RunError("\n".join([f"The roster {path} cannot be used:", *faults[:20]]))
    return rows


def _is_first(fields: dict[int, Field], column: int) -> bool:
    return column == min(c for c, f in fields.items() if f is fields[column])
