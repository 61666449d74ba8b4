"""Impossible answers are errors and unlikely ones warnings, and each names the likely slip."""

import datetime as dt

import pytest
from helpers import DAIRY, herd, other
from test_combustion import burner
from test_industry import FY, PAINT, SOLVENT, measured

# A unit of 7.5 MMBtu/hr burns 65,700 MMBtu, or 64.41 mmscf, in a year.


@pytest.mark.parametrize(
    ("row", "found", "words"),
    [
        (burner("Boiler", "Natural Gas", 7.5, 71_838), "impossible", "in therms"),
        (burner("Boiler", "Natural Gas", 7.5, 6442), "impossible", "100 times"),
        (burner("Boiler", "Natural Gas", 7.5, 6441), "implausible", "rating"),
        (burner("Boiler", "Natural Gas", 7.5, 96.7), "implausible", "1.5 times"),
        (burner("Boiler", "Natural Gas", 7.5, 985_600, "therms"), "implausible", "Check it"),
        (burner("Heater", "LPG", 0.2, 5000), "impossible", "in gallons"),
        (burner("Engine", "Diesel", None, 20_000), "implausible", "in gallons"),
    ],
)
def test_more_fuel_than_the_rating_could_burn(file, row, found, words):
    plant = file(FY, Combustion=[row])
    assert [pair for pair in plant.errors + plant.warnings if pair[0] != "assumed-factor"] == [
        (found, "Combustion!C2")
    ]
    assert (plant.one.status == "rejected", words in plant.message(found)) == (found == "impossible", True)


def test_a_half_year_can_burn_half_as_much(file):
    boiler = [burner("Boiler", "Natural Gas", 7.5, 96.6)]
    assert [len(file(period, Combustion=boiler).warnings) for period in (FY, "2007-H2")] == [0, 1]


@pytest.mark.parametrize(
    ("sheet", "row", "code", "words"),
    [
        ("Organics", SOLVENT | {"VOC Content": 250, "Density": None}, "impossible", "g/L? Then it is 2.09 lb/gal"),
        ("Organics", SOLVENT | {"VOC Content": 9}, "contradiction", "g/L"),
        ("Organics", SOLVENT | {"VOC Content": 35, "Unit": "pounds"}, "contradiction", "percent"),
        ("Spray_Coating", PAINT | {"VOC Content": 250}, "contradiction", "g/L"),
    ],
)
def test_more_voc_than_the_material_could_hold(file, sheet, row, code, words):
    shop = file(FY, **{sheet: [row]})
    assert ([found for found, _ in shop.errors], words in shop.message(code)) == ([code], True)


def test_a_herd_far_beyond_any_real_one_however_it_is_split(file):
    assert file(Livestock=[herd("Milking Cows", 12_000), herd("Birds", 3e6)]).warnings == []
    farm = file(Livestock=[herd("Milking Cows", 20_000), herd("Milking Cows", 25_000)])
    assert (farm.warnings, "45,000 milking cows" in farm.message("implausible")) == (
        [("implausible", "Livestock!B3")],
        True,
    )


@pytest.mark.parametrize(
    ("basis", "answer", "warned"),
    [("Source test, 2006", None, True), ("Source test", "No", False), ("SDS", None, False)],
)
def test_a_tested_factor_that_takes_a_control_again(file, basis, answer, warned):
    own = {"Own Factor Basis": basis, "Own Factor Already Controlled": answer}
    shop = file(
        FY, Spray_Coating=[PAINT | {"Own PM Factor": 0.1} | own], Toxics=[measured("Paint", "Nickel", 0.01) | own]
    )
    assert shop.warnings == [("implausible", "Spray Coating!H2"), ("implausible", "Toxics!E2")] * warned


def test_the_same_pollutant_on_form_cr_and_from_combustion(file):
    boiler, reclaim = burner("Boiler", "Natural Gas", 5), other("Boiler", "CR", NOx=100)
    assert file(FY, Combustion=[boiler], Other_Sources=[reclaim]).warnings == [("implausible", "Other Sources!F2")]
    once = boiler | {"Own NOx Factor": 0, "Own Factor Basis": "On Form CR"}
    assert file(FY, Combustion=[once], Other_Sources=[reclaim]).warnings == []


def test_a_shutdown_before_the_period(file):
    assert file(facility={"Shutdown Date": dt.date(2007, 6, 30)}, Livestock=DAIRY).warnings == [
        ("implausible", "Facility!B4")
    ]


@pytest.mark.parametrize(
    ("given", "found", "words"),
    [
        ({"Density": 1200}, "impossible", "10 lb/gal"),
        ({"Density": 62.4}, "implausible", "above 35"),
        ({"Density": 1.2}, "implausible", "10 lb/gal"),
        ({"Specific Gravity": 10.5}, "implausible", "move it to Density"),
    ],
)
def test_a_density_in_the_wrong_unit(file, given, found, words):
    paint = {"Material": "Paint", "Gallons Sprayed": 1000, "VOC Content": 1, "Solids Percent": 50}
    assert words in file(FY, Spray_Coating=[paint | given]).message(found)


def test_so_is_that_of_a_toxic_or_of_waste(file):
    perc = {"Substance": "Perc", "Weight Percent": 100, "Usage": 10, "Unit": "gallons", "Density": 1620}
    shipped = {"Manifest Number": "1", "Substance": "Perc", "Percent in Waste": 5, "Waste Quantity": 1}
    shop = file(FY, Toxics=[perc], Waste_Credits=[shipped | {"Unit": "gallons", "Density": 1620}])
    assert shop.errors == [("impossible", "Toxics!E2"), ("impossible", "Waste Credits!F2")]


def test_fuel_is_weighed_against_the_days_operated(file):
    boiler = [burner("Boiler", "Natural Gas", 7.5, 60)]  # 61,200 MMBtu, where 31 days allow 5,580
    plant = file(2024, {"Operated To": dt.date(2024, 1, 31)}, Combustion=boiler)
    assert "11.0 times" in plant.message("implausible")


def test_a_farm_that_opened_last_century_operated_all_year(file):
    farm = file("2007-H2", {"Operated From": dt.date(1985, 1, 1)}, Livestock=DAIRY)
    assert farm.one.total_fee == 2544.21
