"""`aer audit`, in stages."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from batch.audit.causes import explain
from batch.audit.findings import UNCHECKED, Finding, finding, ranked
from batch.audit.notes import Notes, Verdict, read_notes
from batch.audit.prior import CHANGE_COLUMNS, compare_periods
from batch.audit.reported import compare, differences
from batch.audit.screening import screen
from batch.audit.workbook import write_audit
from batch.calculation import Calculation
from batch.defaults import DEFAULT_TIMEOUT
from batch.errors import RunError
from batch.layout.statuses import HELD, REJECTED
from batch.options import Inputs, PathLike, as_paths, input_files, optional_period
from batch.output.csv_files import write_csv
from batch.output.folder import OutputFolder
from batch.periods import period_before, position
from batch.pipeline import workshop
from batch.progress import Progress
from batch.results import AuditResult, problems_of, result_of

WORKBOOK = "audit.xlsx"


def run_audit(
    inputs: Inputs,
    out: PathLike,
    *,
    prior: Inputs | None = None,
    period: str | int | None = None,
    prior_period: str | int | None = None,
    factors: PathLike | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> AuditResult:
    """Write `audit.xlsx`, `findings.csv` and, with `prior`, `changes.csv`. An auditor's notes in `out` are kept.

    Earlier inputs that state no period take `prior_period`, or else the period before the earliest in `inputs`.
    """
    priors = [] if prior is None else as_paths(prior)
    earlier_files = input_files(priors, out, factors) if priors else []
    files = input_files(inputs, out, factors, *priors)
    stated, before = optional_period(period), optional_period(prior_period)
    everything = files + earlier_files
    with (
        workshop(everything, factors, jobs, DEFAULT_TIMEOUT, progress) as shop,
        OutputFolder(Path(out), "audit", everything) as folder,
    ):
        notes = _notes_in(folder)
        calculation = shop.calculate(files, stated)
        base = result_of(calculation)
        result = AuditResult(base.facilities, base.emissions, base.problems, base.all_processed)
        findings = [*_not_audited(calculation, ""), *screen(calculation)]
        result.changes = pd.DataFrame(columns=CHANGE_COLUMNS)
        if earlier_files:
            first = min((s.period for s in calculation.submissions if s.period), key=position, default=None)
            earlier = shop.calculate(earlier_files, before or (first and period_before(first)), strict=bool(before))
            result.changes, moved = compare_periods(calculation, earlier)
            findings += [*moved, *_not_audited(earlier, "earlier ")]
            errors = problems_of(earlier).query("severity == 'error'")
            result.problems = pd.concat([result.problems, errors], ignore_index=True)
            result.all_processed &= earlier.all_processed

        shop.progress.stage("Auditing")
        figures, strays = compare(calculation, notes.tolerance)
        figures["explanation"] = explain(calculation, figures)
        table = ranked([*findings, *strays, *differences(calculation, figures)])
        verdicts = [notes.verdicts.get(name, Verdict("", "", "")) for name in table["finding_id"]]
        table = table.assign(decision=[v.decision for v in verdicts], note=[v.note for v in verdicts])
        result.findings = table.drop(columns="comparison")

        shop.progress.stage("Writing")
        folder.write(
            WORKBOOK,
            write_audit(calculation, table, figures, result.changes if earlier_files else None, notes),
        )
        for name, frame in {
            "findings.csv": result.findings,
            **({"changes.csv": result.changes} if earlier_files else {}),
        }.items():
            with folder.open(name) as file:
                write_csv(frame, file)
        folder.finish()
    result.unwritten, result.remarks, result.seconds = folder.unwritten, folder.remarks, shop.progress.seconds
    return result


def _notes_in(folder: OutputFolder) -> Notes:
    path = folder.path / WORKBOOK
    try:
        return read_notes(path) if path.is_file() else Notes()
    except Exception as error:  # whatever the cause, going on would leave the auditor's notes behind
        message = f"The notes in {path} cannot be read ({error}). Close it, or move it away, and run again."
        raise RunError(message) from error


def _not_audited(calculation: Calculation, which: str) -> Iterator[Finding]:
    for sid, (submission, status) in enumerate(zip(calculation.submissions, calculation.statuses, strict=True)):
        if status in (REJECTED, HELD):
            why = f"the {which}report is {status}: {submission.problems[0].message}"
            yield finding(calculation, sid, submission.origin.source, why)._replace(kind=UNCHECKED)
    for source, problem in calculation.intake.notes:
        if problem.is_error:
            yield Finding("", "", f"{source}, {problem.place}", explanation=problem.message, kind=UNCHECKED)
