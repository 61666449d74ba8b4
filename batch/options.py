"""Checking a command's arguments before any work starts."""

import os
from collections.abc import Iterable
from pathlib import Path

from batch.disk import identity
from batch.errors import RunError
from batch.intake.discover import find_files
from batch.periods import PERIOD_HELP, period_name
from batch.workers import usable_cores

PathLike = str | os.PathLike[str]
Inputs = PathLike | Iterable[PathLike]

_MOST_WORKERS = 32


def as_period(text: str | int) -> str:
    if name := period_name(str(text)):
        return name
    raise RunError(f'"{text}" is not a reporting period. Use {PERIOD_HELP}.')


def optional_period(text: str | int | None) -> str | None:
    return None if text is None else as_period(text)


def as_paths(inputs: Inputs) -> list[Path]:
    return [Path(inputs)] if isinstance(inputs, str | os.PathLike) else [Path(item) for item in inputs]


def input_files(inputs: Inputs, out: PathLike | None = None, *others: PathLike | None) -> list[Path]:
    """The files to read. `others` are what other options name, which may lie in an input folder."""
    paths = as_paths(inputs)
    if out is not None and any(path.is_dir() and path.resolve() == Path(out).resolve() for path in paths):
        raise RunError(f"{out} is both an input and the output folder. Give the output a folder of its own.")
    files = find_files(paths, None if out is None else Path(out))
    for other in (Path(other).resolve() for other in others if other is not None):
        if not any(path.resolve().is_relative_to(other) for path in paths):
            files = [file for file in files if not file.resolve().is_relative_to(other)]
    if files:
        return files
    raise RunError(f"There are no files to read in {', '.join(map(str, paths)) or 'the inputs'}.")


def apart_from(files: list[Path], columns: PathLike | None) -> list[Path]:
    """The columns file is no input, even where a wildcard names it as one."""
    if columns is None or (itself := identity(Path(columns))) is None:
        return files
    if others := [file for file in files if identity(file) != itself]:
        return others
    raise RunError(f"There is nothing to read but the columns file {columns}. Name the table that it describes.")


def worker_count(jobs: int | None, files: list[Path] | None = None) -> int:
    if jobs is not None and jobs < 1:
        raise RunError("--jobs must be 1 or more.")
    useful = _MOST_WORKERS if files is None else len(files) + 3  # one file may hold many facilities
    return min(jobs or usable_cores(), _MOST_WORKERS, useful)
