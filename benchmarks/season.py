"""Measure a season: `update` against `aer run`, and sending and fetching through servers on this computer.

    python -m benchmarks.season [--count 3000] [--large 10000] [--letters 3000]

The mail servers are those of the tests, so this needs `.[test]` and Dovecot.
"""

import argparse
import os
import tempfile
from email.message import EmailMessage
from pathlib import Path

import openpyxl

from benchmarks.__main__ import aer_run, show, show_targets
from benchmarks.generate import PERIOD, generate
from benchmarks.measure import Measured, module, of_the_tests

_NEW_MAILS = 20


def season(command: str, folder: Path, *more: object) -> Measured:
    return module("batch", "season", command, folder, "--as-of", "2007-08-20", "--jobs", 2, *more)


def start(folder: Path, count: int) -> None:
    rows = [f"{100_000 + n},{'Plant' if n % 5 == 4 else 'Farm'} {n},office@site{n}.example" for n in range(count)]
    folder.with_suffix(".csv").write_text("\n".join(["Facility ID,Facility Name,Email", *rows]))
    season("start", folder, "--period", PERIOD, "--roster", folder.with_suffix(".csv"))


def as_mail(workbook: Path, number: int) -> bytes:
    message = EmailMessage()
    message["From"], message["To"] = f"office@site{number}.example", "aer@district.example"
    message["Date"], message["Message-ID"] = "Mon, 13 Aug 2007 09:00:00 -0700", f"<{number}@site{number}.example>"
    message.set_content("Our report is attached.")
    message.add_attachment(
        workbook.read_bytes(), maintype="application", subtype="octet-stream", filename="report.xlsx"
    )
    return message.as_bytes()


def set_on_desk(folder: Path, settings: dict[str, str | float]) -> None:
    book = openpyxl.load_workbook(folder / "desk.xlsx")
    sheet = book["Settings"]
    for row in range(1, sheet.max_row + 1):
        if (label := str(sheet.cell(row, 1).value)) in settings:
            sheet.cell(row, 2, settings[label])
    book.save(folder / "desk.xlsx")


def update(work: Path, files: list[Path], count: int) -> Measured:
    """With the desk saved meanwhile, as it is on any day of work."""
    folder = work / f"season-{count}"
    start(folder, count + _NEW_MAILS)
    for number in range(count):
        (folder / "inbox" / f"{number}.eml").write_bytes(as_mail(files[number], number))
    show(f"issue, {count:,} replies", [season("issue", folder)])
    print(f"  {len(list((folder / 'issued').glob('*.xlsx'))):,} bills")
    set_on_desk(folder, {"Payee": "The district"})
    for number in range(count, count + _NEW_MAILS):
        (folder / "inbox" / f"{number}.eml").write_bytes(as_mail(files[number], number))
    return show(f"update, {count:,} and {_NEW_MAILS} new", [season("update", folder)])


def mail(work: Path, count: int) -> tuple[Measured, Measured]:
    servers = of_the_tests("servers")
    os.environ["AER_MAIL_PASSWORD"] = servers.PASSWORD
    start(folder := work / f"mail-{count}", count)
    with servers.smtp_server() as smtp, servers.dovecot() as mailbox:
        settings = {"SMTP Server": smtp.address, "IMAP Server": mailbox.address, "Mail User": servers.USER}
        set_on_desk(folder, settings | {"From Address": "aer@district.example", "Letters a Minute": 0})
        show(f"invite, {count:,}", [season("invite", folder)])
        sent = show(f"send, {count:,}", [season("send", folder, "--yes")])
        for _, data in smtp.taken:
            mailbox.deliver(data)
        fetched = show(f"fetch, {count:,}", [season("fetch", folder)])
    if len(smtp.taken) != count or len(list((folder / "inbox").iterdir())) != count:
        raise SystemExit("Not every letter was sent and fetched.")
    return sent, fetched


def main(work: Path, count: int, large: int, letters: int) -> None:
    targets: list[tuple[str, float, str, float]] = []
    if count:
        files = generate(work / "inputs", max(count, large) + _NEW_MAILS, 1, 2)
        quick = update(work, files, count)
        run = show("aer run on that inbox", [aer_run(work / f"season-{count}" / "inbox", work / "out", 2)])
        targets += [
            ("aer run / update", run.seconds / quick.seconds, ">=", 5),
            ("update, peak GB", quick.peak_megabytes / 1000, "<=", 1),
        ]
        if large:
            targets.append(
                (f"update, {large:,} / {count:,}", update(work, files, large).seconds / quick.seconds, "<=", 4)
            )
    if letters:
        for name, few, many in zip(("send", "fetch"), mail(work, letters // 10), mail(work, letters), strict=True):
            targets.append(
                (f"{name}, memory for 10 times the mail", many.peak_megabytes / few.peak_megabytes, "<=", 1.5)
            )
    show_targets(targets)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.season", description=__doc__)
    parser.add_argument("--count", type=int, default=3000, help="facilities that have filed, or 0 to skip")
    parser.add_argument("--large", type=int, default=10_000, help="the same in the large season, or 0 to skip")
    parser.add_argument("--letters", type=int, default=3000, help="letters to send and fetch, or 0 to skip")
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), **vars(parser.parse_args()))
