"""The middle of a run, done once for the whole batch: validation, the ledger, settling and fees."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from batch.excel.dates import serial
from batch.factors.jumps import rate_jumps
from batch.factors.model import Catalog, Schedule
from batch.forms.bills import Bills, compute_bills
from batch.forms.model import Filer
from batch.forms.notices import MissingRate, add_notices
from batch.forms.pricing import Pricing
from batch.intake.records import Intake, Submission
from batch.layout import SHEETS
from batch.layout.statuses import HELD, REJECTED
from batch.problems import Problem
from batch.sources.ledger import build_ledger
from batch.sources.reliance import warn_of_reliance
from batch.validate.checks import validate
from batch.validate.roster import Roster, warn_of_strangers
from batch.validate.settle import rejected, settle
from batch.validate.tables import Tables


@dataclass
class Calculation:
    """Everything known about a batch. A submission's index in `submissions` is its `sid` in every frame."""

    intake: Intake
    tables: Tables
    statuses: list[str]
    ledger: pd.DataFrame  # of the submissions that are billed; `forms.schemas.LEDGER` declares its columns
    bills: Bills
    schedules: dict[str, Schedule]
    missing_rates: list[MissingRate]

    @property
    def submissions(self) -> list[Submission]:
        return self.intake.submissions

    @property
    def catalog(self) -> Catalog:
        return self.tables.catalog

    @property
    def pricing(self) -> Pricing:
        return Pricing(self.bills.totals, self.schedules)

    def statuses_by_facility(self) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for submission, status in zip(self.submissions, self.statuses, strict=True):
            found.setdefault(submission.facility_id, set()).add(status)
        return found

    @property
    def all_processed(self) -> bool:
        return not {REJECTED, HELD} & set(self.statuses) and not any(
            note.problem.is_error for note in self.intake.notes
        )


def calculate(
    intake: Intake,
    catalog: Catalog,
    period: str | None,
    estimate_with: str | None = None,
    strict: bool = True,
    *,
    roster: Roster | None = None,
    settling: bool = True,
) -> Calculation:
    """Without `settling`, every sound submission is priced, though several are for one facility."""
    submissions = intake.submissions
    tables = validate(submissions, catalog, period, strict)
    ledger = build_ledger(tables)
    unbilled = settle(submissions) if settling else rejected(submissions)
    if roster is not None:
        warn_of_strangers(submissions, roster)
    if unbilled:
        ledger = ledger[~ledger["sid"].isin(unbilled)].reset_index(drop=True)
    filers = _filers({sid: s for sid, s in enumerate(submissions) if sid not in unbilled}, estimate_with)
    schedules = {name: catalog.schedule(name) for name in {*filers["period"], *filers["fee_period"]}}
    for name in sorted(set(filers["period"])):
        catalog.check_estimate(name, estimate_with)
    pricing = Pricing(filers, schedules)
    bills = compute_bills(ledger, pricing)
    warn_of_reliance(submissions, ledger, bills, pricing)
    for name in sorted(set(filers["fee_period"])):
        intake.notes += rate_jumps(catalog, name)
    missing = add_notices(submissions, ledger, bills, schedules)
    for submission in submissions:
        submission.problems = _ordered(submission.problems)
    statuses = unbilled | dict(zip(filers.index, bills.totals["status"].tolist(), strict=True))
    return Calculation(
        intake, tables, [statuses[sid] for sid in range(len(submissions))], ledger, bills, schedules, missing
    )


def _filers(billed: dict[int, Submission], estimate_with: str | None) -> pd.DataFrame:
    index = pd.Index(list(billed), name="sid", dtype=int)

    def stated(key: str, blank: float) -> "pd.Series[float]":
        answers = (submission.facility.values.get(key, blank) for submission in billed.values())
        return pd.Series([serial(a) if isinstance(a, dt.date) else a for a in answers], index, float)

    periods = [submission.period for submission in billed.values()]
    filers = Filer(
        period=pd.Series(periods, index, object),
        fee_period=pd.Series([estimate_with or period for period in periods], index, object),
        criteria_paid=stated("criteria_paid", 0),
        toxics_paid=stated("toxics_paid", 0),
        enclosed=stated("enclosed", np.nan),
        date_paid=stated("date_paid", np.nan),
    )
    return pd.DataFrame(filers._asdict())


def _ordered(problems: list[Problem]) -> list[Problem]:
    """Errors first, then as the sheets are read: top to bottom and left to right."""
    sheets = list(dict.fromkeys([sheet.name for sheet in SHEETS.values()] + [p.sheet for p in problems]))

    def key(problem: Problem) -> tuple[bool, int, int, int, str]:
        column = problem.cell.rstrip("0123456789")
        return (
            not problem.is_error,
            sheets.index(problem.sheet),
            int(problem.cell[len(column) :] or 0),
            len(column),
            column,
        )

    return sorted(dict.fromkeys(problems), key=key) if len(problems) > 1 else problems
