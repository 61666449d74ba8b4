import openpyxl
import pytest
from helpers import (
    DAIRY,
    SAMPLES,
    Outcome,
    assert_libreoffice_agrees,
    assert_recalculates,
    herd,
    row_of,
    submit,
    values,
)

import batch
from batch.excel import book
from batch.output.summary import summarize
from batch.results import result_of
from batch.workbooks.summary import write_summary


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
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
    batch.run([SAMPLES, folder / "in"], folder / "out", roster=folder / "roster.csv")
    return folder / "out" / "summary.xlsx"


def test_the_first_sheet_answers_a_supervisors_questions(summary):
    first = values(summary, "Summary")
    assert [
        row_of(first, status)[1] for status in ("Complete", "Rejected", "Held", "All submissions", "On the roster")
    ] == [5, 1, 2, 11, 3]
    billed = 3 * 2544.21 + 3261.74 + 3261.49
    money = [
        row_of(first, label)[1]
        for label in ("Fees billed", "Paid in inst", "Paid with the", "Outstanding", "Overpaid")
    ]
    assert money == pytest.approx([billed, 44.21 + 3000 + 2 * 875, 2000 + 2544.21 + 2386.74, 500 + 2386.49, 455.79])
    assert row_of(first, "VOC tons")[1:] == pytest.approx([3 * 4.28 + 2 * 5.51 + 22.10 + 3.34 + 0.03, 0])
    assert row_of(first, "Composting")[1] == pytest.approx((14240 + 29700 + 256.32) / 2000)
    assert next(row for row in first if str(row[0]).startswith("999111"))[1] == 22.1
    assert row_of(first, "not-a-number")[1:] == [2, 1, "error"]
    assert (row_of(first, "2015: Ammonia rate")[1], row_of(first, "2015: VOC rate")[1]) == (3, 1)
    assert len(openpyxl.load_workbook(summary)["Summary"]._charts) >= 4


def test_the_tables_link_to_reports_and_list_who_has_not_filed(summary):
    sheet = openpyxl.load_workbook(summary)["Facilities"]
    targets = [cell.hyperlink.target.replace("\\", "/") for cell in sheet["A"] if cell.hyperlink]
    assert len(targets) == 9 and all((summary.parent / target).is_file() for target in targets)
    assert sheet.auto_filter.ref.startswith("A4:")
    assert [row[::2] for row in values(summary, "Not Filed")[4:]] == [
        ["000003", "A report that was rejected"],
        ["000004", "Conflicting reports, which are held"],
        ["000005", "Nothing"],
    ]


def test_the_summary_recalculates(summary):
    assert_recalculates(summary)


def test_the_summary_recalculates_in_libreoffice(summary, tmp_path):
    assert_libreoffice_agrees([summary], tmp_path)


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
