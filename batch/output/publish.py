"""Writing a batch's files into the output folder."""

import hashlib
import re
import unicodedata
from collections.abc import Iterator
from pathlib import PurePosixPath

import pandas as pd

from batch.calculation import Calculation
from batch.intake.records import Submission
from batch.layout.statuses import BILLED, HELD, REJECTED
from batch.output import jobs
from batch.output.csv_files import write_csv
from batch.output.filings import filings
from batch.output.folder import OutputFolder
from batch.output.jobs import Files, Names
from batch.output.summary import summarize
from batch.output.wording import Wording
from batch.problems import Error, Warn
from batch.progress import Progress
from batch.results import Result
from batch.validate.roster import Roster
from batch.validate.settle import mended_since
from batch.workbooks.returned import ORIGINAL_SUFFIXES, original_name
from batch.workers import Call, Failure, Pool, Task

SUMMARY = "summary.xlsx"
_TABLES = ("facilities.csv", "emissions.csv", "problems.csv")
_ROWS_A_SECOND = 200  # far slower than any machine, so that only a hang runs out of time


def names_of(submissions: list[Submission], statuses: list[str], roster: Roster | None = None) -> list[Names]:
    """File names are made of the facility ID and period, or of plain letters: typed text never shapes a path."""
    taken: set[str] = set()
    names, mended = [], mended_since(submissions, statuses)
    for sid, (submission, status) in enumerate(zip(submissions, statuses, strict=True)):
        stem = "_".join(filter(None, (submission.facility_id, submission.period)))
        if status not in BILLED:
            source, row = submission.origin.source, submission.facility
            if not submission.facility_id:
                plain = unicodedata.normalize("NFKD", PurePosixPath(source.rpartition(" > ")[2]).stem)
                stem = "file_" + "-".join(re.findall("[a-z0-9]+", plain.lower()))[:40]
            stem += "_" + hashlib.sha256(f"{source} {row.sheet} {row.number}".encode()).hexdigest()[:6]
            while stem in taken:
                stem += "x"
            taken.add(stem)
        folder = "reports" if status in BILLED else "returned" if status == REJECTED else ""
        doubted = any(p.code in (Warn.NOT_ON_ROSTER, Warn.ROSTER_MISMATCH) for p in submission.problems)
        listed = roster.emails(submission.facility_id) if roster and not doubted else ()
        envelope = submission.origin.envelope
        has_reader = envelope and (listed or envelope.answer_to or not envelope.kind)
        replied = has_reader and (folder or status == HELD) and sid not in mended
        workbook, draft = f"{folder}/{stem}.xlsx" if folder else "", f"drafts/{stem}.eml" if replied else ""
        names.append(Names(workbook, draft, listed if draft else ()))
    return names


def publish(
    calculation: Calculation,
    result: Result,
    folder: OutputFolder,
    pool: Pool,
    roster: Roster | None,
    seconds: float,
    progress: Progress,
    wording: Wording | None = None,
) -> None:
    names = names_of(calculation.submissions, calculation.statuses, roster)
    result.facilities["output"] = [name.workbook for name in names]
    # First, so that a facility now rejected loses its old report even if this run is cut short.
    copies = (name.workbook for name in names if name.workbook.startswith("returned"))
    originals = (original_name(name, suffix) for name in copies for suffix in ORIGINAL_SUFFIXES)
    folder.remove_stale(
        [SUMMARY, *_TABLES, *originals, *(name for pair in names for name in (pair.workbook, pair.draft))]
    )

    catalog = calculation.catalog
    expected = None if roster is None else {key: listed.name for key, listed in roster.facilities.items()}
    failed: set[str] = set()

    def write_table(name: str, frame: pd.DataFrame) -> None:
        with folder.open(name) as file:
            write_csv(frame, file)

    def tasks() -> Iterator[Task[str, Files]]:
        summary = summarize(calculation, result, [name.workbook for name in names], expected)
        allowed = seconds + (len(result.emissions) + len(result.problems)) / _ROWS_A_SECOND
        yield Task(SUMMARY, Call(jobs.summary, summary, SUMMARY), allowed)
        del summary
        write_table("emissions.csv", result.emissions)  # while a worker is busy with the summary
        for submission, status, name in zip(calculation.submissions, calculation.statuses, names, strict=True):
            if status not in BILLED and any(name):
                yield Task(
                    name.workbook or name.draft,
                    Call(jobs.reply, submission, status, name, catalog, wording),
                    seconds,
                )
        for sid, filing in filings(calculation):
            allowed = seconds + len(filing.lines) / _ROWS_A_SECOND
            yield Task(names[sid].workbook, Call(jobs.report, filing, names[sid], catalog, wording), allowed)

    def done(name: str, made: Files | Failure) -> None:
        if isinstance(made, Failure):
            failed.add(name)
            folder.note_failure(name, made.reason)
        else:
            for path, data in made.items():
                folder.write(path, data)
        progress.advance()

    progress.stage("Writing", 1 + sum(map(any, names)))
    pool.share(catalog)
    pool.run(tasks(), done)
    _note_failures(result, failed)
    write_table("problems.csv", result.problems)
    write_table("facilities.csv", result.facilities)  # last, so that the reports it lists are there
    folder.finish()
    result.unwritten, result.remarks = sorted(folder.unwritten), sorted(folder.remarks)


def _note_failures(result: Result, failed: set[str]) -> None:
    """The tables must not point to a workbook that a worker failed to make."""
    lost = result.facilities["output"].isin(failed)
    if lost.any():
        message = "The workbook for this submission could not be made, though its figures stand. Run again."
        rows = result.facilities.loc[lost, ["source", "facility_id"]]
        rows = rows.assign(severity="error", code=Error.WORKER_FAILED.value, message=message)
        result.problems = pd.concat([result.problems, rows], ignore_index=True).fillna("")
        result.facilities.loc[lost, "output"] = ""
