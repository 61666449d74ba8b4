"""Writing out where a season stands: the CSV files, and the desk."""

import datetime as dt
import io
from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from batch.excel.book import Content
from batch.intake.formats.grid import shown
from batch.output.csv_files import write_csv
from batch.season import listings
from batch.season.desk import layout
from batch.season.desk.file import KEPT, SHOWN
from batch.season.desk.layout import Table
from batch.season.desk.writing import Desk, Row, write_desk
from batch.season.money import in_dollars
from batch.season.questions import Question, questions
from batch.season.records import Cells, Logged, Shown, text_of
from batch.season.results import SeasonResult
from batch.season.state import Season
from batch.season.steps import overview
from batch.season.versions import Place

HOLD_COLUMNS = ("facility_id", "code", "message", "source", "report")
_LISTINGS = {
    layout.ACCOUNTS: listings.accounts,
    layout.BILLS: listings.bills,
    layout.PAYMENTS: listings.payments,
    layout.RECEIVED: listings.received,
    layout.LETTERS: listings.letters,
    layout.REQUESTS: listings.requests,
}


def publish(season: Season) -> SeasonResult:
    season.office.progress.stage("Writing")
    listed = {table: list(rows(season)) for table, rows in _LISTINGS.items()}
    frames = {table.file: _frame(table, rows) for table, rows in listed.items() if table.file}
    frames["holds.csv"] = pd.DataFrame(listings.holds(season), columns=list(HOLD_COLUMNS), dtype="str")
    for name, frame in frames.items():
        buffer = io.BytesIO()
        write_csv(frame, buffer)
        season.folder.refresh(name, buffer.getvalue())

    asked = questions(season)
    listed[layout.TO_DECIDE] = [
        (*q[:5], None if q.stake is None else in_dollars(q.stake), *[None] * 5) for q in asked
    ]
    rows = {
        table: _with_typed(season, table, listed.get(table, []))
        for table in layout.TABLES
        if table is not layout.HISTORY
    }
    rows[layout.HISTORY] = _with_typed(season, layout.HISTORY, listings.history(season))
    faulty = {table.name: sum(bool(row.problem) for row in rows[table]) for table in layout.TYPED_IN}
    view = overview(
        season, len(asked), faulty | {layout.SETTINGS: len(season.settings.problems)}, listed[layout.LETTERS]
    )
    with season.register.transaction():
        kept = season.register.snapshot(KEPT, season.day, season.kept)
        number = season.register.snapshot(SHOWN, season.day, replace(_shown(season, asked), kept=kept))
    desk = Desk(f"{season.register.token}-{number}", view, rows, season.kept, season.settings.problems)
    season.desk.replace(write_desk(desk), number)
    return SeasonResult(
        frames["accounts.csv"],
        frames["bills.csv"],
        frames["holds.csv"],
        frames["letters.csv"],
        received=season.received,
        recorded=len(season.taken),
        issued=season.issued,
        drafted=len(season.outbox.drafted),
        steps=[step.text for step in view.steps],
        remarks=season.folder.remarks,
        unwritten=season.folder.unwritten,
    )


def _frame(table: Table, rows: Sequence[Sequence[Content]]) -> pd.DataFrame:
    columns: dict[str, object] = {}
    for index, column in enumerate(table.columns):
        values = [row[index] for row in rows]
        if column.style == "money":
            columns[column.name] = pd.Series(values, dtype=float)
        elif column.name in ("bill", "replaces"):
            columns[column.name] = pd.Series(values, dtype="Int64")
        else:
            columns[column.name] = pd.Series([str(value or "") for value in values], dtype="str")
    return pd.DataFrame(columns)


def _key(values: Iterable[object]) -> tuple[str, ...]:
    texts = (shown(value) if isinstance(value, str | float | dt.date) else str(value or "") for value in values)
    return tuple(" ".join(text.upper().split()).lstrip("0") for text in texts)


def _with_typed(season: Season, table: Table, listed: Iterable[Sequence[Content]]) -> list[Row]:
    """Put what staff typed back beside its row. A note whose row has gone moves to History."""
    typed = season.kept.rows.get(table.name, [])
    rows = [Row(row) for row in listed]
    if not typed:
        return rows
    places = [table.index(heading) for heading in table.key]
    by_key = {_key(row.shown[index] for index in places): row for row in reversed(rows)}
    left: list[Cells] = []
    for cells in typed:
        row = by_key.pop(_key(text_of(cells, heading) for heading in table.key), None)
        problem = season.problems.get(id(cells), "")
        if row is None and table.key and not problem:
            _retire(season, table, cells)
            continue
        if row is None:
            rows.append(row := Row())
        row.typed, row.problem = cells, problem
        left.append(cells)
    season.kept.rows[table.name] = left
    return rows


def _retire(season: Season, table: Table, cells: Cells) -> None:
    detail = f"On {table.name}. " + "; ".join(
        f"{heading}: {text_of(cells, heading)}" for heading in cells if heading != layout.ID
    )
    if all(line.detail != detail for line in season.kept.log):
        season.kept.log.append(Logged(season.day, "Note", text_of(cells, layout.ID), detail))


def _shown(season: Season, asked: Sequence[Question]) -> Shown:
    strays = (
        report for report in season.reports if not report.owner and report.place in (Place.HELD, Place.RETURNED)
    )
    versions = {
        r.said.facility_id: r.label
        for r in strays
        if r.said.facility_id not in season.filers or not season.filers[r.said.facility_id].reports
    }
    versions |= {key: report.label for key, filer in season.filers.items() if (report := filer.shown)}
    owners = {question.label: question.facility_id for question in asked}
    return Shown(
        versions,
        {question.label: question.keys for question in asked if question.keys},
        owners,
        len(season.entries),
    )
