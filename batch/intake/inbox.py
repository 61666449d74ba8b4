"""Reading all input files in worker processes."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from batch.intake import limits
from batch.intake.files import origin_of, read_file
from batch.intake.meanings import NO_MEANINGS, Meanings
from batch.intake.records import Edit, Intake, Origin, refused
from batch.problems import Error
from batch.progress import Progress
from batch.workers import Call, Failure, Pool, Task

_SECONDS_A_MEGABYTE = 10  # an archive may hold a whole inbox


def read_inbox(
    files: list[Path], pool: Pool, seconds: float, progress: Progress, meanings: Meanings = NO_MEANINGS
) -> Intake:
    progress.stage("Reading", len(files))
    intake = Intake()
    for result in read_each([(origin_of(path), ()) for path in files], pool, seconds, progress, meanings):
        intake.extend(result)
    _file_papers(intake)
    return intake


def _file_papers(intake: Intake) -> None:
    """A scan from someone who has sent a workbook too is a supporting document, and not a report gone wrong."""
    filed = {s.origin.envelope.mailbox for s in intake.submissions if s.origin.envelope and s.facility_id}
    reports = []
    for submission in intake.submissions:
        if (envelope := submission.origin.envelope) and envelope.papers and envelope.mailbox in filed:
            intake.file(submission.origin.source, envelope)
        else:
            reports.append(submission)
    intake.submissions = reports


def read_each(
    files: Sequence[tuple[Origin, Sequence[Edit]]],
    pool: Pool,
    seconds: float,
    progress: Progress,
    meanings: Meanings = NO_MEANINGS,
) -> list[Intake]:
    """The results are in the order of `files`, whichever worker finishes first."""
    results: dict[int, Intake] = {}

    def task(index: int) -> Task[int, Intake]:
        origin, edits = files[index]
        megabytes = 0
        with contextlib.suppress(OSError):
            megabytes = Path(origin.path).stat().st_size // limits.MEGABYTE
        return Task(index, Call(read_file, origin, edits, meanings), seconds + megabytes * _SECONDS_A_MEGABYTE)

    def done(index: int, result: Intake | Failure) -> None:
        if isinstance(result, Failure):
            origin, _ = files[index]
            message = f"The process reading this file {result.reason}. Save a fresh copy of it, and send that."
            result = refused(origin, Error.WORKER_FAILED, message)
        results[index] = result
        progress.advance()

    pool.run(map(task, range(len(files))), done)
    return [results[index] for index in range(len(files))]
