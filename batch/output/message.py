"""A letter as an unsent `.eml` file. Users' text never shapes a header."""

import email.policy
import hashlib
import re
from collections.abc import Sequence
from email.headerregistry import Address
from email.message import EmailMessage
from typing import NamedTuple

from batch.text import tidy

_MESSAGE_ID = re.compile(r"<[!-;=?-~]{1,900}>")
_TYPES = {
    "xlsx": "vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "xlsm": "vnd.ms-excel.sheet.macroEnabled.12",
    "xls": "vnd.ms-excel",
    "ods": "vnd.oasis.opendocument.spreadsheet",
    "pdf": "pdf",
}
UNFOLDED = email.policy.SMTP.clone(max_line_length=998)
"""At 78 characters a line, Python would turn a long Message-ID into encoded words, and the thread would be lost."""


class Addressed(NamedTuple):
    """Bare addresses, as `mailboxes` gives them, and the message that is being answered."""

    to: tuple[str, ...] = ()
    cc: tuple[str, ...] = ()
    in_reply_to: str = ""


def inert(text: str) -> str:
    """Text that looks like an encoded word would be decoded in a header, line breaks and all."""
    return tidy(text).replace("=?", "= ?")


def address_of(mailbox: str, name: str = "") -> Address:
    return Address(inert(name)[:80], *mailbox.rsplit("@", 1))


def compose(
    addressed: Addressed,
    subject: str,
    body: str,
    attachments: Sequence[tuple[str, bytes]] = (),
    sender: tuple[str, str] = ("", ""),
    message_id: str = "",
    recipient_name: str = "",
) -> bytes:
    """`sender` is an address and a name. The same arguments give the same bytes."""
    message = EmailMessage(policy=email.policy.SMTP)
    message["X-Unsent"] = "1"  # Outlook opens it ready to edit and send
    if sender[0]:
        message["From"] = address_of(*sender)
    for name, mailboxes in (("To", addressed.to), ("Cc", addressed.cc)):
        if mailboxes:
            message[name] = [address_of(mailbox, recipient_name * (name == "To")) for mailbox in mailboxes]
    message["Subject"] = inert(subject)[:200]
    if message_id:
        message["Message-ID"] = message_id
    if _MESSAGE_ID.fullmatch(addressed.in_reply_to) and "=?" not in addressed.in_reply_to:
        message["In-Reply-To"] = message["References"] = addressed.in_reply_to
    message.set_content(body, cte="quoted-printable")
    for name, data in attachments:
        message.add_attachment(data, maintype="application", subtype=_TYPES[name.rpartition(".")[2]], filename=name)
    if attachments:
        message.set_boundary(f"=_{hashlib.sha256(body.encode()).hexdigest()[:32]}")
    return message.as_bytes(policy=UNFOLDED)
