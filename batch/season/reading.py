"""Reading reports back out of the register, with staff's moves and corrections, and calculating them."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import TypeVar

from batch.calculation import Calculation, calculate
from batch.defaults import DEFAULT_TIMEOUT
from batch.factors.model import Catalog
from batch.intake.formats.grid import shown
from batch.intake.inbox import read_each
from batch.intake.meanings import NO_MEANINGS, Meanings
from batch.intake.records import Corrected, Edit, Intake, Origin, Submission, refused
from batch.layout.facility import FACILITY_ID
from batch.problems import Error, place
from batch.progress import Progress
from batch.season.records import Correction, Version, as_raw
from batch.season.register import Register
from batch.workers import Pool

T = TypeVar("T")
AT_ONCE = 500  # reports held in memory together

_Reading = tuple[int, tuple[Correction, ...]]  # a file, and the corrections to read it with


def in_parts(items: Iterable[T], size: int = AT_ONCE) -> Iterator[list[T]]:
    remaining = iter(items)
    while part := list(islice(remaining, size)):
        yield part


@dataclass
class Priced:
    """Some versions, calculated together."""

    calculation: Calculation
    sids: dict[Version, int]

    def submission(self, version: Version) -> Submission:
        return self.calculation.submissions[self.sids[version]]


@dataclass
class Reader:
    register: Register
    pool: Pool
    progress: Progress
    meanings: Meanings = NO_MEANINGS

    @contextmanager
    def _read(self, readings: Sequence[_Reading]) -> Iterator[list[Intake]]:
        """The files stay on a local disk meanwhile, where a worker can find a workbook again to mark it up."""
        files = self.register.files()
        with tempfile.TemporaryDirectory() as folder:
            for number in {number for number, _ in readings}:
                Path(folder, str(number)).write_bytes(self.register.blob(files[number].sha256))
            wanted = [
                (
                    Origin(files[number].name, str(Path(folder, str(number)))),
                    [Edit(c.route, c.sheet, c.cell, as_raw(c.value)) for c in corrections],
                )
                for number, corrections in readings
            ]
            yield read_each(wanted, self.pool, DEFAULT_TIMEOUT, self.progress, self.meanings)

    def whole_files(self, numbers: Sequence[int]) -> list[Intake]:
        with self._read([(number, ()) for number in numbers]) as intakes:
            return intakes

    @contextmanager
    def submissions(self, versions: Sequence[Version]) -> Iterator[dict[Version, Submission]]:
        # A report that is wanted both as it came and as it was moved is read twice, so that each has its own rows.
        readings = list(dict.fromkeys((v.file, v.corrections, v.moved_to) for v in versions))
        with self._read([(file, corrections) for file, corrections, _ in readings]) as intakes:
            by_reading = dict(zip(readings, intakes, strict=True))
            yield {v: _as_amended(v, by_reading[v.file, v.corrections, v.moved_to]) for v in versions}

    def price(self, submissions: dict[Version, Submission], catalog: Catalog) -> Priced:
        calculation = calculate(Intake(list(submissions.values())), catalog, self.register.period, settling=False)
        sids = {id(submission): sid for sid, submission in enumerate(calculation.submissions)}
        return Priced(calculation, {version: sids[id(submission)] for version, submission in submissions.items()})


def _as_amended(version: Version, intake: Intake) -> Submission:
    if version.ordinal > len(intake.submissions):
        message = f"Report {version.label} is no longer found in its file. Ask the facility to send it again."
        return refused(Origin(version.label, ""), Error.UNREADABLE, message).submissions[0]
    submission = intake.submissions[version.ordinal - 1]
    submission.corrected = tuple(
        Corrected(place(c.sheet, c.cell), c.heading, c.old, shown(as_raw(c.value)), c.by, c.why, c.day.isoformat())
        for c in version.corrections
    )
    row, key = submission.facility, FACILITY_ID.key
    if version.moved_to and row.columns and version.moved_to != submission.facility_id:
        typed = shown(row.typed.get(key, "")) or "no ID"
        submission.remarks += (
            f"The district moved this report to facility {version.moved_to}. It came with {typed}.",
        )
        submission.facility = replace(row, values=row.values | {key: version.moved_to}, bad=row.bad - {key})
        submission.problems = [
            problem for problem in submission.problems if problem.code is not Error.BAD_FACILITY_ID
        ]
    return submission
