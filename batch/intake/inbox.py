"""Reading all input files in worker processes."""

import contextlib
from pathlib import Path

from batch.intake import limits
from batch.intake.files import origin_of, read_file
from batch.intake.records import Intake, refused
from batch.problems import Error
from batch.progress import Progress
from batch.workers import Call, Failure, Pool, Task

_SECONDS_A_MEGABYTE = 10  # an archive may hold a whole inbox


def read_inbox(files: list[Path], pool: Pool, seconds: float, progress: Progress) -> Intake:
    """The result is in the order of `files`, whichever worker finishes first."""
    origins = [origin_of(path) for path in files]
    results: dict[int, Intake] = {}

    def done(index: int, result: Intake | Failure) -> None:
        if isinstance(result, Failure):
            message = f"The process reading this file {result.reason}. Save a fresh copy of it, and send that."
            result = refused(origins[index], Error.WORKER_FAILED, message)
        results[index] = result
        progress.advance()

    def allowed(path: Path) -> float:
        with contextlib.suppress(OSError):
            return seconds + path.stat().st_size // limits.MEGABYTE * _SECONDS_A_MEGABYTE
        return seconds

    progress.stage("Reading", len(files))
    pool.run(
        (Task(n, Call(read_file, origins[n]), allowed(path)) for n, path in enumerate(files)),
        done,
    )
    intake = Intake()
    for index in range(len(files)):
        intake.extend(results[index])
    return intake
