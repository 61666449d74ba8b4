"""Workbooks survive a real sort, and no formula passes Excel's limits."""

import re

import made_up
import openpyxl
from helpers import (
    DAIRY,
    Outcome,
    assert_recalculates,
    herd,
    row_of,
    sorted_in_libreoffice,
    submit,
    values,
    without_supplement,
)
from test_combustion import burner
from test_industry import SOLVENT, within

import batch


def test_sorting_the_summarys_tables_changes_nothing_on_its_first_sheet(tmp_path):
    for id, (period, head) in enumerate([(2015, 700), (2015, 2100), (2016, 1400), (2016, 50), (2016, 900)], 1):
        submit(tmp_path / "in" / f"{id}.xlsx", period, None, id, Livestock=[herd("Milking Cows", head)])
    batch.run(tmp_path / "in", tmp_path / "out")
    before = tmp_path / "out" / "summary.xlsx"
    after = sorted_in_libreoffice(
        before, tmp_path / "sorted", {"Facilities": "VOC tons", "Missing Rates": "Figure"}
    )
    assert [row[0] for row in values(after, "Facilities")[4:]] == ["000002", "000003", "000005", "000001", "000004"]
    assert values(after, "Missing Rates")[4:] != values(before, "Missing Rates")[4:]
    assert _cells(after, "Summary") == _cells(before, "Summary")


def _cells(path, sheet):
    return [
        [round(float(c), 6) if isinstance(c, int | float) else c for c in row if c is not None]
        for row in values(path, sheet)
    ]


def test_sorting_the_audit_keeps_each_finding_with_its_own_figures(tmp_path):
    for id, tons in enumerate((3, 9, 6), 1):
        figures = [{"Item": "VOC tons", "Value": tons}, {"Item": "Ammonia pounds", "Value": 1000 * tons}]
        submit(tmp_path / "in" / f"{id}.xlsx", id=id, Livestock=DAIRY, Reported=figures)
    batch.run_audit(tmp_path / "in", tmp_path / "out")
    before = tmp_path / "out" / "audit.xlsx"
    after = sorted_in_libreoffice(before, tmp_path / "sorted", {"Reported": "Reported", "Findings": "Facility ID"})
    for sheet in ("Reported", "Findings"):
        old, new = (_cells(path, sheet)[4:] for path in (before, after))
        assert old != new and sorted(map(str, old)) == sorted(map(str, new))


def test_by_kind_of_source_shows_an_unknown_as_one(tmp_path):
    without_supplement(tmp_path / "factors")
    submit(tmp_path / "a.xlsx", Livestock=DAIRY, Combustion=[burner("Boiler", "LPG", 1, 2)])
    batch.run(tmp_path / "a.xlsx", tmp_path / "out", factors=tmp_path / "factors")
    first = values(tmp_path / "out" / "summary.xlsx", "Summary")
    assert row_of(first, "Combustion")[1:4] == ["not estimated", 0, 0.013]
    assert (row_of(first, "Livestock")[1], row_of(first, "All sources")[1]) == (4.28425, "not estimated")
    assert_recalculates(tmp_path / "out" / "summary.xlsx")


def test_hundreds_of_rows_keep_every_formula_within_excels_limits(tmp_path):
    catalog = made_up.catalog_2025(tmp_path / "rates", settings={"Toxics fee per device": 300})
    methods = ("Digester", "Composting (enclosed)", "Land Application", "No Disposal")
    path = submit(
        tmp_path / "big.xlsx",
        2025,
        Livestock=[herd("Heifers", 1000, None)],
        Manure_Split=[{"Manure Disposal": methods[n % 4], "Share": "0.25%"} for n in range(400)],
        Organics=[SOLVENT],
        Toxics=[within("Wash", "Perc", f"{(n + 1) / 1000}%") for n in range(300)],
    )
    outcome = Outcome(path, catalog=catalog)
    assert round(outcome.one.ammonia_lb, 6) == 18_700 * (1000 - (1000 + 475 + 115) / 4) / 1000
    (report,) = outcome.reports(tmp_path)
    formulas = [
        c.value for s in openpyxl.load_workbook(report) for row in s.iter_rows() for c in row if c.data_type == "f"
    ]
    assert max(map(len, formulas)) <= 8192 and max(len(re.findall(",", text)) for text in formulas) < 255
    assert_recalculates(report)
