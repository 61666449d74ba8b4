"""A right figure draws no finding however it is rounded, and a wrong one gets its true cause or a hedge."""

from collections import Counter

import made_up
import preparers
import pytest
from helpers import DAIRY, SAMPLES, Outcome, alone, assert_recalculates, herd, save, submit, table

import batch
from batch.audit.causes import explain
from batch.audit.reported import compare


def findings(path, *more):
    """The explanation of each figure that does not agree."""
    calculation = Outcome(path, *more).calculation
    figures, _ = compare(calculation, 0)
    wrong = figures.assign(explanation=explain(calculation, figures))[~figures["agrees"]]
    return dict(zip(wrong["item"], wrong["explanation"], strict=True))


@pytest.fixture
def audited(tmp_path):
    def run(figures, period="2007-H2", **sheets):
        rows = [{"Item": item, "Value": value} for item, value in figures.items()]
        return findings(submit(tmp_path / "a.xlsx", period, Reported=rows, **(sheets or {"Livestock": DAIRY})))

    return run


# The 2008 dairy has 4.28 tons of VOC (8,568.50 lb), 1.87 of PM against a threshold of 2, and 33,099 lb of ammonia.
# Its lines have 5,098.50, 770 and 2,700 lb of VOC, and 20,310.75, 4,513.50 and 8,274.75 lb of ammonia.
@pytest.mark.parametrize(
    ("item", "right", "wrong"),
    [
        ("VOC tons", [4, "4.0", 4.3, 4.28, 4.28425], [5, 0, "4.00", "4.30", 4.2, 4.29, 4.286]),
        ("PM tons", [0, 2, 1.9, 1.869], [1, "0.00", 1.86]),
        ("Ammonia pounds", [33099, 33100, "3.310e+4", "3.3e4"], [33000, 33098, "33,100.00", "3.311e+4"]),
        ("B4-1 VOC", [5098.5, 5099, 5098, "5.099e+3", "5.1e+3"], [5100, 5098.4, 0]),
        ("B4-1 Ammonia", [20311, 20310, 20400, 20310.8], [20300, 20309, 20310.6]),
        ("B4-1 NOx", [0], [3]),
        ("Total fee", [2544, 2544.21, "$2,544.21"], [2545, 2544.2, "2544.00", 2500]),
    ],
)
def test_a_figure_is_compared_at_its_own_precision(tmp_path, item, right, wrong):
    lines = ["Facility ID\tItem\tValue", "999999\tPriced fee\t2544.21"]
    for number, value in enumerate([*right, *wrong]):
        (path := tmp_path / f"{number}.tsv").write_text("\n".join([*lines, f"999999\t{item}\t{value}"]))
        assert bool(findings(SAMPLES / "dairy-2008.xlsx", path)) == (number >= len(right)), value


def test_half_a_ton_rounds_up(audited):
    half = {"Livestock": [herd("Calves", 2000)]}  # 9,000 lb
    assert (audited({"VOC tons": 5}, 2015, **half), list(audited({"VOC tons": 4}, 2015, **half))) == (
        {},
        ["voc_tons"],
    )


@pytest.mark.parametrize(
    ("substance", "pounds", "item", "value", "is_right"),
    [
        ("Hexavalent chromium", 0.0044, "TAC-1 {}", 0, False),
        ("Hexavalent chromium", 0.0044, "TAC-1 {}", 0.004, False),
        ("Hexavalent chromium", 0.00443, "TAC-1 {}", 0.0044, True),
        ("Hexavalent chromium", 0.0044, "{} pounds", 0, True),  # Form TACS has whole pounds
        ("Hexavalent chromium", 0.0044, "{} pounds", 0.0054, False),
        ("Hydrazine", 0.3, "{} pounds", 0, False),  # Form TACSO has not, and its degree of accuracy is 0.01
        ("Toluene", 2.5, "{} pounds", 0, True),  # under half of 200, it need not be reported
        ("Toluene", 2.5, "{} pounds", 7, False),
        ("Perc", 4989.19, "{} pounds", 4989, True),
        ("Perc", 4989.19, "{} pounds", 4988, False),
    ],
)
def test_a_toxic_is_compared_at_its_degree_of_accuracy(audited, substance, pounds, item, value, is_right):
    assert (
        not audited({item.format(substance): value}, "FY2006-07", Toxics=[alone(substance, pounds)])
    ) == is_right


def test_the_guidelines_own_print_of_company_b_draws_no_finding(tmp_path):
    printed = {"TAC-1 Benzene": 0.54712, "TAC-4 Naphthalene": 0.020517, "TAC-7 Ammonia": 218.848, "Ammonia": 219}
    printed |= {"TAC-13 Hexavalent chromium": 0.054338, "TAC-14 Hexavalent chromium": 0.007409}
    printed |= {"TAC-12 Methyl chloroform": 2019.6, "TAC-15 Perc": 5750.25, "Hexavalent chromium": 0.061747}
    printed |= {"Perc": 4989, "Benzene": 1, "PAHs": 0.027356, "VOC tons": 6, "NOx tons": 0, "Methane tons": 0.08}
    rows = [["Facility ID", "Item", "Value"], *([123456, *pair] for pair in printed.items())]
    assert findings(SAMPLES / "company-b.xlsx", save(tmp_path / "a.xlsx", {"Reported": rows})) == {}


def test_a_preparers_lines_may_be_in_another_order(audited):
    assert audited({"B4-1 VOC": 2700, "B4-2 VOC": 5098.5, "B4-7 VOC": 770, "B4-1 PM": 1780}) == {}
    found = audited({"B4-1 VOC": 3050, "B4-1 PM": 1780, "B4-1 Ammonia": 9350, "B4-3 VOC": 5098.5})
    assert set(found.values()) == {"control left out (line B4-3, Heifers)"}


def test_a_line_left_out_is_no_digester_where_pm_says_otherwise(audited):
    without_heifers = {"VOC tons": 2.93, "Ammonia pounds": 24824}
    assert set(audited(without_heifers | {"PM tons": 0.98}).values()) == {"line left out (line B4-3, Heifers)"}
    digester = "another disposal method's control (Digester; line B4-3, Heifers)"
    assert set(audited(without_heifers | {"PM tons": 1.87}).values()) == {digester}
    (either,) = set(audited(without_heifers).values())
    assert either.startswith("possibly line left out") and digester in either
    assert "left out" not in audited(without_heifers | {"PM tons": 1.41})["pm_tons"]


def test_two_mistakes_at_once_and_one_beside_an_unknown(audited):
    # The whole herd with no control: 900 x 12.8 + 200 x 8.7 + 1,000 x 6.1 lb of VOC.
    found = audited({"VOC tons": 9.68, "PM tons": 3.74, "Ammonia pounds": 74800})
    assert set(found["ammonia_lb"].split(", and ")) == {"head count not halved", "control left out"}
    assert found["pm_tons"] == "head count not halved"
    found = audited({"B4-2 Ammonia": 5100, "B4-2 VOC": 870, "B4-1 VOC": 5098.5, "PM tons": 2.57})
    assert found["B4-2 VOC"].endswith("control left out (line B4-2, Dry Cows)")
    assert found["pm_tons"] == "unexplained"


def test_slips_on_form_s(tmp_path):
    def cause(item, value):
        rows = [{"Item": item, "Value": value}]
        path = submit(
            tmp_path / "a.xlsx", facility={"Toxics Installments Paid": 300}, Livestock=DAIRY, Reported=rows
        )
        return next(iter(findings(path).values()))

    assert cause("Amount due", 2544.21) == "installments not deducted"
    assert cause("Toxics fee", 929.97).startswith("transposed digits")
    assert cause("Toxics fee", 661.98) == "another period's rate (FY2006-07)"


def test_the_seeded_benchmark(tmp_path):
    facilities = preparers.write(tmp_path / "in", 500, seed=1)
    result = batch.run_audit(tmp_path / "in", tmp_path / "out", factors=made_up.period_2025(tmp_path / "rates"))
    verdicts = Counter(preparers.verdicts(facilities, result.findings).values())
    assert (verdicts["left alone"], verdicts["false finding"], verdicts["missed"]) == (250, 0, 0)
    assert verdicts["true cause"] >= 0.9 * sum(one.is_known and bool(one.causes) for one in facilities)
    assert verdicts["wrong cause"] < 0.01 * 250


def test_the_checks_recalculate(tmp_path):
    preparers.write(tmp_path / "in", 24, seed=2)
    batch.run_audit(tmp_path / "in", tmp_path / "out", factors=made_up.period_2025(tmp_path / "rates"))
    assert_recalculates(tmp_path / "out" / "audit.xlsx")


@pytest.mark.parametrize(
    "rows",
    [
        [["Item", "Value"], ["VOC tons", "about 4"]],
        [["Item", "Value"], ["VOC tons", "#REF!"]],
        [["Item", "Value"], ["VOC tons", 1e300]],
        [["Item", "Value"], [None, 4.28]],
        [["Item", "Value"], ["x" * 2000, 4.28]],
        [["Item", "Value"], ["VOC tons", 4.28], ["VOC tons", 5]],
        [["Item", "Value", "Value"], ["VOC tons", 4.28, 5]],
        [["Item", "Value", "Reporting Period"], ["VOC tons", 4.28, "last year"]],
    ],
    ids=range(8),
)
def test_no_fault_on_the_reported_sheet_rejects_a_report(tmp_path, rows):
    def add(book):
        sheet = book.create_sheet("Reported")
        for row in rows:
            sheet.append(row)

    outcome = Outcome(submit(tmp_path / "a.xlsx", Livestock=DAIRY, edit=add))
    assert (outcome.errors, outcome.one.total_fee, len(outcome.warnings) > 0) == ([], 2544.21, True)
    compare(outcome.calculation, 0)


def test_nor_does_one_in_a_herd_table_or_a_workbook_of_many(tmp_path):
    (herds := tmp_path / "a.csv").write_text(
        "Facility ID,Year,Calves,Manure Disposal,VOC tons,PM tons\n1,2015,9,Land,x,7"
    )
    outcome = Outcome(herds)
    assert (outcome.errors, outcome.warnings, list(findings(herds))) == ([], [("not-compared", "E2")], ["pm_tons"])
    sheets = {
        "Facility": table(
            [{"Facility ID": n, "Facility Name": "F", "Reporting Period": "2007-H2"} for n in (1, 2)]
        ),
        "Livestock": table([{"Facility ID": n} | row for n in (1, 2) for row in DAIRY]),
        "Reported": table([{"Facility ID": n, "Item": "VOC tons", "Value": 9} for n in (1, 77, None)]),
    }
    result = batch.run_audit(save(tmp_path / "b.xlsx", sheets), tmp_path / "out")
    assert result.facilities["status"].tolist() == ["complete"] * 2
    claims = result.findings[result.findings["item"] == "voc_tons"]
    assert sorted(zip(claims["facility_id"], claims["kind"], strict=True)) == [
        ("", "not checked"),
        ("000001", "difference"),
        ("000077", "not checked"),
    ]


def test_lines_may_be_split_or_merged(audited):
    split = {"B4-1 VOC": 5098.5, "B4-3 VOC": 1080, "B4-4 VOC": 810, "B4-5 VOC": 810}
    split |= {"B4-3 PM": 712, "B4-4 PM": 534, "B4-5 PM": 534}
    assert audited(split) == audited({"B4-1 VOC": 5868.5, "B4-2 VOC": 2700}) == {}
    assert "B4-3 VOC" in audited(split | {"B4-3 VOC": 1180})


def test_a_fee_that_a_cause_would_raise_is_not_put_down_to_it(audited):
    # Twice the herd passes PM's threshold, and PM has no rate on file.
    for fee, said in ((100, "unexplained"), (6000, "possibly head count not halved")):
        found = audited({"VOC tons": 8.57, "PM tons": 3.74, "Total fee": fee})
        assert (found["voc_tons"].removeprefix("possibly "), found["total_fee"]) == ("head count not halved", said)


def test_two_mistakes_in_lines_that_are_all_wrong(audited):
    # The whole herd, composted in the open: 7.87, 5.35 and 3.75 lb of VOC a head.
    lines = {"B4-1 VOC": 7083, "B4-2 VOC": 1070, "B4-3 VOC": 3750, "B4-1 PM": 3204, "B4-2 PM": 712, "B4-3 PM": 3560}
    causes = set(audited(lines)["B4-1 VOC"].split(", and "))
    assert causes == {"head count not halved", "another disposal method's control (Composting (open windrow))"}


def test_a_credit_in_full_halved_feed_and_a_part_year_counted_whole(audited):
    credit = {"Manifest Number": "M", "Substance": "Perc", "Percent in Waste": 15, "Waste Quantity": 9000}
    found = audited({"Perc": 3650}, Toxics=[alone("Perc", 5000)], Waste_Credits=[credit | {"Unit": "pounds"}])
    assert "waste credit taken in full" in found["Perchloroethylene pounds"].split("; or")[0]
    found = audited({"B4-2 PM": 66.64}, Livestock=[herd("Birds", 5000)], Poultry_Feed=[{"Feed Tons": 1234}])
    assert "amount halved" in found["B4-2 PM"]
    found = audited({"Ammonia": 66198}, 2015, Livestock=DAIRY, facility={"Operated To": "2015-04-30"})
    assert found == {"ammonia_lb": "part of the year counted as all of it"}


def test_a_figure_that_cannot_be_read_is_listed(tmp_path):
    path = submit(tmp_path / "a.xlsx", Livestock=DAIRY, Reported=[{"Item": "VOC tons", "Value": "8.57 (est.)"}])
    (found,) = batch.run_audit(path, tmp_path / "out").findings.query("kind == 'not checked'").itertuples()
    assert (found.facility_id, found.item[-11:], "8.57 (est.)" in found.explanation) == (
        "012345",
        "Reported!B2",
        True,
    )


def test_a_fault_in_a_district_table_names_its_facility(tmp_path):
    (figures := tmp_path / "figures.csv").write_text("Facility ID,Item,Value\n7,VOC tons,lots\n,VOC tons,4")
    result = batch.run_audit(figures, tmp_path / "out")
    assert dict(result.problems.query("cell != ''")[["cell", "facility_id"]].values) == {"C2": "000007", "A3": ""}
    (found,) = result.findings.query("facility_id == '000007'").itertuples()
    assert found.finding_id == f"//not checked/{figures.as_posix()}, C2"  # as a note of any release has it
