"""Completed reports among an audit's inputs: each is reconciled with what it was when it was written."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from batch.audit.edits import Reconciled, reconcile
from batch.audit.findings import EDIT, UNCHECKED, Finding
from batch.calculation import Calculation
from batch.intake.records import Origin
from batch.output.filings import filings
from batch.pipeline import Workshop
from batch.text import counted, dollars
from batch.workbooks.report import write_report
from batch.workers import Call, Failure, Task

_SECONDS = 300  # a large report with many edits is recalculated once for each


class Completed(NamedTuple):
    origin: Origin
    original: bytes | None = None  # where a season's register has kept it


def reconciled(shop: Workshop, calculation: Calculation, reports: list[Completed]) -> list[tuple[str, Reconciled]]:
    """By source. A report with no record of itself is compared with a fresh one, if its input is at hand."""
    found: dict[int, Reconciled] = {}

    def done(number: int, result: Reconciled | Failure) -> None:
        if isinstance(result, Failure):
            result = Reconciled(obstacle=f"The process that read it {result.reason}")
        found[number] = result
        shop.progress.advance()

    def run(some: dict[int, Completed]) -> None:
        shop.progress.stage("Reconciling", len(some))
        shop.pool.run((Task(n, Call(reconcile, *report), _SECONDS) for n, report in some.items()), done)

    if reports:
        run(dict(enumerate(reports)))
    lacking: dict[tuple[str, str, str], list[int]] = {}
    for number, one in found.items():
        if one.input_hash:
            lacking.setdefault((one.input_hash, one.facility_id, one.period), []).append(number)
    if lacking:
        run(
            {
                number: reports[number]._replace(original=write_report(filing, calculation.catalog))
                for _, filing in filings(calculation)
                if (filed := filing.submission)
                for number in lacking.get((filed.origin.sha256, filed.facility_id, filed.period), ())
            }
        )
    return [(report.origin.source, found[number]) for number, report in enumerate(reports)]


def edit_findings(source: str, report: Reconciled) -> Iterator[Finding]:
    """Each has the amount due as edited for its reported figure, and the amount as filed for its computed one."""

    def found(item: str, amount: float, words: str, kind: str = EDIT) -> Finding:
        change = round(amount - report.filed, 2)
        return Finding(
            *(report.facility_id, report.period, item, amount, report.filed, change, f"{words} ({source})"),
            kind=kind,
            dollars=abs(change),
            facility_name=report.name,
        )

    def effect(amount: float) -> str:
        if math.isnan(amount):
            return "gives an amount due that is not known"
        before = "not known" if math.isnan(report.filed) else dollars(report.filed)
        if before == dollars(amount):
            return f"leaves the amount due at {before}"
        return f"takes the amount due from {before} to {dollars(amount)}"

    if report.obstacle:
        known = f". As it stands, it {effect(report.now)}" * bool(report.facility_id)
        yield found(source, report.now, report.obstacle + known, UNCHECKED)
        return
    for edit in report.edits:
        alone = "Alone, it" if len(report.edits) > 1 else "It"
        yield found(edit.place, edit.amount_due, f"{edit.kind}: {edit.words}. {alone} {effect(edit.amount_due)}")
    if len(report.edits) > 1:
        yield found(
            "amount_due", report.now, f"the whole of {counted(len(report.edits), 'edit')} {effect(report.now)}"
        )
    if abs(report.shown - report.now) > 0.005 and report.shown != report.filed:
        words = f"the saved amount due is {dollars(report.shown)}, which its formulas do not give"
        yield found("amount_due as saved", report.shown, words)
