import math

import openpyxl
import pytest
from helpers import DAIRY, Outcome, close, row_of, spaced, submit, values

GASES = ("Natural Gas", "Landfill Gas", "Digester Gas")
LEAN_2, LEAN_4, RICH_4 = (f"Engine {kind} Burn" for kind in ("2-Stroke Lean", "4-Stroke Lean", "4-Stroke Rich"))


def burner(equipment, fuel, rating=None, usage=1, unit=None, **more):
    unit = unit or ("mmscf" if fuel in GASES else "1000 gallons")
    row = {"Equipment": equipment, "Fuel": fuel, "Fuel Usage": usage, "Unit": unit, "Rating MMBtu/hr": rating}
    return row | spaced(more)


# Each printed column of Appendix B, summed from the guideline's text by a separate program: how many factors
# are above zero, their sum, and their sum weighted by TAC code. Starred ammonia is the value for no control.
COLUMNS = [
    ("Boiler", "Natural Gas", 9.99, 11, 3.312, 107.8833),
    ("Oven", "Natural Gas", 10, 11, 3.282, 106.3971),
    ("Dryer", "Natural Gas", 100, 11, 3.282, 106.3971),
    ("Furnace", "Natural Gas", 100.01, 11, 3.2243, 103.5779),
    ("Flare", "Natural Gas", None, 10, 2.955, 81.169),
    ("Turbine", "Natural Gas", None, 12, 4.246717, 129.290168),
    (LEAN_2, "Natural Gas", None, 41, 83.44124719, 1513.15779661),
    (LEAN_4, "Natural Gas", None, 35, 76.390441, 1388.992179),
    (RICH_4, "Natural Gas", None, 22, 36.12272, 741.07452),
    ("Boiler", "Diesel", None, 22, 2.1436, 61.4121),
    ("Engine", "Diesel", None, 23, 37.7016, 2505.4371),
    (LEAN_4, "Diesel", 5, 23, 37.7016, 2505.4371),
    ("Turbine", "Diesel", None, 22, 4.2016, 93.4371),
    ("Heater", "LPG", 1, 11, 0.30994, 10.08646),
    ("Boiler", "LPG", 50, 11, 0.30728, 9.95492),
    ("Afterburner", "LPG", 200, 11, 0.30216, 9.70442),
    ("Turbine", "LPG", None, 12, 0.3929374, 11.9862161),
    (LEAN_2, "LPG", None, 41, 7.424608179, 134.782925401),
    (LEAN_4, "LPG", None, 35, 6.7913228, 123.7096932),
    (RICH_4, "LPG", None, 22, 3.22638, 66.32231),
    ("Engine", "Gasoline", None, 20, 31.5107, 1408.9246),
    (RICH_4, "Gasoline", None, 20, 31.5107, 1408.9246),
    ("Engine with Catalyst, Portable", "Gasoline", None, 20, 13.7176, 646.4957),
    ("Engine with Catalyst, Stationary", "Gasoline", None, 20, 1.7826, 78.5181),
    ("Turbine", "Jet Fuel", None, 15, 13.852, 251.8425),
    ("Boiler", "Landfill Gas", None, 38, 3.274285762, 103.014520134),
    ("Flare", "Landfill Gas", None, 10, 2.955, 81.169),
    ("Engine", "Landfill Gas", None, 9, 0.0694, 3.96208),
    ("Turbine", "Landfill Gas", None, 9, 0.0694, 3.96208),
    ("Boiler", "Digester Gas", 5, 11, 3.312, 107.8833),
    ("Boiler", "Digester Gas", 50, 11, 3.282, 106.3971),
    ("Boiler", "Digester Gas", 500, 11, 3.2243, 103.5779),
    ("Flare", "Digester Gas", None, 10, 2.955, 81.169),
    (LEAN_4, "Digester Gas", None, 17, 3.459248, 107.43238),
    ("Turbine", "Digester Gas", None, 17, 3.459248, 107.43238),
]


@pytest.fixture(scope="module")
def every_column(tmp_path_factory):
    rows = [burner(*column[:3]) for column in COLUMNS]
    return Outcome(
        submit(tmp_path_factory.mktemp("b") / "all.xlsx", "FY2006-07", Combustion=rows)
    ).calculation.ledger


@pytest.mark.parametrize("position", range(len(COLUMNS)), ids=lambda n: " ".join(map(str, COLUMNS[n][:3])))
def test_each_table_of_appendix_b(every_column, position):
    equipment, _, _, count, total, weighted = COLUMNS[position]
    lines = every_column[(every_column["position"] == position) & (every_column["tac_code"] > 0)]
    assert len(lines) == lines["cas"].nunique() == count
    assert (lines["pounds"].sum(), (lines["pounds"] * lines["tac_code"]).sum()) == pytest.approx(
        (total, weighted), rel=1e-10
    )
    assert set(lines["form"]) == {"B2" if equipment.startswith(("Engine", "Turbine")) else "B1"}


NO = math.nan


@pytest.mark.parametrize(
    ("row", "factors"),
    [
        (burner("Boiler", "Natural Gas", 5), (5.5, 2.3, 100, 0.6, 84, 7.6)),
        (burner("Boiler", "Natural Gas", 100), (5.5, 2.3, 100, 0.6, 84, 7.6)),
        (burner("Boiler", "Natural Gas", 101), (5.5, 2.3, 280, 0.6, 84, 7.6)),
        (burner("Flare", "Natural Gas", 100), (5.5, 2.3, 100, 0.6, 84, 7.6)),
        (burner("Oven", "Natural Gas", 101), (NO,) * 6),
        (burner("Turbine", "Natural Gas"), [1020 * f for f in (0.0021, 0.0086, 0.32, 0.000588, 0.082, 0.0066)]),
        (burner(LEAN_2, "Natural Gas"), [1020 * f for f in (0.12, 1.45, 3.17, 0.000588, 0.386, 0.04831)]),
        (burner(LEAN_4, "Natural Gas"), [1020 * f for f in (0.118, 1.25, 4.08, 0.000588, 0.317, 0.009987)]),
        (burner(RICH_4, "Natural Gas"), [1020 * f for f in (0.0296, 0.23, 2.21, 0.000588, 3.72, 0.01941)]),
        (burner("Boiler", "Diesel"), (0.252, 0.052, 20, 0.213, 5, 3.3)),
        (burner("Engine", "Diesel", Fuel_Sulfur_ppm=500), (49, NO, 604, 7.1, 130, 42.5)),
        (burner("Boiler", "LPG", 1), (NO, 0.2, 13, NO, 7.5, 0.706)),
        (burner("Engine", "Gasoline"), (NO, NO, 205, NO, 7900, 12.6)),
    ],
)
def test_criteria_defaults(file, row, factors):
    assert file(Combustion=[row]).emissions["factor"].tolist()[:6] == close(list(factors))


@pytest.mark.parametrize(
    ("equipment", "fuel", "by_control"),
    [
        ("Boiler", "Natural Gas", (3.2, 3.2, 9.1, 18)),
        ("Turbine", "Natural Gas", (3.2, 3.2, 9.1, 18)),
        (RICH_4, "Natural Gas", (3.2, 3.2, 9.1, 18)),
        ("Engine", "Diesel", (0.8, 0.8, 1.4, 2.9)),
        ("Boiler", "LPG", (0.3, 0.3, 0.3, 0.3)),
    ],
)
def test_ammonia_follows_its_control(file, equipment, fuel, by_control):
    rows = [burner(equipment, fuel, 5, Ammonia_Control=control) for control in (None, "None", "SCR", "SNCR")]
    assert file(Combustion=rows).pounds("Ammonia") == list(by_control)


def test_usage_in_the_units_of_a_bill(file):
    units = ("therms", "MMBtu", "scf", "ccf", "mcf", "mmscf")
    rows = [burner("Boiler", "Natural Gas", 5, 1000, unit) for unit in units] + [
        burner("Boiler", "Diesel", 5, 500, "gal")
    ]
    assert file(Combustion=rows).lines("NOx")["throughput"].tolist() == close(
        [0.0952, 0.952, 0.001, 0.1, 1, 1000, 0.5]
    )


@pytest.mark.parametrize(
    ("row", "code", "cell"),
    [
        (burner("Boiler", "Natural Gas", 5, unit="gallons"), "wrong-unit", "D2"),
        (burner("Engine", "Diesel", unit="therms"), "wrong-unit", "D2"),
        (burner("Flare", "Digester Gas", unit="therms"), "wrong-unit", "D2"),
        (burner("Boiler", "Natural Gas"), "missing-value", "E2"),
        (burner("Boiler", "Natural Gas", 200_000), "out-of-range", "E2"),
        (burner("Engine", "Natural Gas"), "missing-value", "A2"),
        (burner("Boiler", "Natural Gas", 5, "500 gallons", "therms"), "not-a-number", "C2"),
    ],
)
def test_rows_that_cannot_be_calculated(file, row, code, cell):
    assert file(Combustion=[row]).errors == [(code, f"Combustion!{cell}")]


def test_a_missing_default_is_not_estimated_until_the_facility_gives_its_own(file, tmp_path):
    heater = burner("Boiler", "LPG", 1, 2)
    farm = file(Livestock=DAIRY, Combustion=[heater])
    assert (farm.one.status, farm.warnings) == ("incomplete", [("not-estimated", "Combustion!C2")])
    assert farm.one[["voc_tons", "sox_tons", "criteria_fee", "total_fee", "amount_due"]].isna().all()
    assert (farm.one.nox_tons, farm.one.priced_fee) == (0.01, 993.0)  # 33,099.6 lb of ammonia
    assert row_of(values(farm.reports(tmp_path)[0], "Form S"), "Organic Gases")[-1] == "not estimated"
    own = {"Own VOC Factor": 1, "Own SOx Factor": 0, "Own Factor Basis": "Manufacturer"}
    assert file(Livestock=DAIRY, Combustion=[heater | own]).one.amount_due == 2544.24


def test_unknown_methane_bears_no_fee_and_a_farm_pump_goes_on_form_b2u(file, tmp_path):
    farm = file(Livestock=DAIRY, Combustion=[burner("Engine", "Diesel", None, 100, "gallons", Permitted="No")])
    assert (farm.one.status, farm.one.nox_tons, farm.warnings) == ("complete", 0.03, [])
    (report,) = farm.reports(tmp_path)
    assert "Form B2U" in openpyxl.load_workbook(report).sheetnames
    assert row_of(values(report, "Form S"), "Some combustion factors are US EPA")


def test_equipment_with_no_table_has_unknown_toxics_until_they_are_listed(file):
    own = {f"Own {name} Factor": 1 for name in ("VOC", "NOx", "SOx", "CO", "PM")} | {"Own Factor Basis": "Test"}
    flare = burner("Flare", "LPG", Source_Name="Torch") | own
    plant = file(Combustion=[flare])
    assert (plant.one.status, math.isnan(plant.one.toxics_fee)) == ("incomplete", True)
    assert "Toxics sheet" in plant.message("not-estimated")
    ammonia = {"Substance": "Ammonia", "From Source": "Torch", "Emission Factor": 0, "Own Factor Basis": "Test"}
    assert file(Combustion=[flare], Toxics=[ammonia]).one.status == "complete"
