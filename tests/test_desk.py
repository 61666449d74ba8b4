"""The desk: what staff type takes effect once, or is marked, and is never lost."""

import datetime as dt

import openpyxl
import pytest
from helpers import all_text, assert_recalculates, libreoffice
from seasons import address, fee

import batch


@pytest.fixture
def held(clerk):
    """Farm 1 is billed for 1,000 cows, and has sent 1,200 with no word of an amendment."""
    clerk.receive(1, 1000)
    clerk.issue()
    clerk.receive(1, 1200)
    clerk.receive(2, 900)
    clerk.update()
    return clerk


def entries(clerk):
    return [(row["What"], row["By"], row["Why"], row["Date"].date()) for row in clerk.sheet("History") if row["By"]]


def test_a_decision_keeps_who_when_and_why_and_the_overview_recalculates(held):
    held.decide(1, "Accept")
    held.update("2008-08-21")
    assert (entries(held), held.sheet("To Decide")) == (
        [("Accept", "Clerk", "Checked by phone", dt.date(2008, 8, 21))],
        [],
    )
    assert_recalculates(held.path / "desk.xlsx")


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({"Decision": "Acept"}, "Did you mean Accept"),
        ({"By": None}, "Fill in By"),
        ({"Belongs_To": 77}, "not on the roster"),
        ({"Belongs_To": "x"}, "not a facility ID"),
    ],
)
def test_a_faulty_entry_is_marked_and_kept_and_the_others_take_effect(held, typed, words):
    held.decide(1, "Accept", **typed)
    held.correct(2, 950)
    held.update()
    held.issue()
    (row,) = held.sheet("To Decide")
    assert (words in row["Problem"], row["Why"], held.bills[1:]) == (True, "Checked by phone", [(2, fee(950), "")])


@pytest.mark.parametrize(
    ("farm", "value", "cell", "words"),
    [
        (2, "lots", "Livestock!B2", "not a plain number"),
        (2, 5, "Livestock!B9", "not one of this facility's"),
        (2, 3, "Facility!B1", "Belongs To"),
        (2, 5, "cows", "such as Livestock!B5"),
        (2, 900, "Livestock!B2", "changes no answer"),
        (3, 5, "Livestock!B2", "no report"),
    ],
)
def test_a_correction_that_cannot_stand(held, farm, value, cell, words):
    held.correct(farm, value, cell)
    held.issue()
    (row,) = held.sheet("Corrections")
    assert (words in row["Problem"], row["Value"], held.bills[1:]) == (True, value, [(2, fee(900), "")])


def test_in_a_table_of_many_the_cell_must_be_that_facilitys(clerk):
    clerk.save(b"Facility ID,Milking Cows\n1,1000\n2,about 900\n", ".csv")
    clerk.update()
    clerk.correct(1, 5, "B3")
    clerk.correct(2, 900, "B3")
    clerk.issue()
    assert (clerk.bills, len(clerk.sheet("Corrections"))) == ([(1, fee(1000), ""), (2, fee(900), "")], 1)


def test_an_entry_is_for_the_version_that_the_desk_showed(held):
    held.correct(2, 950)
    held.decide(1, "Accept")
    held.receive(2, 1400, Amendment="Yes")
    held.receive(1, 1500)
    held.issue()
    assert (held.holds, held.bills[1:]) == ([(1, "conflict")], [(2, fee(1400), "")])


def test_a_desk_that_is_open_is_read_each_time_and_its_entries_count_once(held):
    (lock := held.path / "~$desk.xlsx").touch()
    held.decide(1, "Ignore")
    held.correct(2, 950)
    saved = (held.path / "desk.xlsx").read_bytes()
    result = held.issue()
    assert (result.exit_code, "could not be refreshed" in result.remarks[0]) == (0, True)
    assert (held.path / "desk.xlsx").read_bytes() == saved
    held.correct(2, 960)
    held.update()
    held.update()
    lock.unlink()
    held.issue()
    assert ([what for what, *_ in entries(held)], held.sheet("Corrections")) == (
        ["Correction", "Correction", "Ignore"],
        [],
    )
    assert held.bills[1:] == [(2, fee(950), ""), (2, fee(960), "2")]


@pytest.mark.parametrize("damage", [lambda data: data[:4000], lambda data: b"", lambda data: None])
def test_a_damaged_or_deleted_desk_is_made_again(held, damage):
    held.type("Roster", {"Facility ID": "000003"}, Email="new@farm3.example", Visited=dt.date(2008, 5, 1))
    held.decide(1, "Ignore")
    held.update()
    desk = held.path / "desk.xlsx"
    if (data := damage(desk.read_bytes())) is None:
        desk.unlink()
    else:
        desk.write_bytes(data)
        with pytest.raises(batch.RunError, match="Nothing was issued"):
            held.issue()
        assert data in held.files("kept").values()
    held.issue()
    roster = held.sheet("Roster")[2]
    assert (roster["Email"], roster["Visited"].date(), len(entries(held)), len(held.bills)) == (
        "new@farm3.example",
        dt.date(2008, 5, 1),
        1,
        2,
    )


def test_staff_may_sort_move_and_add_columns_and_sheets(held, tmp_path):
    held.type("Accounts", {"Facility ID": "000002"}, Called="=left a message")
    held.type("To Decide", {"Facility ID": "000001"}, Ask="the owner")

    def rearrange(book):
        next(cell for cell in book["Accounts"]["L"] if cell.value == "=left a message").data_type = "s"
        book["Roster"].insert_cols(1)
        book["Roster"].insert_rows(1, 2)
        book.create_sheet("Mine")["C3"] = "A plan"
        del book["Waivers"]

    held.edit(rearrange)
    libreoffice([held.path / "desk.xlsx"], tmp_path / "saved")[0].replace(held.path / "desk.xlsx")
    held.type("To Decide", Facility_ID=2, Decision="Return", By="Clerk", Why="Unsigned")
    held.update()
    assert [row["Called"] for row in held.sheet("Accounts")] == [None, "=left a message", None, None]
    assert (held.sheet("To Decide")[0]["Ask"], held.account(2, "standing")) == ("the owner", "returned")
    assert [row["Email"] for row in held.sheet("Roster")] == [address(farm) for farm in (1, 2, 3, 4)]
    held.type("To Decide", {"Facility ID": "000001"}, Why="Waiting for a call")
    held.receive(1, 1300, Amendment="Yes")
    held.update()
    assert "Waiting for a call" in all_text(held.path / "desk.xlsx")
    assert openpyxl.load_workbook(held.path / "desk.xlsx")["Mine"]["C3"].value == "A plan"


def test_faulty_roster_rows_and_settings_are_marked(clerk):
    clerk.type("Roster", Facility_ID=1, Facility_Name="Twice")
    clerk.type("Roster", Facility_ID=5, Email="five at farm")
    clerk.set(Large_Change_Limit="plenty")
    steps = clerk.update().steps
    assert [bool(row["Problem"]) for row in clerk.sheet("Roster")] == [False] * 4 + [True] * 2
    assert (len(clerk.table("accounts")), "2 entries on Roster" in steps[0], "Settings" in steps[1]) == (
        5,
        True,
        True,
    )


def test_requests_are_listed(clerk):
    clerk.receive(1, 900, Shutdown_Date=dt.date(2007, 12, 31), Exemption_Request="We are small")
    clerk.update()
    assert [row["Request"] for row in clerk.sheet("Requests")] == ["Closure", "Exemption"]


def test_an_older_desk_adds_what_is_new_and_undoes_nothing(held):
    old = (held.path / "desk.xlsx").read_bytes()
    held.type("Roster", {"Facility ID": "000003"}, Email="new@farm3.example")
    held.type("Accounts", {"Facility ID": "000002"}, Called="Monday")
    held.set(Payee="The Treasurer")
    held.update()
    (held.path / "desk.xlsx").write_bytes(old)
    held.type("Roster", Facility_ID=5, Facility_Name="Elm Dairy")
    assert "older desk" in held.update().remarks[0]
    assert {row["Email"] for row in held.sheet("Roster")} == {*map(address, (1, 2, 4)), "new@farm3.example", None}
    assert (held.sheet("Accounts")[1]["Called"], "The Treasurer" in all_text(held.path / "desk.xlsx")) == (
        "Monday",
        True,
    )


def test_a_correction_is_for_the_report_that_counts_and_may_be_typed_back(held):
    held.receive(2, "lots", Amendment="Yes")
    held.update()
    (held.path / "~$desk.xlsx").touch()
    for cows in (800, 700, 800):
        held.correct(2, cows)
        held.update()
    held.issue()
    assert held.bills[1:] == [(2, fee(800), "")]
