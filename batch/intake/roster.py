"""The list of facilities that must file."""

from pathlib import Path

from batch.errors import RunError
from batch.intake.files import load_file
from batch.intake.formats.opening import identify, open_grids
from batch.intake.headings import find_header
from batch.intake.numbers import Mark
from batch.intake.tables import read_table
from batch.layout.bulk import ROSTER
from batch.problems import Fault


def read_roster(path: Path) -> dict[str, str]:
    """Each facility's name, by ID. Any table with a Facility ID column will do."""
    try:
        data = load_file(path)
        headers = [header for grid in open_grids(data, identify(data)) if (header := find_header(grid, [ROSTER]))]
    except Fault as fault:
        raise RunError(f"The roster {path} cannot be read. {fault.message}") from fault
    if not headers:
        raise RunError(f"The roster {path} has no column headed Facility ID. Add that heading.")
    entries = [entry for header in headers for entry in read_table(header, Mark.UNSHOWN).entries]
    faults = [f"{p.place}: {p.message}" for entry in entries for p in entry.problems if p.is_error]
    faults += [
        f"{row.place('facility_id')}: Facility ID is blank. Type it, or delete the row."
        for row, _ in entries
        if "facility_id" not in row.typed
    ]
    if faults:
        raise RunError("\n".join([f"The roster {path} cannot be used:", *faults[:20]]))
    return {row.text("facility_id"): row.text("facility_name") for row, _ in entries}
