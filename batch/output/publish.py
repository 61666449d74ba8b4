"""Writing a season's files into the output folder."""

import hashlib
import re
import unicodedata
from collections.abc import Iterator
from pathlib import PurePosixPath

from batch.forms.model import BILLED, HELD, REJECTED
from batch.intake.records import Submission
from batch.output.csv_files import write_csv
from batch.output.filings import filings
from batch.output.folder import OutputFolder
from batch.output.jobs import Files, Names
from batch.output.summary import summarize
from batch.progress import Progress
from batch.results import Result
from batch.season import Season
from batch.workers import Failure, Pool, Shared, Task

SUMMARY = "summary.xlsx"
_ROWS_A_SECOND = 200  # far slower than any machine, so that only a hang runs out of time


def names_of(submissions: list[Submission], statuses: list[str]) -> list[Names]:
    """File names are made of the facility ID and period, or of plain letters: typed text never shapes a path."""
    taken: set[str] = set()
    names = []
    for submission, status in zip(submissions, statuses, strict=True):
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
        replied = submission.origin.envelope is not None and (folder or status == HELD)
        names.append(Names(f"{folder}/{stem}.xlsx" if folder else "", f"drafts/{stem}.eml" if replied else ""))
    return names


def publish(
    season: Season,
    result: Result,
    folder: OutputFolder,
    pool: Pool,
    roster: dict[str, str] | None,
    seconds: float,
    progress: Progress,
) -> None:
    names = names_of(season.submissions, season.statuses)
    tables = {
        "facilities.csv": result.facilities,
        "emissions.csv": result.emissions,
        "problems.csv": result.problems,
    }
    result.facilities["output"] = [name.workbook for name in names]
    # First, so that a facility now rejected loses its old report even if this run is cut short.
    folder.remove_stale([SUMMARY, *tables, *(name for pair in names for name in pair)])

    def write_table(name: str) -> None:
        with folder.open(name) as file:
            write_csv(tables[name], file)

    def tasks() -> Iterator[Task[str]]:
        summary = summarize(season, result, [name.workbook for name in names], roster)
        allowed = seconds + (len(result.emissions) + len(result.problems)) / _ROWS_A_SECOND
        yield Task(SUMMARY, "batch.workbooks.summary:write_summary", (summary,), allowed)
        del summary
        write_table("emissions.csv")  # while a worker is busy with the summary
        for submission, status, name in zip(season.submissions, season.statuses, names, strict=True):
            if status not in BILLED and any(name):
                yield Task(
                    name.workbook or name.draft,
                    "batch.output.jobs:reply",
                    (submission, status, name, Shared),
                    seconds,
                )
        for sid, filing in filings(season):
            allowed = seconds + len(filing.lines) / _ROWS_A_SECOND
            yield Task(names[sid].workbook, "batch.output.jobs:report", (filing, names[sid], Shared), allowed)

    def done(name: str, made: Files | bytes | Failure) -> None:
        if isinstance(made, Failure):
            folder.unwritten.append(f"{folder.path / name} was not written: its worker {made.reason}. Run again.")
        else:
            for path, data in ({name: made} if isinstance(made, bytes) else made).items():
                folder.write(path, data, keep_edits=path.startswith(("returned/", "drafts/")))
        progress.advance()

    progress.stage("Writing", 1 + sum(map(any, names)))
    pool.share(season.catalog)
    pool.run(tasks(), done)
    write_table("problems.csv")
    write_table("facilities.csv")  # last, so that the reports it lists are there
    folder.finish()
    result.unwritten, result.remarks = sorted(folder.unwritten), sorted(folder.remarks)
