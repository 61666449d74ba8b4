"""Which version counts, what is held, and what is billed."""

import csv
import datetime as dt
import io
import shutil
import sqlite3
import zipfile
from contextlib import closing

import pypdf
import pytest
from helpers import ROOT, aer, all_text, assert_recalculates, mail, other, submit, zipped
from seasons import FARMS, Clerk, address, fee, report, text_of

import batch
from batch.validate.roster import same_name

LAST = "FY2006-07"


def statement(clerk, number):
    (page,) = pypdf.PdfReader(clerk.path / clerk.table("bills")[number - 1]["statement"]).pages
    return " ".join(page.extract_text().split())


def test_a_new_season_has_every_folder_and_tables_with_headings(clerk):
    assert {"inbox", "payments", "rates", "issued", "outbox", "sent", "Update.cmd"} <= {
        p.name for p in clerk.path.iterdir()
    }
    assert (clerk.path / "holds.csv").read_text(encoding="utf-8-sig").startswith("facility_id,code,message,source")
    assert clerk.account(1, "standing", "bill", "fee", "balance") == ("not filed", "", "", "")
    with pytest.raises(batch.RunError, match="already holds"):
        clerk.start()


def test_only_issue_makes_a_bill_and_only_once(clerk):
    clerk.receive(1, 1000).replace(clerk.path / "inbox" / "reply.eml")
    clerk.update()
    assert (clerk.account(1, "standing"), clerk.bills, clerk.drafts()) == ("ready", [], [])
    (clerk.path / "inbox" / "reply.eml").unlink()
    assert clerk.issue().issued == [1]
    assert (clerk.bills, str(fee(1000))) == ([(1, fee(1000), "")], "1799.16")
    words = (
        "Alder Dairy",
        "000001",
        "$1,799.16",
        "September 2, 2008",
        "Remittance stub",
        "payable to South Coast AQMD",
    )
    assert [word for word in words if word not in statement(clerk, 1)] == []
    assert_recalculates(clerk.path / clerk.table("bills")[0]["report"])
    issued = clerk.files("issued")
    (draft,) = (clerk.path / "outbox").iterdir()
    draft.unlink()
    assert (clerk.issue().issued, clerk.drafts(), clerk.files("issued")) == ([], [], issued)


def test_a_neighbours_id_marked_amendment_does_not_touch_the_neighbour(clerk):
    clerk.receive(2, 2000)
    clerk.issue()
    clerk.receive(2, 700, address(1), name=FARMS[1], Amendment="Yes")
    clerk.issue()
    assert (clerk.holds, clerk.bills) == ([(2, "roster-mismatch")], [(2, fee(2000), "")])
    assert (clerk.account(2, "standing"), clerk.account(1, "standing")) == ("billed", "held")
    clerk.decide(2, "Accept", Belongs_To=1)
    clerk.issue()
    assert (clerk.holds, clerk.bills) == ([], [(2, fee(2000), ""), (1, fee(700), "")])
    assert [draft["To"] for draft in clerk.drafts()] == [address(2), address(1)]
    assert "moved this report to facility 000001" in all_text(clerk.path / clerk.table("bills")[1]["report"])


def test_an_extra_zero_is_held_until_it_is_corrected(new_clerk):
    clerk = new_clerk.start({1: report(1, 200, period=LAST), 2: report(2, 900, period=LAST)})
    clerk.receive(1, 2000)
    clerk.receive(2, 1100)
    clerk.issue()
    assert (clerk.holds, clerk.bills) == ([(1, "large-change")], [(2, fee(1100), "")])
    assert clerk.sheet("To Decide")[0]["At Stake"] == float(fee(2000) - fee(200))
    clerk.correct(1, 210)
    clerk.issue()
    assert (clerk.holds, clerk.bills[1]) == ([], (1, fee(210), ""))
    assert "corrected from 2000 to 210" in all_text(clerk.path / clerk.table("bills")[1]["report"])


def test_last_years_file_with_only_the_year_changed_draws_no_refund(new_clerk):
    paid = {"Criteria_Installments_Paid": 5000, "Check_Number": "1041", "Date_Paid": dt.date(2007, 8, 1)}
    clerk = new_clerk.start({1: report(1, 900, period=LAST, **paid)})
    clerk.receive(1, 900, **paid)
    clerk.issue()
    assert (clerk.holds, clerk.drafts()) == ([(1, "stale-payment")], [])
    clerk.decide(1, "Return", Why="Please clear last year's payments")
    clerk.issue()
    assert ("clear last year's payments" in text_of(clerk.drafts()[0]), clerk.account(1, "standing")) == (
        True,
        "returned",
    )
    clerk.receive(1, 900)
    clerk.issue()
    assert clerk.account(1, "standing", "balance") == ("billed", str(fee(900)))


def test_a_corrected_rate_revises_the_bills_that_it_changes_and_says_why(clerk):
    clerk.receive(1, 1000)
    clerk.receive(2, 2)  # 51 lb of ammonia is below the threshold
    clerk.issue()
    before = clerk.files("issued")
    clerk.set_ammonia_rate("0.04")
    clerk.update()
    assert clerk.account(1, "standing", "bill", "fee") == ("ready", "1", "1799.16")
    clerk.issue()
    assert clerk.bills[1:] == [(2, 0, ""), (1, fee(1000, "0.04"), "1")]
    assert "Ammonia rate from 0.03 to 0.04" in clerk.table("bills")[2]["reason"]
    assert "Bill 3 of $2,054.16 replaces bill 1 of $1,799.16" in statement(clerk, 3)
    assert before.items() < clerk.files("issued").items()
    assert batch.verify_season(clerk.path).faults == []


def test_of_several_amendments_the_latest_by_mail_date_counts(clerk):
    clerk.receive(1, 1000, day="2008-08-01")
    clerk.issue()
    clerk.receive(1, 1300, day="2008-08-10", Amendment="Yes")
    clerk.update()
    clerk.receive(1, 1200, day="2008-08-05", Amendment="Yes")
    clerk.issue()
    clerk.receive(1, 1000, Amendment="Yes")
    clerk.issue()
    assert clerk.bills == [(1, fee(1000), ""), (1, fee(1300), "1"), (1, fee(1000), "2")]


def test_an_amendment_that_changes_no_figure_is_no_revision(clerk):
    clerk.receive(1, 1000)
    clerk.issue()
    clerk.receive(1, 1000, Amendment="Yes", Contact_Title="Owner")
    assert (clerk.issue().issued, clerk.account(1, "standing")) == ([], "billed")


def test_a_rejected_version_is_returned_once_and_never_after_it_is_mended(clerk):
    clerk.receive(1, "lots")
    clerk.receive(2, "lots")
    clerk.receive(2, 900)
    clerk.issue()
    assert [(draft["To"], "correct" in draft["Subject"]) for draft in clerk.drafts()] == [
        (address(2), False),
        (address(1), True),
    ]
    clerk.receive(2, "more", Amendment="Yes")
    clerk.issue()
    assert (len(clerk.drafts("returned")), "bill 1 stands" in text_of(clerk.drafts()[-1])) == (2, True)
    assert clerk.account(2, "standing", "fee") == ("billed", str(fee(900)))


@pytest.mark.parametrize(
    ("sender", "answers", "codes"),
    [
        (None, {}, ["conflict"]),
        ("x@else.example", {"Amendment": "Yes"}, ["unknown-sender"]),
        ("x@else.example", {}, ["conflict", "unknown-sender"]),
    ],
)
@pytest.mark.parametrize(("decision", "cows"), [("Accept", 1200), ("Ignore", 1000)])
def test_a_second_version_in_doubt_waits(clerk, sender, answers, codes, decision, cows):
    clerk.receive(1, 1000)
    clerk.issue()
    clerk.receive(1, 1200, sender, **answers)
    clerk.issue()
    assert (clerk.holds, clerk.account(1, "standing", "fee")) == ([(1, c) for c in codes], ("held", "1799.16"))
    clerk.decide(1, decision)
    clerk.issue()
    assert clerk.account(1, "standing", "fee") == ("billed", str(fee(cows)))


def test_a_stranger_is_billed_once_it_is_on_the_roster_and_a_consultant_is_no_mismatch(clerk):
    for farm in (1, 2, 3, 9):
        clerk.receive(farm, 900, "cpa@books.example")
    clerk.issue()
    assert (clerk.holds, len(clerk.bills)) == ([(9, "not-on-roster")], 3)
    clerk.type("Roster", Facility_ID=9, Facility_Name="Stranger")
    assert clerk.issue().issued == [4]


def test_a_billed_report_that_is_set_aside_is_cancelled_by_a_new_bill(clerk):
    clerk.receive(1, 1000)
    clerk.issue()
    clerk.type("To Decide", Item="r1", Decision="ignore", By="Clerk", Why="A test by the farm")
    clerk.issue()
    assert (clerk.bills, "cancelled" in statement(clerk, 2)) == ([(1, fee(1000), ""), (1, 0, "1")], True)


def test_a_missing_rate_leaves_a_facility_incomplete_and_an_own_factor_holds_it(clerk, tmp_path):
    clerk.receive(1, 3000)  # 2.67 tons of PM, for which there is no rate
    submit(
        clerk.path / "inbox" / "b.xlsx",
        facility={"Facility Name": FARMS[2]},
        id=2,
        Livestock=[
            {
                "Animal": "Milking Cows",
                "Annual Average Head": 2000,
                "Own VOC Factor": 1,
                "Own Factor Basis": "Permit",
            }
        ],
        Other_Sources=[other(VOC=1)],
    )
    clerk.issue()
    assert (clerk.account(1, "standing", "fee"), clerk.holds, clerk.bills) == (
        ("incomplete", ""),
        [(2, "own-factor")],
        [],
    )
    assert any("rates/" in step for step in clerk.result.steps)


def test_every_file_has_its_place(clerk):
    clerk.save(zipped({"a.xlsx": report(1, 900), "b.xlsx": report(2, 900)}), ".zip")
    clerk.receive(1, 900)
    clerk.save(b"%PDF-1.7", ".pdf")
    clerk.update()
    places = [(row["item"], row["status"]) for row in clerk.table("received")]
    assert places == [("R1", "counts"), ("R1.2", "counts"), ("R2", "duplicate"), ("R3", "returned")]


@pytest.mark.parametrize(
    ("one", "two", "same"),
    [
        ("Birch Farms, Inc.", "BIRCH FARMS", True),
        ("Van der Hoek Dairy", "Vanderhoek Diary LLC", True),
        ("Peña & Sons", "Pena and Sons", True),
        ("Alder Dairy", "Cedar Dairy", False),
        ("Alder Dairy 2", "Alder Dairy #3", False),
    ],
)
def test_names_are_compared_as_a_person_would(one, two, same):
    assert same_name(one, two) == same


def test_run_gives_the_rosters_doubts_as_warnings(tmp_path):
    (tmp_path / "in").mkdir()
    for farm, name in ((1, "Alder Diary Inc"), (2, "Alder Dairy"), (9, "Stranger")):
        (tmp_path / "in" / f"{farm}.eml").write_bytes(mail({"a.xlsx": report(farm, 900, name)}).as_bytes())
    (tmp_path / "roster.csv").write_text(
        f"Facility ID,Facility Name,Email\n1,{FARMS[1]},{address(1)}\n2,{FARMS[2]},{address(2)}"
    )
    result = batch.run(tmp_path / "in", tmp_path / "out", roster=tmp_path / "roster.csv")
    assert (result.exit_code, result.problems["code"].tolist()) == (0, ["roster-mismatch", "not-on-roster"])
    drafts = [path.read_text() for path in sorted((tmp_path / "out" / "drafts").iterdir())]
    assert (address(1) in drafts[0], address(2) in drafts[1]) == (True, False)


def test_verify_tells_a_tampered_file_from_a_later_release(clerk, monkeypatch):
    clerk.receive(1, 1000)
    clerk.issue()
    moved = Clerk(shutil.move(clerk.path, clerk.path.with_name("moved")))
    pdf = moved.path / moved.table("bills")[0]["statement"]
    whole = pdf.read_bytes()
    pdf.write_bytes(whole + b" ")
    result = batch.verify_season(moved.path)
    assert (result.exit_code, ["tampered" in fault for fault in result.faults]) == (1, [True])
    pdf.unlink()
    moved.update()
    assert (pdf.read_bytes(), batch.verify_season(moved.path).exit_code) == (whole, 0)
    with monkeypatch.context() as later:
        later.setattr("batch.forms.rules.POUNDS_PER_TON", 1000)
        (fault,) = batch.verify_season(moved.path).faults
    assert "intact" in fault and "$1,799.16" in fault and "tampered" not in fault
    with closing(sqlite3.connect(moved.path / "register.sqlite")) as db, db:
        with pytest.raises(sqlite3.IntegrityError, match="only added"):
            db.execute("DELETE FROM bills")
        db.execute("DROP TRIGGER no_update_bills")
        db.execute("UPDATE bills SET data = replace(data, '179916', '100')")
    assert "Bill 1 was tampered with" in batch.verify_season(moved.path).faults[0]
    with pytest.raises(batch.RunError, match="altered"):
        moved.issue()


def test_an_old_register_never_gives_out_a_number_twice(clerk):
    clerk.receive(1, 1000)
    clerk.update()
    backup = (clerk.path / "register.sqlite").read_bytes()
    clerk.issue()
    (clerk.path / "register.sqlite").write_bytes(backup)
    with pytest.raises(batch.RunError, match="used twice"):
        clerk.issue()


def test_the_next_season_starts_from_this_one_and_leaves_it_alone(clerk, tmp_path):
    clerk.receive(1, 1000)
    clerk.update()
    clerk.correct(1, 1100)
    clerk.update()
    register = (clerk.path / "register.sqlite").read_bytes()
    after = Clerk(tmp_path / "next")
    batch.start_season(after.path, period=2012, roster=clerk.path.with_suffix(".csv"), last=clerk.path)
    after.do(batch.invite_facilities)
    (template,) = after.drafts()[0].iter_attachments()
    assert "1100" in all_text(io.BytesIO(template.get_content()))
    assert (after.drafts()[0]["From"].addresses[0].domain, (clerk.path / "register.sqlite").read_bytes()) == (
        "district.example",
        register,
    )


def test_the_demo_works_from_the_command_line(tmp_path):
    demo = Clerk(tmp_path / "demo")
    assert aer("season", "demo", demo.path).returncode == 0
    assert {code for _, code in demo.holds} == {"large-change", "stale-payment", "roster-mismatch"}
    assert all(
        to.endswith(".example") for row in demo.table("letters") for to in filter(None, row["to"].split(", "))
    )
    issued, verified = aer("season", "issue", demo.path), aer("season", "verify", demo.path)
    assert (issued.returncode, "Issued 4 bills" in issued.stdout, verified.returncode) == (0, True, 0)
    documented = (ROOT / "docs" / "outputs.md").read_text(encoding="utf-8")
    headings = {
        name
        for path in demo.path.glob("*.csv")
        for name in next(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
    }
    assert {name for name in headings if f"`{name}`" not in documented} == set()
    assert [aer("season", *words).returncode for words in (("demo", demo.path), ("update", tmp_path))] == [2, 2]


def test_a_released_season_opens_whole(new_clerk):
    """Its desk has a decision that has not been read yet."""
    with zipfile.ZipFile(ROOT / "tests" / "released" / "season-1.zip") as archive:
        archive.extractall(new_clerk.path)
    new_clerk.issue("2008-08-25")
    assert new_clerk.bills == [(1, fee(1000), ""), (2, fee(900), ""), (1, fee(1100), "1"), (3, fee(700), "")]
    assert [row["What"] for row in new_clerk.sheet("History") if row["By"]] == ["Accept", "Correction"]
    assert (batch.verify_season(new_clerk.path).faults, len(new_clerk.drafts())) == ([], 1)


@pytest.mark.parametrize("name", ["Souza Dairy No. 2", "Souza II"])
def test_a_sister_farms_name_is_a_mismatch(new_clerk, name):
    clerk = new_clerk.start(roster=["1,Souza Dairy,cpa@books.example", "2,Souza Dairy #2,cpa@books.example"])
    clerk.receive(1, 900, "cpa@books.example", name=name)
    clerk.update()
    assert (clerk.holds, "facility 000002's" in clerk.table("holds")[0]["message"]) == (
        [(1, "roster-mismatch")],
        True,
    )


def test_an_extra_zero_that_passes_the_rates_on_file_is_held(new_clerk):
    clerk = new_clerk.start({1: report(1, 900, period=LAST)})
    clerk.receive(1, 9000)
    clerk.update()
    assert clerk.holds == [(1, "large-change")]
