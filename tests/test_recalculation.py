"""A report's formulas give its stored values, and follow a changed input to what a fresh run gives."""

import datetime as dt

import made_up
import openpyxl
import pytest
from helpers import (
    DAIRY,
    SAMPLES,
    Outcome,
    alone,
    assert_libreoffice_agrees,
    assert_recalculates,
    assert_same_results,
    edited,
    herd,
    libreoffice,
    other,
    put,
    recalculated,
    stored_results,
    submit,
    without_supplement,
)
from test_combustion import burner
from test_industry import PAINT, SOLVENT, bath, measured, waste, within

EVERYTHING = {
    "Livestock": [*DAIRY, herd("Heifers", 333, None, Flush_Lanes="Yes", Permitted="No"), herd("Birds", 5000)],
    "Manure_Split": [
        {"Manure Disposal": "Digester", "Share": 30},
        {"Manure Disposal": "Composting (open windrow)", "Share": 45},
        {"Manure Disposal": "Composting (open windrow)", "Share": 25},
    ],
    "Poultry_Feed": [{"Feed Tons": 120, "PM Best Management Practices": "Yes"}],
    "Composting": [
        {
            "Operation": "Greenwaste Composting",
            "Throughput Tons": 900,
            "Control": "Add-on",
            "VOC Control Efficiency": 80,
        },
        {
            "Operation": "Greenwaste Composting",
            "Throughput Tons": 50,
            "Control": "BMP",
            "Own VOC Factor": 3,
            "Own Factor Basis": "T",
        },
    ],
    "Combustion": [
        burner("Engine 4-Stroke Lean Burn", "Natural Gas", None, 3000, "therms", Source_Name="Gen"),
        burner("Engine", "Diesel", None, 800, "gallons", Permitted="No", Fuel_Sulfur_ppm=500),
        burner("Boiler", "Natural Gas", 20, 12, Ammonia_Control="SCR", Permitted="No"),
    ],
    "Organics": [SOLVENT, SOLVENT | {"Material": "R22", "Specific Organic": "Yes", "Permitted": "No"}],
    "Spray_Coating": [PAINT | {"Filter": "Conventional", "VOC Control Efficiency": 50}],
    "Plating": [
        bath("Chrome", "Fumetrol 140", "Mist Eliminator"),
        bath("Nickel", "Mesh Pad", "Packed Bed Scrubber"),
    ],
    "Asbestos": [{"Tons Removed": 900}],
    "Other_Sources": [other("E", "E1", VOC=55.5), other("R", "R1", PM=9, Permitted="No"), other("C", "CR", NOx=77)],
    "Toxics": [
        within("Paint", "Lead chromate", 4),
        within("Wash", "m-Xylene", 12),
        within("Wash", "Toluene", 20),
        measured("Gen", "Formaldehyde", 20),
        alone("Perc", 700, Control_Efficiency=40),
        alone("Nickel gluconate", 9, Family="Nickel", Weight_Fraction=0.13),
        alone("Code 61", 3),
    ],
    "Waste_Credits": [
        waste("VOC", 30, 100, "gallons", Density=7),
        waste("SPOG", 10, 90, Permitted="No"),
        waste("Perc", 50, 100, Lab_Analyzed="Yes"),
        waste("m-Xylene", 5, 100),
    ],
}
UNKNOWNS = {
    "Livestock": DAIRY,
    "Combustion": [
        burner("Boiler", "LPG", 1),
        burner("Flare", "LPG"),
        burner("Boiler", "Landfill Gas", usage=0),
    ],
    "Toxics": [alone("Perc", 10)],
}


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    settings = dict(zip(made_up.SETTINGS, (120, 70, 300, 10), strict=True))
    catalog = without_supplement(made_up.period_2025(folder / "factors", settings, {13: 510, 15: 0.042}))
    late = {
        "Date Paid": dt.date(2026, 5, 1),
        "Criteria Installments Paid": 100.5,
        "Operated From": dt.date(2007, 3, 1),
    }
    inputs = sorted(SAMPLES.glob("*.xlsx"))
    for period in ("FY2006-07", "2007-H2", 2023, 2025):
        for sheets in (EVERYTHING, UNKNOWNS, {}):
            inputs.append(submit(folder / f"{len(inputs)}.xlsx", period, late, len(inputs), **sheets))
    outcome = Outcome(*inputs, catalog=catalog)
    assert outcome.errors == []
    return outcome.reports(folder / "out")


@pytest.mark.parametrize("number", range(18))
def test_every_formula_gives_its_stored_value(reports, number):
    assert_recalculates(reports[number])


def test_libreoffice_gives_the_stored_values_too(reports, tmp_path):
    assert_libreoffice_agrees(reports, tmp_path)


def test_no_figure_on_a_form_is_a_dead_number(reports):
    book = openpyxl.load_workbook(reports[3])
    typed = [
        (sheet.title, cell.coordinate)
        for sheet in book
        if sheet.title.startswith("Form") and sheet.title not in ("Form X", "Form TACS")
        for row in sheet.iter_rows(min_col=4 if sheet.title.startswith(("Form TAC", "Form W")) else 1)
        for cell in row
        if cell.data_type == "n" and cell.value
    ]
    assert "Form B2U" in book.sheetnames
    assert typed == []


CHANGES = [
    ("dairy-2008", "Livestock", "B5", 100),  # under the threshold
    ("dairy-2008", "Livestock", "B5", 2500),
    ("dairy-2008", "Livestock", "B5", 9000),  # past the last rate on file
    ("dairy-2008", "Facility", "B10", 3000),
    ("dairy-2008", "Facility", "B12", dt.date(2008, 12, 2)),
    ("dairy-2015", "Livestock", "B5", 1900),
    ("poultry-2015", "Poultry Feed", "A5", 80_000),
    ("composting-2015", "Composting", "B7", 5),
    ("company-b", "Combustion", "C5", 300),
    ("company-b", "Waste Credits", "E5", 2000),
    ("company-b-from-records", "Spray Coating", "E5", 1.1),
    ("company-b-from-records", "Plating", "B5", 9e7),
]


def changed_pair(folder, sample, sheet, cell, value):
    """The sample's report, the row of its Inputs sheet for that cell, and the report of a fresh run."""
    (report,) = Outcome(SAMPLES / f"{sample}.xlsx").reports(folder / "filed")
    (fresh,) = Outcome(
        edited(SAMPLES / f"{sample}.xlsx", folder / "changed.xlsx", put(sheet, cell, value))
    ).reports(folder / "fresh")
    (row,) = [c.row for c in openpyxl.load_workbook(report)["Inputs"]["A"] if c.value == f"{sheet}!{cell}"]
    return report, row, fresh


def assert_follows(results, fresh):
    def figures(cells):
        return {k: v for k, v in cells.items() if k[0] != "Checks" and (k[0], k[2]) != ("Form S", 1)}

    assert_same_results(figures(results), figures(stored_results(fresh)))
    assert "CHANGED since filing: see the Checks sheet." in [v for k, v in results.items() if k[0] == "Form S"]


@pytest.mark.parametrize("change", CHANGES, ids=str)
def test_a_changed_input_flows_to_the_amount_due(tmp_path, change):
    report, row, fresh = changed_pair(tmp_path, *change)
    value = (change[3] - dt.date(1899, 12, 30)).days if isinstance(change[3], dt.date) else change[3]
    assert_follows(recalculated(report, [("Inputs", row, 4, value)]), fresh)


def test_a_changed_head_count_flows_through_tiers_in_libreoffice(tmp_path):
    catalog = made_up.catalog_2025(tmp_path / "factors")
    heads = (100, 700, 2000, 9000)
    paths = [
        submit(tmp_path / f"{n}.xlsx", 2025, None, n + 1, Livestock=[herd("Milking Cows", h)])
        for n, h in enumerate(heads)
    ]
    first, *fresh = Outcome(*paths, catalog=catalog).reports(tmp_path / "out")
    (row,) = [c.row for c in openpyxl.load_workbook(first)["Inputs"]["A"] if c.value == "Livestock!B2"]
    changed = [
        edited(first, tmp_path / "changed" / f"{head}.xlsx", put("Inputs", f"D{row}", head)) for head in heads[1:]
    ]
    for saved, expected in zip(libreoffice(changed, tmp_path / "saved"), fresh, strict=True):
        assert_follows(stored_results(saved), expected)
