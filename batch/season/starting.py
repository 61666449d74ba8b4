"""Making a season's folder. Its register appears last, so a start that fails can be run again."""

import datetime as dt
import shutil
import tempfile
from contextlib import closing
from pathlib import Path

from batch.calculation import calculate
from batch.defaults import DEFAULT_TIMEOUT
from batch.disk import move
from batch.errors import RunError
from batch.factors.load import load_catalog, workbooks_in
from batch.intake.inbox import read_inbox
from batch.intake.roster import read_roster_rows
from batch.layout.statuses import BILLED
from batch.options import apart_from, input_files
from batch.periods import period_before, position
from batch.progress import Progress
from batch.season import kept_columns
from batch.season.desk.file import KEPT
from batch.season.desk.layout import ID, PROBLEM, ROSTER
from batch.season.folder import DESK, RATES, REGISTER, Folder
from batch.season.last_answers import remember
from batch.season.reading import in_parts
from batch.season.records import Kept, as_typed
from batch.season.register import Register
from batch.season.settings import defaults
from batch.season.state import Season, opened, workers
from batch.text import counted


def start(
    path: Path,
    period: str,
    roster: Path,
    last: Path | None,
    factors: Path | None,
    day: dt.date,
    jobs: int | None,
    progress: Progress,
    columns: Path | None = None,
) -> list[str]:
    """Returns what staff should know."""
    for name in (REGISTER, DESK):
        if (path / name).exists():
            raise RunError(f"{path} already holds a season's {name}, and was left as it is. Pick another folder.")
    kept, given = _first_desk(roster), columns and kept_columns.given(columns)
    load_catalog(factors).schedule(period)
    folder = Folder(path)
    with folder.locked():
        for book in [] if factors is None else [factors] if factors.is_file() else workbooks_in(factors):
            if not (path / RATES / book.name).exists():
                folder.write(f"{RATES}/{book.name}", book.read_bytes(), durably=True)
            elif (path / RATES / book.name).read_bytes() != book.read_bytes():
                raise RunError(
                    f"{path / RATES / book.name} is there already, and differs from {book}. Keep one of the two."
                )
        partial = folder.state / "work" / REGISTER
        Register.create(partial, period, day)
        with closing(Register(partial)) as register, register.transaction():
            if given:
                kept_columns.keep(register, given, day)
            if last is not None and (last / REGISTER).is_file():
                folder.remarks += _from_season(register, kept, last, day, jobs, progress)
            elif last is not None:
                folder.remarks += _from_inputs(register, last, path, columns, jobs, progress)
            register.snapshot(KEPT, day, kept)
        if (path / REGISTER).exists():
            raise RunError(f"Someone else has just started a season in {path}.")
        move(partial, path / REGISTER)
    return folder.remarks


def _first_desk(roster: Path) -> Kept:
    rows = [
        {heading + " (yours)" * (heading == PROBLEM): as_typed(raw) for heading, raw in cells.items()}
        | {ID: listed.facility_id}
        for listed, cells in read_roster_rows(roster)
    ]
    ours = {column.heading for column in ROSTER.columns}
    own = [heading for heading in dict.fromkeys(heading for row in rows for heading in row) if heading not in ours]
    return Kept(defaults(), {ROSTER.name: own}, {ROSTER.name: rows})


def _from_inputs(
    register: Register, last: Path, folder: Path, columns: Path | None, jobs: int | None, progress: Progress
) -> list[str]:
    """An input that states no period is taken to be for the one before."""
    meanings = kept_columns.meanings(register, kept_columns.in_force(register))
    with workers(jobs) as pool:
        intake = read_inbox(
            apart_from(input_files(last, folder), columns), pool, DEFAULT_TIMEOUT, progress, meanings
        )
    calculation = calculate(
        intake,
        load_catalog(folder / RATES if workbooks_in(folder / RATES) else None),
        period_before(register.period),
        strict=False,
    )
    submissions = calculation.submissions
    sound = [sid for sid, status in enumerate(calculation.statuses) if status in BILLED]
    earlier = [sid for sid in sound if position(submissions[sid].period) < position(register.period)]
    if not earlier:
        raise RunError(
            f"{last} holds no sound report for a period before {register.period}. Try it with aer check."
        )
    latest = {
        submissions[sid].facility_id: sid
        for sid in sorted(earlier, key=lambda sid: position(submissions[sid].period))
    }
    remember(register, calculation, latest.values())
    lost = {submission.facility_id or submission.origin.source for submission in submissions} - latest.keys()
    unused = f" {counted(len(lost), 'other')} could not be used: aer check {last} says why." * bool(lost)
    return [f"Took in the earlier reports of {counted(len(latest), 'facility', 'facilities')}.{unused}"]


def _from_season(
    register: Register, kept: Kept, last: Path, day: dt.date, jobs: int | None, progress: Progress
) -> list[str]:
    """From a copy, so that the earlier season is not touched. Its settings and columns file carry over too."""
    with tempfile.TemporaryDirectory() as copy:
        shutil.copyfile(last / REGISTER, Path(copy, REGISTER))
        if (last / RATES).is_dir():
            shutil.copytree(last / RATES, Path(copy, RATES), copy_function=shutil.copyfile)
        with opened(copy, jobs, progress) as office:
            if position(office.register.period) >= position(register.period):
                raise RunError(
                    f"{last} is the season of {office.register.period}, which is not before {register.period}."
                )
            season, columns = Season(office, day), kept_columns.latest(office.register)
            versions = [filer.current.said.version for filer in season.filers.values() if filer.current]
            for part in in_parts(versions):
                with season.reader.submissions(part) as submissions:
                    priced = season.reader.price(submissions, season.catalog)
                remember(register, priced.calculation, priced.sids.values())
    kept.settings = season.kept.settings
    if season.settings.imap:  # or last season's mail would be fetched again
        kept.settings["Fetch Mail Since"] = as_typed(day)
    remarks = [
        f"Took in the settings of {season.period}, and the reports of "
        f"{counted(len(versions), 'facility', 'facilities')}."
    ]
    if columns and not kept_columns.in_force(register):
        kept_columns.keep(register, columns, day)
        remarks.append(f"Its columns file, {columns.meanings.source}, applies to this season too.")
    return remarks
