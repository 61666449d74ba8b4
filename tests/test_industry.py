"""Organics, spray coating, plating, asbestos, other sources, toxics and waste credits."""

import pytest
from helpers import alone, close, other, row_of, spaced, values

FY = "FY2006-07"
CHROMIUM = "18540299"
SOLVENT = {"Material": "Wash", "Usage": 1000, "Unit": "gallons", "VOC Content": 6, "Density": 8}
PAINT = {"Material": "Paint", "Gallons Sprayed": 1000, "VOC Content": 3, "Density": 10, "Solids Percent": 50}
BOILER = {
    "Equipment": "Boiler",
    "Fuel": "Natural Gas",
    "Fuel Usage": 10,
    "Unit": "mmscf",
    "Rating MMBtu/hr": 5,
    "Source Name": "B",
}


def within(host, substance, percent, **more):
    return {"Substance": substance, "From Source": host, "Weight Percent": percent, **spaced(more)}


def measured(host, substance, factor, **more):
    return {
        "Substance": substance,
        "From Source": host,
        "Emission Factor": factor,
        "Own Factor Basis": "Data sheet",
        **spaced(more),
    }


def waste(substance, percent, quantity, unit="pounds", **more):
    row = {"Manifest Number": "M1", "Substance": substance, "Percent in Waste": percent}
    return row | {"Waste Quantity": quantity, "Unit": unit, **spaced(more)}


def test_organics_with_control_and_specific_organics(file):
    rows = [
        SOLVENT | {"VOC Control Efficiency": 90},
        SOLVENT | {"Material": "R22", "Specific Organic": "Yes", "Permitted": "No"},
    ]
    shop = file(FY, Organics=rows)
    assert shop.emissions[["reference", "pollutant", "pounds"]].values.tolist() == [
        ["B3-1", "VOC", 600],
        ["B3U-1", "SPOG", 6000],
    ]
    assert (shop.one.voc_tons, shop.one.spog_tons) == (0.3, 3)


def test_form_w_comes_off_the_pounds_before_they_become_tons(file, tmp_path):
    credits = [waste("VOC", 50, 100, "gallons", Density=6), waste("VOC", 40, 1000, Lab_Analyzed="Yes")]
    shop = file(FY, Organics=[SOLVENT], Waste_Credits=credits)
    assert (shop.pounds("VOC"), shop.one.voc_tons) == ([6000, -150, -400], 2.73)  # 5,450 lb is a tie
    b3 = values(shop.reports(tmp_path)[0], "Form B3")
    assert [row_of(b3, f"{n}.")[1] for n in (3, 4, 5, 6)] == [3, 550, 5450, 2.73]


@pytest.mark.parametrize(
    "credit",
    [
        waste("VOC", 100, 12001),
        waste("VOC", 10, 10, Permitted="No"),
        waste("Perc", 100, 201),
        waste("Methylene chloride", 5, 5),
    ],
)
def test_a_credit_cannot_exceed_its_emissions(file, credit):
    shop = file(FY, Organics=[SOLVENT], Toxics=[alone("Perc", 100)], Waste_Credits=[credit])
    assert shop.errors == [("credit-exceeds-emissions", "Waste Credits!D2")]


def test_a_toxics_threshold_is_tested_on_net_pounds(file):
    def fee(shipped):
        return file(
            FY, Toxics=[alone("Perc", 100)], Waste_Credits=[waste("127-18-4", 100, shipped, Lab_Analyzed="Y")]
        ).one.toxics_fee

    assert (fee(95), fee(95.1), fee(100)) == (1.75, 0, 0)


@pytest.mark.parametrize(
    ("booth", "transfer", "control"),
    [
        (None, None, 0.65),
        ("Conventional", None, 0.965),
        ("Three-Stage", None, 0.9825),
        ("HEPA", None, 0.999895),
        ("Conventional", 80, 0.98),
    ],
)
def test_a_coating_typed_once_gives_voc_pm_and_toxics(file, booth, transfer, control):
    paint = PAINT | {"Filter": booth, "Transfer Efficiency": transfer}
    shop = file(
        FY, Spray_Coating=[paint], Toxics=[within("Paint", "Lead chromate", 10), within("Paint", "Toluene", 5)]
    )
    assert shop.emissions["reference"].tolist() == ["B3-1", "B3-1", "B4-1", "B4-1", "B4-1"]
    assert (shop.pounds("VOC"), shop.pounds("Toluene")) == ([3000], close([500]))
    assert shop.pounds("PM") == pytest.approx([5000 * (1 - control)], abs=0.00501)
    assert shop.pounds(CHROMIUM) + shop.pounds("7439921") == pytest.approx(
        [160.9 * (1 - control), 641.1 * (1 - control)]
    )


def test_a_coating_needs_what_its_pm_factor_is_made_of(file):
    shop = file(FY, Spray_Coating=[PAINT | {"Density": None, "Solids Percent": None}])
    assert shop.errors == [("missing-value", "Spray Coating!D2"), ("missing-value", "Spray Coating!E2")]
    assert file(FY, Spray_Coating=[PAINT | {"VOC Content": 420}]).errors == [("contradiction", "Spray Coating!C2")]


def bath(process, *controls, **more):
    return {
        "Process": process,
        "Ampere-Hours": 1e9,
        **{f"Control {n}": c for n, c in enumerate(controls, 1)},
        **spaced(more),
    }


UNCERTIFIED = "Uncertified Fume Suppressant"


@pytest.mark.parametrize(
    ("row", "pm", "metal"),
    [
        (bath("Chrome"), 20000, 9700),
        (bath("Nickel"), 1100, 510),
        (bath("Cadmium"), 12000, 5700),
        (bath("Cadmium Rotating Barrel"), 41, 20),
        (bath("Chrome", "Mist Eliminator"), 10000, 4850),
        (bath("Chrome", "Packed Bed Scrubber"), 6000, 2910),
        (bath("Chrome", "None", "Mesh Pad"), 1000, 485),
        (bath("Chrome", UNCERTIFIED), 1000, 485),
        (bath("Chrome", UNCERTIFIED, Suppressant_Efficiency=99), 200, 97),
        (bath("Chrome", "Mist Eliminator", "Packed Bed Scrubber", "Mesh Pad"), 150, 72.75),
        (
            bath("Chrome", UNCERTIFIED, "Packed Bed Scrubber", "Mesh Pad", Suppressant_Efficiency=99),
            6,
            2.91,
        ),  # capped
        (bath("Chrome", "HEPA"), 6, 2.91),
        (bath("Chrome", "Mesh Pad", "HEPA"), 6, 2.91),
        (bath("Chrome", "Fumetrol 140"), 45, 22),
        (bath("Chrome", "Zero Mist Liquid R", "Packed Bed Scrubber"), 13.5, 6.6),
        (bath("Chrome", "Benchbrite CR-1800", "Mesh Pad"), 6, 2.91),  # 99.77% and 95% pass the cap
        (bath("Chrome", "Fumetrol 140", "HEPA"), 6, 2.91),
        (bath("Chrome", "Fumetrol 140", Own_Metal_Factor=0.01, Own_Factor_Basis="Test"), 45, 23),
        (
            bath(
                "Chrome", "HEPA", Own_Metal_Factor=1e-5, Own_Factor_Basis="Test", Own_Factor_Already_Controlled="Y"
            ),
            6,
            10,
        ),
    ],
)
def test_plating(file, row, pm, metal):
    assert file(FY, Plating=[row]).emissions["pounds"].tolist() == close([pm, metal])


@pytest.mark.parametrize(
    ("row", "code", "cell"),
    [
        (bath("Nickel", "Fumetrol 140"), "contradiction", "C2"),
        (bath("Chrome", "Fumetrol 140", UNCERTIFIED), "given-twice", "D2"),
        (bath("Chrome", UNCERTIFIED, Suppressant_Efficiency=99.5), "out-of-range", "D2"),
        (bath("Chrome", "Mesh Pad", Suppressant_Efficiency=97), "contradiction", "D2"),
    ],
)
def test_plating_controls_that_cannot_stand(file, row, code, cell):
    assert file(FY, Plating=[row]).errors == [(code, f"Plating!{cell}")]


def test_a_fourth_plating_control_is_not_passed_over(file):
    row = bath("Chrome", "Mist Eliminator", "Packed Bed Scrubber", "Mesh Pad", "HEPA")
    assert file(FY, Plating=[row]).warnings == [("not-read", "Plating!F1")]


def test_asbestos(file):
    job = file(FY, Asbestos=[{"Tons Removed": 2000}])
    assert (job.pounds("PM"), job.pounds("1332214"), job.one.toxics_fee) == ([12], close([3]), 14.76)


def test_other_sources_reach_their_line_of_form_c_cu_or_s(file, tmp_path):
    rows = [
        other("Flare", "E1", VOC=2010),
        other("Unit", "R1", VOC=4010, Permitted="No"),
        other("Heater", "CR", NOx=6000, VOC=2010),
    ]
    plant = file(FY, Other_Sources=rows)
    (report,) = plant.reports(tmp_path)
    assert (row_of(values(report, "Form C"), "5.")[1:], row_of(values(report, "Form CU"), "6.")[1:]) == (
        [1.01],
        [2.01],
    )
    assert row_of(values(report, "Form S"), "Organic Gases")[1:] == [
        1.01,
        2.01,
        1.01,
        4,
        470.07,
    ]  # rounded tons add up
    assert plant.one.nox_tons == 3
    assert file(FY, Other_Sources=[other("Vat", "B3", NOx=1)]).errors == [("contradiction", "Other Sources!F2")]


def test_an_own_toxic_factor_replaces_the_default_of_its_source_alone(file):
    plant = file(FY, Combustion=[BOILER, BOILER | {"Source Name": "C"}], Toxics=[measured("B", "71432", 0.5)])
    assert plant.lines("Benzene")[["reference", "pounds"]].values.tolist() == [["B1-1", 5], ["B1-2", 0.08]]


def test_an_already_controlled_toxic_factor_takes_no_second_control(file):
    rows = [
        measured("Paint", "Nickel", 0.1),
        measured("Paint", "Cadmium", 0.1, Own_Factor_Already_Controlled="Yes"),
    ]
    shop = file(FY, Spray_Coating=[PAINT], Toxics=rows)
    assert shop.pounds("Nickel") + shop.pounds("Cadmium") == close([35, 100])


@pytest.mark.parametrize(
    ("typed", "cas"),
    [
        ("benzene", "71432"),
        ("71-43-2", "71432"),
        (71432, "71432"),
        ("7446719", "7446119"),
        ("7446119", "7446119"),
        ("Mercury", "7439976"),
        ("o-Xylene", "95476"),
        ("784421", "7440382"),
        ("MEK", "78933"),
    ],
)
def test_a_toxic_is_chosen_by_name_or_number(file, typed, cas):
    assert file(FY, Toxics=[alone(typed, 10)]).emissions["cas"].tolist() == [cas]


@pytest.mark.parametrize(
    ("row", "code", "cell"),
    [
        (alone("Benzine", 1), "unknown-substance", "A2"),
        (alone("Benzene", 1, CAS_Number="50-00-0"), "contradiction", "E2"),
        (alone(None, 1, CAS_Number="benzene"), "bad-cas", "E2"),
        (alone("Benzene", None), "missing-value", "C2"),
        (within("Pant", "Toluene", 5), "unknown-source", "B2"),
        (within("B", "Toluene", 5), "missing-value", "C2"),
        (within("Paint", "Toluene", 5, Usage=3), "given-twice", "D2"),
    ],
)
def test_toxics_that_cannot_stand(file, row, code, cell):
    assert file(FY, Spray_Coating=[PAINT], Combustion=[BOILER], Toxics=[row]).errors == [(code, f"Toxics!{cell}")]


def test_toxics_are_not_added_to_criteria_but_a_missing_line_is_mentioned(file):
    shop = file(FY, Toxics=[alone("Toluene", 9000), alone("Perc", 10)])
    assert (shop.one.voc_tons, shop.warnings) == (0, [("toxic-without-criteria", "Toxics!A2")])
    assert file(FY, Organics=[SOLVENT], Toxics=[within("Wash", "Nickel", 2)]).warnings == [
        ("toxic-without-criteria", "Toxics!A2")
    ]


def test_families_are_summed_and_a_total_beside_its_species_is_mentioned(file, tmp_path):
    rows = [
        within("Wash", "Xylenes", 10),
        within("Wash", "m-Xylene", 5),
        within("Wash", "Naphthalene", 2),
        within("Wash", "Pyrene", 2),
    ]
    shop = file(FY, Organics=[SOLVENT], Toxics=rows)
    assert shop.warnings == [("family-and-species", "Organics!B2")]
    assert shop.one.toxics_fee == 1574.4  # 320 lb of PAHs
    tacso = values(shop.reports(tmp_path)[0], "Form TACSO")
    assert [row[6] for row in tacso[5:8]] == close([1200, 400, 800])


def test_default_pahs_beside_naphthalene_are_no_double_count(file):
    assert file(FY, Combustion=[BOILER]).warnings == []
    assert file(FY, Combustion=[BOILER], Toxics=[measured("B", "Naphthalene", 0.001)]).warnings == []
    assert file(FY, Combustion=[BOILER], Toxics=[measured("B", "Pyrene", 0.1)]).warnings == [
        ("family-and-species", "Combustion!C2")
    ]


def test_half_the_degree_of_accuracy_is_marked_inclusively(file, tmp_path):
    tacso = values(
        file(FY, Toxics=[alone("Toluene", 100), alone("Methanol", 100.01)]).reports(tmp_path)[0], "Form TACSO"
    )
    assert (row_of(tacso, "68")[-1], row_of(tacso, "51")[-1]) == ("At or below half", "Above half")


def test_doubtful_printed_fractions_are_used_with_a_warning(file):
    shop = file(FY, Toxics=[alone("Nickel subsulfide", 100)])
    assert shop.pounds("Nickel") == close([24.43])
    assert "0.7330" in shop.message("doubtful-printed-figure")


def test_an_ab2588_report_needs_both_distances_and_its_phase_is_checked(file):
    plant = file(
        FY,
        {"AB2588": "Yes", "Worker Receptor Distance": 50, "Residential Receptor Distance": None},
        Combustion=[BOILER],
    )
    assert plant.errors == [("missing-value", "Facility!B6")]
    inventory = {"AB2588": "Yes", "Worker Receptor Distance": 0, "Residential Receptor Distance": 9}
    for period, phase, due in (
        (FY, "1A", True),
        ("2007-H2", "1B", True),
        (2013, 2, True),
        (2014, 3, True),
        (2014, "1A", False),
    ):
        assert bool(file(period, inventory | {"AB2588 Phase": phase}, Combustion=[BOILER]).warnings) is not due
    assert file(2015, {"AB2588 Phase": "1A"}, Combustion=[BOILER]).warnings == [("ab2588-phase", "Facility!B4")]


def test_a_toxic_factor_for_a_converted_throughput_says_how_it_was_read(file):
    plant = file(FY, Combustion=[BOILER | {"Unit": "therms"}], Toxics=[measured("B", "Benzene", 0.001)])
    assert "pounds per mmscf" in plant.message("doubtful-answer")
