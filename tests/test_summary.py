import re

import openpyxl
import pypdf
import pytest
from helpers import (
    DAIRY,
    SAMPLES,
    Outcome,
    aer,
    assert_libreoffice_agrees,
    assert_recalculates,
    edited,
    herd,
    libreoffice,
    row_of,
    sorted_in_libreoffice,
    stored_results,
    submit,
    values,
    without_supplement,
)

import batch
from batch.excel import book
from batch.output.summary import summarize
from batch.results import result_of
from batch.workbooks.summary import write_summary


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("summary")
    submit(
        folder / "in/short.xlsx",
        id=1,
        facility={"Amount Enclosed": 2000, "Toxics Installments Paid": 44.21},
        Livestock=DAIRY,
    )
    submit(folder / "in/over.xlsx", id=2, facility={"Criteria Installments Paid": 3000}, Livestock=DAIRY)
    submit(folder / "in/bad.xlsx", id=3, Livestock=[herd("Calves", "x"), herd("Calves", "y")])
    for head in (5, 6):
        submit(folder / f"in/held{head}.xlsx", id=4, Livestock=[herd("Calves", head)])
    (folder / "roster.csv").write_text("Facility ID,Facility Name\n1,One\n3,Three\n4,Four\n5,Five\n")
    return folder


@pytest.fixture(scope="module")
def summary(folder):
    """Of 2007-H2 alone."""
    batch.run([SAMPLES / "dairy-2008.xlsx", folder / "in"], folder / "out", roster=folder / "roster.csv")
    return folder / "out" / "summary.xlsx"


@pytest.fixture(scope="module")
def several(folder):
    """The samples add FY2006-07 and 2015. Facility 5 files for 2015 alone, and one file names no period."""
    submit(folder / "more/five.xlsx", "2015", id=5, Livestock=[herd("Milking Cows", 1000)])
    (folder / "more/empty.xlsx").write_bytes(b"")
    batch.run([SAMPLES, folder / "in", folder / "more"], folder / "several", roster=folder / "roster.csv")
    return folder / "several" / "summary.xlsx"


def block(rows, title):
    """The filled cells of each row under a title and its headings."""
    start = next(n for n, row in enumerate(rows) if str(row[0]).startswith(title)) + 2
    end = next(n for n, row in enumerate([*rows, [None] * 2]) if n > start and row[1] is None)
    return [[cell for cell in row if cell is not None] for row in rows[start:end]]


def by_period(rows, title):
    return {period: cells for period, *cells in block(rows, title)}


def test_the_first_sheet_answers_a_supervisors_questions(summary):
    first = values(summary, "Summary")
    assert first[1][0] == "Reporting period: 2007-H2"
    assert [
        row_of(first, status)[1] for status in ("Complete", "Rejected", "Held", "All submissions", "On the roster")
    ] == [3, 1, 2, 6, 3]
    money = [
        row_of(first, label)[1]
        for label in ("Fees billed", "Paid in inst", "Paid with the", "Outstanding", "Overpaid")
    ]
    assert money == pytest.approx([3 * 2544.21, 44.21 + 3000, 2000 + 2544.21, 500, 455.79])
    assert row_of(first, "VOC tons")[1:] == pytest.approx([3 * 4.28, 0])
    assert row_of(first, "Livestock")[1] == pytest.approx(3 * 8568.5 / 2000)
    assert row_of(first, "not-a-number")[1:] == [2, 1, "error"]
    assert row_of(values(summary, "Facilities"), "Total")[1] == pytest.approx(3 * 4.28)
    assert len(openpyxl.load_workbook(summary)["Summary"]._charts) >= 4


def test_each_period_has_its_own_figures(several):
    first = values(several, "Summary")
    assert by_period(first, "How many are done") == {
        "FY2006-07": [2, 0, 0, 0, 0, 0, 0, 2],
        "2007-H2": [3, 0, 0, 1, 2, 0, 0, 6],
        "2015": [0, 4, 0, 0, 0, 0, 0, 4],
        "Period not known": [0, 0, 0, 1, 0, 0, 0, 1],
    }
    assert by_period(first, "What is billed") == {
        "FY2006-07": pytest.approx([3261.74 + 3261.49, 0, 2 * 875, 2386.74, 2386.49, 0, 0]),
        "2007-H2": pytest.approx([3 * 2544.21, 0, 44.21 + 3000, 2000 + 2544.21, 500, 455.79, 0]),
        "2015": [0, 0, 0, 0, 0, 0, 4],
    }
    voc = {period: cells[0] for period, cells in by_period(first, "What was emitted").items()}
    assert voc == pytest.approx({"FY2006-07": 2 * 5.51, "2007-H2": 3 * 4.28, "2015": 22.10 + 3.34 + 0.03 + 6.4})
    kinds = {(period, kind): tons for period, kind, tons, *_ in block(first, "By kind")}
    assert kinds["2007-H2", "Livestock"] == pytest.approx(3 * 8568.5 / 2000)
    assert kinds["2015", "Composting"] == pytest.approx((14240 + 29700 + 256.32) / 2000)
    assert (row_of(first, "2015: Ammonia rate")[1], row_of(first, "2015: VOC rate")[1]) == (4, 2)


def test_emitters_are_ranked_within_their_period(several):
    latest = block(values(several, "Summary"), "Largest emitters in 2015: VOC")
    assert [(name[:6], tons) for name, tons in latest[:2]] == [("999111", 22.1), ("000005", 6.4)]
    firsts = [row for row in values(several, "Largest Emitters")[4:] if row[1:3] == ["VOC tons", 1]]
    assert [(row[0], row[5]) for row in firsts] == [("FY2006-07", 5.51), ("2007-H2", 4.28), ("2015", 22.1)]


def test_a_report_for_one_period_is_not_one_for_another(several):
    absent = {(row[3], row[0]): row[2] for row in values(several, "Not Filed")[4:]}
    assert (absent["2007-H2", "000005"], absent["2015", "000001"], absent["2015", "000003"]) == ("Nothing",) * 3
    assert absent["2007-H2", "000003"] == "A report that was rejected"
    assert not absent.keys() & {("2015", "000005"), ("2007-H2", "000001")}
    assert by_period(values(several, "Summary"), "On the roster") == {"FY2006-07": [4], "2007-H2": [3], "2015": [3]}


def test_a_table_has_totals_only_when_filtered_to_one_period(several, tmp_path):
    assert set(row_of(values(several, "Facilities"), "Total")[1:]) == {"n/a"}
    assert row_of(values(several, "Emissions"), "Total")[1:] == ["n/a"]

    def show_2007(book):
        sheet = book["Facilities"]
        sheet.auto_filter.add_filter_column(2, ["2007-H2"])
        for row in sheet.iter_rows(min_row=5):
            sheet.row_dimensions[row[0].row].hidden = row[2].value != "2007-H2"

    (filtered,) = libreoffice([edited(several, tmp_path / "filtered.xlsx", show_2007)], tmp_path / "saved")
    assert row_of(values(filtered, "Facilities"), "Total")[1] == pytest.approx(3 * 4.28)


def test_the_periods_figures_survive_a_sort(several, tmp_path):
    headings = {"Facilities": "VOC tons", "Emissions": "Pounds", "Not Filed": "Facility ID"}
    after = sorted_in_libreoffice(several, tmp_path / "sorted", headings)
    assert values(after, "Facilities")[4:] != values(several, "Facilities")[4:]
    book = openpyxl.load_workbook(after, data_only=True)
    kept = {key: v for key, v in stored_results(several).items() if key[0] in ("Summary", "Largest Emitters")}
    assert {key: book[key[0]].cell(*key[1:]).value for key in kept} == pytest.approx(kept)


def test_an_unknown_is_counted_in_its_own_period(tmp_path):
    flare = {"Equipment": "Flare", "Fuel": "Digester Gas", "Fuel Usage": 10, "Unit": "mmscf"}
    paths = [submit(tmp_path / "a.xlsx", "2015", Combustion=[flare]), submit(tmp_path / "b.xlsx", Livestock=DAIRY)]
    calculation = Outcome(*paths, catalog=without_supplement(tmp_path / "factors")).calculation
    path = tmp_path / "summary.xlsx"
    path.write_bytes(write_summary(summarize(calculation, result_of(calculation), [""] * 2, None)))
    first = values(path, "Summary")
    assert {period: cells[0] for period, cells in by_period(first, "Reports lacking").items()} == {
        "2007-H2": 0,
        "2015": 1,
    }
    assert [row[2] for row in block(first, "By kind")] == [pytest.approx(8568.5 / 2000), "not estimated"]
    assert_recalculates(path)


def test_the_console_does_not_add_periods(tmp_path):
    (tmp_path / "herds.csv").write_text("Facility ID,Year,Milking Cows\n1,2015,1000\n2,2015,500\n1,2016,2000\n")
    lines = [line.split() for line in aer("check", tmp_path / "herds.csv").stdout.splitlines()]
    assert [line[:4] for line in lines if line[:1] in (["2015"], ["2016"])] == [
        ["2015", "incomplete", "2", "9.60"],
        ["2016", "incomplete", "1", "12.80"],
    ]


def test_every_printed_page_of_a_wide_table_has_its_whole_note(summary, several, tmp_path):
    for name, path in (("one", summary), ("several", several)):
        (pdf,) = libreoffice([path], tmp_path / name, "pdf")
        pages = [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(pdf).pages]
        wide = [text for text in pages if re.search(r"Facilities ?Page \d", text)]
        assert len(wide) == 2
        assert [(text.count("Click an ID"), text.count("the totals leave it out.")) for text in wide] == [
            (1, 1)
        ] * 2


def test_the_tables_link_to_reports_and_list_who_has_not_filed(summary):
    sheet = openpyxl.load_workbook(summary)["Facilities"]
    targets = [cell.hyperlink.target.replace("\\", "/") for cell in sheet["A"] if cell.hyperlink]
    assert len(targets) == 4 and all((summary.parent / target).is_file() for target in targets)
    assert sheet.auto_filter.ref.startswith("A4:")
    assert [row[::2] for row in values(summary, "Not Filed")[4:]] == [
        ["000003", "A report that was rejected"],
        ["000004", "Conflicting reports, which are held"],
        ["000005", "Nothing"],
    ]


def test_the_summary_recalculates(summary, several):
    assert_recalculates(summary)
    assert_recalculates(several)


def test_the_summary_recalculates_in_libreoffice(summary, several, tmp_path):
    assert_libreoffice_agrees([summary, several], tmp_path)


def test_past_the_last_row_a_table_continues_on_another_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(book, "LAST_ROW", 8)
    season = Outcome(*SAMPLES.glob("*.xlsx")).calculation
    result = result_of(season)
    path = tmp_path / "summary.xlsx"
    path.write_bytes(write_summary(summarize(season, result, [""] * 6, None)))
    written = openpyxl.load_workbook(path)
    assert "Facilities 2" in written.sheetnames
    assert sum(sheet.max_row - 4 for sheet in written if sheet.title.startswith("Emissions")) == len(
        result.emissions
    )
    assert_recalculates(path)
