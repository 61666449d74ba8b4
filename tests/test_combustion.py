import math

import made_up
import openpyxl
import pytest
from helpers import (
    DAIRY,
    Outcome,
    assert_recalculates,
    close,
    edited,
    herd,
    row_of,
    save,
    spaced,
    submit,
    table,
    values,
    without_supplement,
)

from batch.factors.load import load_catalog
from batch.layout.combustion import EQUIPMENT, FUELS
from batch.resources import FACTOR_WORKBOOKS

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


@pytest.mark.parametrize(
    ("row", "factors"),
    [
        (burner("Boiler", "Natural Gas", 5), (5.5, 2.3, 100, 0.6, 84, 7.6)),
        (burner("Boiler", "Natural Gas", 100), (5.5, 2.3, 100, 0.6, 84, 7.6)),
        (burner("Boiler", "Natural Gas", 101), (5.5, 2.3, 280, 0.6, 84, 7.6)),
        (burner("Flare", "Natural Gas", 100), (5.5, 2.3, 100, 0.6, 84, 7.6)),
        (burner("Oven", "Natural Gas", 101), (5.5, 2.3, 280, 0.6, 84, 7.6)),
        (burner("Flare", "Natural Gas"), (5.5, 2.3, 100, 0.6, 84, 7.6)),
        (burner("Turbine", "Natural Gas"), [1020 * f for f in (0.0021, 0.0086, 0.32, 0.000588, 0.082, 0.0066)]),
        (burner(LEAN_2, "Natural Gas"), [1020 * f for f in (0.12, 1.45, 3.17, 0.000588, 0.386, 0.04831)]),
        (burner(LEAN_4, "Natural Gas"), [1020 * f for f in (0.118, 1.25, 4.08, 0.000588, 0.317, 0.009987)]),
        (burner(RICH_4, "Natural Gas"), [1020 * f for f in (0.0296, 0.23, 2.21, 0.000588, 3.72, 0.01941)]),
        (burner("Boiler", "Diesel"), (0.252, 0.052, 20, 0.213, 5, 3.3)),
        (burner("Engine", "Diesel", Fuel_Sulfur_ppm=500), (49, 0.00661 * 137, 604, 7.1, 130, 42.5)),
        (burner("Boiler", "LPG", 1), (0.459, 0.2, 13, 0.6 * 90.5 / 1020, 7.5, 0.706)),
        (burner("Engine", "Gasoline"), (382, 0.00661 * 125, 205, 0.213 * 125 / 137, 7900, 12.6)),
        (burner("Heater", "LPG", 1), (0.459, 0.00661 * 90.5, 14.5, 0.6 * 90.5 / 1020, 2, 0.976)),
        (burner(RICH_4, "LPG"), (10.4, 0.00661 * 90.5, 254, 0.000588 * 90.5, 35.7, 0.895)),
        (burner("Turbine", "Diesel"), [137 * f for f in (0.00041, 0.00661, 0.88, 1.01 * 0.0015, 0.0033)] + [1.552]),
        (burner("Turbine", "Jet Fuel"), [135 * f for f in (0.00041, 0.00661, 0.88, 1.01 * 0.0015, 0.0033, 0.012)]),
        (burner("Turbine", "Digester Gas"), [600 * f for f in (0.0058, 0.0086, 0.16, 0.0065, 0.017, 0.01477)]),
        (burner(LEAN_4, "Digester Gas"), [600 * f for f in (0.118, 1.25, 4.08, 0.0065, 0.317, 0.009987)]),
        (
            burner("Flare", "Digester Gas"),
            (3, 0.0022 * 600, 100 * 600 / 1020, 3.9, 84 * 600 / 1020, 7.6 * 600 / 1020),
        ),
        # AP-42 2.4 gives NOx, CO and PM per mmscf of methane.
        (burner("Flare", "Landfill Gas"), (5.6, 2.82, 40 * 400 / 1020, 18, 750 * 400 / 1020, 17 * 400 / 1020)),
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


@pytest.fixture(scope="module")
def lacking(tmp_path_factory):
    return without_supplement(tmp_path_factory.mktemp("lacking"))


def test_a_missing_default_is_not_estimated_until_the_facility_gives_its_own(file, tmp_path, lacking):
    heater = burner("Boiler", "LPG", 1, 2)
    farm = file(Livestock=DAIRY, Combustion=[heater], catalog=lacking)
    assert (farm.one.status, farm.warnings) == ("incomplete", [("not-estimated", "Combustion!C2")])
    assert farm.one[["voc_tons", "sox_tons", "criteria_fee", "total_fee", "amount_due"]].isna().all()
    assert (farm.one.nox_tons, farm.one.priced_fee) == (0.01, 993.0)  # 33,099.6 lb of ammonia
    assert row_of(values(farm.reports(tmp_path)[0], "Form S"), "Organic Gases")[-1] == "not estimated"
    own = {"Own VOC Factor": 1, "Own SOx Factor": 0, "Own Factor Basis": "Manufacturer"}
    assert file(Livestock=DAIRY, Combustion=[heater | own], catalog=lacking).one.amount_due == 2544.24


def test_unknown_methane_bears_no_fee_and_a_farm_pump_goes_on_form_b2u(file, tmp_path, lacking):
    farm = file(
        Livestock=DAIRY,
        Combustion=[burner("Engine", "Diesel", None, 100, "gallons", Permitted="No")],
        catalog=lacking,
    )
    assert (farm.one.status, farm.one.nox_tons, farm.warnings) == ("complete", 0.03, [])
    (report,) = farm.reports(tmp_path)
    assert "Form B2U" in openpyxl.load_workbook(report).sheetnames
    assert row_of(values(report, "Form S"), "Some combustion factors are US EPA")


def test_equipment_with_no_table_has_unknown_toxics_until_they_are_listed(file, lacking):
    own = {f"Own {name} Factor": 1 for name in ("VOC", "NOx", "SOx", "CO", "PM")} | {"Own Factor Basis": "Test"}
    flare = burner("Flare", "LPG", Source_Name="Torch") | own
    plant = file(Combustion=[flare], catalog=lacking)
    assert (plant.one.status, math.isnan(plant.one.toxics_fee)) == ("incomplete", True)
    assert "Toxics sheet" in plant.message("not-estimated")
    ammonia = {"Substance": "Ammonia", "From Source": "Torch", "Emission Factor": 0, "Own Factor Basis": "Test"}
    assert file(Combustion=[flare], Toxics=[ammonia], catalog=lacking).one.status == "complete"


def test_every_pair_gives_a_complete_bill_or_a_refusal_that_says_why(tmp_path):
    cases = [(e, f, rating) for e in EQUIPMENT for f in FUELS for rating in (5, 50, 500)]
    sheets = {
        "Facility": table(
            [{"Facility ID": n, "Facility Name": "F", "Year": 2025} for n in range(1, len(cases) + 1)]
        ),
        "Combustion": table([{"Facility ID": n} | burner(*case, usage=20) for n, case in enumerate(cases, 1)]),
    }
    outcome = Outcome(save(tmp_path / "all.xlsx", sheets), catalog=made_up.catalog_2025(tmp_path / "rates"))
    refused = {case[:2] for case, status in zip(cases, outcome.statuses, strict=True) if status != "complete"}
    no_kind = [name for name in EQUIPMENT if name.startswith("Engine") and "Stroke" not in name]
    assert refused == {("Flare", f) for f in ("Diesel", "Gasoline", "Jet Fuel")} | {
        (name, f) for name in no_kind for f in ("Natural Gas", "LPG")
    }
    assert set(outcome.statuses) == {"complete", "rejected"}
    assert "burns only gas" in outcome.message("contradiction") and "engine's kind" in outcome.message(
        "missing-value"
    )
    assert outcome.emissions["pounds"].notna().all()
    assert outcome.emissions["factor_source"].str.contains(r"\[(?:published|secondary|assumed)\]").all()
    assert (
        outcome.emissions[outcome.emissions["cas"] != ""].groupby("facility_id").size() >= 9
    ).sum() == outcome.statuses.count("complete")


@pytest.mark.parametrize(
    ("animals", "rows"),
    [
        (herd("Milking Cows", 1500), [burner("Engine", "Gasoline", None, 20, "gallons")]),
        (herd("Birds", 450_000), [burner("Heater", "LPG", 0.25, 50, "gallons")]),
        (
            herd("Milking Cows", 1500),
            [burner("Engine", "Digester Gas", usage=0.1), burner("Flare", "Digester Gas", usage=0.1)],
        ),
    ],
)
def test_a_little_fuel_leaves_no_ton_of_a_farm_unknown(file, tmp_path, animals, rows):
    farm = file(2025, Livestock=[animals], Combustion=rows, catalog=made_up.catalog_2025(tmp_path / "rates"))
    assert (farm.one.status, farm.one.filter(like="_tons").notna().all()) == ("complete", True)
    assert_recalculates(farm.reports(tmp_path)[0])


@pytest.mark.parametrize(("usage", "unit"), [(2000, "MMBtu"), (20_000, "therms"), (2000 / 1020, "mmscf")])
def test_gas_typed_as_heat_meets_a_factor_per_mmbtu_directly(file, usage, unit):
    engine = file("FY2006-07", Combustion=[burner(LEAN_4, "Natural Gas", None, usage, unit)])
    assert (engine.pounds("NOx"), engine.one.nox_tons) == ([8160], 4.08)


@pytest.mark.parametrize(("own", "pounds"), [(1.5, 15), (40, 335), (None, 335)])
def test_diesel_particulate_is_no_more_than_the_own_pm_factor(file, tmp_path, own, pounds):
    row = burner("Engine", "Diesel", None, 10_000, "gallons", Own_PM_Factor=own, Own_Factor_Basis=own and "Maker")
    engine = file("FY2006-07", Combustion=[row])
    assert engine.pounds("9901") == close([pounds])
    assert_recalculates(engine.reports(tmp_path)[0])


def test_a_typed_diesel_particulate_factor_cannot_pass_all_pm(file):
    soot = {"CAS Number": 9901, "From Source": "Pump", "Emission Factor": 50, "Own Factor Basis": "Maker"}
    engine = file(Combustion=[burner("Engine", "Diesel", Source_Name="Pump")], Toxics=[soot])
    assert engine.errors == [("impossible", "Toxics!C2")]


def test_scr_is_said_not_to_lower_the_default_nox(file):
    boiler = burner("Boiler", "Natural Gas", 5, Ammonia_Control="SCR")
    assert "does not lower the default NOx" in file(Combustion=[boiler]).message("doubtful-answer")
    assert file(Combustion=[boiler | {"Own NOx Factor": 9, "Own Factor Basis": "Permit"}]).warnings == []


def test_the_report_says_when_the_fee_rests_on_an_assumed_factor(file, tmp_path):
    catalog = made_up.catalog_2025(tmp_path / "rates")
    # 5 tons of NOx, of which 2 are charged at $40.01. The oven's factor is assumed, and the boiler's is not.
    oven, boiler = (
        file(2025, Combustion=[burner(e, "Natural Gas", 50, 100)], catalog=catalog) for e in ("Oven", "Boiler")
    )
    assert (oven.warnings, boiler.warnings) == ([("assumed-factor", "Combustion!C2")], [])
    assert "B1-1 NOx. Without those emissions, it would be $13.20 in place of $93.22" in oven.message(
        "assumed-factor"
    )
    assert row_of(values(oven.reports(tmp_path)[0], "Form S"), "Combustion!C2: The fee rests on an assumed")
    assert file(2025, Combustion=[burner("Oven", "Natural Gas", 50, 10)], catalog=catalog).warnings == []
    assert (
        file(2023, Combustion=[burner("Oven", "Natural Gas", 50, 100)]).warnings == oven.warnings
    )  # with no rates


@pytest.mark.parametrize(("factor", "warnings"), [(6, [("own-factor", "Livestock!D2")]), (12.7, [])])
def test_the_report_says_when_the_fee_rests_on_an_own_factor(file, factor, warnings):
    farm = file(
        "FY2006-07", Livestock=[herd("Milking Cows", 1000, Own_VOC_Factor=factor, Own_Factor_Basis="Study")]
    )
    assert farm.warnings == warnings
    if warnings:  # 6.4 tons at the default, and 3 at its own; ammonia is $1,020
        assert "it would be $2,430.21 in place of $1,020.00" in farm.message("own-factor")


def test_a_default_that_staff_added_wins_over_the_supplement(file, tmp_path):
    row = ["LPG External", None, "NOx", None, 99, "lb/1000 gal", "Our test", "secondary"]
    name = "combustion-criteria.xlsx"
    edited(FACTOR_WORKBOOKS / name, tmp_path / "own" / name, lambda book: book["Emission Factors"].append(row))
    assert file(Combustion=[burner("Heater", "LPG", 1)], catalog=load_catalog(tmp_path / "own")).pounds("NOx") == [
        99
    ]
