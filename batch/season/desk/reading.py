"""What staff have typed on a saved desk. Headings and labels are found by their text."""

from dataclasses import dataclass, field
from itertools import islice

from batch.errors import RunError
from batch.excel.addresses import letters
from batch.intake.formats.grid import Grid, shown
from batch.intake.formats.opening import identify, open_grids
from batch.problems import Error, Fault
from batch.season.desk import layout
from batch.season.desk.layout import Table
from batch.season.records import Cells, Kept, as_typed, text_of
from batch.season.settings import SETTINGS
from batch.text import fold
from batch.version import DESK_FORMAT

_SEARCHED_ROWS = 30
_LABELS = {
    fold(label): label for label in (*(s.label for s in SETTINGS), layout.DESK_NUMBER, layout.DESK_FORMAT_LABEL)
}


@dataclass
class Saved:
    kept: Kept
    number: int | None = None  # of the desk that staff opened
    restored: list[str] = field(default_factory=list)  # the sheets that were gone, or had lost their headings


def read_desk(data: bytes, token: str, before: Kept) -> Saved:
    """Raises `Fault` if it is no desk of this season. A sheet that cannot be read stays as it was `before`."""
    grids = {fold(grid.name): grid for grid in open_grids(data, identify(data))}
    if not grids.keys() & {fold(table.name) for table in layout.TYPED_IN}:
        raise Fault(Error.UNRELATED, "It has none of the desk's sheets.")
    saved = Saved(Kept(log=list(before.log)))
    found = _settings(grids.pop(fold(layout.SETTINGS), Grid("", {})))
    saved.restored += [layout.SETTINGS] * (not found)
    version = found.get(layout.DESK_FORMAT_LABEL, {}).get(layout.DESK_FORMAT_LABEL)
    if isinstance(version, float) and version > DESK_FORMAT:
        raise RunError(
            f"The desk has format {version:g}, and this release reads up to {DESK_FORMAT}. Upgrade aer-batch."
        )
    season, _, number = text_of(found.get(layout.DESK_NUMBER, {}), layout.DESK_NUMBER).rpartition("-")
    if season and season != token:
        raise Fault(Error.UNRELATED, "It is the desk of another season.")
    saved.number = int(number) if season and number.isdecimal() else None
    for label in (setting.label for setting in SETTINGS):
        saved.kept.settings |= found.get(label, {label: before.settings[label]} if label in before.settings else {})
    for table in layout.TABLES:
        if (grid := grids.get(fold(table.name))) and _read_table(grid, table, saved.kept):
            del grids[fold(table.name)]
            continue
        saved.restored += [table.name] * (table in layout.TYPED_IN)
        saved.kept.rows[table.name] = before.rows.get(table.name, [])
        saved.kept.headings[table.name] = before.headings.get(table.name, [])
    ours = {fold(table.name) for table in layout.TABLES}
    for key, grid in grids.items():
        if key != fold(layout.OVERVIEW) and grid.rows:
            name = f"{grid.name[:20]} as saved" if key in ours else grid.name
            saved.kept.sheets[name] = [
                (r, c, as_typed(raw)) for r, row in grid.rows.items() for c, raw in row.items()
            ]
    return saved


def _settings(grid: Grid) -> dict[str, Cells]:
    """Each label that is there, with its value unless that is blank."""
    found: dict[str, Cells] = {}
    for row in grid.rows.values():
        for column, raw in islice(row.items(), 1):
            if label := _LABELS.get(fold(shown(raw))):
                found[label] = {label: as_typed(row[column + 1])} if column + 1 in row else {}
    return found


def _headings(grid: Grid, table: Table) -> tuple[int, dict[int, str]] | None:
    """The row that has most of the table's headings, and each column's."""

    def known(number: int) -> set[str | None]:
        return {table.by_heading.get(fold(shown(raw))) for raw in grid.rows[number].values()} - {None}

    top = max(islice(grid.rows, _SEARCHED_ROWS), key=lambda number: len(known(number)), default=None)
    if top is None or len(known(top)) < 2 or not {layout.ID, *table.typed} - {layout.REPORT} <= known(top):
        return None
    headings: dict[int, str] = {}
    used = {column for number, row in grid.rows.items() if number >= top for column in row}
    for column in sorted(used):
        text = shown(grid.rows[top].get(column, "")) or f"Column {letters(column)}"
        choices = (table.by_heading.get(fold(text), text), text, f"{text} {letters(column)}")
        headings[column] = next((name for name in choices if name not in headings.values()), choices[-1])
    return top, headings


def _read_table(grid: Grid, table: Table, kept: Kept) -> bool:
    if not (found := _headings(grid, table)):
        return False
    top, headings = found
    ours = {column.heading for column in table.columns}
    own = kept.headings[table.name] = [heading for heading in headings.values() if heading not in ours]
    theirs = {*own, *table.typed}
    wanted = theirs | {*table.key, layout.ID}
    rows = kept.rows[table.name] = []
    for number, row in grid.rows.items() if theirs else ():
        if number > top and any(headings[column] in theirs for column in row):
            rows.append({headings[c]: as_typed(raw) for c, raw in row.items() if headings[c] in wanted})
    return True
