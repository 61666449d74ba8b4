import datetime as dt
import random
from decimal import Decimal

import openpyxl
import pytest
from helpers import (
    DAIRY,
    SAMPLES,
    aer,
    assert_libreoffice_agrees,
    assert_recalculates,
    edited,
    herd,
    other,
    put,
    read_csv,
    recalculated,
    submit,
    values,
    without_supplement,
)
from test_combustion import burner
from test_exact import CONTROL, FACTORS, FLUSHED_VOC, D, rounded

import batch


def reported(**figures):
    return [
        {"Item": item.replace("__", " ").replace("B4_", "B4-"), "Value": value} for item, value in figures.items()
    ]


def own_figures(rows, therms, mistake):
    """What a 2007-H2 dairy with a gas boiler works out by hand, making one mistake."""
    mmscf = D(therms) * D("0.0000952")
    voc, ammonia = D(0), mmscf * D(18 if mistake == "SNCR ammonia default" else "3.2")
    for row in rows:
        animal = row["Animal"]
        head = D(row["Annual Average Head"]) / (1 if mistake == "head count not halved" else 2)
        factor, _, nh3 = map(D, FACTORS[animal])
        factor = D(FLUSHED_VOC[animal]) if mistake == "flush-lane factor" else factor
        factor, nh3 = (rounded(factor), rounded(nh3)) if mistake == "rounded factor" else (factor, nh3)
        method = {"control left out": "No Disposal", "another disposal": "Composting (enclosed)"}.get(
            mistake, row["Manure Disposal"]
        )
        voc += rounded(head * rounded(factor * (1 - D(CONTROL[method])), 2), 2)
        ammonia += head * nh3 * (1 - D(CONTROL[method]))
    gas = rounded(mmscf * D("5.5"), 2)
    tons = voc + gas if mistake == "pounds for tons" else rounded(voc / 2000, 2) + rounded(gas / 2000, 2)
    fee = rounded(ammonia) * Decimal("0.02" if mistake == "another period's rate" else "0.03")
    return reported(
        voc_tons=float(tons), Ammonia=float(ammonia) + 123.4 * (mistake == "unexplained"), Toxics__fee=float(fee)
    )


MISTAKES = [
    "head count not halved",
    "control left out",
    "another disposal",
    "flush-lane factor",
    "SNCR ammonia default",
]
MISTAKES += ["pounds for tons", "rounded factor", "another period's rate", "unexplained", None, None, None]


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    folder, dice, mistakes = tmp_path_factory.mktemp("planted"), random.Random(7), {}
    for id, mistake in enumerate(MISTAKES * 3, 1):
        method = dice.choice(["Land Application", "Composting (open windrow)"])
        rows = [
            herd(animal, dice.randrange(300, 900), method) for animal in ("Milking Cows", "Dry Cows", "Heifers")
        ]
        therms = dice.randrange(100_000, 900_000)
        boiler = burner("Boiler", "Natural Gas", 5, therms, "therms")
        submit(
            folder / "in" / f"{id}.xlsx",
            id=id,
            Livestock=rows,
            Combustion=[boiler],
            Reported=own_figures(rows, therms, mistake),
        )
        mistakes[f"{id:06}"] = mistake
    return mistakes, batch.run_audit(folder / "in", folder / "out"), folder / "out"


def test_each_planted_mistake_is_found_and_named_and_clean_facilities_are_left_alone(planted):
    mistakes, result, _ = planted
    differences = result.findings[result.findings["kind"] == "difference"]
    for facility, mistake in mistakes.items():
        causes = differences.loc[differences["facility_id"] == facility, "explanation"].tolist()
        assert bool(causes) == bool(mistake), facility
        assert all(cause.startswith(mistake) and "; or " not in cause for cause in causes), (mistake, causes)


def test_findings_are_ranked_by_dollars_and_then_pounds(planted):
    findings = planted[1].findings.dropna(subset="dollars")
    keys = list(zip(findings["dollars"], findings["pounds"].fillna(0), strict=True))
    assert keys == sorted(keys, reverse=True)
    assert list(read_csv(planted[2] / "findings.csv")[0])[:7] == [
        "facility_id",
        "period",
        "item",
        "reported",
        "computed",
        "difference",
        "explanation",
    ]


def test_the_audit_recalculates_and_follows_its_tolerance(planted):
    path = planted[2] / "audit.xlsx"
    assert_recalculates(path)
    assert recalculated(path)["Audit", 5, 2] > 27
    assert recalculated(path, [("Audit", 4, 2, 1e9)])["Audit", 5, 2] == 0


def test_the_two_slips_of_the_2015_guideline_from_a_district_table(tmp_path):
    lines = [
        "Facility ID,Item,Value",
        "999115,B4-1 Ammonia,40621.5",
        "999115,ammonia_lb,43426.5",
        "999115,B4-2 NH3,2805",
    ]
    lines += ["999116,B4U-1 VOC,64.25", "999116,B9-1 VOC,1", "999116,Amount due,5", "42,voc_tons,1"]
    (tmp_path / "reported.csv").write_text("\n".join(lines))
    found = batch.run_audit([SAMPLES, tmp_path / "reported.csv"], tmp_path / "out").findings.set_index("item")
    assert found.loc["B4-1 Ammonia", ["computed", "difference"]].tolist() == [22950, 17671.5]
    for item in ("B4-1 Ammonia", "ammonia_lb"):
        assert found.loc[item, "explanation"].startswith("another disposal method's control (Land Application;")
    assert (found.loc["B4U-1 VOC", "difference"], found.loc["B4U-1 VOC", "explanation"]) == (
        0.12,
        "rounded factor (to 4 decimals)",
    )
    assert found.loc[["B9-1 VOC", "amount_due", "voc_tons"], "kind"].tolist() == ["not checked"] * 3
    assert "B4-2 Ammonia" not in found.index
    assert_recalculates(tmp_path / "out" / "audit.xlsx")


def test_a_difference_is_worth_what_it_does_to_the_fee(tmp_path):
    (tmp_path / "wide.csv").write_text(
        "Facility ID,VOC tons,Ammonia lb,PM tons,Amount due\n999999,1.99,33000,1.87,2500\n"
    )
    found = batch.run_audit([SAMPLES / "dairy-2008.xlsx", tmp_path / "wide.csv"], tmp_path / "out").findings
    differences = found[found["kind"] == "difference"]
    assert differences[["item", "dollars"]].values.tolist() == [
        ["voc_tons", 1551.24],
        ["amount_due", 44.21],
        ["ammonia_lb", 2.97],
    ]


@pytest.fixture(scope="module")
def two_periods(tmp_path_factory):
    folder = tmp_path_factory.mktemp("periods")
    before = [herd("Milking Cows", 1000, "Sent out of Basin"), herd("Dry Cows", 100), herd("Calves", 80)]
    after = [
        herd("Heifers", 10),
        herd("Calves", 80),
        herd("Milking Cows", 1200, "Land Application", Flush_Lanes="Yes"),
    ]
    for id, old, new in (
        (1, before, after),
        (2, before, before[::-1]),
        (3, before, None),
        (4, None, after),
        (5, before, [herd("Calves", "x")]),
    ):
        for name, period, rows in (("old", "2007-H2", old), ("new", 2008, new)):
            if rows:
                submit(
                    folder / name / f"{id}.xlsx", period, None, id, Livestock=rows, Reported=reported(voc_tons=3)
                )
    done = aer("audit", folder / "new", "--prior", folder / "old", "--out", folder / "out")
    assert (done.returncode, done.stderr) == (1, "")
    return folder / "out"


def test_a_change_splits_exactly_into_throughput_factor_and_control(two_periods):
    changes = read_csv(two_periods / "changes.csv")
    assert {row["facility_id"] for row in changes} == {"000001"}  # a half year is put on a yearly basis first
    keys = ("prior_pounds", "change", "from_throughput", "from_factor", "from_control")
    (voc,) = [row for row in changes if row["source"] == "Livestock, Milking Cows" and row["pollutant"] == "VOC"]
    assert [float(voc[key]) for key in keys] == pytest.approx(
        [6400, 290.6, 200 * 6.4, 1200 * -6.5 * 0.5, 1200 * 6.3 * 0.385]
    )
    for row in changes:
        assert sum(float(row[key]) for key in keys[2:]) == pytest.approx(float(row["change"]), abs=1e-9)


def test_new_and_missing_facilities_and_sources(two_periods):
    found = {
        (row["facility_id"], row["item"], row["explanation"].split(":")[0])
        for row in read_csv(two_periods / "findings.csv")
    }
    assert {f for f in found if f[2].startswith(("new", "missing", "not compared"))} == {
        ("000001", "Livestock, Heifers", "new source"),
        ("000001", "Livestock, Dry Cows", "missing source"),
        ("000003", "facility", "missing facility"),
        ("000004", "facility", "new facility"),
        ("000005", "facility", "not compared"),
    }
    assert_recalculates(two_periods / "audit.xlsx")


def test_the_audit_recalculates_in_libreoffice(planted, two_periods, tmp_path):
    assert_libreoffice_agrees([planted[2] / "audit.xlsx", two_periods / "audit.xlsx"], tmp_path)


def test_worth_a_look(tmp_path):
    cases = [
        {"Other_Sources": [other(VOC=7900)]},
        {"Livestock": [herd("Milking Cows", 1000, Own_VOC_Factor=1, Own_Factor_Basis="Guess")]},
        {"Livestock": [herd("Calves", 100, "Digester")]},
        {"Livestock": [herd("Calves", 100)], "facility": {"Amount Enclosed": 10, "Date Paid": dt.date(2007, 8, 1)}},
        {
            "Other_Sources": [other(VOC=7000)],
            "Livestock": [herd("Calves", 1, Own_VOC_Factor=4, Own_Factor_Basis="Test")],
        },
    ]
    paths = [submit(tmp_path / f"{id}.xlsx", "FY2006-07", id=id, **case) for id, case in enumerate(cases, 1)]
    found = batch.run_audit(paths, tmp_path / "out").findings
    assert [
        (f.facility_id[-1], f.explanation[:12], f.dollars, f.pounds) for f in found.fillna(-1).itertuples()
    ] == [
        ("2", "own factor f", 1410.21, 11800),
        ("1", "just under t", 470.07, pytest.approx(100)),
        ("3", "100% control", 15, 750),
        ("4", "payment shor", 5, -1),
        ("3", "100% control", 0, 450),
    ]


def test_a_rerun_keeps_the_auditors_notes_even_when_a_finding_goes(tmp_path):
    out, audit = tmp_path / "out", tmp_path / "out" / "audit.xlsx"

    def rerun(tons):
        submit(tmp_path / "in" / "a.xlsx", Livestock=DAIRY, Reported=reported(voc_tons=tons, ammonia_lb=33000))
        return batch.run_audit(tmp_path / "in", out).findings.set_index("item")

    def annotate(book):
        book["Findings"]["N5"], book["Findings"]["O5"] = "Ask the facility", "Rang twice.\nNo answer."
        book["Findings"].insert_cols(1)

    assert rerun(1).index[0] == "voc_tons"
    edited(edited(audit, audit, annotate), audit, put("Audit", "B4", 0.02))
    batch.run(tmp_path / "in", out)
    assert rerun(4.4).loc["voc_tons", ["decision", "note"]].tolist() == [
        "Ask the facility",
        "Rang twice.\nNo answer.",
    ]
    assert "voc_tons" not in rerun(4.29).index  # within the auditor's tolerance
    assert values(audit, "Earlier Notes")[4][2:4] == ["Ask the facility", "Rang twice.\nNo answer."]
    assert rerun(2).loc["voc_tons", "decision"] == "Ask the facility"
    assert "Earlier Notes" not in openpyxl.load_workbook(audit).sheetnames
    assert (out / "summary.xlsx").is_file()

    audit.write_bytes(b"cut short")
    with pytest.raises(batch.RunError, match="cannot be read"):
        rerun(2)
    assert audit.read_bytes() == b"cut short"


def test_an_audit_with_nothing_to_find_or_nothing_accepted(tmp_path):
    clean, bad = (
        submit(tmp_path / "a.xlsx", Livestock=[herd("Calves", 1)]),
        submit(tmp_path / "b.xlsx", Livestock=[herd("Calves", "x")]),
    )
    assert batch.run_audit(clean, tmp_path / "one", prior=clean).findings.empty
    assert batch.run_audit(bad, tmp_path / "two", prior=bad).findings["kind"].tolist() == ["not checked"] * 2


def test_a_herd_table_may_carry_reported_figures_and_unknowns_are_not_explained_away(tmp_path):
    lines = [
        "Facility ID,Milking Cows,Manure Disposal,VOC tons,PM tons,Total fee,Toxics fee",
        "1,900,Land,5.76,1.6,0,812.44",
    ]
    (tmp_path / "herds.csv").write_text("\n".join(lines))
    found = batch.run_audit(tmp_path / "herds.csv", tmp_path / "out", period=2015).findings
    assert dict(found[["item", "explanation"]].values) == {
        "voc_tons": "control left out",
        "total_fee": "cannot be checked: a rate or a factor is not on file",
        "toxics_fee": "another period's rate (FY2006-07)",
    }


def test_an_item_left_blank_does_not_stop_the_bill(file):
    assert (
        file(Livestock=DAIRY, Reported=reported(voc_tons=None, pm_tons="N/A", priced_fee=1)).one.status
        == "complete"
    )


def test_a_prior_period_must_not_be_later_and_unknown_pounds_stay_unknown(tmp_path):
    old = submit(tmp_path / "old.xlsx", 2014, Livestock=DAIRY)
    with pytest.raises(batch.RunError, match="after 2013"):
        batch.run_audit(submit(tmp_path / "a.xlsx", 2013, Livestock=DAIRY), tmp_path / "out", prior=old)
    flare = [burner("Turbine", "Jet Fuel")]
    without_supplement(tmp_path / "factors")
    new = [submit(tmp_path / f"{id}.xlsx", 2015, id=id, Livestock=DAIRY, Combustion=flare) for id in (1, 12345)]
    found = batch.run_audit(new, tmp_path / "out", prior=old, factors=tmp_path / "factors").findings
    assert found.loc[found["explanation"].str.startswith("new"), "pounds"].isna().tolist() == [True, True]


def test_any_toxics_total_and_methane_can_be_reported_and_a_bad_item_rejects_nothing(tmp_path):
    figures = {
        "Perchloroethylene pounds": 90,
        "Methane tons": 0.08,
        "Xylenes (lb)": 1.860208,
        "Cadmium": 0,
        "Widgets": 4,
    }
    boiler = {"Equipment": "Boiler", "Fuel": "Natural Gas", "Fuel Usage": 68.39, "Unit": "mmscf", "Rating": 7.5}
    perc = {"Substance": "Perc", "Weight Percent": 100, "Usage": 100, "Unit": "pounds"}
    rows = [{"Item": item, "Value": value} for item, value in figures.items()]
    path = submit(tmp_path / "a.xlsx", "FY2006-07", Combustion=[boiler], Toxics=[perc], Reported=rows)
    result = batch.run_audit(path, tmp_path / "out")
    assert (result.facilities["status"][0], result.problems[["code", "cell"]].values.tolist()) == (
        "complete",
        [["not-read", "A6"]],
    )
    found = result.findings[result.findings["kind"] != "worth a look"]
    assert found[["item", "kind"]].values.tolist() == [
        ["Perchloroethylene pounds", "difference"],
        ["Widgets", "not checked"],
    ]
    assert found[["computed", "dollars"]].values[0].tolist() == [100, 3.5]
