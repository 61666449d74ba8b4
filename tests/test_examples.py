"""The guidelines' worked examples. Every expected figure is printed there, or is the printed one's correction."""

import hashlib
import math

import openpyxl
import pytest
from helpers import SAMPLES, Outcome, all_text, close, row_of, values

import batch
from batch.resources import FACTOR_WORKBOOKS


def report_of(name, folder):
    return Outcome(SAMPLES / f"{name}.xlsx").reports(folder)[0]


def test_2008_dairy():
    dairy = Outcome(SAMPLES / "dairy-2008.xlsx")
    assert dairy.pounds("VOC") == [5098.5, 770, 2700]
    assert dairy.pounds("PM") == [1602, 356, 1780]
    assert dairy.pounds("Ammonia") == close([20310.75, 4513.5, 8274.75])
    assert dairy.lines("VOC")["throughput"].tolist() == [450, 100, 500]
    assert dairy.lines("VOC")["input_cell"].tolist() == ["Livestock!B5", "Livestock!B6", "Livestock!B7"]
    bill = dairy.one
    assert (bill.status, bill.voc_tons, bill.pm_tons, bill.ammonia_lb) == ("complete", 4.28, 1.87, close(33099))
    assert (bill.criteria_fee, bill.toxics_fee, bill.amount_due) == (1551.24, 992.97, 2544.21)
    assert dairy.problems.empty


def test_2008_dairy_forms(tmp_path):
    report = report_of("dairy-2008", tmp_path)
    forms = [f"Form {name}" for name in ("S", "X", "A", "C", "CU", "B4", "ES", "TAC", "TACS")]
    assert openpyxl.load_workbook(report).sheetnames == [
        *forms,
        "Workings",
        "Inputs",
        "Factors",
        "Checks",
        "As Filed",
    ]
    b4 = values(report, "Form B4")
    assert row_of(b4, "B4-1")[2:] == ["58a", "Y", "1127", 450, "22. head", 11.33, 5098.5, 3.56, 1602]
    assert [text[-3:] for text in row_of(b4, "Reference")[2:]] == [f"({letter})" for letter in "abcdefghijk"]
    assert row_of(b4, "1.")[1:] == row_of(b4, "2.")[1:] == [8568.5, 3738]
    assert row_of(b4, "3.")[1:] == row_of(values(report, "Form C"), "4.")[1:] == [4.28, 1.87]
    assert row_of(values(report, "Form TACS"), "32")[2:8] == ["B4-1, B4-2, B4-3", 33099, 33099, 33099, 0.03, 992.97]
    form_s = values(report, "Form S")
    assert row_of(form_s, "Due")[0] == "Due September 2, 2008"
    assert row_of(form_s, "Organic Gases")[1:] == [4.28, 0, 4, 1551.24]
    assert row_of(form_s, "Particulate")[1:] == [1.87, 0, 0, 0]
    assert [row_of(form_s, f"{n}.")[1] for n in range(1, 10)] == [
        1551.24,
        992.97,
        2544.21,
        0,
        0,
        2544.21,
        0,
        2544.21,
        2544.21,
    ]


def test_a_report_can_be_traced(tmp_path):
    report = report_of("dairy-2008", tmp_path)
    assert row_of(values(report, "Inputs"), "Livestock!B5")[2:] == ["Annual Average Head", 900, "head"]
    factors = values(report, "Factors")
    _, value, unit, status, citation, place = row_of(factors, "Milking Cows, VOC")
    assert (value, unit, status) == (12.8, "lb/head", "published")
    assert citation.endswith("Dairy and Poultry Operations (December 2015), Table 1")
    assert place == "dairy-poultry.xlsx, Emission Factors!E5"
    assert openpyxl.load_workbook(FACTOR_WORKBOOKS / "dairy-poultry.xlsx")["Emission Factors"]["E5"].value == 12.8
    assert row_of(factors, "VOC tier 1 rate")[1:4] == [517.08, "$/ton", "inferred"]
    assert row_of(factors, "VOC tier 1 ends")[1:4] == [12, "tons", "assumed"]
    text = all_text(report)
    assert "Calves" not in text
    assert f"aer-batch {batch.__version__}" in text
    for path in (SAMPLES / "dairy-2008.xlsx", *FACTOR_WORKBOOKS.glob("*.xlsx")):
        assert hashlib.sha256(path.read_bytes()).hexdigest() in text


def test_2015_dairy():
    dairy = Outcome(SAMPLES / "dairy-2015.xlsx")
    assert (dairy.pounds("VOC"), dairy.pounds("PM")) == ([5760, 915], [3204, 1068])
    assert dairy.pounds("Ammonia") == close([22950, 2805])
    bill = dairy.one
    assert (bill.status, bill.criteria_fee, bill.priced_fee) == ("incomplete", 0, 0)  # both are under 4 tons
    assert all(map(math.isnan, (bill.toxics_fee, bill.total_fee, bill.late_surcharge, bill.amount_due)))


def test_2015_poultry(tmp_path):
    farm = Outcome(SAMPLES / "poultry-2015.xlsx")
    assert (farm.pounds("VOC"), farm.pounds("PM"), farm.pounds("Ammonia")) == ([64.13], [308, 10.8], close([240]))
    assert farm.lines("PM")["reference"].tolist() == ["B4U-1", "B4U-2"]
    (report,) = farm.reports(tmp_path)
    assert "Form B4" not in openpyxl.load_workbook(report).sheetnames
    assert row_of(values(report, "Form CU"), "4.")[1:] == [0.03, 0.16]
    assert row_of(values(report, "Form S"), "8.")[1] == "rate not on file"


def test_composting(tmp_path):
    site = Outcome(SAMPLES / "composting-2015.xlsx")
    assert site.pounds("VOC") == [14240, 29700, 256.32]
    assert site.pounds("Ammonia") == close([23440, 5700, 13185])
    form_a = values(site.reports(tmp_path)[0], "Form A")
    assert row_of(form_a, "Records of covering")[0].endswith("(B4-2)")
    assert row_of(form_a, "The district's approval")[0].endswith("(B4-3)")


@pytest.fixture(scope="module")
def company_b(tmp_path_factory):
    book = openpyxl.load_workbook(report_of("company-b", tmp_path_factory.mktemp("b")), data_only=True)
    return {sheet.title.removeprefix("Form "): list(sheet.iter_rows(values_only=True)) for sheet in book}


def test_example_a_boilers(company_b):
    line = row_of(company_b["B1"], "B1-1")
    assert line[2:6] == ["1a", "1", 68.39, "3. mmscf"]
    assert line[6::2] == [5.5, 2.3, 100, 0.6, 84, 7.6]
    assert row_of(company_b["B1"], "1.")[1:] == [376.15, 157.30, 6839, 41.03, 5744.76, 519.76]
    assert row_of(company_b["B1"], "3.")[1:] == [0.19, 0.08, 3.42, 0.02, 2.87, 0.26]


def test_example_b_organics(company_b):
    assert row_of(company_b["B3"], "B3-1")[1:] == [
        "Enamel Z304",
        "112",
        "5",
        "Y",
        "1107",
        1080,
        "2. gallons",
        2.2,
        2376,
    ]
    assert row_of(company_b["B3"], "B3-2")[1:] == [
        "Primer X101",
        "120",
        "5",
        "N",
        "1107",
        2250,
        "2. gallons",
        3.67,
        8257.5,
    ]
    assert [row_of(company_b["B3"], f"{n}.")[1] for n in range(2, 7)] == [10633.5, 5.32, 0, 10633.5, 5.32]


def test_example_c_particulates(company_b):
    assert row_of(company_b["B4"], "B4-1")[2:8] == ["36", "N", "1107", 1080, "2. gallons", 0.00026]
    assert row_of(company_b["B4"], "B4-2")[2:8] == ["36", "Y", "1107", 2250, "2. gallons", 0.00041]
    assert row_of(company_b["B4"], "B4-3")[2:8] == ["5a", "Y", "1469", 336.75, "8. 1000 amp-hr", 0.000045]
    assert (row_of(company_b["B4"], "1.")[1], row_of(company_b["B4"], "3.")[1]) == (1.22, 0)


def test_example_d_sources(company_b):
    listed = {row[0]: row[3] for row in company_b["ES"][5:]}
    assert listed == {"B1-1": "Y", "B3-1": "Y", "B3-2": "N", "B4-1": "N", "B4-2": "Y", "B4-3": "Y", "TAC-15": "Y"}


def test_example_e_toxics(company_b):
    printed = [
        ("B1-1", 2, "71432", 0.008, 0, 0.54712),
        ("B1-1", 12, "50000", 0.017, 0, 1.16263),
        ("B1-1", 19, "1151", 0.0001, 0, 0.006839),
        ("B1-1", 19, "91203", 0.0003, 0, 0.020517),
        ("B1-1", 29, "75070", 0.0043, 0, 0.294077),
        ("B1-1", 30, "107028", 0.0027, 0, 0.184653),
        ("B1-1", 32, "7664417", 3.2, 0, 218.848),
        ("B1-1", 40, "100414", 0.0095, 0, 0.649705),
        ("B1-1", 44, "110543", 0.0063, 0, 0.430857),
        ("B1-1", 68, "108883", 0.0366, 0, 2.503074),
        ("B1-1", 70, "1330207", 0.0272, 0, 1.860208),
        ("B3-1", 23, "71556", 1.87, 0, 2019.6),
        ("B4-2", 13, "18540299", 0.23, 0.999895, 0.054338),
        ("B4-3", 13, "18540299", 0.000022, 0, 0.007409),
        ("TAC-15", 18, "127184", 13.53, 0, 5750.25),
    ]
    for row, line in zip(company_b["TAC"][5:], printed, strict=True):
        assert row[1:4] == line[:3]
        assert row[7:10] == pytest.approx(line[3:], abs=5.1e-7)
    assert [row[10] for row in company_b["TAC"][5:]] == ["N"] * 14 + ["Y"]


def test_example_f_waste_credit(company_b):
    line = row_of(company_b["WT"], "WT-1")
    assert line[1:3] + line[5:9] + line[10:] == [
        "M246810",
        18,
        0.15,
        750,
        "2. gallons",
        13.53,
        0,  # the control of its source
        0.5,
        "No",
        close(761.0625),
    ]


def test_example_g_toxic_fees(company_b):
    lines = {row[0]: (row[4], *row[6:9]) for row in company_b["TACS"][5:29] if row[3] is not None}
    printed = {
        32: (218.848, 219, 0.02, 4.38),
        2: (0.54712, 1, 0, 0),
        12: (1.16263, 1, 0, 0),
        13: (0.061746, 0, 6.56, 0),
        18: (5750.25, 4989, 0.35, 1746.15),
        19: (0.027356, 0, 0, 0),
        23: (2019.6, 2020, 0.05, 101),
    }
    assert lines == {code: close(figures) for code, figures in printed.items()}
    assert [row[0] for row in company_b["TACS"][5:29]] == [32, *range(1, 24)]
    assert row_of(company_b["TACS"], "Total fee")[1] == 1851.53


def test_example_h_other_toxics(company_b):
    net = {row[0]: row[6] for row in company_b["TACSO"][5:] if isinstance(row[0], int)}
    assert net == close({29: 0.294077, 30: 0.184653, 40: 0.649705, 44: 0.430857, 68: 2.503074, 70: 1.860208})
    assert row_of(company_b["TACSO"], "29")[-2:] == [20, "At or below half"]
    assert row_of(company_b["TACSO"], "30")[-2:] == [0.05, "Above half"]


def test_examples_i_and_j_summary_and_fees(company_b):
    assert row_of(company_b["C"], "7.")[1:] == [5.51, 0.08, 0, 3.42, 0.02, 2.87, 0.26]
    assert row_of(company_b["S"], "Organic Gases")[1:] == [5.51, 0, 6, 1410.21]
    assert row_of(company_b["S"], "Nitrogen")[1:] == [3.42, 0, 0, 0]
    lines = [row_of(company_b["S"], f"{n}.")[1] for n in range(1, 10)]
    assert lines == [1410.21, 1851.53, 3261.74, 0, 875, 2386.74, 0, 2386.74, 2386.74]


def test_examples_k_and_l_details(company_b):
    assert "55%" in row_of(company_b["A"], "Reason for Zero")[1]
    assert row_of(company_b["A"], "Refund Request")[1] == "No"
    assert row_of(company_b["A"], "Use of alternative")[0].endswith("not applicable")
    assert row_of(company_b["A"], "B4-1 PM")[1:] == [0.00026, "Yes", "Safety data sheet"]
    assert row_of(company_b["X"], "Submit") == ["Submit no later than August 30, 2007."]
    answers = {row[0]: row[1] for row in company_b["X"]}
    assert [answers[label] for label in ("SIC Code", "AB2588", "AB2588 Phase", "Hours per Day")] == [
        "3711",
        "Yes",
        "1A",
        10,
    ]
    assert (answers["Worker Receptor Distance (feet)"], answers["Residential Receptor Distance (feet)"]) == (
        50,
        250,
    )


def test_company_b_from_therms_densities_and_weight_fractions(tmp_path):
    company = Outcome(SAMPLES / "company-b-from-records.xlsx")
    assert company.one[["voc_tons", "nox_tons", "sox_tons", "co_tons", "pm_tons"]].tolist() == [
        5.51,
        3.42,
        0.02,
        2.87,
        0.26,
    ]
    assert company.pounds("71556") == close([1080 * 8.34 * 0.895 * 0.25])
    tacs = values(company.reports(tmp_path)[0], "Form TACS")
    assert next(row[6:9] for row in tacs if row[0] == 23) == [2015, 0.05, 100.75]


def test_chromate_primer(file):
    primer = {"Material": "Primer", "Gallons Sprayed": 3, "VOC Content": 2, "Density": 6, "Solids Percent": 50}
    chromate = {"Substance": "Strontium chromate", "From Source": "primer", "Weight Percent": 30}
    shop = file("FY2006-07", Spray_Coating=[primer | {"Filter": "Conventional"}], Toxics=[chromate])
    assert shop.pounds("18540299") == pytest.approx([0.04827], abs=5e-6)
    assert shop.lines("18540299")[["reference", "control_efficiency"]].values.tolist() == [["B4-1", close(0.965)]]
