"""Many periods in one audit, the ranking of toxics by harm, and notes from the release before."""

import math
import shutil

import openpyxl
import pytest
from helpers import (
    DAIRY,
    ROOT,
    alone,
    assert_libreoffice_agrees,
    assert_recalculates,
    edited,
    herd,
    put,
    read_csv,
    recalculated,
    submit,
    values,
)

import batch
from batch.resources import FACTOR_WORKBOOKS

HERDS = {1: (1260, 1262, 1262, 2000), 2: (400, None, 400, 400), 3: (100, 100, "x", 100), 4: (None, 50, 50, 50)}


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    folder = tmp_path_factory.mktemp("years")
    rows = [f"{id},{year},{cows}" for id, own in HERDS.items() for year, cows in enumerate(own, 2012) if cows]
    (folder / "herds.csv").write_text("\n".join(["Site,Yr,Milkers", *rows]))
    (folder / "columns.csv").write_text(
        "Heading,Means\nSite,Facility ID\nYr,Reporting Period\nMilkers,Milking Cows"
    )
    return batch.run_audit(folder, folder / "out", columns=folder / "columns.csv"), folder / "out"


def test_the_trend_has_each_facilitys_periods_and_changes(years):
    rows = {(int(row["facility_id"]), row["period"]): row for row in read_csv(years[1] / "trend.csv")}
    assert list(rows[1, "2012"])[:6] == ["facility_id", "period", "voc_tons", "pm_tons", "ammonia_lb", "total_fee"]
    assert [rows[1, str(year)]["ammonia_lb_change"] for year in range(2012, 2016)] == [
        "",
        "102",
        "0",
        str(738 * 51),
    ]
    assert [rows[1, "2015"][key] for key in ("voc_tons", "voc_tons_change", "total_fee")] == ["12.80", "4.72", ""]
    assert [rows[2, "2014"][key] for key in ("prior_period", "note")] == [
        "2012",
        "no report for the period just before",
    ]
    assert [(rows[3, year]["voc_tons"], rows[3, year]["voc_tons_change"]) for year in ("2014", "2015")] == [
        ("", ""),
        ("0.64", ""),
    ]


def test_the_trend_sheet_keeps_periods_apart_and_charts_only_what_is_known(years, tmp_path):
    path = years[1] / "audit.xlsx"
    ammonia = [(row[0], row[4]) for row in values(path, "Trend")[4:8]]
    assert ammonia == [("2012", 1760 * 51), ("2013", 1412 * 51), ("2014", "not known"), ("2015", 2550 * 51)]
    charts = openpyxl.load_workbook(path)["Trend"]._charts
    assert [len(chart.series[0].val.numRef.numCache.pt) for chart in charts] == [3, 3, 3]
    assert_recalculates(path)
    assert_libreoffice_agrees([path], tmp_path)


def test_a_small_change_is_no_finding(years):
    found = years[0].findings[years[0].findings["kind"] == "change"]
    assert {(int(row.facility_id), row.period, row.explanation.split(" by ")[0]) for row in found.itertuples()} == {
        (1, "2015", "changed since 2014"),
        (2, "2012", "missing facility: no report for 2013"),
        (2, "2014", "new facility: no report for 2013"),
        (4, "2013", "new facility: no report for 2012"),
    }
    assert "2013" in set(years[0].changes["period"])


def test_the_auditor_may_ask_for_smaller_changes(tmp_path):
    old, new = (
        submit(tmp_path / f"{n}.xlsx", 2014 + n, Livestock=[herd("Dry Cows", 1260 + 60 * n)]) for n in (0, 1)
    )
    assert batch.run_audit(new, tmp_path / "out", prior=old).findings.empty
    edited(tmp_path / "out" / "audit.xlsx", tmp_path / "out" / "audit.xlsx", put("Audit", "B6", 0.04))
    assert len(batch.run_audit(new, tmp_path / "out", prior=old).findings) == 3
    assert not (batch.run_audit(new, tmp_path / "out").trend.size or (tmp_path / "out" / "trend.csv").exists())


def test_facilities_are_ranked_by_harm_and_not_by_pounds(tmp_path):
    distances = {"AB2588": "Yes", "Worker Receptor Distance": 50, "Residential Receptor Distance": 250}
    credit = {"Manifest Number": "M", "Substance": "Perc", "Percent in Waste": 100, "Waste Quantity": 2000}
    sites = [
        {"Toxics": [alone("Perc", 10_000)], "Waste_Credits": [credit | {"Unit": "pounds"}]},
        {
            "Toxics": [alone("Strontium chromate", 2), alone("Benzene", 500), alone("MTBE", 40)],
            "facility": distances,
        },
        {"Livestock": DAIRY},
        {"Toxics": [alone("Nickel", 1)], "period": "2007-H2"},
    ]
    paths = [
        submit(tmp_path / f"{n}.xlsx", id=n, **{"period": "FY2006-07"} | site) for n, site in enumerate(sites, 1)
    ]
    ranked = batch.run_audit(paths, tmp_path / "out").toxics
    chromium, benzene = 2 * 0.2554 * 0.15, 500 * 2.9e-5
    assert ranked["facility_id"].str[-1].tolist() == ["4", "2", "1", "3"]
    assert ranked["rank"].tolist() == pytest.approx([1, 1, 2, math.nan], nan_ok=True)
    assert ranked["weighted_pounds"].tolist() == pytest.approx(
        [0.00026, chromium + benzene, 9000 * 6.1e-6, math.nan], nan_ok=True
    )
    first = ranked.iloc[1]
    assert first.main_substances == "Chromium, hexavalent (and compounds) 84%; Benzene 16%"
    assert (first.worker_distance_ft, first.residential_distance_ft) == (50, 250)
    assert ranked["not_weighed"].tolist() == ["", "Methyl tert-butyl ether 40 lb", "", "Ammonia 66,198 lb"]
    path = tmp_path / "out" / "audit.xlsx"
    assert "not the district's priority score" in values(path, "Toxics by Harm")[1][0]
    assert_recalculates(path)
    row = next(n for n, cells in enumerate(values(path, "Rates"), 1) if str(cells[0]).startswith("Benzene"))
    assert recalculated(path, [("Rates", row, 2, 0.0)])["Toxics by Harm", 6, 5] == pytest.approx(chromium)


def test_the_district_may_supply_a_unit_risk(tmp_path):
    def confirm(book):
        next(row for row in book["Unit Risks"].iter_rows() if row[1].value == "1634044")[2].value = 2e-7

    edited(FACTOR_WORKBOOKS / "health-values.xlsx", tmp_path / "rates" / "health-values.xlsx", confirm)
    path = submit(tmp_path / "a.xlsx", Toxics=[alone("MTBE", 40)])
    result = batch.run_audit(path, tmp_path / "out", factors=tmp_path / "rates")
    assert result.toxics["weighted_pounds"].tolist() == pytest.approx([8e-6])


@pytest.mark.parametrize(("name", "tolerance"), [("audit-1.xlsx", 0), ("audit-2.xlsx", 0.005)])
def test_the_notes_of_each_released_format_are_kept(tmp_path, name, tolerance):
    (tmp_path / "out").mkdir()
    shutil.copy(ROOT / "tests" / "released" / name, tmp_path / "out" / "audit.xlsx")
    path = submit(tmp_path / "a.xlsx", id=999999, Livestock=DAIRY, Reported=[{"Item": "Ammonia", "Value": 33000}])
    found = batch.run_audit(path, tmp_path / "out").findings.set_index("item")
    assert found.loc["ammonia_lb", ["decision", "note"]].tolist() == ["Ask the facility", "Left a message."]
    assert values(tmp_path / "out" / "audit.xlsx", "Audit")[3][1] == tolerance


def test_a_decision_is_marked_when_its_figures_change(tmp_path):
    def rerun(tons):
        path = submit(tmp_path / "a.xlsx", 2015, Livestock=DAIRY, Reported=[{"Item": "VOC tons", "Value": tons}])
        return batch.run_audit(path, tmp_path / "out").findings.loc[0, "changed_since_note"]

    audit = tmp_path / "out" / "audit.xlsx"
    rerun(9.9)
    edited(audit, audit, put("Findings", "N5", "Accept"))
    assert [rerun(9.9), rerun(0.86), rerun(0.86)] == [
        "",
        *["CHANGED since your note. They were 9.9 against 8.57"] * 2,
    ]
    edited(audit, audit, put("Findings", "P5", None))
    assert rerun(0.86) == ""
