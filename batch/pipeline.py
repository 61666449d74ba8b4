"""The stages in order: files, typed cells, validated tables, the ledger, forms and fees, workbooks.

Workers load and read while pandas is being imported. So what needs pandas is imported inside functions.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from batch.defaults import DEFAULT_TIMEOUT
from batch.factors.load import load_catalog
from batch.factors.model import Catalog
from batch.intake.columns_file import read_columns, unused
from batch.intake.inbox import read_inbox
from batch.intake.meanings import NO_MEANINGS, Meanings
from batch.intake.records import Intake
from batch.intake.roster import read_roster
from batch.options import Inputs, PathLike, apart_from, input_files, optional_period, worker_count
from batch.output.folder import OutputFolder
from batch.output.wording import Wording
from batch.progress import Progress
from batch.validate.roster import Roster
from batch.workers import Call, Pool

if TYPE_CHECKING:
    from batch.calculation import Calculation
    from batch.results import Result


_PRELOAD = ("batch.intake.files",)


@dataclass
class Workshop:
    """The factors and the workers that a command's stages share."""

    catalog: Catalog
    pool: Pool
    timeout: float
    progress: Progress
    files: list[Path] = field(default_factory=list)  # all that the command will read
    columns: Path | None = None
    meanings: Meanings = NO_MEANINGS
    _has_read: bool = False

    @property
    def inputs(self) -> list[Path]:
        """What an output must never replace."""
        return self.files if self.columns is None else [*self.files, self.columns]

    def read(self, files: list[Path]) -> Intake:
        """The first reading also tells of the columns file's headings that none of the command's files has."""
        intake = read_inbox(apart_from(files, self.columns), self.pool, self.timeout, self.progress, self.meanings)
        if not self._has_read and unused(self.meanings, intake.meanings):
            rest = sorted(set(self.files) - set(files))
            met = read_inbox(rest, self.pool, self.timeout, Progress(), self.meanings).meanings
            intake.notes += unused(self.meanings, intake.meanings | met)
        self._has_read = True
        return intake

    def calculate(
        self,
        files: list[Path],
        period: str | None,
        estimate_with: str | None = None,
        strict: bool = True,
        publishing: bool = False,
        roster: Roster | None = None,
    ) -> "Calculation":
        """With `publishing`, the idle workers import the workbook writers while the batch is calculated."""
        self.catalog.check_estimate(period, estimate_with)
        intake = self.read(files)
        from batch.calculation import calculate

        if publishing:
            self.pool.prepare("batch.output.jobs")
        self.progress.stage("Calculating")
        return calculate(intake, self.catalog, period, estimate_with, strict, roster=roster)


@contextmanager
def workshop(
    files: list[Path],
    factors: PathLike | None,
    jobs: int | None,
    timeout: float,
    progress: Progress | None,
    columns: PathLike | None = None,
) -> Iterator[Workshop]:
    path = None if columns is None else Path(columns)
    meanings = NO_MEANINGS if path is None else read_columns(path)
    progress = progress or Progress()
    progress.stage("Starting")
    with Pool(worker_count(jobs, files), _PRELOAD) as pool, ThreadPoolExecutor(1) as importer:
        importer.submit(import_module, "batch.calculation")
        folder = None if factors is None else Path(factors)
        catalog = pool.call(Call(load_catalog, folder), doing="loading the factor workbooks")
        yield Workshop(catalog, pool, timeout, progress, apart_from(files, path), path, meanings)
    progress.stage("")


def check(
    inputs: Inputs,
    *,
    period: str | int | None = None,
    factors: PathLike | None = None,
    jobs: int | None = None,
    estimate_fees_with: str | int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    progress: Progress | None = None,
    columns: PathLike | None = None,
) -> "Result":
    """Validate and calculate, and write nothing. Raises `RunError` if the run cannot start."""
    files, periods = (
        input_files(inputs, None, factors),
        (optional_period(period), optional_period(estimate_fees_with)),
    )
    with workshop(files, factors, jobs, timeout, progress, columns) as shop:
        calculation = shop.calculate(files, *periods)
        from batch.results import result_of

        result = result_of(calculation)
    result.seconds = shop.progress.seconds
    return result


def run(
    inputs: Inputs,
    out: PathLike,
    *,
    period: str | int | None = None,
    factors: PathLike | None = None,
    jobs: int | None = None,
    estimate_fees_with: str | int | None = None,
    roster: PathLike | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    progress: Progress | None = None,
    wording: PathLike | None = None,
    columns: PathLike | None = None,
) -> "Result":
    """Do what `check` does, and write the reports, returned copies, drafts, summary and CSV files to `out`."""
    files, periods = (
        input_files(inputs, out, factors, roster, wording),
        (optional_period(period), optional_period(estimate_fees_with)),
    )
    words = None if wording is None else Wording(Path(wording))
    expected = None if roster is None else Roster(read_roster(Path(roster)))
    with (
        workshop(files, factors, jobs, timeout, progress, columns) as shop,
        OutputFolder(Path(out), "run", shop.inputs) as folder,
    ):
        calculation = shop.calculate(files, *periods, publishing=True, roster=expected)
        from batch.output.publish import publish
        from batch.results import result_of

        result = result_of(calculation)
        publish(calculation, result, folder, shop.pool, expected, timeout, shop.progress, words)
    result.seconds = shop.progress.seconds
    return result
