"""`aer audit`, in stages."""

import datetime as dt
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from batch.audit.accounts import Tied
from batch.audit.causes import explain
from batch.audit.completed import edit_findings, reconciled
from batch.audit.evidence import Evidence, gather, loose
from batch.audit.findings import UNCHECKED, Finding, finding, ranked
from batch.audit.harm import rank, weigh
from batch.audit.notes import Notes, Verdict, basis_of, read_notes
from batch.audit.prior import CHANGE_COLUMNS, compare_periods
from batch.audit.reported import compare, differences
from batch.audit.screening import screen
from batch.audit.trend import trend_of
from batch.audit.workbook import Audit, write_audit
from batch.calculation import Calculation
from batch.defaults import DEFAULT_TIMEOUT
from batch.errors import RunError
from batch.layout.statuses import BILLED, HELD, REJECTED
from batch.options import Inputs, PathLike, as_paths, input_files, optional_period
from batch.output.csv_files import write_csv
from batch.output.folder import OutputFolder
from batch.periods import period_before, position
from batch.pipeline import Workshop, workshop
from batch.problems import Warn
from batch.progress import Progress
from batch.results import AuditResult, problems_of, result_of
from batch.season.commands import as_day
from batch.text import counted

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
    columns: PathLike | None = None,
    as_of: dt.date | str | None = None,
) -> AuditResult:
    """Write `audit.xlsx`, `findings.csv` and the tables that `docs/audit.md` lists. Notes in `out` are kept.

    An input may be a reply, a completed report or a season's folder, whose accounts are taken `as_of` today unless
    that is given. Earlier inputs that state no period take `prior_period`, or else the period before the earliest.
    """
    priors = [] if prior is None else as_paths(prior)
    earlier_files = input_files(priors, out, factors, columns) if priors else []
    files = input_files(inputs, out, factors, columns, *priors)
    stated, before, day = optional_period(period), optional_period(prior_period), as_day(as_of)
    rates, everything = None if factors is None else Path(factors), files + earlier_files
    with (
        workshop(everything, factors, jobs, DEFAULT_TIMEOUT, progress, columns) as shop,
        OutputFolder(Path(out), "audit", shop.inputs) as folder,
    ):
        shop.files = loose(everything)
        notes = _notes_in(folder)
        evidence = gather(shop, files, stated, True, rates, day)
        earlier = None
        if earlier_files:
            first = min(
                (s.period for s in evidence.calculation.submissions if s.period), key=position, default=None
            )
            default = before or (first and period_before(first))
            earlier = gather(shop, earlier_files, default, bool(before), rates, day)
        audit = _audit(shop, evidence, earlier, notes)
        result = _result(audit, earlier.calculation if earlier else None)

        shop.progress.stage("Writing")
        folder.write(WORKBOOK, write_audit(audit))
        wanted = {"findings": True, "changes": audit.changes is not None, "ties": bool(audit.accounts)}
        for name, is_wanted in (wanted | {"trend": len(result.trend), "toxics": len(result.toxics)}).items():
            if is_wanted:
                with folder.open(f"{name}.csv") as file:
                    write_csv(getattr(result, name), file)
        folder.finish()
    result.unwritten, result.seconds = folder.unwritten, shop.progress.seconds
    result.remarks = [*evidence.remarks, *folder.remarks]
    return result


def _audit(shop: Workshop, evidence: Evidence, prior: Evidence | None, notes: Notes) -> Audit:
    calculation, accounts = evidence.calculation, evidence.accounts
    earlier = prior.calculation if prior else None
    reports = reconciled(shop, calculation, evidence.completed)
    if reports:
        edited = sum(bool(report.edits) for _, report in reports)
        evidence.remarks.append(
            f"Reconciled {counted(len(reports), 'completed report')}, and found {edited:,} edited."
        )

    shop.progress.stage("Auditing")
    unsettled = evidence.unsettled | (prior.unsettled if prior else set())
    changes, moved = compare_periods(calculation, earlier, notes.least_change, unsettled)
    figures, strays = compare(calculation, notes.tolerance)
    figures["explanation"] = explain(calculation, figures)
    findings = ranked(
        [
            *_not_audited(calculation, ""),
            *(_not_audited(earlier, "earlier ") if earlier else ()),
            *screen(calculation, {tied[:2] for tied in accounts.ties} if accounts else set()),
            *(*moved, *strays, *differences(calculation, figures), *evidence.findings),
            *(accounts.findings if accounts else ()),
            *(found for source, report in reports for found in edit_findings(source, report)),
        ]
    )
    verdicts = [notes.verdicts.get(name, Verdict("", "", "")) for name in findings["finding_id"]]
    bases = map(basis_of, findings["reported"], findings["computed"])
    findings = findings.assign(
        decision=[v.decision for v in verdicts],
        note=[v.note for v in verdicts],
        changed_since_note=list(map(Verdict.warning, verdicts, bases)),
    )
    trend = trend_of([calculation, earlier] if earlier else [calculation])
    weighed = weigh(calculation)
    compared = changes if earlier or len(changes) else None
    return Audit(
        calculation, notes, findings, figures, compared, trend, rank(calculation, weighed), weighed, accounts
    )


def _result(audit: Audit, earlier: Calculation | None) -> AuditResult:
    base = result_of(audit.calculation)
    result = AuditResult(base.facilities, base.emissions, base.problems, base.all_processed)
    if earlier:
        errors = problems_of(earlier).query("severity == 'error'")
        result.problems = pd.concat([result.problems, errors], ignore_index=True)
        result.all_processed &= earlier.all_processed
    result.findings, result.trend = audit.findings.drop(columns=["comparison", "is_of_a_file"]), audit.trend
    result.changes = pd.DataFrame(columns=CHANGE_COLUMNS) if audit.changes is None else audit.changes
    result.toxics = audit.ranking.drop(columns="sid")
    result.ties = pd.DataFrame(audit.accounts.ties if audit.accounts else [], columns=Tied._fields)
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
        for problem in submission.problems if status in BILLED and not which else ():
            if problem.code is Warn.NOT_COMPARED:
                place = f"{submission.origin.source}, {problem.place}"
                yield finding(calculation, sid, place, problem.message)._replace(kind=UNCHECKED)
    for source, problem, owner in calculation.intake.notes:
        if problem.is_error or (problem.code is Warn.NOT_COMPARED and not which):
            place = f"{source}, {problem.place}"
            yield Finding(owner, "", place, explanation=problem.message, kind=UNCHECKED, is_of_a_file=True)
