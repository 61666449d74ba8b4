"""The command line and the Python API, through real worker processes."""

import codecs
import subprocess
import sys

import made_up
import openpyxl
import pytest
from helpers import DAIRY, SAMPLES, Outcome, aer, edited, herd, put, read_csv, submit
from test_recalculation import EVERYTHING

import batch
from batch.layout import SHEETS


def test_run_writes_the_outputs_that_scripts_rely_on(tmp_path):
    before = {path: path.read_bytes() for path in SAMPLES.iterdir()}
    done = aer("run", SAMPLES, "--out", tmp_path)
    assert (done.returncode, done.stderr, "$2,544.21" in done.stdout) == (0, "", True)
    assert before == {path: path.read_bytes() for path in SAMPLES.iterdir()}
    assert (tmp_path / "reports" / "999999_2007-H2.xlsx").is_file()
    starts = {
        "facilities": "facility_id,period,status,source,voc_tons,spog_tons,nox_tons,sox_tons,co_tons,pm_tons,"
        "ammonia_lb,criteria_fee,toxics_fee,total_fee,late_surcharge,amount_due,priced_fee",
        "emissions": "facility_id,period,reference,pollutant,cas,throughput,unit,factor,control_efficiency,pounds,"
        "factor_source,input_cell",
        "problems": "source,sheet,cell,facility_id,severity,code,message",
    }
    for name, start in starts.items():
        assert (tmp_path / f"{name}.csv").read_bytes().startswith(codecs.BOM_UTF8 + start.encode())
    rows = {row["facility_id"]: row for row in read_csv(tmp_path / "facilities.csv")}
    assert [rows["999999"][key] for key in ("ammonia_lb", "amount_due")] == ["33099", "2544.21"]
    assert [rows["999115"][key] for key in ("criteria_fee", "toxics_fee", "amount_due", "priced_fee")] == [
        "0.00",
        "",
        "",
        "0.00",
    ]


def test_check_lists_problems_and_writes_nothing(tmp_path):
    submit(tmp_path / "bad.xlsx", Livestock=[herd("Milkng Cows", 5)])
    done = aer("check", ".", SAMPLES / "dairy-2008.xlsx", cwd=tmp_path)
    assert done.returncode == 1
    assert 'bad.xlsx, Livestock!A2, 012345: Animal "Milkng Cows"' in done.stdout and "$2,544.21" in done.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["bad.xlsx"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "nowhere", "--out", "out"], "does not exist"),
        (["run", ".", "--out", "out"], "no files"),
        (["run", ".", "--out", "."], "folder of its own"),
        (["run", SAMPLES, "--out", "out", "--period", "1999"], "not a reporting period"),
        (["run", SAMPLES, "--out", "out", "--factors", "nowhere"], "nowhere"),
        (["run", SAMPLES, "--out", "out", "--factors", SAMPLES], "no About sheet"),
        (["run", SAMPLES, "--out", "out", "--roster", "nowhere.csv"], "roster"),
        (["run", SAMPLES, "--out", "out", "--estimate-fees-with", "FY2006-07"], "half year"),
        (["run", SAMPLES, "--out", SAMPLES / "dairy-2008.xlsx"], "output folder"),
        (["run", SAMPLES, "--out", "out", "--jobs", "0"], "--jobs"),
        (["template", "-o", "a.csv"], ".xlsx"),
        (["template", "--from", SAMPLES, "--out", "out"], "--period"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_run_that_cannot_start_says_why_and_exits_2(tmp_path, arguments, words):
    done = aer(*arguments, cwd=tmp_path)
    assert (done.returncode, words in done.stderr, "Traceback" in done.stderr) == (2, True, False)
    assert not list(tmp_path.glob("out/*.*v"))


def test_help_imports_no_heavy_library():
    code = "import sys, batch.cli; print({'pandas', 'numpy', 'openpyxl', 'xlsxwriter'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_the_api_works_from_a_script_with_no_main_guard(tmp_path):
    script = f"import batch\nprint(batch.run({str(SAMPLES)!r}, 'out').facilities['amount_due'].max())"
    (tmp_path / "script.py").write_text(script)
    assert (
        subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True).stdout
        == "2544.21\n"
    )


def test_a_herd_table_like_the_water_boards(tmp_path):
    lines = [
        "Facility ID,Facility Name,County,Milking Cows,Dry Cows,Heifers,Calves,Other",
        "900001,A,R,0,0,0,4500,0",
    ]
    lines += ["900002,B,R,872,,140,,16", "900003,C,R,0,0,0,0,", ",,,,,,,", ",,Totals:,872,0,140,4500,16"]
    (tmp_path / "herds.csv").write_text("\n".join(lines))
    result = batch.check(tmp_path / "herds.csv", period=2023)
    assert (result.exit_code, result.facilities["status"].tolist()) == (0, ["incomplete", "incomplete", "complete"])
    assert result.facilities["voc_tons"].tolist() == [10.13, 6.01, 0]
    assert result.facilities["total_fee"].isna().tolist() == [True, True, False]
    found = result.problems[result.problems["code"] != "rate-not-on-file"]
    assert found[["facility_id", "code"]].values.tolist() == [
        ["", "not-read"],
        ["", "not-read"],
        ["900001", "no-disposal-method"],
        ["900002", "no-disposal-method"],
        ["900002", "not-read"],
        ["900003", "zero-emissions"],
    ]
    assert '"16" under "Other"' in found["message"].iloc[4]
    priced = batch.check(tmp_path / "herds.csv", period=2025, factors=made_up.period_2025(tmp_path / "factors"))
    # A: 10 tons of VOC, 8 of PM and 33,750 lb of ammonia. B: 6 tons of VOC and 47,090 lb.
    by_hand = [7 * 100.05 + 5 * 50.15 + 33750 * 0.035, 3 * 100.05 + 47090 * 0.035, 0]
    assert priced.facilities["amount_due"].tolist() == pytest.approx(by_hand)


@pytest.mark.parametrize("kind", ["farm", "full"])
def test_a_template_guides_whoever_fills_it(tmp_path, kind):
    assert aer("template", "-o", tmp_path / "t.xlsx", "--kind", kind, "--period", "fy 06-07").returncode == 0
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    shown = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
    farm = ["Instructions", "Facility", "Livestock", "Manure Split", "Poultry Feed", "Combustion"]
    farm += ["Monthly Counts", "Your Estimate"]
    assert shown == (farm if kind == "farm" else ["Instructions", *(sheet.name for sheet in SHEETS.values())])
    answers = {row[0].value: row[1].value for row in book["Facility"].iter_rows()}
    assert (answers["Reporting Period"], "AB2588" in answers) == ("FY2006-07", kind == "full")
    for name in shown[2:6] if kind == "farm" else shown[2:]:
        sheet = book[name]
        hinted = {
            cell.coordinate
            for cell in sheet[5]
            for rule in sheet.data_validations.dataValidation
            if rule.prompt and cell.coordinate in rule
        }
        assert (sheet.freeze_panes, hinted) == ("A5", {cell.coordinate for cell in sheet[5]})
        grey = [kind == "farm" and heading.value.startswith("Own ") for heading in sheet[4]]
        assert [cell.fill.fgColor.rgb for cell in sheet[5]] == ["FFF4F4F4" if g else "FFFFF9DB" for g in grey]


def test_a_template_never_replaces_a_filled_one(tmp_path):
    path = submit(tmp_path / "a.xlsx", Livestock=DAIRY)
    with pytest.raises(batch.RunError, match="has answers"):
        batch.write_template(path)
    assert Outcome(path).one.status == "complete"


def test_next_periods_templates(tmp_path):
    (tmp_path / "herds.csv").write_text("Facility ID,Facility Name,Calves\n7,Seven,55\n8,Eight,many")
    done = aer(
        "template",
        "--from",
        SAMPLES / "dairy-2008.xlsx",
        tmp_path / "herds.csv",
        "--period",
        2024,
        "--out",
        tmp_path / "next",
    )
    assert done.returncode == 1
    assert sorted(path.name for path in (tmp_path / "next").glob("*.xlsx")) == [
        "000007_2024.xlsx",
        "999999_2024.xlsx",
    ]
    path = tmp_path / "next" / "999999_2024.xlsx"
    book = openpyxl.load_workbook(path)
    assert "Toxics" not in book.sheetnames
    assert [cell.value for cell in book["Livestock"][5][:5]] == [
        "Milking Cows",
        None,
        900,
        "No",
        "Land Application",
    ]
    answers = {row[0].value: row[1].value for row in book["Facility"].iter_rows()}
    assert [answers[key] for key in ("Equipment City", "Reporting Period", "Date Paid", "Amount Enclosed")] == [
        "Sunny Park",
        "2024",
        None,
        None,
    ]
    assert Outcome(path).errors == [("missing-value", f"Livestock!B{row}") for row in (5, 6, 7)]
    for row in (5, 6, 7):
        edited(path, path, put("Livestock", f"B{row}", 100))
    farm = Outcome(path)
    assert (farm.pounds("PM"), farm.warnings) == ([356] * 3, [])


def test_every_kind_of_source_carries_into_the_next_template(tmp_path):
    last = submit(tmp_path / "last.xlsx", 2014, **EVERYTHING)
    batch.next_templates(last, tmp_path / "next", period=2015)

    def same_again(book):
        for sheet in book:
            for heading in (cell for cell in sheet[4] if str(cell.value).startswith("Last Period")):
                for (cell,) in sheet.iter_rows(min_row=5, min_col=heading.column, max_col=heading.column):
                    cell.offset(0, -1).value, cell.offset(0, -1).number_format = cell.value, cell.number_format
        for row in range(5, 9):
            book["Waste Credits"][f"A{row}"] = "M2"

    again = Outcome(edited(tmp_path / "next" / "012345_2015.xlsx", tmp_path / "again.xlsx", same_again))
    assert again.errors == []
    assert again.emissions["pounds"].equals(Outcome(last).emissions["pounds"])


def test_period_commands(tmp_path):
    assert aer("period", "new", 2025, "--like", "FY2006-07", "--out", tmp_path).returncode == 0
    listing = aer("period", "list", "--factors", tmp_path).stdout
    assert "period-2025.xlsx" in listing and "$517.08" in listing


def test_the_factors_and_the_roster_may_lie_in_the_input_folder(tmp_path):
    submit(tmp_path / "a.xlsx", 2025, Livestock=DAIRY)
    (tmp_path / "roster.csv").write_text("Facility ID\n12345")
    factors = made_up.period_2025(tmp_path / "factors")
    result = batch.run(tmp_path, tmp_path / "out", factors=factors, roster=tmp_path / "roster.csv")
    assert result.facilities["status"].tolist() == ["complete"]
