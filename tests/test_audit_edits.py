"""Reconciling a completed report that someone has edited, and auditing a season's folder."""

import datetime as dt
import hashlib
import math
import shutil

import ironcalc
import made_up
import openpyxl
import pytest
from helpers import (
    DAIRY,
    ROOT,
    SAMPLES,
    aer,
    assert_recalculates,
    edited,
    libreoffice,
    put,
    read_csv,
    rezip,
    row_of,
    submit,
    values,
)
from seasons import fee

import batch

RELEASED = ROOT / "tests" / "released"


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    out = tmp_path_factory.mktemp("reports")
    batch.run(SAMPLES, out)
    return out / "reports"


@pytest.fixture
def dairy(reports):
    return reports / "999999_2007-H2.xlsx"


def find(path, sheet, value):
    return next(c.coordinate for row in openpyxl.load_workbook(path)[sheet] for c in row if c.value == value)


def edits(paths, out):
    """Each finding's kind of edit and its change to the amount due, by its cell."""
    result = batch.run_audit(paths, out)
    assert result.exit_code == 0
    found = result.findings[result.findings["kind"] != "worth a look"]
    return {row.item: (row.explanation.split(":")[0], row.difference) for row in found.itertuples()}


def test_each_edit_is_listed_with_what_it_does_to_the_amount_due(dairy, tmp_path):
    cows, rate = find(dairy, "Inputs", 900), find(dairy, "Factors", 0.03)
    animal = find(dairy, "Inputs", "Heifers")

    def edit(book):
        book["Inputs"][cows] = 500  # 3.15 tons, so 3 in place of 4, and 9,027 lb less ammonia
        book["Inputs"][animal] = "Calves"
        book["Factors"][rate] = 0.01
        book["Form S"]["F19"] = 100  # the surcharge
        book["Form S"]["F17"] = "=N(Inputs!D10)+44.21"  # the installments
        book["Form S"]["F21"] = 2544.21  # the amount enclosed, as it was
        book["Form X"]["H40"] = "Signed"

    found = edits(edited(dairy, tmp_path / "a.xlsx", edit), tmp_path / "out")
    # Together: 1,034.16 + 24,072 x 0.01 + 100 - 44.21.
    assert found.pop("amount_due")[1] == round(1330.67 - 2544.21, 2)
    assert math.isnan(found.pop(f"Inputs!{animal}")[1])
    assert found == {
        f"Inputs!{cows}": ("changed input", -787.89),
        f"Factors!{rate}": ("changed factor", -661.98),
        "Form S!F19": ("typed-over formula", 100),
        "Form S!F17": ("changed formula", -44.21),
        "Form S!F21": ("typed-over formula", 0),
    }
    assert_recalculates(tmp_path / "out" / "audit.xlsx")


def test_reports_that_were_only_saved_again_have_no_edits(reports, tmp_path):
    paths = sorted(reports.iterdir())
    copies = [edited(path, tmp_path / "again" / path.name, lambda book: None) for path in paths]
    assert edits([*paths, *copies], tmp_path / "out") == {}
    assert edits(libreoffice(paths, tmp_path / "office"), tmp_path / "out") == {}


def test_an_inserted_row_or_a_renamed_sheet_is_no_edit_in_itself(dairy, tmp_path):
    model = ironcalc.load_from_xlsx(str(dairy), "en", "UTC")
    index = {sheet["name"]: n for n, sheet in enumerate(model.get_worksheets_properties())}
    model.insert_rows(index["Form B4"], 8, 1)
    model.insert_rows(index["Inputs"], 7, 2)
    model.insert_columns(index["Factors"], 2, 1)
    model.rename_sheet(index["Form C"], "Permitted")
    model.update_cell_with_number(index["Form B4"], 8, 9, 2000)  # a ton more
    model.evaluate()
    model.save_to_xlsx(str(tmp_path / "a.xlsx"))
    assert edits(tmp_path / "a.xlsx", tmp_path / "out") == {"Form B4!I8": ("added figure", 517.08)}


def test_a_report_is_reconciled_without_the_rates_that_priced_it(tmp_path):
    batch.run(
        submit(tmp_path / "a.xlsx", 2025, Livestock=DAIRY), tmp_path, factors=made_up.period_2025(tmp_path / "r")
    )
    report = tmp_path / "reports" / "012345_2025.xlsx"
    cell = find(report, "Factors", 100.05)
    found = edits(edited(report, report, put("Factors", cell, 90.05)), tmp_path / "out")
    assert found == {f"Factors!{cell}": ("changed factor", -60)}  # 9 tons, of which 3 are free


def test_a_broken_report_and_a_false_saved_result(dairy, tmp_path):
    path = edited(dairy, tmp_path / "a.xlsx", lambda book: book.remove(book["Form TACS"]))
    (found,) = batch.run_audit(path, tmp_path / "out").findings.itertuples()
    assert (found.item, found.explanation[:13], found.dollars != found.dollars) == (
        "Form TACS",
        "sheet removed",
        True,
    )
    rezip(
        shutil.copy(dairy, path),
        lambda name, data: data.replace(b"<v>2544.21</v>", b"<v>1544.21</v>", 3 * ("sheet1." in name)),
    )
    assert edits(path, tmp_path / "out")["amount_due as saved"][1] == -1000


def test_a_report_with_no_record_needs_its_input(dairy, tmp_path):
    old = edited(RELEASED / "report-without-record.xlsx", tmp_path / "a.xlsx", put("Form S", "F14", 0))
    (alone,) = batch.run_audit(old, tmp_path / "out").findings.itertuples()
    assert (alone.kind, alone.difference, "facility's own file" in alone.explanation) == (
        "not checked",
        -992.97,
        True,
    )
    both = edits([old, RELEASED / "format-2" / "dairy-2008.xlsx"], tmp_path / "out")
    assert both == {"Form S!F14": ("typed-over formula", -992.97)}
    damaged = edited(dairy, tmp_path / "b.xlsx", put("As Filed", "A2", "bdf"))
    assert batch.run_audit(damaged, tmp_path / "out").findings["kind"].tolist() == ["not checked"]


def everything_in(folder):
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in folder.rglob("*") if path.is_file()}


def test_a_season_is_audited_as_it_is_in_force(clerk, tmp_path):
    for farm in (1, 2, 3):
        clerk.receive(farm, 1000)
    clerk.issue()
    clerk.receive(1, 1200, Amendment="Yes")
    clerk.correct(2, 900)
    clerk.issue()
    clerk.receive(3, 1100, Amendment="Yes")  # its revision is not issued, so the first bill stands
    clerk.pay(
        f"1,2008-08-25,{fee(1200)},11,", "2,2008-08-25,1000,12,", "3,2008-08-25,5000,13,", "9,2008-08-25,70,14,"
    )
    clerk.update("2008-08-26")
    clerk.receive(4, 1000)
    (issued,) = (clerk.path / "issued").glob("000003*.xlsx")
    edited(issued, issued, put("Form S", "F14", 0))
    before = everything_in(clerk.path)

    done = aer("audit", clerk.path, "--out", tmp_path / "out", "--as-of", "2008-08-26")
    assert (done.returncode, done.stderr, "leaves out 1 new file" in done.stdout) == (0, "", True)
    assert everything_in(clerk.path) == before
    ties = [(row["fee"], row["total_fee"], row["paid"]) for row in read_csv(tmp_path / "out" / "ties.csv")]
    assert ties == [
        (*[str(fee(1200))] * 3,),
        (*[str(fee(900))] * 2, "1000.00"),
        (*[str(fee(1000))] * 2, "5000.00"),
        ("", "", "0.00"),
    ]
    rows = [row for row in read_csv(tmp_path / "out" / "findings.csv") if row["kind"] != "worth a look"]
    assert {(int(row["facility_id"]), row["item"].split(" P")[0][-12:], row["dollars"]) for row in rows} == {
        (2, "payments", str(fee(900) - 1000)),
        (3, "payments", str(5000 - fee(1000))),
        (3, "bill", str(fee(1100) - fee(1000))),
        (3, "Form S!F14", "765.00"),
        (3, "l-00003.xlsx", ""),
        (4, "report", ""),
        (9, "payment", "70.00"),
    }
    money = values(tmp_path / "out" / "audit.xlsx", "Money")
    assert row_of(money, "All that are listed")[1] == float(fee(1200) + 6070)
    assert_recalculates(tmp_path / "out" / "audit.xlsx")


def test_a_bill_that_the_seasons_rates_no_longer_give(clerk, tmp_path):
    clerk.receive(1, 1000)
    clerk.issue()
    clerk.set_ammonia_rate("0.04")
    result = batch.run_audit(clerk.path, tmp_path / "out", as_of="2008-08-26")
    (found,) = result.findings[result.findings["item"] == "bill"].itertuples()
    assert (found.reported, found.computed) == (float(fee(1000)), float(fee(1000, "0.04")))
    now = submit(tmp_path / "a.xlsx", 2008, id=1, Livestock=DAIRY)
    assert batch.run_audit(now, tmp_path / "out", prior=clerk.path).trend["period"].tolist() == ["2007-H2", "2008"]


def test_a_changed_date_reads_as_one(dairy, tmp_path):
    cell = find(dairy, "Inputs", dt.datetime(2008, 8, 22))
    path = edited(dairy, tmp_path / "a.xlsx", put("Inputs", cell, dt.date(2008, 9, 3)))
    (found,) = batch.run_audit(path, tmp_path / "out").findings.itertuples()
    assert ("was 2008-08-22, and is now 2008-09-03" in found.explanation, found.difference) == (True, 127.21)


def test_a_report_that_a_season_holds_is_not_missing(clerk, tmp_path):
    clerk.receive(1, "lots")
    clerk.update()
    earlier = [submit(tmp_path / f"{farm}.xlsx", "FY2006-07", id=farm, Livestock=DAIRY) for farm in (1, 2)]
    found = batch.run_audit(clerk.path, tmp_path / "out", prior=earlier).findings.query("item == 'facility'")
    assert dict(found[["facility_id", "kind"]].values) == {"000001": "not checked", "000002": "change"}
