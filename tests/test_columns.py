"""`--columns`: another agency's table, read as it was published."""

import hashlib

import pytest
from helpers import SAMPLES, Outcome, aer, read_csv, row_of, save, shipped, values, zipped
from seasons import PERIOD, Clerk, fee

import batch
from batch.calculation import calculate
from batch.intake.columns_file import read_columns
from batch.intake.files import origin_of, read_file
from batch.pipeline import workshop
from batch.results import result_of

COLUMNS = """Heading,Means
CADDID,Facility ID
OldHeifers,Heifers
YoungHeifers,Heifers
OldCalves,Calves
YoungCalves,Calves
Quality,
"""
HEADINGS = "CADDID,Year,MilkCows,OldHeifers,YoungHeifers,OldCalves,YoungCalves,BeefCattle,Quality"
VOC = {"cows": 12.8, "heifers": 6.1, "calves": 4.5}  # pounds a head, from the dairy guideline


def write(path, *lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


class Mapped(Outcome):
    def __init__(self, path, columns):
        self.calculation = calculate(read_file(origin_of(path), (), read_columns(columns)), shipped(), None)
        result = result_of(self.calculation)
        self.facilities, self.emissions, self.problems = result.facilities, result.emissions, result.problems

    @property
    def heads(self):
        return dict(self.lines("VOC")[["input_cell", "throughput"]].values)

    @property
    def remarks(self):
        return [pair for pair in self.warnings if pair[0] != "no-disposal-method"]


@pytest.fixture
def read(tmp_path):
    def run(*rows, headings=HEADINGS, columns=COLUMNS):
        return Mapped(write(tmp_path / "herds.csv", headings, *rows), write(tmp_path / "columns.csv", columns))

    return run


@pytest.fixture
def columns(tmp_path):
    return write(tmp_path / "columns.csv", COLUMNS)


# Reading a table


def test_a_calf_ranch_is_billed_for_both_its_columns(read):
    outcome = read("10004,2022,0,0,0,3863,867,0,1")
    assert outcome.heads == {"F2": 3863, "G2": 867}
    assert outcome.one["voc_tons"] == round(4730 * VOC["calves"] / 2000, 2)
    assert outcome.remarks == [("not-read", "H1")]


def test_added_columns_give_the_bill_and_the_devices_of_one_column(read):
    two = read("1,2007-H2,900,400,400,0,0,0,1")
    one = read("1,2007-H2,900,800", headings="CADDID,Year,MilkCows,Heifers")
    keys = ["voc_tons", "pm_tons", "ammonia_lb", "total_fee"]
    assert two.one[keys].tolist() == one.one[keys].tolist()
    assert two.one["voc_tons"] == round((450 * VOC["cows"] + 400 * VOC["heifers"]) / 2000, 2)
    assert two.lines("VOC")["reference"].tolist() == ["B4-1", "B4-2", "B4-3"]
    assert two.calculation.ledger["device_name"].nunique() == 1
    assert two.remarks == [("not-read", "H1")]  # and none of a repeated row


@pytest.mark.parametrize(
    ("old", "young", "errors"),
    [
        ("many", "5", [("not-a-number", "D2")]),
        ("5", "#REF!", [("error-cell", "E2")]),
        ("500", "-5", [("out-of-range", "E2")]),
        ("x", "y", [("not-a-number", "D2"), ("not-a-number", "E2")]),
    ],
)
def test_a_bad_count_is_an_error_at_its_own_cell(read, old, young, errors):
    outcome = read(f"1,2015,100,{old},{young},0,0,0,1", "2,2015,100,1,1,0,0,0,1")
    assert (outcome.errors, outcome.statuses) == (errors, ["rejected", "incomplete"])


def test_a_blank_beside_a_count_is_none_and_is_named(read):
    outcome = read("1,2015,0,,30,,,,1")
    assert (outcome.heads, outcome.remarks) == ({"E2": 30}, [("doubtful-answer", "D2")])
    assert read("1,2015,,,,,,,1").errors == [("missing-value", "C2")]


@pytest.mark.parametrize("beef", ["27000", '"27,000"', "27 000", "27000 head"])
def test_animals_only_under_an_unknown_heading_are_never_billed_nothing(read, beef):
    outcome = read(f"1,2015,0,0,0,0,0,{beef},1", "2,2015,0,0,0,0,0,0,1")
    assert (outcome.errors, outcome.statuses) == ([("missing-column", "H2")], ["rejected", "complete"])


def test_a_column_with_a_blank_means_gets_no_warning(read):
    outcome = read("1,2015,10,0,0,0,0,50,1", "2,2015,0,0,0,0,0,50,2", columns=COLUMNS + "BeefCattle,")
    assert [code for code, _ in outcome.remarks] == ["zero-emissions"]


def test_the_file_stands_over_our_own_reading_of_a_heading(read):
    mapping = "Heading,Means\nCalves,Heifers\nBirds,\nFacility ID,\nPermit,Facility ID"
    outcome = read("7,2015,100,9000,42", headings="Facility ID,Year,Calves,Birds,Permit", columns=mapping)
    assert (outcome.one["facility_id"], outcome.pounds("VOC")) == ("000042", [100 * VOC["heifers"]])


def test_our_own_template_keeps_its_meaning(tmp_path):
    mapping = write(tmp_path / "columns.csv", "Heading,Means", "Manure Disposal,", "Annual Average Head,Birds")
    assert Mapped(SAMPLES / "dairy-2008.xlsx", mapping).one["total_fee"] == 2544.21


def test_case_and_spacing_do_not_matter_but_signs_do(read):
    mapping = "heading , MEANS\ncadd id,facility id\nStock <4 mo,calves\nStock >4 mo,heifer"
    outcome = read("1,2015,10,20", headings="CADD_ID,Year,STOCK < 4mo,stock\u00a0> 4 mo", columns=mapping)
    assert outcome.pounds("VOC") == [20 * VOC["heifers"], 10 * VOC["calves"]]


def test_a_column_of_ours_is_added_too_unless_it_looks_like_the_total(read):
    headings = "CADDID,Year,Heifers,OldHeifers,YoungHeifers"
    assert read("1,2015,7,10,20", headings=headings).heads == {"C2": 7, "D2": 10, "E2": 20}
    assert read("1,2015,30,10,20", headings=headings).errors == [("given-twice", "C1")]
    assert read("1,2015,30,10,20", headings=headings, columns=COLUMNS + "Heifers,").heads == {"D2": 10, "E2": 20}
    assert len(read("1,2015,30,10,20", headings=headings, columns=COLUMNS + "Heifers,Heifers").heads) == 3


def test_one_heading_twice_is_not_added(read):
    outcome = read("1,2015,1,2,2", headings="CADDID,Year,OldHeifers,YoungHeifers,YoungHeifers")
    assert outcome.errors == [("given-twice", "E1")]


def test_two_facility_ids_are_not_added(read):
    outcome = read("1,2,2015,5", headings="CADDID,WDID,Year,OldHeifers", columns=COLUMNS + "WDID,Facility ID")
    assert outcome.errors == [("given-twice", "B1")]
    assert all(part in outcome.message("given-twice") for part in ("columns.csv, A2", "A8", "blank Means"))


def test_a_heading_misspelt_in_the_columns_file_does_not_shrink_a_bill(read):
    outcome = read("1,2015,0,0,0,3863,867,0,1", columns=COLUMNS.replace("OldCalves", "OldCalfs"))
    assert outcome.errors == [("misspelt-heading", "F1")]
    assert "columns.csv, A5" in outcome.message("misspelt-heading")


def test_totals_and_repeated_headings_are_not_facilities(read):
    outcome = read("1,2015,0,1,2,0,0,0,1", HEADINGS, "2,2015,0,3,4,0,0,0,1", "Total,,0,4,7,0,0,0,")
    assert outcome.heads == {"D2": 1, "E2": 2, "D4": 3, "E4": 4}
    assert ("totals-disagree", "E5") in outcome.remarks


def test_their_headings_tell_the_separator(read):
    outcome = read(
        "1;5;2015;a, b, c, d, e, f, g, h, i",
        headings="CADDID;OldHeifers;Jahr;Quality",
        columns=COLUMNS + "Jahr,Year",
    )
    assert outcome.heads == {"B2": 5}


def test_any_sheet_may_have_other_headings(tmp_path):
    mapping = write(tmp_path / "c.csv", "Heading,Means", "Kind,Animal", "Barn,Head", "Pasture,Annual Average Head")
    facility = [["Facility ID", 1], ["Facility Name", "A"], ["Reporting Period", 2015]]

    def outcome(*rows):
        sheets = {"Facility": facility, "Stock": [["Kind", "Barn", "Pasture"], *rows]}
        return Mapped(save(tmp_path / "theirs.xlsx", sheets), mapping)

    sound = outcome(["Calves", 10, 10], ["Heifers", 3, 4], ["Total", 13, 14])
    assert sound.heads == {"Stock!B2": 10, "Stock!C2": 10, "Stock!B3": 3, "Stock!C3": 4}
    assert sound.remarks == []
    assert outcome(["Calves", 10, None]).errors == [("missing-value", "Stock!C2")]


# The columns file


def test_it_may_be_a_workbook_with_a_title_notes_and_a_merged_means(tmp_path):
    rows = [["CADD"], [], ["Note", "Means", "Heading"], ["", "Facility ID", "CADDID"]]
    rows += [["by age", "Heifers", "Old"], ["", None, "Young"], ["", "N/A", "Total"]]
    path = save(tmp_path / "c.xlsx", {"Read me": [["Hello"]], "Map": rows}, lambda b: b["Map"].merge_cells("B5:B6"))
    assert [(row.heading, row.means, row.place) for row in read_columns(path).rows] == [
        ("CADDID", "Facility ID", "Map!C4"),
        ("Old", "Heifers", "Map!C5"),
        ("Young", "Heifers", "Map!C6"),
        ("Total", "", "Map!C7"),
    ]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("From,To\nCADDID,Facility ID", 'headed Heading and Means. The row at A1 has "From" and "To"'),
        ("A title\nHeading,Is\nCADDID,Facility ID", 'The row at A2 has "Heading" and "Is"'),
        ("Heading,Means\nOld,Heiffers", 'B2: Means "Heiffers" is not one of our headings. Did you mean Heifers?'),
        ("Heading,Means\nOld,Heifers\no l d,Calves", 'B3: "o l d" means Calves here, and means Heifers in A2'),
        ("Heading,Means\nOld,Heifers\nOld,", 'B3: "Old" is passed over here'),
        ("Heading,Means\n,Heifers", "A2: Heading is blank"),
        ("Heading,Means\nOld,#REF!", "B2: Means .* is a spreadsheet error"),
        ("Heading,Means\nOld,,Heifers", 'B2: Means is blank, and "Heifers" is beside it'),
        ("Heading,Means,Means\nOld,,Heifers", "C1: Two columns are headed Means"),
        ('Heading,Means\nA,Calves\n"Old,Heifers', "Line 3 has a quotation mark out of place"),
        ("", "This file is empty"),
    ],
)
def test_a_fault_in_it_names_the_cell(tmp_path, text, said):
    with pytest.raises(batch.RunError, match=said):
        read_columns(write(tmp_path / "columns.csv", text))


def test_a_row_that_says_the_same_again_is_no_fault(tmp_path):
    path = write(tmp_path / "columns.csv", "Heading,Means", "Old,Heifers", "OLD,heifer")
    assert [row.means for row in read_columns(path).rows] == ["Heifers"]


# The commands


def test_run_keeps_years_apart_and_leaves_the_columns_file_alone(tmp_path):
    rows = ["1,2015,100,10,20,0,0,0,1", "1,2016,0,0,0,3863,867,0,2"]
    (tmp_path / "in").mkdir()
    (tmp_path / "in/herds.zip").write_bytes(zipped({"herds.csv": "\n".join([HEADINGS, *rows])}))
    columns = write(tmp_path / "in/columns.csv", COLUMNS + "Goats,")
    done = aer("run", tmp_path / "in", columns, "--columns", columns, "--out", tmp_path / "out")
    assert done.returncode == 0, done.stdout + done.stderr
    assert [(row["period"], float(row["voc_tons"])) for row in read_csv(tmp_path / "out/facilities.csv")] == [
        ("2015", round((100 * VOC["cows"] + 30 * VOC["heifers"]) / 2000, 2)),
        ("2016", round(4730 * VOC["calves"] / 2000, 2)),
    ]
    unused = [row for row in read_csv(tmp_path / "out/problems.csv") if row["code"] == "unused-heading"]
    assert [(row["cell"], row["typed"]) for row in unused] == [("A8", "Goats")]
    typed = values(tmp_path / "out/reports/000001_2016.xlsx", "Inputs")
    assert [(row[0], row[3]) for row in typed if row[2] == "Annual Average Head"] == [("F3", 3863), ("G3", 867)]
    files = dict(row[:2] for row in values(tmp_path / "out/reports/000001_2016.xlsx", "Checks"))
    assert files["Columns file"] == "columns.csv"
    assert files["SHA-256 of the columns file"] == hashlib.sha256(columns.read_bytes()).hexdigest()


def test_the_columns_file_is_never_replaced_by_an_output(tmp_path):
    herds = write(tmp_path / "herds.csv", HEADINGS, "1,2015,100,0,0,0,0,0,1")
    columns = write(tmp_path / "out/problems.csv", COLUMNS)
    result = batch.run(herds, tmp_path / "out", columns=columns, jobs=1)
    assert columns.read_text() == COLUMNS
    assert any("left as it is" in remark for remark in result.remarks)


def test_a_run_cannot_start_without_a_table_or_a_sound_columns_file(tmp_path, columns):
    with pytest.raises(batch.RunError, match="nothing to read but the columns file"):
        batch.check(tmp_path, columns=columns)
    done = aer("check", SAMPLES, "--columns", tmp_path / "absent.csv")
    assert (done.returncode, "absent.csv cannot be read" in done.stderr) == (2, True)
    assert aer("template", "-o", tmp_path / "t.xlsx", "--columns", columns).returncode == 2


def test_next_periods_template_has_a_row_for_each_column(tmp_path, columns):
    herds = write(tmp_path / "herds.csv", HEADINGS, "1,2015,0,0,0,3863,867,0,1")
    done = aer("template", "--from", herds, "--period", 2016, "-o", tmp_path / "out", "--columns", columns)
    assert done.returncode == 0, done.stdout + done.stderr
    rows = [row for row in values(tmp_path / "out/000001_2016.xlsx", "Livestock") if row[0] == "Calves"]
    assert [row_of([row], "Calves")[1] for row in rows] == [3863, 867]


def test_a_heading_that_only_the_earlier_inputs_have_is_not_unused(tmp_path):
    now = write(tmp_path / "now.csv", "Facility ID,Year,Calves", "1,2016,5")
    then = write(tmp_path / "then.csv", HEADINGS, "1,2015,0,0,0,3,4,0,1")
    with workshop([now, then], None, 1, 30, None, write(tmp_path / "c.csv", COLUMNS + "Goats,")) as shop:
        first, second = (result_of(shop.calculate([path], None)) for path in (now, then))
    assert [r.problems.query("code == 'unused-heading'")["typed"].tolist() for r in (first, second)] == [
        ["Goats"],
        [],
    ]
    assert second.emissions.query("pollutant == 'VOC'")["throughput"].tolist() == [3, 4]


# A season

THEIRS = b"Permit,Barn,Parlor,Manure Disposal\n1,500,400,None\n2,100,0,None\n"


def cows(tmp_path, parlor="Milking Cows"):
    lines = ["Heading,Means", "Permit,Facility ID", "Barn,Milking Cows", f"Parlor,{parlor}"]
    return write(tmp_path / "cows.csv", *lines)


def test_a_season_remembers_its_columns_file(clerk, tmp_path):
    clerk.save(THEIRS, ".csv")
    assert clerk.issue().issued == []
    columns = cows(tmp_path)
    clerk.save(columns.read_bytes(), ".csv")
    clerk.do(batch.update_season, columns=columns)
    digest = hashlib.sha256(columns.read_bytes()).hexdigest()
    columns.unlink()
    clerk.issue()
    assert any(digest in row for row in values(clerk.path / clerk.table("bills")[0]["report"], "Checks"))
    assert clerk.bills == [(1, fee(900), ""), (2, fee(100), "")]
    assert [row["item"] for row in clerk.table("received")] == ["R1", "R1.2"]
    assert batch.verify_season(clerk.path).faults == []


def test_a_new_columns_file_revises_bills_and_the_old_ones_still_verify(clerk, tmp_path):
    clerk.save(THEIRS, ".csv")
    clerk.do(batch.issue_bills, columns=cows(tmp_path, parlor=""))
    clerk.do(batch.issue_bills, columns=cows(tmp_path))
    assert clerk.bills == [(1, fee(500), ""), (2, fee(100), ""), (1, fee(900), "1")]
    assert "Parlor from passed over to Milking Cows" in clerk.table("bills")[2]["reason"]
    assert sum("Columns" in row.values() for row in clerk.sheet("History")) == 2
    result = batch.verify_season(clerk.path)
    assert (result.verified, result.faults) == (3, [])


def test_a_faulty_columns_file_leaves_the_season_as_it_was(clerk, tmp_path):
    clerk.save(THEIRS, ".csv")
    clerk.do(batch.update_season, columns=cows(tmp_path))
    with pytest.raises(batch.RunError, match="B4"):
        clerk.do(batch.issue_bills, columns=cows(tmp_path, parlor="Goats"))
    clerk.issue()
    assert clerk.bills[0] == (1, fee(900), "")


def test_a_columns_file_that_makes_a_billed_report_unreadable_cancels_nothing(clerk, tmp_path):
    clerk.save(THEIRS, ".csv")
    clerk.do(batch.issue_bills, columns=cows(tmp_path))
    with pytest.raises(batch.RunError, match="bill 1"):
        clerk.do(batch.issue_bills, columns=write(tmp_path / "other.csv", COLUMNS))
    assert clerk.issue().issued == []


def test_one_of_two_added_cells_can_be_corrected(clerk, tmp_path):
    clerk.save(THEIRS, ".csv")
    clerk.do(batch.update_season, columns=cows(tmp_path))
    clerk.correct(1, 300, "C2")
    clerk.issue()
    assert clerk.bills[0] == (1, fee(800), "")


def test_staff_are_told_of_a_decision_that_now_falls_on_a_facility(clerk, tmp_path):
    clerk.save(THEIRS, ".csv")
    clerk.update()
    clerk.type("To Decide", Item="R1", Decision="Ignore", By="Clerk", Why="Not readable")
    clerk.update()
    remarks = clerk.do(batch.update_season, columns=cows(tmp_path)).remarks
    assert any("R1 is now read as facility 000001's" in remark for remark in remarks)


def test_last_years_table_and_the_next_season_are_read_with_it(new_clerk, tmp_path):
    roster = write(tmp_path / "roster.csv", "Facility ID", "1", "2")
    last = write(tmp_path / "last/herds.csv", "Permit,Barn,Parlor", "1,60,40").parent
    columns = cows(last)
    batch.start_season(new_clerk.path, period=PERIOD, roster=roster, last=last, columns=columns, as_of="2008-08-20")
    new_clerk.save(THEIRS, ".csv")
    new_clerk.update()
    assert new_clerk.holds == [(1, "large-change")]
    assert "100" in new_clerk.table("holds")[0]["message"]

    following = Clerk(tmp_path / "next")
    batch.start_season(following.path, period=2008, roster=roster, last=new_clerk.path, as_of="2008-08-20")
    following.save(THEIRS, ".csv")
    following.update()
    assert [row["facility_id"] for row in following.table("received")] == ["000001", "000002"]
