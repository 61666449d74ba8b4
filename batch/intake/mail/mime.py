"""Internet mail, with what mail programs wrap an attachment in: signatures, winmail.dat and resource forks."""

import base64
import email
import email.policy
import logging
import re
from collections.abc import Iterator
from email.message import EmailMessage
from functools import partial
from typing import Any

from batch.intake import limits
from batch.intake.formats.opening import TNEF_SIGNATURE
from batch.intake.mail.envelope import Envelope
from batch.intake.mail.gist import envelope_of, header
from batch.intake.mail.member import Member
from batch.problems import Error, Fault
from batch.text import tidy

_NO_FILES = (
    "application/applefile",
    "application/pkcs7-signature",
    "application/x-pkcs7-signature",
    "application/pgp-signature",
)
_RESOURCE_FORK = b"\x00\x05\x16\x07"
_ENCRYPTED = "This mail is encrypted, and cannot be read here. Send the workbook again, without encryption."

logging.getLogger("tnefparse").addHandler(logging.NullHandler())  # or its warnings would be printed


def parse(data: bytes) -> EmailMessage:
    """An opaque signature is taken off. It is not checked: the roster says who may file."""
    if emlx := re.match(rb"(\d+) *\r?\n", data):
        data = data[emlx.end() : emlx.end() + int(emlx[1])]
    message = email.message_from_bytes(
        data.removeprefix(b"\xef\xbb\xbf").lstrip(b"\r\n"), policy=email.policy.default
    )
    kinds = (str(value).lower() for name, value in message.raw_items() if name.lower() == "content-type")
    if "pkcs7-mime" in next(kinds, "").partition(";")[0] and (content := _signed_content(_content(message))):
        inner = email.message_from_bytes(content, policy=email.policy.default)
        for name, value in message.raw_items():
            if not name.lower().startswith(("content-", "mime-")):
                inner.set_raw(name, value)
        return inner
    return message


def _content(part: EmailMessage) -> bytes:
    return data if isinstance(data := part.get_payload(decode=True), bytes) else b""


def _signed_content(data: bytes) -> bytes:
    """Empty if it is encrypted."""
    from asn1crypto.cms import ContentInfo

    wrapper = ContentInfo.load(data)
    is_signed = wrapper["content_type"].native == "signed_data"
    return bytes(wrapper["content"]["encap_content_info"]["content"].native or b"") if is_signed else b""


def members(message: EmailMessage, envelope: Envelope, level: int) -> Iterator[Member]:
    """What a bounce encloses is the district's own letter, and not a report."""
    limits.check_nesting(level)
    parts = [] if envelope.is_returned_mail else [message]
    while parts:
        part = parts.pop(0)
        payload, kind = part.get_payload(), part.get_content_type()
        inner = [child for child in payload if isinstance(child, EmailMessage)] if part.is_multipart() else []
        if kind == "message/rfc822" and inner:
            encoded = header(part, "Content-Transfer-Encoding").lower() == "base64"
            forwarded = parse(base64.b64decode(str(inner[0].get_payload()))) if encoded else inner[0]
            yield from members(forwarded, envelope_of(forwarded), level + 1)
        elif inner:
            parts[:0] = inner
        elif kind not in _NO_FILES and ((name := part.get_filename()) or kind not in ("text/plain", "text/html")):
            yield from attached(name or "", _content(part), envelope, level)


def attached(name: str, data: bytes, envelope: Envelope, level: int) -> Iterator[Member]:
    limits.check_nesting(level)
    sent = envelope if envelope.sender else None
    if data.startswith(TNEF_SIGNATURE):
        from tnefparse import TNEF

        for file in TNEF(data, do_checksum=False).attachments:
            yield from attached(_name_of(file), bytes(file.data), envelope, level + 1)
    elif name.lower().endswith(".p7m"):
        content = _signed_content(data) if data.startswith(b"0") else data
        if content:
            yield from members(parse(content), envelope, level + 1)
        else:
            yield Member(tidy(name), 0, partial(refuse, Error.PASSWORD, _ENCRYPTED), sent, level)
    elif not data.startswith(_RESOURCE_FORK) and not name.startswith("._") and not name.lower().endswith(".p7s"):
        yield Member(tidy(name or "attachment"), len(data), partial(bytes, data), sent, level)


def _name_of(file: Any) -> str:
    try:
        name = file.long_filename()
    except UnicodeDecodeError:
        return "attachment.xlsx" if file.data.startswith(b"PK") else ""
    return (name.decode("cp1252", "replace") if isinstance(name, bytes) else str(name)).strip("\0")


def refuse(code: Error, message: str) -> bytes:
    raise Fault(code, message)
