"""Sending the outbox, each letter once. A letter is recorded as being sent before its text goes to the server."""

import email.parser
import email.policy
import email.utils
import re
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import NamedTuple

from batch.disk import move
from batch.errors import RunError
from batch.intake.mail.envelope import mailboxes
from batch.intake.mail.gist import header
from batch.output.message import UNFOLDED, address_of
from batch.season import outbox
from batch.season.folder import OUTBOX, SENT
from batch.season.letters import Secretary
from batch.season.mail import access
from batch.season.mail.smtp import Courier
from batch.season.outbox import DEFERRED, REFUSED, SENDING, WITHDRAWN
from batch.season.register import digest
from batch.season.state import Season
from batch.text import counted

RETRY_SECONDS = (2, 10)  # before each further try of the letters that a server put off
_NOT_SENT = re.compile(rb"^(?:X-Unsent|Bcc|Date):.*\r\n(?:[ \t].*\r\n)*", re.I | re.M)


class Outgoing(NamedTuple):
    """A letter as its file stands now, which staff may have edited."""

    number: int
    file: str
    recipients: tuple[str, ...]
    subject: str
    sha256: str


Confirm = Callable[[Sequence[Outgoing]], bool]


@dataclass
class Sender:
    season: Season
    sent: int = 0
    faults: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        settings = self.season.settings
        self.box, self.folder = self.season.outbox, self.season.folder
        self.server = access.required(settings, "SMTP Server", settings.smtp)
        if not settings.from_address:
            raise RunError(
                settings.problems.get("From Address")
                or "From Address is blank. Type it on the desk's Settings sheet."
            )
        self._next = 0.0
        self._waiting: set[int] = set()

    def send(self, confirm: Confirm) -> None:
        self._tidy()
        letters = self._outgoing()
        if not letters:
            self.folder.remarks.append("There is nothing to send.")
            return
        login = access.login_for(self.season.settings)
        if not confirm(letters):
            self.folder.remarks.append("Nothing was sent.")
            return
        self.season.office.progress.stage("Sending", len(letters))
        with closing(Courier(self.server, login)) as courier:
            for pause in (0, *RETRY_SECONDS):
                time.sleep(pause * bool(letters))
                letters = [letter for letter in letters if self._send(courier, letter) == DEFERRED]
        for letter in letters:
            why = self.box.last[letter.number].detail
            self.faults.append(
                f"{letter.file} was put off by the server ({why}). It stays in the outbox: send again later."
            )

    def _tidy(self) -> None:
        """Withdraw what events have overtaken, and finish moving what has been sent."""
        secretary, outdated = Secretary(self.season), []
        secretary.draft_those_asked_for()
        for number, name in self.box.files_in(OUTBOX).items():
            letter, event = self.box.letters[number], self.box.last[number].event
            if event == outbox.SENT:
                self._move(name)
            elif event == WITHDRAWN or (event != SENDING and any(map(secretary.is_outdated, letter.items))):
                is_partly = event != WITHDRAWN and not all(map(secretary.is_outdated, letter.items))
                if is_partly and self.box.is_edited(letter, name):
                    self._waiting.add(number)
                    self.faults.append(
                        f"{name} was edited, and part of it is out of date, so it was not sent. Send it by hand, "
                        "or "
                        f"type {letter.label} on To Decide with Accept to have the rest drafted afresh."
                    )
                    continue
                outdated.append(number)
                if event != WITHDRAWN:
                    secretary.draft_again(letter, same_address=True)
        self.box.withdraw(outdated)
        if outdated:
            self.folder.remarks.append(
                f"Withdrew {counted(len(outdated), 'draft')} that events had overtaken, to kept/."
            )

    def _outgoing(self) -> list[Outgoing]:
        letters, files = [], self.box.files_in(OUTBOX)
        for name in sorted(self.folder.names_in(OUTBOX) - set(files.values())):
            self.folder.remarks.append(
                f"{name} is not one of the season's letters, or is a copy of one, and is not sent."
            )
        for number, name in sorted(item for item in files.items() if item[0] not in self._waiting):
            data = (self.folder.path / name).read_bytes()
            message = email.parser.BytesHeaderParser(policy=email.policy.default).parsebytes(
                _head_and_body(data)[0]
            )
            named = (str(value) for key, value in message.raw_items() if key.lower() in ("to", "cc", "bcc"))
            letter = Outgoing(
                number,
                name,
                tuple(mailboxes(" ".join(",".join(named).split()))),
                header(message, "Subject"),
                digest(data),
            )
            last = self.box.last[number]
            if last.event == SENDING or (last.event == REFUSED and last.detail.endswith(self._stamp(letter))):
                self.folder.remarks.append(f"{name} waits for a decision on the desk, and is not sent.")
            elif not letter.recipients:
                self.faults.append(f"{name} has no recipient. Open it, and type one under To.")
            else:
                letters.append(letter)
        return letters

    def _stamp(self, letter: Outgoing) -> str:
        """A refusal stands until the letter, the server or the login is changed."""
        settings = self.season.settings
        return " #" + digest(f"{letter.sha256} {self.server} {settings.user} {settings.from_address}".encode())[:12]

    def _send(self, courier: Courier, letter: Outgoing) -> str:
        path, settings = self.folder.path / letter.file, self.season.settings
        if not path.is_file() or digest(data := path.read_bytes()) != letter.sha256:
            self.faults.append(f"{letter.file} was changed or moved after it was shown, and was not sent.")
            return ""
        time.sleep(max(0, self._next - time.monotonic()))
        self._next = time.monotonic() + (60 / settings.rate if settings.rate else 0)
        event, detail = courier.send(
            settings.from_address,
            letter.recipients,
            self._as_sent(data, letter),
            lambda: self.box.record([letter.number], SENDING),
        )
        if event == SENDING:
            self.faults.append(
                f"The connection was lost while {letter.file} was being sent. It may have gone: see To Decide."
            )
            return event
        self.box.record([letter.number], event, detail + self._stamp(letter) * (event == REFUSED))
        if event == outbox.SENT:
            self.sent += 1
            self._move(letter.file)
        if detail and event != DEFERRED:
            self.faults.append(
                f"{letter.file} was {'sent, but ' * (event == outbox.SENT)}refused: {detail}. See To Decide."
            )
        self.season.office.progress.advance()
        return event

    def _as_sent(self, data: bytes, letter: Outgoing) -> bytes:
        """The draft's own bytes, with the headers that only a message that is sent has."""
        settings, (head, body) = self.season.settings, _head_and_body(data)
        head = re.sub(rb"(?im)^From:.*\r\n(?:[ \t].*\r\n)*", b"", _NOT_SENT.sub(b"", head))
        added = {
            "From": address_of(settings.from_address, settings.district),
            "Date": email.utils.formatdate(localtime=True),
        }
        if not re.search(rb"(?im)^Message-ID:", head):
            added["Message-ID"] = self.box.letters[letter.number].message_id
        lines = (UNFOLDED.fold_binary(*UNFOLDED.header_store_parse(name, value)) for name, value in added.items())
        return b"".join([*lines, head, b"\r\n", body])

    def _move(self, name: str) -> None:
        try:
            move(self.folder.path / name, self.folder.path / SENT / name.rpartition("/")[2])
        except OSError:
            self.folder.remarks.append(
                f"{name} has been sent, but is open and could not be moved. It will not go twice."
            )


def _head_and_body(data: bytes) -> tuple[bytes, bytes]:
    head, _, body = re.sub(rb"\r?\n", b"\r\n", data.removeprefix(b"\xef\xbb\xbf")).partition(b"\r\n\r\n")
    return head + b"\r\n", body
