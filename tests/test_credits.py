"""Waste credits: the control of their source, which toxics earn them, and what they are matched with."""

import pytest
from helpers import alone, assert_recalculates, close, other, row_of, values
from test_industry import BOILER, FY, bath, waste, within

INK = {
    "Material": "Ink",
    "Usage": 20_000,
    "Unit": "gallons",
    "VOC Content": 7,
    "Density": 8,
    "VOC Control Efficiency": 90,
}
WASH = {"Material": "Wash", "Usage": 1000, "Unit": "gallons", "VOC Content": 7}
SHIPPED = waste("VOC", 100, 1000, "gallons", Density=7, Lab_Analyzed="Yes")


def test_a_credit_takes_the_control_of_its_source(file, tmp_path):
    printer = file(FY, Organics=[INK], Waste_Credits=[SHIPPED])
    assert (printer.one.voc_tons, printer.one.total_fee, printer.warnings) == (6.65, 1880.28, [])
    credit = printer.emissions.iloc[-1]
    assert credit.throughput * credit.factor * (1 - credit.control_efficiency) == pytest.approx(credit.pounds)
    (report,) = printer.reports(tmp_path)
    assert row_of(values(report, "Form W"), "W-1")[-4:] == [0.9, 1, "Yes", 700]
    assert_recalculates(report)


def test_so_does_the_credit_of_a_toxic_that_stands_alone(file, tmp_path):
    perc = alone("Perc", 2000, Unit="gallons", Density=13.53, Control_Efficiency=90, Description="Degreaser")
    for source in (None, "degreaser"):
        credit = waste("Perc", 60, 300, "gallons", Density=13.53, Lab_Analyzed="Yes", From_Source=source)
        shop = file(FY, Toxics=[perc], Waste_Credits=[credit])
        assert (round(sum(shop.pounds("127184"))), shop.one.toxics_fee, shop.warnings) == (2462, 861.70, [])
    assert_recalculates(shop.reports(tmp_path)[0])


@pytest.mark.parametrize(
    ("source", "pounds", "warnings"), [("Wash", -3500, []), ("Ink", -350, []), (None, -350, ["doubtful-answer"])]
)
def test_from_source_names_the_control_and_else_the_best_is_taken(file, source, pounds, warnings):
    shop = file(FY, Organics=[WASH, INK], Waste_Credits=[SHIPPED | {"Waste Quantity": 500, "From Source": source}])
    assert (shop.pounds("VOC")[-1], [code for code, _ in shop.warnings]) == (pounds, warnings)


def test_an_idle_source_is_not_a_possible_one(file):
    shop = file(FY, Organics=[WASH, INK | {"Usage": 0}], Waste_Credits=[SHIPPED | {"Waste Quantity": 100}])
    assert (shop.pounds("VOC")[-1], shop.warnings) == (-700, [])


def test_a_toxic_in_a_material_and_an_already_controlled_factor_keep_their_control(file):
    credit = waste("Toluene", 100, 1000, Lab_Analyzed="Yes")
    assert file(FY, Organics=[INK], Toxics=[within("Ink", "Toluene", 10)], Waste_Credits=[credit]).pounds(
        "Toluene"
    ) == close([1600, -100])
    vat = other("Vat", "B3", VOC=5000, Control_Efficiency=80, Own_Factor_Already_Controlled="Yes")
    assert file(FY, Other_Sources=[vat], Waste_Credits=[credit | {"Substance": "VOC"}]).pounds("VOC") == [
        5000,
        -200,
    ]


def test_a_named_source_says_whether_it_is_permitted(file):
    shop = file(FY, Organics=[INK | {"Permitted": "No"}], Waste_Credits=[SHIPPED | {"From Source": "Ink"}])
    assert (shop.emissions["reference"].tolist(), shop.one.voc_tons) == (["B3U-1", "WU-1"], 6.65)


@pytest.mark.parametrize(
    ("credit", "code", "cell"),
    [
        (SHIPPED | {"From Source": "Inc"}, "unknown-source", "H2"),
        (SHIPPED | {"From Source": "Wash", "Waste Quantity": 1001}, "credit-exceeds-emissions", "D2"),
        (SHIPPED | {"From Source": "Ink", "Permitted": "No"}, "credit-exceeds-emissions", "D2"),
        (SHIPPED | {"From Source": "Ink", "Substance": "Toluene"}, "credit-exceeds-emissions", "D2"),
    ],
)
def test_credits_that_cannot_stand(file, credit, code, cell):
    assert file(FY, Organics=[WASH, INK], Waste_Credits=[credit]).errors == [(code, f"Waste Credits!{cell}")]


def test_a_metal_earns_no_credit(file):
    shop = file(FY, Plating=[bath("Nickel") | {"Ampere-Hours": 1e8}], Waste_Credits=[waste("Nickel", 5, 1000)])
    assert (shop.one.toxics_fee, shop.warnings) == (165.75, [("no-credit", "Waste Credits!B2")])


@pytest.mark.parametrize(
    ("name", "earns"),
    [("Benzene", 0), ("Vinyl chloride", 0), ("Ammonia", 0), ("Copper", 0), ("Toluene", 1), ("MEK", 1), ("TCE", 1)],
)
def test_which_toxics_earn_credit(file, name, earns):
    shop = file(FY, Toxics=[alone(name, 1000)], Waste_Credits=[waste(name, 100, 200)])
    assert shop.emissions["pounds"].sum() == 1000 - 100 * earns


def test_what_combustion_emits_is_never_credited(file):
    shipped = waste("Formaldehyde", 100, 0.2, Lab_Analyzed="Yes")
    plant = file(FY, Combustion=[BOILER], Waste_Credits=[shipped])
    assert (plant.pounds("Formaldehyde"), plant.warnings) == (close([0.17]), [("no-credit", "Waste Credits!B2")])
    both = file(FY, Combustion=[BOILER], Toxics=[alone("Formaldehyde", 0.1)], Waste_Credits=[shipped])
    assert both.errors == [("credit-exceeds-emissions", "Waste Credits!D2")]


def test_a_credit_is_matched_by_tac_code(file, tmp_path):
    shop = file(FY, Toxics=[alone("CFC-113", 2000)], Waste_Credits=[waste("Chlorofluorocarbons", 50, 1000)])
    assert (shop.errors, shop.emissions["pounds"].sum(), shop.one.toxics_fee) == ([], 1750, 525)
    assert_recalculates(shop.reports(tmp_path)[0])


@pytest.mark.parametrize(("gallons", "warned"), [(899, False), (900, True), (1500, True)])
def test_a_credit_for_nearly_all_that_was_used_is_doubted(file, gallons, warned):
    shop = file(FY, Organics=[WASH], Waste_Credits=[SHIPPED | {"Waste Quantity": gallons, "Lab Analyzed": "No"}])
    assert (shop.errors, shop.warnings) == ([], [("implausible", "Waste Credits!D2")] * warned)


def test_a_credit_against_an_already_controlled_factor_needs_the_control(file):
    press = other("Press", "B3", 20_000, VOC=0.7, Own_Factor_Already_Controlled="Yes")
    perc = {"Substance": "Perc", "Emission Factor": 1.353, "Usage": 2000, "Unit": "gallons"}
    perc |= {"Own Factor Basis": "Permit", "Own Factor Already Controlled": "Yes"}
    doubt = ("implausible", "Waste Credits!D2")
    assert doubt in file(FY, Other_Sources=[press], Waste_Credits=[SHIPPED]).warnings
    assert doubt in file(FY, Toxics=[perc], Waste_Credits=[waste("Perc", 60, 300)]).warnings
    told = file(FY, Other_Sources=[press | {"Control Efficiency": 90}], Waste_Credits=[SHIPPED])
    assert (told.one.total_fee, doubt in told.warnings) == (1880.28, False)
