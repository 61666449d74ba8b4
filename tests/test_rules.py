"""A rule's formula gives its values in a spreadsheet engine, unknowns included, and frames are as declared."""

import datetime as dt
import importlib
import math

import ironcalc
import made_up
import numpy as np
import pytest
from helpers import SAMPLES, Outcome, submit
from hypothesis import given, settings
from hypothesis import strategies as st
from pandera.errors import SchemaError, SchemaErrors
from test_recalculation import EVERYTHING, UNKNOWNS

import batch
from batch.excel import formulas as f
from batch.excel.dates import add_months
from batch.forms.schemas import BILLS, LEDGER

LEAVES = st.sampled_from(["A1", "A2", "A3", "gone", 0, 1, 7])
STEPS = {
    "plus": lambda a, b, c: a + b,
    "minus": lambda a, b, c: a - b,
    "times": lambda a, b, c: a * b,
    "half": lambda a, b, c: f.rounded(a / 2),
    "least": lambda a, b, c: f.least(a, b),
    "greatest": lambda a, b, c: f.greatest(a, b),
    "unless zero": lambda a, b, c: f.unless_zero(a, b),
    "when": lambda a, b, c: f.when(a >= b, c, b),
    "when both": lambda a, b, c: f.when((a > 0) & (b <= 1), c, 0),
}
RULES = st.recursive(LEAVES, lambda x: st.tuples(st.sampled_from(list(STEPS)), x, x, x), max_leaves=9)


def built(rule, source):
    if isinstance(rule, tuple):
        return STEPS[rule[0]](*(built(part, source) for part in rule[1:]))
    return f.constant(rule) if isinstance(rule, int) else f.unknown("gone") if rule == "gone" else source(rule)


@settings(max_examples=400)
@given(RULES, st.lists(st.sampled_from([0.0, 1.0, 2.5, -3.0, math.nan]), min_size=3, max_size=3))
def test_any_rules_formula_gives_its_value_or_says_that_it_is_unknown(rule, inputs):
    value = float(built(rule, lambda name: f.column(inputs[int(name[1]) - 1])).values)
    model = ironcalc.create("book", "en", "UTC")
    for row, number in enumerate(inputs, 1):
        model.set_user_input(0, row, 1, "missing" if math.isnan(number) else str(number))
    model.set_user_input(0, 4, 1, "=" + built(rule, lambda name: f.cell(name, may_be_unknown=True)).formula)
    model.evaluate()
    assert model.get_cell_value(0, 4, 1) in (("missing", "gone") if math.isnan(value) else (value,))


def test_a_formula_tests_only_what_can_be_unknown_and_only_once():
    sure, unsure = f.cell("A1"), f.cell("B1", may_be_unknown=True)
    assert f.rounded(sure * (1 - sure), 2).formula == "ROUND(A1*(1-A1),2)"
    assert f.when(unsure > 0, unsure * sure, 0).formula == "IF(ISNUMBER(B1),IF(B1>0,B1*A1,0),B1)"
    assert f.unless_zero(sure, sure * f.unknown("no rate")).formula == 'IF(A1=0,0,"no rate")'


def test_nothing_owes_nothing_and_an_unknown_is_never_a_zero():
    result = f.unless_zero(f.column([0, 2, np.nan]), f.unknown("no rate")).values
    assert np.array_equal(result, [0, np.nan, np.nan], equal_nan=True)


def test_a_month_later_stops_at_the_months_end():
    assert add_months(dt.date(2008, 2, 29), 12) == dt.date(2009, 2, 28)
    assert add_months(dt.date(2007, 8, 31), 6) == dt.date(2008, 2, 29)


@pytest.fixture(scope="module")
def calculation(tmp_path_factory):
    folder = tmp_path_factory.mktemp("declared")
    catalog = made_up.catalog_2025(folder / "factors", settings={"Toxics fee per device": 300})
    cases = [(period, sheets) for period in ("2007-H2", 2023, 2025) for sheets in (EVERYTHING, UNKNOWNS, {})]
    paths = [
        submit(folder / f"{id}.xlsx", period, None, id, **sheets) for id, (period, sheets) in enumerate(cases, 1)
    ]
    return Outcome(*paths, *SAMPLES.glob("*.xlsx"), catalog=catalog).calculation


def test_the_ledger_and_the_bills_have_the_declared_columns_and_no_others(calculation):
    frames = [
        (LEDGER, calculation.ledger),
        *((BILLS[key], frame) for key, frame in vars(calculation.bills).items()),
    ]
    for schema, frame in frames:
        assert len(schema.validate(frame, lazy=True)) > 0
        for column in schema.columns.values():
            assert column.description and (column.metadata["unit"] or str(column.dtype) != "float64")


@pytest.mark.parametrize("change", [{"control": 11.5}, {"form": "B9"}, {"new": 1}, {"pounds": "many"}])
def test_a_ledger_that_is_not_as_declared_fails(calculation, change):
    with pytest.raises((SchemaError, SchemaErrors)):
        LEDGER.validate(calculation.ledger.assign(**change))


RELEASED_HOMES = {
    "batch.errors": ("FactorError", "RunError"),
    "batch.version": ("__version__",),
    "batch.pipeline": ("check", "run"),
    "batch.blanks": ("new_period", "next_templates", "write_template"),
    "batch.audit.command": ("run_audit",),
    "batch.factors.coverage": ("list_periods",),
    "batch.results": ("AuditResult", "Result"),
}


@pytest.mark.parametrize("module", RELEASED_HOMES)
def test_a_released_name_imports_from_the_package_and_from_its_module(module):
    for name in RELEASED_HOMES[module]:
        assert name in batch.__all__
        assert getattr(batch, name) is getattr(importlib.import_module(module), name)
