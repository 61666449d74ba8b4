"""A season's commands, as the Python API has them. Each raises `RunError` if it cannot start."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from batch.errors import RunError
from batch.intake.dates import read_date
from batch.options import PathLike, as_period
from batch.output.wording import Wording
from batch.progress import Progress
from batch.season import kept_columns
from batch.season.folder import WORDING
from batch.season.issuing import Issuer, write_issued
from batch.season.letters import Secretary
from batch.season.publishing import publish
from batch.season.rereading import remarks_on, take_columns
from batch.season.results import SeasonResult
from batch.season.starting import start
from batch.season.state import Season, opened
from batch.season.verifying import verify
from batch.text import counted

if TYPE_CHECKING:
    from batch.season.mail.sending import Confirm

AsOf = dt.date | str | None


def as_day(as_of: AsOf) -> dt.date:
    """The only place where a season asks what day it is."""
    day = dt.date.today() if as_of is None else read_date(as_of) if isinstance(as_of, str) else as_of
    if day is None or not 2000 <= day.year < 2100:
        raise RunError(f'--as-of "{as_of}" is not a clear date in this century. Type it like 2026-03-17.')
    return dt.date(day.year, day.month, day.day)


@contextmanager
def _updated(
    folder: PathLike, as_of: AsOf, jobs: int | None, progress: Progress | None, columns: PathLike | None = None
) -> Iterator[Season]:
    day, given = as_day(as_of), None if columns is None else kept_columns.given(Path(columns))
    with opened(folder, jobs, progress) as office:
        is_new = given is not None and take_columns(office, given, day)
        season = Season(office, day)
        if is_new:
            office.folder.remarks += remarks_on(season)
        if restored := write_issued(season):
            office.folder.remarks.append(
                f"Wrote {counted(restored, 'missing file')} into issued/ from the register."
            )
        season.outbox.put_out()
        yield season


@contextmanager
def _acting(
    folder: PathLike, as_of: AsOf, jobs: int | None, progress: Progress | None, columns: PathLike | None = None
) -> Iterator[Season]:
    """A desk that could not be read may have held a Return, or a new address. So nothing goes out this time."""
    with _updated(folder, as_of, jobs, progress, columns) as season:
        if season.desk.damaged:
            remarks = publish(season).remarks
            raise RunError(
                "\n".join(
                    [*remarks, "Nothing was issued, drafted or sent. Look the new desk over, and run this again."]
                )
            )
        yield season


def start_season(
    folder: PathLike,
    *,
    period: str | int,
    roster: PathLike,
    last: PathLike | None = None,
    factors: PathLike | None = None,
    as_of: AsOf = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    columns: PathLike | None = None,
) -> SeasonResult:
    """Make a season's folder. `last` is the season before, or its inputs. `factors` are copied into `rates/`.

    `columns` is for those inputs, and is remembered for the inbox.
    """
    earlier, rates, meanings = (None if path is None else Path(path) for path in (last, factors, columns))
    remarks = start(
        Path(folder),
        as_period(period),
        Path(roster),
        earlier,
        rates,
        as_day(as_of),
        jobs,
        progress or Progress(),
        meanings,
    )
    result = update_season(folder, as_of=as_of, jobs=jobs, progress=progress)
    result.remarks[:0] = remarks
    return result


def update_season(
    folder: PathLike,
    *,
    as_of: AsOf = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    columns: PathLike | None = None,
) -> SeasonResult:
    """Read new mail, payments, rates and decisions, and refresh the desk. Nothing is issued.

    `columns` replaces the columns file that the season remembers, and every file received is read again with it.
    """
    with _updated(folder, as_of, jobs, progress, columns) as season:
        return publish(season)


def issue_bills(
    folder: PathLike,
    *,
    as_of: AsOf = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    columns: PathLike | None = None,
) -> SeasonResult:
    """Update, then issue the bills that are ready, and draft the letters that are new."""
    with _acting(folder, as_of, jobs, progress, columns) as season:
        Wording(season.folder.path / WORDING)  # a fault in it stops this before any bill is issued
        Issuer(season).issue()
        secretary = Secretary(season)
        secretary.draft_those_asked_for()
        secretary.draft_news()
        return publish(season)


def invite_facilities(
    folder: PathLike, *, as_of: AsOf = None, jobs: int | None = None, progress: Progress | None = None
) -> SeasonResult:
    """Draft each facility that has not filed its own template, once."""
    with _acting(folder, as_of, jobs, progress) as season:
        secretary = Secretary(season)
        secretary.draft_those_asked_for()
        secretary.invite()
        return publish(season)


def remind_facilities(
    folder: PathLike, *, as_of: AsOf = None, jobs: int | None = None, progress: Progress | None = None
) -> SeasonResult:
    """Draft reminders to those who have not filed, have not corrected a returned report, or owe."""
    with _acting(folder, as_of, jobs, progress) as season:
        secretary = Secretary(season)
        secretary.draft_those_asked_for()
        secretary.remind()
        return publish(season)


def fetch_mail(
    folder: PathLike, *, as_of: AsOf = None, jobs: int | None = None, progress: Progress | None = None
) -> SeasonResult:
    """Copy new mail from the mailbox into `inbox/`, where the next command reads it."""
    from batch.season.mail.fetching import Fetcher

    with _updated(folder, as_of, jobs, progress) as season:
        fetcher = Fetcher(season)
        try:
            fetcher.fetch()
        except RunError as error:
            season.folder.unwritten.append(str(error))
        result = publish(season)
    result.fetched = fetcher.fetched
    result.steps[:0] = ["Read the new mail: double-click Update, or run aer season update."] * bool(fetcher.fetched)
    return result


def send_letters(
    folder: PathLike,
    *,
    confirm: "Confirm",
    as_of: AsOf = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> SeasonResult:
    """Send the outbox. `confirm` is given the letters that would go, and nothing goes unless it returns True."""
    from batch.season.mail.sending import Sender

    with _acting(folder, as_of, jobs, progress) as season:
        sender = Sender(season)
        try:
            sender.send(confirm)
        except RunError as error:
            season.folder.unwritten.append(str(error))
        result = publish(season)
    result.sent, result.faults = sender.sent, sender.faults
    return result


def verify_season(folder: PathLike, *, jobs: int | None = None, progress: Progress | None = None) -> SeasonResult:
    """Work out every issued bill again from what was kept, and check its files."""
    with opened(folder, jobs, progress) as office:
        return verify(office)
