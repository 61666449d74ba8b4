"""The checks that hold for every kind of source, and those of the Facility sheet."""

import numpy as np
import pandas as pd

from batch.factors.layout import CONSTANTS
from batch.factors.model import Catalog, Key
from batch.intake.records import Submission
from batch.layout import TABLES
from batch.layout.common import BASIS, CONTROLLED
from batch.layout.facility import FACILITY, PERIOD
from batch.layout.items import REPORTED, item_name
from batch.layout.model import YES, Sheet
from batch.periods import PERIOD_HELP
from batch.problems import Error, Warn
from batch.validate.schemas import check_schemas
from batch.validate.tables import Tables


def validate(submissions: list[Submission], catalog: Catalog, period: str | None, strict: bool = True) -> Tables:
    """Stack the batch and check it. Problems are added to their submissions.

    `period` fills in where none is stated. If `strict`, a stated period that differs from it is an error.
    """
    for submission in submissions:
        if submission.facility.columns:
            _settle_period(submission, catalog, period, strict)
    submissions.sort(key=lambda s: (not s.facility_id, s.facility_id, s.period, s.origin.source))
    tables = Tables(submissions, catalog)
    check_schemas(tables)
    _check_inventory(tables, tables.frames[FACILITY.key])
    for sheet in TABLES:
        if (rows := tables.frames.get(sheet.key)) is not None:
            _check_repeats(tables, sheet, rows)
            if BASIS.key in sheet.by_key:
                _check_own_factors(tables, sheet, rows)
    return tables


def _settle_period(submission: Submission, catalog: Catalog, given: str | None, strict: bool) -> None:
    row = submission.facility
    stated = row.text(PERIOD.key)
    submission.period = "" if PERIOD.key in row.bad else stated or given or ""
    if PERIOD.key in row.bad:
        return
    if not submission.period:
        code, message = (
            Error.MISSING_VALUE,
            f"is blank. Type {PERIOD_HELP}. District staff can give it with --period.",
        )
    elif strict and given and submission.period != given:
        code, message = Error.PERIOD_MISMATCH, f"is not {given}, the period being collected. Check the year."
    elif catalog.find_schedule(submission.period) is None:
        code, message = (
            Error.BAD_PERIOD,
            "has no period workbook. Check the year. District staff: see aer period list.",
        )
        submission.period = ""
    else:
        return
    submission.problems.append(row.problem(PERIOD.key, PERIOD.heading, code, message))


def _check_repeats(tables: Tables, sheet: Sheet, rows: pd.DataFrame) -> None:
    if sheet is REPORTED:
        repeated = (
            rows.duplicated(["sid", "item"]) & ~rows.duplicated(["sid", "item", "value"]) & (rows["item"] != "")
        )
        tables.flag(sheet, rows, repeated, "item", Warn.DOUBTFUL, "has two different values. Delete one row.")
        unknown = [
            bool(item) and not item_name(item) and not tables.catalog.toxic_in(item) for item in rows["item"]
        ]
        message = f"is not a figure of the report, so it cannot be compared. {sheet['item'].help}"
        tables.flag(sheet, rows, unknown, "item", Warn.NOT_READ, message)
        return
    # Equal counts in two columns that are added repeat nothing.
    said = rows["row"].map(lambda row: (row.columns.get(sheet.quantity), sheet.stated(row.values)))
    repeated = rows.assign(said=said).duplicated(["sid", "said"])
    message = "is in a row that repeats an earlier one. Both were counted: delete one if that is a mistake."
    tables.flag(sheet, rows, repeated, sheet.quantity, Warn.REPEATED_ROW, message, needs=tuple(sheet.by_key))


def _check_own_factors(tables: Tables, sheet: Sheet, rows: pd.DataFrame) -> None:
    keys = [key for key in sheet.by_key if key.startswith("own_") or key == "factor"]
    own = ~np.isnan(rows[keys].to_numpy()).all(axis=1)
    message = "is blank. Say where your own factor comes from, or clear the factor."
    tables.flag(sheet, rows, own & (rows[BASIS.key] == ""), BASIS.key, Error.MISSING_VALUE, message)
    message = "has no effect, since the row has no factor of its own. Add the factor, or clear this."
    tables.flag(sheet, rows, ~own & (rows[CONTROLLED.key] == YES), CONTROLLED.key, Warn.DOUBTFUL, message, keys)


def _check_inventory(tables: Tables, rows: pd.DataFrame) -> None:
    """An AB2588 report needs both receptor distances, and should come in its phase's year."""
    inventory = (rows["ab2588"] == YES).to_numpy()
    for key in ("worker_distance", "residential_distance"):
        message = "is blank. An AB2588 report needs it: type the distance in feet."
        tables.flag(FACILITY, rows, inventory & rows[key].isna(), key, Error.MISSING_VALUE, message)
    constants = tables.catalog.rates.get(CONSTANTS.key, {})
    cycle = constants.get(Key("AB2588 cycle", "", ""))
    phased = rows[(rows["phase"] != "") & (rows["period"] != "")]
    if cycle is None or not cycle.value or phased.empty:
        return
    first = tables.catalog.constants("AB2588 phase first due")
    years = {period: _inventory_year(tables.catalog, period) for period in phased["period"].unique()}
    due = (phased["period"].map(years) - phased["phase"].map(first)) % cycle.value == 0
    filed = phased["ab2588"] == YES
    message = "owes its toxics inventory for this period, but AB2588 is not Yes. Check both answers."
    tables.flag(FACILITY, phased, due & ~filed, "phase", Warn.PHASE, message, ["ab2588"])
    message = "does not owe its toxics inventory for this period. Check the phase and the period."
    tables.flag(FACILITY, phased, ~due & filed, "phase", Warn.PHASE, message)


def _inventory_year(catalog: Catalog, period: str) -> float:
    """A period that is no calendar year counts in the year that it falls due."""
    due = catalog.schedule(period).due_date
    return int(period) if period.isdigit() else due.year if due else np.nan
