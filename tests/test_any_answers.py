"""Whatever mix of answers comes, the batch finishes, no row is lost, and each report adds up in a spreadsheet."""

import datetime as dt
import random

import pytest
from helpers import Outcome, assert_recalculates, submit
from test_recalculation import EVERYTHING

from batch.layout import TABLES
from batch.layout.model import Kind
from batch.layout.statuses import BILLED
from batch.workbooks.returned import returned

NAMES = ["Paint", "Wash", "Gen", "Barn"]
SUBSTANCES = [
    "Ammonia",
    "Benzene",
    "Lead chromate",
    "Xylenes",
    "o-Xylene",
    "Perc",
    "PAHs",
    "Nickel",
    "Freon 22",
    "VOC",
]
JUNK = ["?", -1, True, dt.date(2020, 1, 1), "#REF!", "N/A"]


def any_answer(dice, field):
    if dice.random() < 0.3:
        return dice.choice(JUNK) if dice.random() < 0.2 else None
    if field.choices:
        return dice.choice(list(field.choices))
    if field.kind is Kind.PERCENT:
        return dice.choice([0, 2.5, 50, 97, 100])
    if field.kind is Kind.NUMBER:
        return dice.choice([0, 0.001, 1, 7.5, 10, 1234.5, 1e9])
    return dice.choice({Kind.SUBSTANCE: SUBSTANCES, Kind.CAS: ["71-43-2"]}.get(field.kind, NAMES))


def any_sheets(dice):
    """Some of the sheets of a sound submission, with a few answers changed."""
    sheets = {}
    for sheet in dice.sample(TABLES[:-1], dice.choice([1, 1, 2, 3, 8])):
        key = sheet.name.replace(" ", "_")
        sheets[key] = [dict(row) for row in dice.sample(EVERYTHING[key], dice.randint(1, len(EVERYTHING[key])))]
        for row in sheets[key]:
            for field in dice.sample(sheet.fields, dice.choice([0, 0, 1, 2])):
                row[field.heading] = any_answer(dice, field)
            if any(heading.startswith("Own") for heading in row):
                row.setdefault("Own Factor Basis", "Test")
    return sheets


@pytest.mark.parametrize("seed", [*range(10), 184])
def test_any_answers(tmp_path, seed):
    dice = random.Random(seed)
    periods = ["FY2006-07", "2007-H2", 2012, 2023] * 3 + [None]
    paths = [
        submit(tmp_path / f"{id}.xlsx", dice.choice(periods), None, id, **any_sheets(dice))
        for id in range(1, dice.choice([2, 3, 25]))
    ]
    outcome = Outcome(*paths)
    ledger = outcome.calculation.ledger
    for sid, (submission, status) in enumerate(zip(outcome.calculation.submissions, outcome.statuses, strict=True)):
        assert (status in BILLED) != submission.has_errors
        if status in BILLED:
            formulas = "".join(
                ledger.loc[ledger["sid"] == sid, ["throughput_formula", "factor_formula"]].values.ravel()
            )
            rows = [f"{{{key}.{n}." for key, rows in submission.tables.items() for n in range(len(rows))]
            assert [row for row in rows if row not in formulas and "manure_split" not in row] == []
        elif sid < 3:
            assert returned(submission, outcome.calculation.catalog).workbook
    for report in outcome.reports(tmp_path / "out")[:6]:
        assert_recalculates(report)
