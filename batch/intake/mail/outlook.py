"""Outlook's .msg files. Each property is read from its own stream, so a faulty one costs no other."""

import contextlib
import datetime as dt
import email.utils
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from batch.intake import limits
from batch.intake.mail import mime
from batch.intake.mail.envelope import A_LINK, BOUNCE, ROBOT, Envelope
from batch.intake.mail.gist import envelope_of, with_text
from batch.intake.mail.member import Member
from batch.problems import Error
from batch.text import tidy

_CLASS, _SUBJECT, _HEADERS, _BODY, _MESSAGE_ID = 0x001A, 0x0037, 0x007D, 0x1000, 0x1035
_SENDER_NAME, _SENDER_SMTP, _SENDER_ADDRESS = 0x0C1A, 0x5D01, 0x0C1F
_SHORT_NAME, _LONG_NAME, _LINK = 0x3704, 0x3707, 0x370D
_SUBMITTED, _CODE_PAGE = 0x00390040, 0x3FFD0003  # with their types
_PROPERTIES, _DATA, _EMBEDDED = "__properties_version1.0", "__substg1.0_37010102", "__substg1.0_3701000D"


@dataclass
class Storage:
    """A message or an attachment."""

    file: Any  # olefile's, which has no type stubs
    path: tuple[str, ...] = ()
    encoding: str = "cp1252"

    def stream(self, name: str) -> bytes:
        return (
            bytes(self.file.openstream([*self.path, name]).read()) if self.file.exists([*self.path, name]) else b""
        )

    def number(self, tag: int) -> int:
        """Entries are 16 bytes long, after a header whose length varies by 8."""
        data, wanted = self.stream(_PROPERTIES), struct.pack("<I", tag)
        return next(
            (
                int.from_bytes(data[at + 8 : at + 16], "little")
                for at in range(8, len(data), 8)
                if data[at : at + 4] == wanted
            ),
            0,
        )

    def text(self, tag: int) -> str:
        if wide := self.stream(f"__substg1.0_{tag:04X}001F"):
            return wide.decode("utf-16-le", "replace").rstrip("\0")
        narrow = self.stream(f"__substg1.0_{tag:04X}001E").rstrip(b"\0")
        with contextlib.suppress(LookupError, UnicodeDecodeError):
            return narrow.decode(self.encoding)
        return narrow.decode("cp1252", "replace")

    def envelope(self) -> Envelope:
        self.encoding = f"cp{self.number(_CODE_PAGE) & 0xFFFF or 1252}"

        def line(tag: int) -> str:
            return tidy(self.text(tag))[:300]

        headers = envelope_of(
            mime.parse(
                self.text(_HEADERS).encode(errors="replace").partition(b"\r\n\r\n")[0].replace(b"pkcs7-mime", b"")
            )
        )
        mailbox = next((found for tag in (_SENDER_SMTP, _SENDER_ADDRESS) if "@" in (found := line(tag))), "")
        name, kind, date = email.utils.quote(line(_SENDER_NAME)), line(_CLASS).upper(), headers.date
        with contextlib.suppress(OverflowError):
            if ticks := self.number(_SUBMITTED):
                date = (dt.datetime(1601, 1, 1, tzinfo=dt.UTC) + dt.timedelta(seconds=ticks // 10**7)).isoformat()
        automatic = BOUNCE if kind.endswith(".NDR") else ROBOT * (kind.startswith("REPORT.") or ".RULES." in kind)
        envelope = headers._replace(
            sender=headers.sender or (f'"{name}" <{mailbox}>' if name and mailbox else mailbox or name),
            date=date,
            subject=line(_SUBJECT),
            message_id=headers.message_id or line(_MESSAGE_ID),
            kind=automatic or headers.kind,
        )
        return with_text(envelope, self.text(_BODY))

    def members(self, envelope: Envelope, level: int) -> Iterator[Member]:
        limits.check_nesting(level)
        inside = (
            entry for entry in self.file.listdir(streams=False, storages=True) if tuple(entry[:-1]) == self.path
        )
        for path in (
            () if envelope.is_returned_mail else sorted(e for e in inside if e[-1].startswith("__attach_version"))
        ):
            attachment, forwarded = (
                Storage(self.file, (*path, *more), self.encoding) for more in ((), (_EMBEDDED,))
            )
            name = attachment.text(_LONG_NAME) or attachment.text(_SHORT_NAME)
            if forwarded.stream(_PROPERTIES):
                yield from forwarded.members(forwarded.envelope(), level + 1)
            elif not (data := attachment.stream(_DATA)) and attachment.text(_LINK):
                yield Member(tidy(name), 0, partial(mime.refuse, Error.NO_WORKBOOK, A_LINK), envelope, level)
            elif not self.file.exists(list(forwarded.path)):  # or else it is an embedded picture
                yield from mime.attached(name, data, envelope, level)
