"""`send` and `fetch`, against real servers."""

import io
import subprocess
import sys

import openpyxl
import pytest
import servers
from helpers import aer, all_text
from seasons import ADDRESS, FARMS, address, fee, parsed, report, text_of
from servers import PASSWORD, TOKEN, USER, certificate, dovecot, smtp_server

import batch


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr("batch.season.mail.sending.RETRY_SECONDS", (0, 0))
    monkeypatch.delenv("AER_MAIL_TOKEN", raising=False)
    monkeypatch.setenv("AER_MAIL_PASSWORD", PASSWORD)


@pytest.fixture
def invited(clerk):
    clerk.do(batch.invite_facilities)
    return clerk


@pytest.fixture
def relay(invited):
    with smtp_server() as server:
        invited.set(SMTP_Server=server.address, Letters_a_Minute=0)
        yield server


def reached(server):
    return sorted(to for recipients, _ in server.taken for to in recipients)


EVERYONE = [address(farm) for farm in FARMS]


def test_nothing_goes_until_it_is_shown_and_agreed_and_then_only_once(invited, relay):
    for answer in ("", "no\n"):
        asked = aer("season", "send", invited.path, input=answer)
        assert (asked.returncode, address(4) in asked.stdout, relay.asked) == (0, True, [])
    assert aer("season", "send", invited.path, "--yes").returncode == 0
    for name, data in invited.files("sent").items():
        (invited.path / "outbox" / name).write_bytes(data)
    assert (invited.send().sent, reached(relay), invited.files("outbox")) == (0, EVERYONE, {})
    message = parsed(relay.taken[0][1])
    assert (message["X-Unsent"], message["From"].addresses[0].addr_spec, bool(message["Date"])) == (
        None,
        ADDRESS,
        True,
    )


def test_a_draft_goes_as_staff_left_it_and_a_copy_does_not(invited, relay):
    first, second, third, _ = sorted((invited.path / "outbox").iterdir())
    third.replace(third.with_name("Cedar.eml"))
    first.write_bytes(first.read_bytes().replace(b"To: office@", b"Bcc: file@district.example\r\nTo: owner@"))
    second.with_name(f"{second.stem} - Copy.eml").write_bytes(second.read_bytes())
    invited.send()
    assert reached(relay) == sorted(["owner@farm1.example", "file@district.example", *EVERYONE[1:]])
    assert parsed(relay.taken[0][1])["Bcc"] is None


def test_the_rate_is_kept(invited, relay):
    invited.set(Letters_a_Minute=200)
    invited.send()
    assert relay.times[-1] - relay.times[0] > 0.6


def test_a_refused_address_is_reported_and_the_rest_go(invited, relay):
    relay.replies[address(2)] = ["550 No such user"]
    result = invited.send()
    assert (result.exit_code, result.sent, "550 No such user" in result.faults[0]) == (1, 3, True)
    assert (invited.send().exit_code, relay.asked.count(address(2))) == (0, 1)
    invited.type("Roster", {"Facility ID": "000002"}, Email="new@farm2.example")
    invited.decide(2, "Accept")
    assert (invited.send().sent, invited.send().sent, relay.taken[-1][0]) == (1, 0, ["new@farm2.example"])


def test_a_4xx_and_a_drop_before_the_text_are_tried_again(invited, relay):
    relay.replies |= {
        address(1): ["451 Later"],
        address(2): ["drop"],
        address(3): ["450 Full"] * 3,
        "DATA": ["452 Busy"],
    }
    assert (invited.send().exit_code, len(relay.taken)) == (1, 3)
    assert (invited.send().exit_code, reached(relay)) == (0, EVERYONE)


@pytest.mark.parametrize(("decision", "again"), [("Accept", 1), ("Ignore", 0)])
def test_a_drop_after_the_text_is_a_question(invited, relay, decision, again):
    relay.replies["DATA"] = ["drop"]
    assert (invited.send().exit_code, invited.send().sent, reached(relay)) == (1, 0, EVERYONE)
    assert [row["Reasons"] for row in invited.sheet("To Decide")] == ["in-doubt"]
    invited.decide(1, decision)
    assert (invited.send().sent, invited.send().sent, invited.files("outbox")) == (again, 0, {})


def test_a_kill_in_mid_send(invited, relay):
    relay.replies["DATA"] = [None, lambda: process.kill()]
    command = [sys.executable, "-m", "batch", "season", "send", invited.path, "--yes", "--jobs", "1"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        assert process.wait(200) != 0
    assert (invited.send().sent, reached(relay)) == (2, EVERYONE)
    assert [(row["Facility ID"], row["Reasons"]) for row in invited.sheet("To Decide")] == [("000002", "in-doubt")]


def test_what_events_have_overtaken_is_withdrawn(invited, relay):
    invited.receive(1, "lots")
    invited.issue()
    invited.receive(1, 900)
    invited.issue()
    invited.send()
    assert [parsed(data)["Subject"].rpartition(": ")[2] for to, data in relay.taken if to == [address(1)]] == [
        "bill 1"
    ]


ACCESS = [
    ("good", False, {}, ""),
    ("good", True, {}, ""),
    ("good", False, {"AER_MAIL_TOKEN": TOKEN, "AER_MAIL_PASSWORD": ""}, ""),
    ("good", False, {"AER_MAIL_PASSWORD": "wrong-secret"}, "AER_MAIL_PASSWORD"),
    ("good", False, {"AER_MAIL_TOKEN": "wrong-secret"}, "AER_MAIL_TOKEN"),
    ("good", False, {"AER_MAIL_PASSWORD": ""}, "a secret is needed"),
    ("untrusted", False, {}, "not trusted"),
    ("another name", False, {}, "not trusted"),
]


@pytest.fixture(params=ACCESS, ids=str)
def access(request, tmp_path, monkeypatch):
    kind, at_once, environment, fault = request.param
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    return certificate(tmp_path, monkeypatch, kind), at_once, fault


def assert_outcome(clerk, result, count, fault):
    assert (result.exit_code, count > 0, fault in " ".join(result.unwritten)) == (
        2 if fault else 0,
        not fault,
        True,
    )
    written = b"".join(path.read_bytes() for path in clerk.path.rglob("*") if path.is_file())
    written += (all_text(clerk.path / "desk.xlsx") + str(result.unwritten)).encode()
    assert not any(secret.encode() in written for secret in (PASSWORD, TOKEN, "wrong-secret"))


def test_smtp_certificates_passwords_and_tokens(invited, access):
    pem, at_once, fault = access
    with smtp_server(pem, at_once) as server:
        invited.set(SMTP_Server=server.address, Mail_User=USER, Letters_a_Minute=0)
        assert_outcome(invited, invited.send(), len(server.taken), fault)
    assert (len(invited.files("outbox")), "trusted" in fault and server.logins != []) == (4 * bool(fault), False)


def test_imap_certificates_passwords_and_tokens(clerk, access):
    pem, at_once, fault = access
    with dovecot(pem, at_once) as mailbox:
        mailbox.deliver(clerk.message(address(1)).as_bytes())
        clerk.set(IMAP_Server=mailbox.address, Mail_User=USER)
        assert_outcome(clerk, clerk.do(batch.fetch_mail), len(clerk.files("inbox")), fault)


def test_a_server_elsewhere_must_offer_tls(invited, relay, monkeypatch):
    monkeypatch.setattr("batch.season.mail.access.is_loopback", lambda connection: False)
    assert ("offers no TLS" in invited.send().unwritten[0], relay.asked) == (True, [])
    with dovecot() as mailbox:
        invited.set(IMAP_Server=mailbox.address, Mail_User=USER)
        assert "offers no TLS" in invited.do(batch.fetch_mail).unwritten[0]


def test_a_server_that_is_down_is_named(invited):
    invited.set(SMTP_Server=f"{servers.HOST}:{servers.free_port()}")
    assert ("could not be reached" in invited.send().unwritten[0], len(invited.files("outbox"))) == (True, 4)


def test_fetch_takes_each_message_once_and_leaves_the_mailbox_as_it_was(clerk):
    with dovecot() as mailbox:
        clerk.set(IMAP_Server=mailbox.address, Mail_User=USER)
        for farm in (1, 2):
            mailbox.deliver(clerk.message(address(farm), {"a.xlsx": report(farm, 900)}).as_bytes())
        assert [clerk.do(batch.fetch_mail).fetched for _ in range(2)] == [2, 0]
        for path in (clerk.path / "inbox").iterdir():
            path.unlink()
        min(path for name in ("new", "cur") for path in (mailbox.folder / name).iterdir()).unlink()
        mailbox.renumber()
        mailbox.deliver(clerk.message(address(3), {"a.xlsx": report(3, 900)}).as_bytes())  # it gets UID 2
        assert (clerk.do(batch.fetch_mail).fetched, mailbox.unread()) == (1, 2)
    assert clerk.issue().issued == [1, 2, 3]


def test_a_whole_season_by_mail(new_clerk):
    clerk = new_clerk.start({farm: report(farm, 1000 + farm, period="FY2006-07") for farm in FARMS})

    def reply(farm, cows):
        letter = next(parsed(data) for to, data in reversed(server.taken) if to == [address(farm)])
        book, saved = (
            openpyxl.load_workbook(io.BytesIO(next(letter.iter_attachments()).get_content())),
            io.BytesIO(),
        )
        book["Livestock"]["B5"] = cows
        book.save(saved)
        mailbox.deliver(
            clerk.message(address(farm), {"a.xlsx": saved.getvalue()}, In_Reply_To=letter["Message-ID"]).as_bytes()
        )

    def work(day, *commands):
        for command in (batch.fetch_mail, *commands, *commands):
            assert clerk.do(command, day).exit_code == 0
        assert (clerk.send().exit_code, clerk.send().sent) == (0, 0)

    with smtp_server() as server, dovecot() as mailbox:
        clerk.set(SMTP_Server=server.address, IMAP_Server=mailbox.address, Mail_User=USER, Letters_a_Minute=0)
        work("2008-07-01", batch.invite_facilities)
        reply(1, 1100)
        reply(2, "lots")
        work("2008-07-20", batch.issue_bills)
        clerk.pay(f"1,2008-07-25,{fee(1100)},7")
        work("2008-08-10", batch.remind_facilities)
        reply(2, 1200)
        reply(3, 1300)
        work("2008-08-20", batch.issue_bills)
    assert clerk.bills == [(1, fee(1100), ""), (2, fee(1200), ""), (3, fee(1300), "")]
    got = {farm: [parsed(data) for to, data in server.taken if address(farm) in to] for farm in FARMS}
    invitation = "due September 2, 2008"
    assert {
        farm: [letter["Subject"].rpartition(": ")[2] for letter in letters] for farm, letters in got.items()
    } == {
        1: [invitation, "bill 1"],
        2: [invitation, "please correct and resend", "reminder to correct", "bill 2"],
        3: [invitation, "reminder to file", "bill 3"],
        4: [invitation, "reminder to file"],
    }
    for farm, letters in got.items():
        books = [
            part for one in letters for part in one.iter_attachments() if part.get_filename().endswith(".xlsx")
        ]
        text = " ".join([*map(text_of, letters), *(all_text(io.BytesIO(book.get_content())) for book in books)])
        assert [other for other, name in FARMS.items() if name in text or f"\n{1000 + other}\n" in text + "\n"] == [
            farm
        ]
