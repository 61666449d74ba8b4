"""The commands and their arguments. The work is in the API, and the printing in `console`."""

import gc
import glob
import io
import os
import sys
import traceback
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer

import batch
from batch.cli.arguments import AsOf, Columns, Estimate, Factors, Inputs, Jobs, Out, Period, Timeout
from batch.cli.season import seasons
from batch.defaults import DEFAULT_TIMEOUT
from batch.errors import RunError
from batch.progress import Progress
from batch.text import counted

_LEAST_BARE_PERCENT = 0.2

app = typer.Typer(
    help="Annual Emissions Reports for the South Coast air district: filled templates in, forms and fees out.\n\n"
    "Exit code 0: all were processed. 1: some were rejected or held. 2: the run could not start or finish.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
periods = typer.Typer(help="See which fee rates are on file, or start a new period.", no_args_is_help=True)
app.add_typer(periods, name="period")
app.add_typer(seasons, name="season")


class Kind(StrEnum):
    FARM = "farm"
    FULL = "full"


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"aer-batch {batch.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def _finish(work: "Callable[[Progress], batch.Result]", out: Path | None, all_problems: bool = False) -> None:
    from batch.cli import console

    with console.progress_bar() as progress:
        result = work(progress)
    console.show_result(result, out, all_problems)
    raise typer.Exit(result.exit_code)


@app.command()
def template(
    out: Annotated[Path, typer.Option("--out", "-o", metavar="PATH", help="The file, or with --from the folder.")],
    more: Annotated[list[Path] | None, typer.Argument(metavar="[INPUT]...", help="More inputs for --from.")] = None,
    kind: Annotated[
        Kind | None, typer.Option(help="farm shows only what a farm needs. The default is full.")
    ] = None,
    period: Annotated[str | None, typer.Option(metavar="P", help="The period to fill in.")] = None,
    earlier: Annotated[
        list[Path] | None, typer.Option("--from", metavar="INPUT", help="Prefill from these reports.")
    ] = None,
    factors: Factors = None,
    columns: Columns = None,
    jobs: Jobs = None,
) -> None:
    """Write a blank template, or each facility's for the next period."""
    if not earlier:
        if more:
            raise RunError(f"{more[0]} was not expected. Name earlier reports with --from, and the output with -o.")
        if columns:
            raise RunError("--columns says how to read earlier reports. Name them with --from.")
        batch.write_template(out, kind="farm" if kind is Kind.FARM else "full", period=period, factors=factors)
        print(f"Wrote {out}.")
        return
    if period is None:
        raise RunError("--from needs --period, the period that the new templates are for.")
    inputs = [*earlier, *(more or [])]
    wanted: Literal["full"] | None = "full" if kind is Kind.FULL else None
    _finish(
        lambda p: batch.next_templates(
            inputs, out, period=period, kind=wanted, factors=factors, columns=columns, jobs=jobs, progress=p
        ),
        out,
    )


@app.command()
def check(
    inputs: Inputs,
    period: Period = None,
    factors: Factors = None,
    columns: Columns = None,
    jobs: Jobs = None,
    estimate_fees_with: Estimate = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> None:
    """Show problems and totals, and write nothing."""
    _finish(
        lambda p: batch.check(
            inputs,
            period=period,
            columns=columns,
            factors=factors,
            jobs=jobs,
            estimate_fees_with=estimate_fees_with,
            timeout=timeout,
            progress=p,
        ),
        None,
        all_problems=True,
    )


@app.command()
def run(
    inputs: Inputs,
    out: Out,
    period: Period = None,
    factors: Factors = None,
    columns: Columns = None,
    jobs: Jobs = None,
    estimate_fees_with: Estimate = None,
    roster: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Who must file: their names and addresses.")
    ] = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
    wording: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The drafts' wording, from aer wording.")
    ] = None,
    timings: Annotated[bool, typer.Option("--timings", help="Show the seconds that each stage took.")] = False,
) -> None:
    """Write the reports, returned copies, drafts, summary and CSV files."""

    def work(progress: Progress) -> "batch.Result":
        result = batch.run(
            inputs,
            out,
            period=period,
            factors=factors,
            jobs=jobs,
            estimate_fees_with=estimate_fees_with,
            roster=roster,
            columns=columns,
            wording=wording,
            timeout=timeout,
            progress=progress,
        )
        if timings:
            result.remarks.append(
                "Seconds: " + ", ".join(f"{stage} {s:.2f}" for stage, s in result.seconds.items())
            )
        return result

    _finish(work, out)


@app.command()
def audit(
    inputs: Inputs,
    out: Out,
    prior: Annotated[list[Path] | None, typer.Option(metavar="INPUT", help="An earlier period's inputs.")] = None,
    period: Period = None,
    prior_period: Annotated[
        str | None, typer.Option(metavar="P", help="For earlier inputs that state none.")
    ] = None,
    factors: Factors = None,
    columns: Columns = None,
    as_of: AsOf = None,
    jobs: Jobs = None,
) -> None:
    """Check facilities' own figures, edited reports or a season's folder. Compare periods, and rank toxics."""
    _finish(
        lambda p: batch.run_audit(
            inputs,
            out,
            prior=prior or None,
            period=period,
            prior_period=prior_period,
            as_of=as_of,
            columns=columns,
            factors=factors,
            jobs=jobs,
            progress=p,
        ),
        out,
    )


@app.command()
def wording(out: Out) -> None:
    """Write the text of each letter, to edit and give to run with --wording."""
    print(
        f"Wrote {counted(len(batch.write_wording(out)), 'file')} into {out}. Those that were there were left alone."
    )


@periods.command("list")
def period_list(factors: Factors = None) -> None:
    """Show what each period has on file, and what it lacks."""
    from batch.cli import console

    console.show_periods(batch.list_periods(factors))


@periods.command("new")
def period_new(
    period: Annotated[str, typer.Argument(metavar="P", help="The period to make a workbook for.")],
    like: Annotated[
        str, typer.Option(metavar="P", help="The period whose thresholds, tiers and surcharges to start from.")
    ],
    out: Out = Path(),
    factors: Factors = None,
    increase: Annotated[
        str | None, typer.Option(metavar="PCT", help="Carry its dollar rates too, raised by this percent.")
    ] = None,
) -> None:
    """Write a period workbook for staff to fill."""
    try:
        percent = None if increase is None else float(increase.removesuffix("%"))
    except ValueError:
        raise RunError(f'--increase is a percent, such as 3.5. "{increase}" is not one.') from None
    if percent and abs(percent) < _LEAST_BARE_PERCENT and "%" not in str(increase):
        raise RunError(
            f"--increase {increase} could mean {percent:g}% or {percent * 100:g}%. Type it with the % sign."
        )
    path = batch.new_period(period, out, like=like, factors=factors, increase=percent)
    print(
        f"Wrote {path}. Fill its empty yellow cells and check the rest, then add --factors {out} to your commands."
    )


def expanded(arguments: list[str]) -> list[str]:
    """Windows leaves wildcards to the program. Only * and ? are any: report[1].csv is a name."""
    found = []
    for argument in arguments:
        is_pattern = not argument.startswith("-") and ("*" in argument or "?" in argument)
        found += (sorted(glob.glob(argument.replace("[", "[[]"))) if is_pattern else []) or [argument]  # noqa: PTH207
    return found


def main() -> None:
    gc.set_threshold(200_000)  # a run makes millions of objects and almost no cycles
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Redirected on Windows it would be cp1252, and a console may lack a letter of someone's name.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        app(expanded(sys.argv[1:]) if os.name == "nt" else None, prog_name="aer", windows_expand_args=False)
    except RunError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except Exception:  # Python's own exit code 1 would read as "some were rejected, and the rest are written"
        traceback.print_exc()
        print(
            "aer failed unexpectedly, and the run is not complete. Please report the lines above.", file=sys.stderr
        )
        sys.exit(2)
    finally:
        gc.freeze()  # or the interpreter would walk them all again on its way out
