"""The pandera schema of each sheet, derived from its layout, and its failures as problems."""

from functools import cache

import pandas as pd
import pandera.pandas as pa
from pandera.errors import SchemaErrors

from batch.intake.records import Row, Submission
from batch.layout import SHEETS
from batch.layout.facility import FACILITY, FACILITY_NAME
from batch.layout.model import Field, Kind, Sheet
from batch.layout.ranges import range_message
from batch.problems import Code, Error
from batch.text import listed
from batch.validate.tables import Tables


@cache
def schema(sheet: Sheet) -> pa.DataFrameSchema:
    """Blank cells are null here. A column that is blank throughout may be left out, unless it is required."""
    columns = {}
    for f in sheet.fields:
        checks = []
        if f.is_numeric:
            checks.append(pa.Check.in_range(f.minimum, f.upper))
        elif f.kind is Kind.CHOICE:
            checks.append(pa.Check.isin(list(f.choices)))
        if checks or f.required:
            dtype = float if f.is_numeric else object
            columns[f.key] = pa.Column(dtype, checks, nullable=not f.required, required=f.required)
    return pa.DataFrameSchema(columns, name=sheet.name)


def check_schemas(tables: Tables) -> None:
    """One pandera call for each sheet, over all facilities."""
    for key, frame in tables.frames.items():
        sheet = SHEETS[key]
        columns = {}
        for name in schema(sheet).columns:
            column = frame[name] if sheet[name].is_numeric else frame[name].mask(frame[name] == "", None)
            if sheet[name].required or column.notna().any():
                columns[name] = column
        try:
            schema(sheet).validate(pd.DataFrame(columns), lazy=True, inplace=True)
        except SchemaErrors as errors:
            failures = errors.failure_cases
            sids, rows = frame["sid"].tolist(), frame["row"].tolist()
            for name, index in zip(failures["column"], failures["index"], strict=True):
                _report(tables.submissions[sids[index]], sheet, sheet[name], rows[index])


def _report(submission: Submission, sheet: Sheet, field: Field, row: Row) -> None:
    value = row.values.get(field.key)
    if field.key in row.bad or (field.key == FACILITY_NAME.key and submission.name_optional):
        return
    code: Code = Error.MISSING_VALUE
    if isinstance(value, float):
        code, message = Error.OUT_OF_RANGE, range_message(field, value)
    elif value is not None:
        code, message = Error.UNKNOWN_CHOICE, f"is not on the list. Pick {listed(field.choices, 'or')}."
    elif field.key not in row.columns and row.number:
        row.bad |= {field.key}  # the missing column is reported once for the sheet
        return
    else:
        remedy = f"Pick {listed(field.choices, 'or')}" if field.choices else "Fill it in"
        remedy += " (0 if there was none)" if field.is_numeric else ""
        message = f"{'is no answer' if field.key in row.typed else 'is blank'}. {remedy}"
        message += "." if sheet is FACILITY else ", or delete the row."
    submission.problems.append(row.problem(field.key, field.heading, code, message))
