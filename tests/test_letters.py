"""The right letter to the right person, in a season and in `aer run`."""

import datetime as dt
import email

import pytest
from helpers import Outcome
from seasons import ADDRESS, FARMS, Clerk, address, parsed, report, text_of

import batch

LONG_ID = f"<{'BYAPR05MB6343' * 6}@BYAPR05MB6343.namprd05.prod.outlook.example>"
FORWARD = f"FYI\n\n-----Original Message-----\nFrom: Alder Dairy [mailto:{address(1)}]\nSent: Monday\n"
SIGNED = {"Form X signed.pdf": b"%PDF-1.7"}


def bounce(letter, to):
    head = f"From: MAILER-DAEMON@mail.example\nTo: {ADDRESS}\nSubject: Undelivered Mail\nMIME-Version: 1.0\n"
    head += 'Content-Type: multipart/report; report-type=delivery-status; boundary="B"\n\n--B\n\nSorry.\n--B\n'
    status = (
        f"Content-Type: message/delivery-status\n\nReporting-MTA: dns; x\n\nFinal-Recipient: rfc822; {to}\nAction: "
        "failed\n"
    )
    return f"{head}{status}\n--B\nContent-Type: message/rfc822\n\n".encode() + letter + b"\n--B--\n"


@pytest.fixture(params=["run", "season"])
def office(request, tmp_path):
    """A clerk whose `replies()` are the drafts that the inbox has led to."""
    if request.param == "season":
        clerk = request.getfixturevalue("clerk")
        clerk.replies = lambda: (clerk.issue(), clerk.drafts())[1]
        return clerk

    def replies():
        batch.run(clerk.path / "inbox", tmp_path / "out", roster=roster, jobs=1)
        return [parsed(path.read_bytes()) for path in sorted(tmp_path.glob("out/drafts/*"))]

    clerk, roster = Clerk(tmp_path / "batch"), tmp_path / "roster.csv"
    (clerk.path / "inbox").mkdir(parents=True)
    roster.write_text(
        "\n".join(["Facility ID,Facility Name,Email", *(f"{n},{name},{address(n)}" for n, name in FARMS.items())])
    )
    clerk.replies = replies
    return clerk


def recipients(drafts):
    return sorted(
        tuple(" ".join(a.addr_spec for a in draft[key].addresses) if draft[key] else "" for key in ("To", "Cc"))
        for draft in drafts
    )


def test_mail_that_is_no_report_gets_no_rejection(office):
    letter = office.message(ADDRESS, {"returned.xlsx": report(3, "lots")}).as_bytes()
    for message in (
        office.message(
            address(1), text="I am away. The report is attached to my desk.", Auto_Submitted="auto-replied"
        ),
        office.message(address(1), text="Back on Monday.", Subject="Automatic reply: your bill"),
        office.message(address(2), text="Thank you!\n\nOn Monday, the district wrote:\n> Your forms are attached."),
        office.message(address(2), SIGNED, text="Please find it attached."),
        office.message(address(4), text="You say the workbook is attached, but where?"),
        office.message(address(4), text="Thanks. The check is enclosed, and here is my cell number."),
        office.message(
            address(2), {"IMG_2041.jpg": b"\xff\xd8\xff" * 50_000}, text="Here is the form you asked for."
        ),
    ):
        office.save(message.as_bytes())
    office.save(bounce(letter, address(3)))
    assert office.replies() == []


def test_each_reply_goes_to_the_right_person_in_its_thread(office):
    for sender, farm, cows, headers in (
        ("clerk@district.example", 1, "lots", {"text": FORWARD}),
        ("cpa@books.example", 2, 900, {"Message_ID": LONG_ID}),
        ("scanner@farm3.example", 3, "lots", {"Reply_To": "owner@farm3.example"}),
        ("no-reply@portal.example", 4, 900, {}),
    ):
        message = office.message(sender, {"a.xlsx": report(farm, cows)}, **headers)
        office.save(message.as_bytes(policy=message.policy.clone(max_line_length=998)))
    drafts = office.replies()
    assert recipients(drafts) == [
        (address(1), ""),
        (address(2), "cpa@books.example"),
        (address(4), ""),
        ("owner@farm3.example", ""),
    ]
    (threaded,) = [draft for draft in drafts if draft["Cc"]]
    assert dict(threaded.raw_items())["In-Reply-To"].strip() == LONG_ID


def test_a_corrected_farm_gets_its_bill_alone_and_one_that_has_paid_is_told_so(office):
    office.receive(1, "lots")
    office.receive(1, 1000, Amount_Enclosed=1799.16, Date_Paid=dt.date(2008, 8, 19))
    (draft,) = office.replies()
    assert "nothing" in text_of(draft) and "could not be accepted" not in text_of(draft)


def test_a_forgotten_attachment_and_a_link_are_answered(office):
    office.save(office.message(address(1)).as_bytes())
    office.save(office.message(address(2), text="https://farm.sharepoint.com/x/report.xlsx").as_bytes())
    assert recipients(office.replies()) == [(address(1), ""), (address(2), "")]


def test_a_signed_copy_of_our_report_is_filed(clerk, tmp_path):
    clerk.receive(1, 900)
    clerk.issue()
    ours = (clerk.path / clerk.table("bills")[0]["report"]).read_bytes()
    path = clerk.save(clerk.message(address(1), {"ours.xlsx": ours}, text="Form X is signed.").as_bytes())
    clerk.save(clerk.message("cpa@books.example", text="Can 000002 pay in parts?").as_bytes())
    assert (clerk.issue().drafted, Outcome(path).statuses) == (0, [])
    assert [(row["facility_id"], row["status"]) for row in clerk.table("received")[1:]] == [
        ("000001", "filed"),
        ("000002", "filed"),
    ]
    assert [row["Reasons"] for row in clerk.sheet("To Decide")] == ["question"]


@pytest.mark.parametrize("same_id", [True, False])
def test_a_bounce_marks_its_letter_and_it_can_be_drafted_again(clerk, same_id):
    clerk.receive(1, 900)
    clerk.receive(2, 900)
    clerk.issue()
    first = min((clerk.path / "outbox").iterdir())
    clerk.save(bounce(first.read_bytes() if same_id else b"Subject: bill\n\nx", address(1)))
    first.unlink()
    clerk.update()
    assert [row["status"] for row in clerk.table("letters")] == ["undelivered", "in the outbox"]
    clerk.type("Roster", {"Facility ID": "000001"}, Email="new@farm1.example")
    clerk.decide(1, "Accept")
    assert (clerk.issue().drafted, clerk.issue().drafted, clerk.drafts()[-1]["To"]) == (1, 0, "new@farm1.example")


def test_a_consultants_letters_become_one_and_a_farm_with_no_address_is_listed(new_clerk):
    clerk = new_clerk.start(roster=[f"{farm},{name}," for farm, name in FARMS.items()])
    for farm in (1, 2, 3):
        clerk.receive(farm, "lots", "cpa@books.example")
    clerk.save(report(4, 900), ".xlsx")
    clerk.issue()
    (draft,) = clerk.drafts()
    assert [part.get_filename()[:6] for part in draft.iter_attachments()] == ["000001", "000002", "000003"]
    assert [(row["facility_id"], row["status"]) for row in clerk.table("letters") if not row["to"]] == [
        ("000004", "to print")
    ]


def test_reminders_go_to_those_who_need_them_and_do_not_repeat(clerk):
    for farm, cows in ((1, 1000), (2, 1000), (3, "lots")):
        clerk.receive(farm, cows)
    clerk.issue()
    clerk.pay("1,2008-08-25,1799.16,A", "2,2008-08-25,799.16,B")
    drafted = [
        clerk.do(batch.remind_facilities, day).drafted
        for day in ("2008-09-10", "2008-09-10", "2008-09-23", "2008-09-24")
    ]
    kinds = sorted((row["facility_id"][-1], row["kind"]) for row in clerk.table("letters")[3:6])
    assert (drafted, kinds) == (
        [3, 0, 0, 3],
        [("2", "reminder-to-pay"), ("3", "reminder-to-correct"), ("4", "reminder-to-file")],
    )
    assert "the balance is $1,050.00, and was due on September 2, 2008" in text_of(clerk.drafts("to-pay")[0])


def test_staff_edit_the_wording_and_a_slip_stops_before_any_bill(clerk, tmp_path):
    clerk.receive(1, 1000)
    (clerk.path / "wording" / "bill.txt").write_text("Subject: Factura {bill}\n\nHola {name}")
    with pytest.raises(batch.RunError, match=r"bill.txt, line 3: \{name\} is not known"):
        clerk.issue()
    (clerk.path / "wording" / "bill.txt").write_bytes(
        "Subject: Factura {bill}\r\n\r\nSeñor: {fee}".encode("cp1252")
    )
    assert (clerk.issue().issued, clerk.drafts()[0]["Subject"], text_of(clerk.drafts()[0])) == (
        [1],
        "Factura 1",
        "Señor: $1,799.16",
    )
    batch.write_wording(tmp_path / "words")
    (tmp_path / "words" / "received.txt").write_text("Subject: Ours\n\n{amount}")
    batch.run(clerk.path / "inbox", tmp_path / "out", wording=tmp_path / "words", jobs=1)
    assert text_of(parsed(next(tmp_path.glob("out/drafts/*")).read_bytes())) == "The amount due is $1,799.16."


def test_a_header_is_never_shaped_by_users_text(clerk):
    name = "=?utf-8?q?x=0D=0ABcc:_all@farm.example?=\nBcc: more@farm.example {fee}"
    clerk.type("Roster", {"Facility ID": "000001"}, Facility_Name=f"A {name}", Email=f"{address(1)}\r\nX-Evil: 1")
    clerk.set(District_Name=f"B {name}")
    clerk.do(batch.invite_facilities)
    draft = email.message_from_bytes(min((clerk.path / "outbox").iterdir()).read_bytes())
    assert set(draft) == {"X-Unsent", "From", "To", "Subject", "Message-ID", "MIME-Version", "Content-Type"}
    assert (draft["To"], len(clerk.drafts()[0]["From"].addresses), "{fee}" in text_of(clerk.drafts()[0])) == (
        address(1),
        1,
        True,
    )


def test_a_colleague_among_the_recipients_makes_no_forward(office):
    to = f"owner@maple.example, {ADDRESS}"
    office.save(office.message("sam@maple.example", {"a.xlsx": report(1, "lots")}, To=to).as_bytes())
    assert recipients(office.replies()) == [("sam@maple.example", "")]


def test_no_copy_goes_to_another_facility_and_a_waiting_draft_follows_the_roster(clerk):
    clerk.receive(1, 900, address(2))
    clerk.update()
    clerk.decide(1, "Accept")
    clerk.issue()
    assert recipients(clerk.drafts()) == [(address(1), "")]
    clerk.type("Roster", {"Facility ID": "000001"}, Email="new@farm1.example")
    clerk.issue()
    assert (recipients(clerk.drafts()), clerk.issue().drafted) == ([("new@farm1.example", "")], 0)


def test_a_forwarded_question_keeps_its_text(clerk):
    clerk.save(
        clerk.message("clerk@district.example", text=FORWARD + "\nWhen is it due?", Subject="FW: hello").as_bytes()
    )
    clerk.update()
    (row,) = clerk.sheet("To Decide")
    assert (row["Facility ID"], "When is it due?" in row["Evidence"]) == ("000001", True)
