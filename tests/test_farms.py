"""Livestock, feed and composting, against the tables of the dairy and composting guidelines."""

import pytest
from helpers import DAIRY, close, herd, row_of, values


@pytest.mark.parametrize(
    ("animal", "flush", "code", "voc", "pm", "ammonia"),
    [
        ("Milking Cows", "No", "58a", 12800, 3560, 51000),
        ("Dry Cows", None, "58b", 8700, 3560, 51000),
        ("Heifers", "No", "58c", 6100, 3560, 18700),
        ("Calves", "No", "58d", 4500, 3560, 7500),
        ("Milking Cows", "Yes", "58e", 6300, 3560, 51000),
        ("Dry Cows", "Yes", "58e", 6300, 3560, 51000),
        ("Mature Cows", "Yes", "58e", 6300, 3560, 51000),
        ("Heifers", "Yes", "58f", 4400, 3560, 18700),
        ("58f", None, "58f", 4400, 3560, 18700),
        ("Calves", "Yes", "58d", 4500, 3560, 7500),
        ("Birds", "Yes", "59a", 25.65, 61.6, 96),
    ],
)
def test_a_thousand_head(file, animal, flush, code, voc, pm, ammonia):
    farm = file(2015, Livestock=[herd(animal, 1000, Flush_Lanes=flush)])
    assert farm.emissions["pounds"].tolist() == close([voc, pm, ammonia])
    assert set(farm.calculation.ledger["code"]) == {code}


@pytest.mark.parametrize(
    ("disposal", "escapes"),
    [
        ("Land Application", 0.885),
        ("Composting (open windrow)", 0.615),
        ("Composting (enclosed)", 0.525),
        ("Digester", 0),
        ("Sent out of Basin", 0.5),
        ("No Disposal", 1),
    ],
)
def test_disposal_controls_voc_and_ammonia_and_practices_control_pm(file, disposal, escapes):
    farm = file(2015, Livestock=[herd("Milking Cows", 1000, disposal, PM_Best_Management_Practices="Yes")])
    assert farm.emissions["pounds"].tolist() == close([12800 * escapes, 2848, 51000 * escapes])


@pytest.mark.parametrize(
    ("period", "voc", "pm"), [("FY2006-07", 11330, 2850), ("2007-H2", 5665, 1425), (2008, 11328, 2848)]
)
def test_early_periods_round_cattle_factors_and_the_half_year_halves_the_herd(file, period, voc, pm):
    farm = file(
        period, Livestock=[herd("Milking Cows", 1000, "Land Application", PM_Best_Management_Practices="Y")]
    )
    assert (farm.pounds("VOC"), farm.pounds("PM")) == ([voc], [pm])


def test_the_half_year_halves_birds_only_and_never_rounds_their_factors(file):
    farm = file(
        Livestock=[herd("Birds", 200_000)],
        Poultry_Feed=[{"Feed Tons": 100, "PM Best Management Practices": "Yes"}],
        Composting=[{"Operation": "Greenwaste Composting", "Throughput Tons": 100}],
    )
    assert (farm.pounds("VOC"), farm.pounds("PM")) == ([2565, 467], [6160, 8.64])


def test_a_split_is_the_share_weighted_mean_for_rows_with_no_method(file):
    split = [{"Manure Disposal": "Land Application", "Share": 60}, {"Manure Disposal": "Digester", "Share": 40}]
    farm = file(
        2015,
        Livestock=[herd("Milking Cows", 1000, None), herd("Calves", 100, "Sent out of Basin")],
        Manure_Split=split,
    )
    assert farm.lines("VOC")["control_efficiency"].tolist() == close([0.469, 0.5])
    assert farm.pounds("VOC") == [6796.8, 225]
    assert farm.warnings == []


def test_shares_must_total_100(file):
    split = [{"Manure Disposal": "Land Application", "Share": 60}, {"Manure Disposal": "Digester", "Share": 30}]
    farm = file(Livestock=[herd("Calves", 100, None)], Manure_Split=split)
    assert farm.errors == [("shares-not-100", "Manure Split!B3")]
    assert "90%" in farm.message("shares-not-100")


def test_no_method_is_no_control_with_a_warning(file):
    farm = file(2015, Livestock=[herd("Calves", 100, None)])
    assert (farm.pounds("VOC"), farm.warnings) == ([450], [("no-disposal-method", "Livestock!C2")])


def test_an_unused_split_is_mentioned(file):
    farm = file(Livestock=DAIRY, Manure_Split=[{"Manure Disposal": "Digester", "Share": 100}])
    assert (farm.one.amount_due, farm.warnings) == (2544.21, [("doubtful-answer", "Manure Split!B2")])


def test_mature_cows_need_flush_lanes(file):
    assert file(Livestock=[herd("Mature Cows", 10, Flush_Lanes="No")]).errors == [("contradiction", "Livestock!D2")]
    assert file(Livestock=[herd("Mature Cows", 10, Flush_Lanes=None)]).warnings == [
        ("doubtful-answer", "Livestock!D2")
    ]


@pytest.mark.parametrize(("controlled", "voc"), [("No", 500), (None, 500), ("Yes", 1000)])
def test_an_own_factor_beats_the_default_and_takes_no_second_control(file, tmp_path, controlled, voc):
    own = {"Own VOC Factor": 10, "Own Factor Basis": "Source test", "Own Factor Already Controlled": controlled}
    farm = file(2015, Livestock=[herd("Milking Cows", 100, "Sent out of Basin") | own])
    assert farm.emissions["pounds"].tolist() == close([voc, 356, 2550])
    assert farm.lines("VOC")["factor_source"].item() == "The facility's own: Source test"
    assert row_of(values(farm.reports(tmp_path)[0], "Form A"), "B4-1 VOC")[1:] == [
        10,
        controlled or "No",
        "Source test",
    ]


def test_an_own_factor_needs_its_basis(file):
    farm = file(Livestock=[herd("Calves", 100, Own_NH3_Factor=2, Own_Factor_Basis=None)])
    assert farm.errors == [("missing-value", "Livestock!E2")]


def pile(operation, control=None, **more):
    return {"Operation": operation, "Throughput Tons": 1000, "Control": control} | {
        k.replace("_", " "): v for k, v in more.items()
    }


GREEN, MIXED = "Greenwaste Composting", "Co-Composting"
ACTIVE = {"VOC_Control_Efficiency": 80, "NH3_Control_Efficiency": 50}


@pytest.mark.parametrize(
    ("row", "voc", "ammonia"),
    [
        (pile(GREEN), 4670, 660),
        (pile(GREEN, "None", Manure_Percent=20), 4670, 660),
        (pile(GREEN, "Best Management Practices"), 2970, 570),
        (pile(GREEN, "Add-on", **ACTIVE), 850 + 420, 230 + 200),
        (
            pile(GREEN, "Add-on", **ACTIVE, Curing_VOC_Control_Efficiency=50, Curing_NH3_Control_Efficiency=25),
            1060,
            380,
        ),
        (pile(MIXED, Biosolids="Yes"), 1780, 2930),
        (pile(MIXED, "Add-on", **ACTIVE), 356, 1465),
        (pile(MIXED, "Add-on", **ACTIVE, Own_VOC_Factor=1, Own_Factor_Basis="Permit"), 200, 1465),
    ],
)
def test_composting(file, row, voc, ammonia):
    site = file(2015, Composting=[row])
    assert (site.emissions["pounds"].tolist(), site.warnings) == (close([voc, ammonia]), [])


@pytest.mark.parametrize(
    ("row", "code", "cell"),
    [
        (pile(MIXED, "Best Management Practices"), "contradiction", "C2"),
        (pile(GREEN, Biosolids="Yes"), "contradiction", "A2"),
        (pile(GREEN, Manure_Percent=20.1), "contradiction", "A2"),
        (pile(GREEN, "None", VOC_Control_Efficiency=80), "contradiction", "D2"),
        (pile(MIXED, "Add-on", **ACTIVE, Curing_VOC_Control_Efficiency=50), "contradiction", "F2"),
        (pile(GREEN, "Add-on", VOC_Control_Efficiency=None), "missing-value", "D2"),
        (pile(GREEN, "Add-on", VOC_Control_Efficiency=101), "out-of-range", "D2"),
    ],
)
def test_composting_answers_that_cannot_stand(file, row, code, cell):
    assert file(2015, Composting=[row]).errors == [(code, f"Composting!{cell}")]


def test_one_pass_reports_every_problem_and_bills_nothing(file):
    farm = file(
        facility={"Date Paid": "soon", "Facility Name": None},
        Livestock=[herd("Milkng Cows", -5), herd("Calves", "many"), herd("Heifers", 10)],
        Composting=[pile(MIXED, "Best Management Practices") | {"Throughput Tons": None}],
    )
    assert farm.errors == [
        ("missing-value", "Facility!B2"),
        ("bad-date", "Facility!B4"),
        ("unknown-choice", "Livestock!A2"),
        ("out-of-range", "Livestock!B2"),
        ("not-a-number", "Livestock!B3"),
        ("missing-value", "Composting!B2"),
        ("contradiction", "Composting!C2"),
    ]
    assert farm.problems["typed"].tolist()[1:5] == ["soon", "Milkng Cows", "-5", "many"]
    assert farm.one.status == "rejected"
    assert farm.emissions.empty
    assert farm.one[["voc_tons", "priced_fee", "amount_due"]].isna().all()
