"""What the command prints. Users' text is never read as markup."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import rich.progress
from rich import box
from rich.console import Console
from rich.table import Table

from batch.errors import RunError
from batch.layout.statuses import BILLED, COMPLETE, ESTIMATED, INCOMPLETE, NOT_BILLED
from batch.periods import position
from batch.problems import place
from batch.progress import Progress
from batch.text import counted

if TYPE_CHECKING:
    import pandas as pd

    from batch.factors.coverage import Coverage
    from batch.results import Result
    from batch.season.mail.sending import Outgoing
    from batch.season.results import SeasonResult

_ERRORS_SHOWN = 10
_FACILITIES_SHOWN = 12


def _console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 140
    return console


class _Bar(Progress):
    def __init__(self, bar: rich.progress.Progress) -> None:
        super().__init__()
        self._bar, self._task = bar, bar.add_task("Starting", total=None)

    def stage(self, name: str, steps: int | None = None) -> None:
        super().stage(name, steps)
        self._bar.remove_task(self._task)
        self._task = self._bar.add_task(name, total=steps)

    def advance(self) -> None:
        self._bar.advance(self._task)

    @contextmanager
    def paused(self) -> Iterator[None]:
        self._bar.stop()
        yield
        self._bar.start()


@contextmanager
def progress_bar() -> Iterator[Progress]:
    console = _console(stderr=True)
    try:
        if console.is_terminal:
            with rich.progress.Progress(console=console, transient=True, refresh_per_second=4) as bar:
                yield _Bar(bar)
        else:
            yield Progress()
    except KeyboardInterrupt:
        raise RunError(
            "Interrupted. No file was left half written: run the same command again to finish."
        ) from None


def _amount(value: float, pattern: str) -> str:
    return "unknown" if math.isnan(value) else pattern.format(value).replace("$-", "-$")


def _table(*headings: str, left: int) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(heading, justify="left" if index < left else "right", overflow="fold")
    return table


def show_result(result: "Result", out: Path | None, all_problems: bool) -> None:
    console = _console()
    problems = result.problems if all_problems else result.problems[result.problems["severity"] == "error"]
    shown = problems if all_problems else problems.head(_ERRORS_SHOWN)
    for source, sheet, cell, owner, severity, code, message, *_ in shown.itertuples(index=False):
        where = ", ".join(filter(None, (source, place(sheet, cell), owner)))
        console.out(f"{severity} [{code}] {where}: {message}")
    if len(problems) > len(shown):
        console.out(f"... and {len(problems) - len(shown):,} more errors. aer check lists them all.")
    if len(shown):
        console.out("")
    _show_totals(console, result.facilities, all_problems)
    errors = int((result.problems["severity"] == "error").sum())
    console.out(f"\nErrors: {errors:,}. Warnings: {len(result.problems) - errors:,}.")
    if (findings := getattr(result, "findings", None)) is not None:
        console.out(f"Findings: {len(findings):,}.")
    if (result.facilities["status"] == INCOMPLETE).any():
        console.out(
            "An incomplete report lacks a fee rate or a factor, so what it owes is unknown. See aer period list."
        )
    for remark in result.remarks:
        console.out(remark)
    if out:
        console.out(f"The results are in {out}.")
    for message in result.unwritten:
        _console(stderr=True).out(message)


def _show_totals(console: Console, facilities: "pd.DataFrame", each: bool) -> None:
    keys = ["voc_tons", "pm_tons", "ammonia_lb", "amount_due"]
    headings = ("VOC tons", "PM tons", "Ammonia lb", "Amount due")
    patterns = ("{:,.2f}", "{:,.2f}", "{:,.1f}", "${:,.2f}")
    billed = facilities[facilities["status"].isin(BILLED)]
    if len(billed) and (each or len(billed) <= _FACILITIES_SHOWN):
        table = _table("Facility", "Period", "Status", *headings, left=3)
        for owner, period, status, *values in billed[["facility_id", "period", "status", *keys]].itertuples(
            index=False
        ):
            table.add_row(owner, period, status, *map(_amount, values, patterns))
        console.print(table, "")
    several = billed["period"].nunique() > 1
    periods = [*sorted(set(facilities["period"]) - {""}, key=position), ""] if several else [""]
    table = _table(*["Period"] * several, "Status", "Submissions", *headings, left=1 + several)
    for period in periods:
        own = facilities[facilities["period"] == period] if several else facilities
        for status in (COMPLETE, INCOMPLETE, ESTIMATED, *NOT_BILLED):
            if len(rows := own[own["status"] == status]):
                amounts = map(_amount, rows[keys].sum(skipna=False), patterns) if status in BILLED else ()
                table.add_row(*[period or "not known"] * several, status, f"{len(rows):,}", *amounts)
    console.print(table)


def show_periods(periods: "list[Coverage]") -> None:
    table = _table("Period", "On file", "Not on file", left=3)
    for period in periods:
        table.add_row(
            f"{period.period}\n({period.workbook})", "\n".join(period.has), "\n".join(period.lacks) or "nothing"
        )
        table.add_section()
    _console().print(table)


def show_season(result: "SeasonResult") -> None:
    console = _console()
    done = (
        ("Fetched", result.fetched, "message"),
        ("Read", result.received, "new file"),
        ("Recorded", result.recorded, "typed row"),
        ("Issued", len(result.issued), "bill"),
        ("Drafted", result.drafted, "letter"),
        ("Sent", result.sent, "letter"),
    )
    if said := [f"{verb} {counted(count, what)}." for verb, count, what in done if count]:
        console.out(" ".join(said) + "\n")
    if len(result.accounts):
        table = _table("Standing", "Facilities", "Fees billed", "Paid", "Balance", left=1)
        for standing, rows in result.accounts.groupby("standing"):
            sums = (rows[key].sum(min_count=1) for key in ("fee", "paid", "balance"))
            table.add_row(
                str(standing), f"{len(rows):,}", *(_amount(s, "${:,.2f}").replace("unknown", "") for s in sums)
            )
        console.print(table, "")
    for number, step in enumerate(result.steps, 1):
        console.out("What to do next:\n" * (number == 1) + f"  {number}. {step}")
    for line in (*result.remarks, *result.faults):
        console.out(line)
    for message in result.unwritten:
        _console(stderr=True).out(message)


def confirm_sending(letters: "Sequence[Outgoing]", progress: Progress, agreed: bool) -> bool:
    """Show what will go, and ask unless that has been `agreed` already."""
    console = _console()
    with progress.paused() if isinstance(progress, _Bar) else nullcontext():
        for letter in letters:
            console.out(f"L{letter.number}  {', '.join(letter.recipients)}  {letter.subject}")
        people = counted(
            len({address for letter in letters for address in letter.recipients}), "address", "addresses"
        )
        question = f"{counted(len(letters), 'letter')} to {people}."
        if agreed:
            console.out(f"Sending {question}")
            return True
        try:
            return input(f"{question} Send them? Type yes or no: ").strip().lower() in ("y", "yes")
        except EOFError:
            console.out("")
            return False
