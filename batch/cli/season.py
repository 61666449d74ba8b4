"""`aer season`: its commands and their arguments."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

import batch
from batch.cli.arguments import AsOf, Columns, Factors, Jobs
from batch.progress import Progress
from batch.text import counted

seasons = typer.Typer(
    help="A season with a memory: mail, decisions, bills and payments, worked from one workbook.\n\n"
    "Exit code 0: done, whatever is held. 1: verify or send found a fault. 2: it could not finish.",
    no_args_is_help=True,
)

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The season's folder.", readable=False)]


def _finish(work: "Callable[[Progress], batch.SeasonResult]", verifying: bool = False) -> None:
    from batch.cli import console

    with console.progress_bar() as progress:
        result = work(progress)
    console.show_season(result)
    if verifying:
        print(f"Checked {counted(result.verified, 'bill')}, and found {counted(len(result.faults), 'fault')}.")
    raise typer.Exit(result.exit_code)


@seasons.command()
def start(
    folder: Folder,
    period: Annotated[str, typer.Option(metavar="P", help="FY2006-07, 2007-H2 or a year.")],
    roster: Annotated[Path, typer.Option(metavar="FILE", help="A table of Facility ID, Facility Name and Email.")],
    last: Annotated[
        Path | None, typer.Option(metavar="DIR_OR_INPUT", help="The season before, or its reports.")
    ] = None,
    factors: Factors = None,
    columns: Columns = None,
    as_of: AsOf = None,
    jobs: Jobs = None,
) -> None:
    """Make a season's folder and its desk."""
    _finish(
        lambda p: batch.start_season(
            folder,
            period=period,
            roster=roster,
            last=last,
            factors=factors,
            columns=columns,
            as_of=as_of,
            jobs=jobs,
            progress=p,
        )
    )


@seasons.command()
def update(folder: Folder, columns: Columns = None, as_of: AsOf = None, jobs: Jobs = None) -> None:
    """Read new mail, payments, rates and decisions. Issue nothing."""
    _finish(lambda p: batch.update_season(folder, columns=columns, as_of=as_of, jobs=jobs, progress=p))


@seasons.command()
def issue(folder: Folder, columns: Columns = None, as_of: AsOf = None, jobs: Jobs = None) -> None:
    """Update, then issue what is ready and draft what is new."""
    _finish(lambda p: batch.issue_bills(folder, columns=columns, as_of=as_of, jobs=jobs, progress=p))


@seasons.command()
def invite(folder: Folder, as_of: AsOf = None, jobs: Jobs = None) -> None:
    """Draft each facility its own prefilled template."""
    _finish(lambda p: batch.invite_facilities(folder, as_of=as_of, jobs=jobs, progress=p))


@seasons.command()
def remind(folder: Folder, as_of: AsOf = None, jobs: Jobs = None) -> None:
    """Draft reminders to those who have not filed, or who owe."""
    _finish(lambda p: batch.remind_facilities(folder, as_of=as_of, jobs=jobs, progress=p))


@seasons.command()
def fetch(folder: Folder, as_of: AsOf = None, jobs: Jobs = None) -> None:
    """Copy new mail from the mailbox into inbox/."""
    _finish(lambda p: batch.fetch_mail(folder, as_of=as_of, jobs=jobs, progress=p))


@seasons.command()
def demo(folder: Folder, as_of: AsOf = None, jobs: Jobs = None) -> None:
    """Make a made-up season in its third week."""
    _finish(lambda p: batch.demo_season(folder, as_of=as_of, jobs=jobs, progress=p))


@seasons.command()
def send(
    folder: Folder,
    yes: Annotated[bool, typer.Option("--yes", help="Show what goes, and send it without asking.")] = False,
    as_of: AsOf = None,
    jobs: Jobs = None,
) -> None:
    """Show what is in the outbox, ask, and send it."""
    from batch.cli.console import confirm_sending

    _finish(
        lambda p: batch.send_letters(
            folder, confirm=lambda letters: confirm_sending(letters, p, yes), as_of=as_of, jobs=jobs, progress=p
        )
    )


@seasons.command()
def verify(folder: Folder, jobs: Jobs = None) -> None:
    """Work out every issued bill again from what was kept."""
    _finish(lambda p: batch.verify_season(folder, jobs=jobs, progress=p), verifying=True)
