"""The farm template's estimate and its list of mistakes, recalculated by a spreadsheet engine."""

import datetime as dt
import math
import random

import ironcalc
import made_up
import openpyxl
import pytest
from helpers import DAIRY, DAIRY_OWES, Outcome, edited, herd, libreoffice, rezip, shipped
from test_combustion import burner

from batch.blanks import stationery
from batch.factors.load import load_catalog
from batch.layout.combustion import EQUIPMENT, FUELS
from batch.layout.farm import ANIMALS, DISPOSALS
from batch.rebuild import filling_of
from batch.sources.combustion import units_for

FARM = {"Facility ID": "12345", "Facility Name": "Test Farm", "Reporting Period": "2007-H2"}
FIGURES = {
    "VOC tons": "voc_tons",
    "PM tons": "pm_tons",
    "NOx tons": "nox_tons",
    "SOx tons": "sox_tons",
    "CO tons": "co_tons",
}
FIGURES |= {"Ammonia pounds": "ammonia_lb", "Total fee": "total_fee", "Balance": "balance"}


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """2025 has made-up tiers, and every kind of fee. 2026 revises a factor too."""
    folder = tmp_path_factory.mktemp("rates")
    fees = {"Flat fee per facility": 150, "Toxics base fee per facility": 78.03, "Toxics fee per device": 341.89}
    made_up.period_2025(folder, fees | {"Toxics fee per potency-weighted pound": 10}, {2: 1, 12: 0.21, 19: 39})

    def revise(book):
        cells = {"Source": "Heifers", "Pollutant": "VOC", "Value": 9.5, "Unit": "lb/head"}
        book["Emission Factors"].append([cells.get(cell.value) for cell in book["Emission Factors"][4]])

    return stationery(load_catalog(made_up.period_2025(folder, year=2026, edit=revise, due=dt.date(2027, 3, 17))))


def filled(path, paper, facility=(), last=None, **tables):
    filling = filling_of({"Facility": FARM | dict(facility), **{k.replace("_", " "): v for k, v in tables.items()}})
    if last:
        filling.last_period, filling.last_figures = "2006", {"livestock": last}
    path.write_bytes(paper.template(True, filling))
    return path


def shown(path):
    """Each label of Your Estimate, with the cell to its right."""
    rezip(path, lambda _, xml: xml.replace(b' t="n"', b""))  # IronCalc takes openpyxl's empty cells for zeros
    model = ironcalc.load_from_xlsx(str(path), "en", "UTC")
    model.evaluate()
    sheet = [one["name"] for one in model.get_worksheets_properties()].index("Your Estimate")
    return {model.get_cell_value(sheet, row, 1): model.get_cell_value(sheet, row, 2) for row in range(1, 40)}


def listed(estimate):
    return [place for place in estimate if place and ("!" in place or place in ("Livestock", "Monthly Counts"))]


def random_farm(dice):
    def maybe(chance, **cells):
        return {key.replace("_", " "): value for key, value in cells.items()} if dice.random() < chance else {}

    def common(*names):
        own = {f"Own_{name}_Factor": round(dice.uniform(0, 9), 3) for name in dice.sample(names, 1)}
        answers = maybe(0.2, Permitted="No") | maybe(
            0.15, **own, Own_Factor_Basis="Permit", Own_Factor_Already_Controlled=dice.choice(["Yes", "No"])
        )
        return answers

    period = dice.choice(["2025", "2025", "2025", "2026", "2007-H2", "FY2006-07", "2015"])
    year = int(period[:4]) if period[0] == "2" else 2006
    facility = {"Reporting Period": period} | maybe(0.3, Criteria_Installments_Paid=dice.randrange(90_000) / 100)
    facility |= maybe(0.2, Operated_From=dt.date(year, 7, dice.randrange(1, 31))) | maybe(
        0.2, Operated_To=dt.date(year, dice.randrange(8, 13), 28)
    )
    # With no control, these stand on both sides of 4, 10 and 25 tons of VOC, and of 200 lb of ammonia.
    edge = dice.choice([3, 4, 624, 625, 1640, 1641, 3984, 3985])
    rows = [herd("Milking Cows", edge)] if dice.random() < 0.25 else []
    for animal in [] if rows else dice.choices(list(ANIMALS), k=dice.randrange(1, 5)):
        head = round(10 ** dice.uniform(0.5, 5.7 if animal == "Birds" else 3.6), 1)
        flush = {"Flush Lanes": dice.choice(["Yes", "yes", "No"] if animal != "Mature Cows" else ["Yes"])}
        way = maybe(0.6, Manure_Disposal=dice.choice(list(DISPOSALS))) | maybe(
            0.4, PM_Best_Management_Practices="Yes"
        )
        rows.append({"Animal": animal, "Annual Average Head": head} | flush | way | common("VOC", "PM", "NH3"))
    share = dice.randrange(2, 98)
    split = [
        {"Manure Disposal": way, "Share": part}
        for way, part in zip(dice.sample(list(DISPOSALS), 2), (share, 100 - share), strict=True)
    ]
    feed = [{"Feed Tons": dice.randrange(90_000)} | maybe(0.4, PM_Best_Management_Practices="Yes") | common("PM")]
    burners = []
    for _ in range(dice.choice([0, 0, 1, 3])):
        fuel = dice.choice(list(FUELS))
        unit = dice.choice(units_for(fuel))
        most = {"therms": 9e5, "MMBtu": 9e4, "scf": 9e7, "ccf": 9e5, "mcf": 9e4, "gallons": 9e4}.get(unit, 90)
        equipment = dice.choice(
            [name for name in EQUIPMENT if name not in ("Engine", "Flare") and "Catalyst" not in name]
            + ["Engine"] * 4 * (fuel == "Diesel")
            + ["Flare"] * ("Gas" in fuel.split())
        )
        row = {
            "Equipment": equipment,
            "Fuel": fuel,
            "Fuel Usage": round(dice.random() * most, 2),
            "Unit": unit,
            "Rating MMBtu/hr": dice.choice([2, 10, 100, 150]),
        }
        burners.append(
            row
            | maybe(0.3, Ammonia_Control=dice.choice(["SCR", "SNCR"]))
            | maybe(0.3, Fuel_Sulfur_ppm=500)
            | common("VOC", "NOx", "PM")
        )
    return facility, {
        "Livestock": rows,
        "Manure_Split": split * (dice.random() < 0.4),
        "Poultry_Feed": feed * (dice.random() < 0.2),
        "Combustion": burners,
    }


def assert_agrees(estimate, bill):
    for label, key in FIGURES.items():
        expected = bill[key]
        assert estimate[label] == (
            "not known" if math.isnan(expected) else pytest.approx(expected, rel=1e-12, abs=1e-9)
        ), label


@pytest.mark.parametrize("seeds", [range(start, start + 50) for start in range(0, 200, 50)], ids=str)
def test_200_random_farms_are_estimated_to_the_cent(paper, tmp_path, seeds):
    paths = []
    for seed in seeds:
        facility, tables = random_farm(random.Random(seed))
        paths.append(filled(tmp_path / f"{seed}.xlsx", paper, facility | {"Facility ID": str(seed + 1)}, **tables))
    farms = Outcome(*paths, catalog=paper.tariff.catalog)
    assert (farms.errors, farms.statuses.count("complete") > 25) == ([], True)
    for path, (_, bill) in zip(paths, farms.calculation.bills.totals.iterrows(), strict=True):
        estimate = shown(path)
        assert (path.name, listed(estimate)) == (path.name, [])
        assert_agrees(estimate, bill)


def test_libreoffice_agrees_and_what_it_saves_is_billed_the_same(paper, tmp_path):
    farms = [random_farm(random.Random(seed)) for seed in range(5)]
    paths = [
        filled(tmp_path / f"{n}.xlsx", paper, facility, **tables) for n, (facility, tables) in enumerate(farms)
    ]
    for path, saved in zip(paths, libreoffice(paths, tmp_path / "saved"), strict=True):
        book = openpyxl.load_workbook(saved, data_only=True)
        assert not [
            cell.coordinate for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "e"
        ]
        for file in (path, saved):
            bill = Outcome(file, catalog=paper.tariff.catalog).calculation.bills.totals.iloc[0]
            assert_agrees({row[0]: row[1] for row in book["Your Estimate"].values}, bill)
    (other,) = libreoffice([filled(tmp_path / "dairy.xlsx", paper, Livestock=DAIRY)], tmp_path / "saved", "ods")
    assert (Outcome(other).one.total_fee, Outcome(other).warnings) == (DAIRY_OWES, [])


def test_the_guidelines_dairy_and_a_year_with_no_rates(paper, tmp_path):
    estimate = shown(filled(tmp_path / "a.xlsx", paper, {"Toxics Installments Paid": 500}, Livestock=DAIRY))
    labels = ("VOC tons", "PM tons", "Ammonia pounds", "VOC fee", "Ammonia fee", "Total fee", "Balance", "Due date")
    assert [estimate[label] for label in labels] == [4.28, 1.87, 33099, 1551.24, 992.97, 2544.21, 2044.21, 39693]
    assert estimate["Ready to send?"].startswith("Yes")
    later = shown(filled(tmp_path / "b.xlsx", paper, {"Reporting Period": "2015"}, Livestock=DAIRY))
    assert (later["Ammonia pounds"], later["Total fee"]) == (66198, "not known")


COWS = herd("Milking Cows", 900)
MISTAKES = {
    "no ID": ({"Facility ID": ""}, {}),
    "a bad ID": ({"Facility ID": "12-345"}, {}),
    "no name": ({"Facility Name": ""}, {}),
    "no period": ({"Reporting Period": ""}, {}),
    "words for money": ({"Toxics Installments Paid": "some"}, {}),
    "a date that is none": ({"Operated To": "in the fall"}, {}),
    "dates the wrong way": ({"Operated From": dt.date(2007, 9, 1), "Operated To": dt.date(2007, 8, 1)}, {}),
    "no count": ({}, {"Livestock": [COWS, {"Animal": "Calves"}]}),
    "no animal": ({}, {"Livestock": [COWS, {"Annual Average Head": 5}]}),
    "text in a number": ({}, {"Livestock": [COWS, herd("Calves", "about 90")]}),
    "a negative": ({}, {"Livestock": [COWS, herd("Calves", -90)]}),
    "a misspelling": ({}, {"Livestock": [COWS, herd("Cafs", 90)]}),
    "mature with no lanes": ({}, {"Livestock": [herd("Mature Cows", 90, Flush_Lanes="No")]}),
    "no basis": ({}, {"Livestock": [herd("Calves", 90, Own_VOC_Factor=1)]}),
    "shares": (
        {},
        {"Manure_Split": [{"Manure Disposal": "Digester", "Share": 60}, {"Manure Disposal": "None", "Share": 30}]},
    ),
    "a wrong unit": ({}, {"Combustion": [burner("Engine", "Diesel", None, 5, "therms")]}),
    "no rating": ({}, {"Combustion": [burner("Boiler", "Natural Gas")]}),
    "an engine of no kind": ({}, {"Combustion": [burner("Engine", "Natural Gas")]}),
    "no such pair": ({}, {"Combustion": [burner("Flare", "Diesel", 5)]}),
    "therms as mmscf": ({}, {"Combustion": [burner("Boiler", "Natural Gas", 7.5, 71_838)]}),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_the_list_names_each_cell_that_check_rejects(paper, tmp_path, mistake):
    facility, tables = MISTAKES[mistake]
    tables = {
        key: [{k: v for k, v in row.items() if v is not None} for row in rows] for key, rows in tables.items()
    }
    path = filled(tmp_path / "a.xlsx", paper, facility, **({"Livestock": [COWS]} | tables))
    estimate, rejected = shown(path), [place for _, place in Outcome(path).errors]
    assert (listed(estimate), len(rejected), estimate["Ready to send?"][:7]) == (rejected, 1, "Not yet")
    assert estimate["Total fee"] == (1722.66 if "ID" in mistake or "name" in mistake else "not ready")


def test_doubts_leave_the_total_and_what_the_estimate_cannot_see_does_not(paper, tmp_path):
    far = shown(filled(tmp_path / "a.xlsx", paper, last=[90], Livestock=[COWS]))
    assert (listed(far), "90" in far["Livestock!B5"], far["Total fee"]) == (["Livestock!B5"], True, 1722.66)
    assert shown(filled(tmp_path / "b.xlsx", paper))["Total fee"] == "not ready"

    def far_below(book):
        book["Livestock"]["A60"], book["Livestock"]["B60"] = "Calves", 5

    def monthly(book):
        for month in range(12):
            book["Monthly Counts"].cell(6, 2 + month, 940 + month)

    path = filled(tmp_path / "c.xlsx", paper, Livestock=[COWS])
    assert shown(edited(path, tmp_path / "d.xlsx", far_below))["Total fee"] == "not ready"
    assert "945.5" in shown(edited(path, tmp_path / "e.xlsx", monthly))["Monthly Counts"]


def test_the_bill_trusts_only_answers(tmp_path):
    def meddle(book):
        for sheet in (
            book[name] for name in ("Your Estimate", "Estimate Factors", "Estimate Workings", "Monthly Counts")
        ):
            for row in range(2, 40):
                sheet.cell(row, 1).value = "Animal" if row == 3 else 0
        book["Estimate Factors"].title = "Mine"
        del book["Estimate Workings"]

    farm = Outcome(
        edited(filled(tmp_path / "a.xlsx", stationery(shipped()), Livestock=DAIRY), tmp_path / "b.xlsx", meddle)
    )
    assert (farm.one.total_fee, farm.problems.empty) == (DAIRY_OWES, True)
