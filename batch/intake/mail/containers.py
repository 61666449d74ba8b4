"""The files inside zip archives and mail."""

import base64
import email
import email.policy
import email.utils
import io
import zipfile
from collections.abc import Callable, Iterator
from email.message import EmailMessage
from functools import partial
from typing import NamedTuple

import olefile
from oxmsg.attachment import Attachment
from oxmsg.properties import Properties
from oxmsg.storage import Storage

from batch.intake import limits
from batch.intake.discover import is_clutter
from batch.intake.formats.faults import PASSWORD_MESSAGE, damage_as_fault
from batch.intake.formats.opening import Format
from batch.intake.mail.envelope import BOUNCE, ROBOT, Envelope
from batch.intake.mail.gist import envelope_of, header, with_text
from batch.problems import Error, Fault
from batch.text import tidy

_EMBEDDED_MESSAGE = "__substg1.0_3701000D"
_SENDER_NAME, _SENDER_SMTP, _SENDER_ADDRESS, _MESSAGE_ID = 0x0C1A, 0x5D01, 0x0C1F, 0x1035
_SUBJECT, _SUBMITTED, _HEADERS, _SHORT_NAME, _CLASS, _BODY = 0x0037, 0x0039, 0x007D, 0x3704, 0x001A, 0x1000


class Member(NamedTuple):
    """A file inside a container. Forwarded mail is flattened, so one container may span several levels."""

    name: str
    size: int
    load: Callable[[], bytes]
    envelope: Envelope | None = None
    levels: int = 1


def open_container(data: bytes, found: Format) -> tuple[Envelope | None, list[Member]]:
    with damage_as_fault():
        if found is Format.ZIP:
            return None, _zip_members(data)
        if found is Format.EML:
            message = _parse(data)
            envelope = envelope_of(message)
            return envelope, list(_eml_members(message, envelope, 1))
        with olefile.OleFileIO(io.BytesIO(data)) as container:
            storage = Storage.from_ole(container)
        return _msg_envelope(storage), list(_msg_members(storage, 1))


def _zip_members(data: bytes) -> list[Member]:
    archive = zipfile.ZipFile(io.BytesIO(data))

    def load(info: zipfile.ZipInfo) -> bytes:
        if info.flag_bits & 1:
            raise Fault(Error.PASSWORD, PASSWORD_MESSAGE)
        limits.check_file_size(info.file_size)
        with damage_as_fault():
            return limits.read_member(archive, info)

    return [
        Member(tidy(info.filename), info.file_size, partial(load, info))
        for info in archive.infolist()
        if not info.is_dir() and not any(map(is_clutter, info.filename.replace("\\", "/").split("/")))
    ]


def _parse(data: bytes) -> EmailMessage:
    return email.message_from_bytes(data.removeprefix(b"\xef\xbb\xbf"), policy=email.policy.default)


def _eml_members(message: EmailMessage, envelope: Envelope, level: int) -> Iterator[Member]:
    """What a bounce encloses is the district's own letter, and not a report."""
    limits.check_nesting(level)
    parts = [] if envelope.is_returned_mail else [message]
    while parts:
        part = parts.pop(0)
        payload = part.get_payload()
        inner = [child for child in payload if isinstance(child, EmailMessage)] if part.is_multipart() else []
        if part.get_content_type() == "message/rfc822" and inner:
            encoded = header(part, "Content-Transfer-Encoding").lower() == "base64"
            forwarded = _parse(base64.b64decode(str(inner[0].get_payload()))) if encoded else inner[0]
            yield from _eml_members(forwarded, envelope_of(forwarded), level + 1)
        elif inner:
            parts[:0] = inner
        elif part.get_filename() or part.get_content_type() not in ("text/plain", "text/html"):
            data = part.get_payload(decode=True)
            yield _attached(part.get_filename(), data if isinstance(data, bytes) else b"", envelope, level)


def _attached(name: str | None, data: bytes, envelope: Envelope, level: int) -> Member:
    sent = envelope if envelope.sender else None
    return Member(tidy(name or "attachment"), len(data), partial(bytes, data), sent, level)


def _msg_envelope(storage: Storage) -> Envelope:
    # Entries are 16 bytes long, after a header of 32 bytes, or of 24 in most embedded messages.
    properties = Properties(storage, properties_header_offset=32 - len(storage.properties_stream_bytes) % 16)

    def text(tag: int) -> str:
        return tidy(properties.str_prop_value(tag) or "")[:300]

    headers = envelope_of(_parse((properties.str_prop_value(_HEADERS) or "").encode(errors="replace")))
    mailbox = next((found for tag in (_SENDER_SMTP, _SENDER_ADDRESS) if "@" in (found := text(tag))), "")
    name = email.utils.quote(text(_SENDER_NAME))
    sent = properties.date_prop_value(_SUBMITTED)
    kind = text(_CLASS).upper()
    automatic = BOUNCE if kind.endswith(".NDR") else ROBOT * (kind.startswith("REPORT.") or ".RULES." in kind)
    envelope = headers._replace(
        sender=headers.sender or (f'"{name}" <{mailbox}>' if name and mailbox else mailbox or name),
        date=sent.isoformat() if sent else headers.date,
        subject=text(_SUBJECT),
        message_id=headers.message_id or text(_MESSAGE_ID),
        kind=automatic or headers.kind,
    )
    return with_text(envelope, properties.str_prop_value(_BODY) or "")


def _msg_members(storage: Storage, level: int) -> Iterator[Member]:
    limits.check_nesting(level)
    envelope = _msg_envelope(storage)
    for attached in () if envelope.is_returned_mail else storage.iter_attachment_storages():
        if forwarded := next((inner for inner in attached.storages if inner.name == _EMBEDDED_MESSAGE), None):
            if any(stream.name == "__properties_version1.0" for stream in forwarded.streams):
                yield from _msg_members(forwarded, level + 1)
            continue
        attachment = Attachment(attached)
        name = attachment.file_name or attachment.properties.str_prop_value(_SHORT_NAME)
        yield _attached(name, attachment.file_bytes or b"", envelope, level)
