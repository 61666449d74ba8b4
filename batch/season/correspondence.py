"""Mail that holds no report, filed under its facility. A bounce marks a letter as undelivered."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from batch.intake.mail.envelope import BOUNCE, Envelope
from batch.season.records import Letter
from batch.season.register import File
from batch.season.versions import Report
from batch.validate.roster import Roster


class Message(NamedTuple):
    label: str
    file: File
    envelope: Envelope
    facility_id: str = ""
    bounced: int | None = None  # the number of the letter

    @property
    def day(self) -> dt.date:
        date = self.envelope.date
        return min(dt.date.fromisoformat(date[:10]), self.file.day) if date else self.file.day

    @property
    def gist(self) -> str:
        mail = self.envelope
        said = [f"{mail.what}.", mail.subject and f"Subject: {mail.subject}.", mail.text[:300]]
        return " ".join(filter(None, [*said, (mail.papers and f"Attached: {', '.join(mail.papers)}.") or ""]))


def filed(
    messages: list[Message], roster: Roster, reports: Iterable[Report], letters: Mapping[int, Letter]
) -> Iterator[Message]:
    if not messages:
        return
    by_id = {letter.message_id: letter for letter in letters.values()}
    served: dict[str, set[str]] = {}
    written_to: dict[str, list[Letter]] = {}
    for key, listed in roster.facilities.items():
        for address in listed.emails:
            served.setdefault(address, set()).add(key)
    for report in reports:
        if report.owner and report.said.sender:
            served.setdefault(report.said.sender, set()).add(report.owner)
    for letter in letters.values():
        for address in (*letter.to, *letter.cc):
            written_to.setdefault(address, []).append(letter)
    for message in messages:
        mail = message.envelope
        answered = next((by_id[found] for found in mail.refers if found in by_id), None)
        if mail.kind == BOUNCE and answered is None:  # a mail program gives a draft that it sends a new ID
            earlier = (
                one for address in mail.failed for one in written_to.get(address, ()) if one.day <= message.file.day
            )
            answered = max(earlier, key=lambda letter: (letter.day <= message.day, letter.number), default=None)
        of_letter = {item.facility_id for item in answered.items} if answered else set()
        candidates = of_letter or served.get(mail.mailbox, set())
        named = {
            number.zfill(6) for number in re.findall(r"\b\d{3,6}\b", f"{mail.subject} {mail.text} {mail.papers}")
        }
        owners = candidates if len(candidates) == 1 else named & (candidates or roster.facilities.keys())
        yield message._replace(
            facility_id=next(iter(owners)) if len(owners) == 1 else "",
            bounced=answered.number if answered and mail.kind == BOUNCE else None,
        )
