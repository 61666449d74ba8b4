"""What a message's headers and opening words say: whether a person wrote it, and what it answers."""

import contextlib
import email.utils
import html
import re
from email.message import EmailMessage

from batch.intake.mail.envelope import BOUNCE, ROBOT, Envelope, is_robot, mailboxes
from batch.text import tidy

_LONGEST_TEXT, _LONGEST_ID, _SEARCHED = 400, 900, 200_000
_ID = re.compile(rf"<[!-;=?-~]{{1,{_LONGEST_ID}}}>")
_QUOTE = re.compile(r"^\s*(>|-{2,} ?(Original|Forwarded)|_{5,}|\*?(From|De):|On .{5,200}wrote:)", re.I | re.M)
_FROM_LINE = re.compile(r"^[>\s*]*(?:From|De):\**[ \t]*(.*@.*)$", re.I | re.M)
_HEADER_LINE = re.compile(r"^[>\s*]*((From|De|Sent|Date|To|Cc|Subject):|-{2,}|_{5,}).*$", re.I | re.M)
_AWAY = re.compile(r"(automatic reply|auto[- ]?(reply|response)|out of (the )?office|respuesta autom|read:)", re.I)
_UNDELIVERED = re.compile(
    r"undeliver|delivery (status|fail|has fail)|failure notice|returned mail|mail delivery", re.I
)
_DELAYED = re.compile(r"^Action:\s*(delayed|delivered|relayed|expanded)", re.I | re.M)
_FAILED = re.compile(r"^(?:Final-Recipient:.*;|X-Failed-Recipients:)(.*)$", re.I | re.M)


def header(message: EmailMessage, name: str) -> str:
    try:
        return tidy(str(message.get(name, "")))[:300]
    except (ValueError, IndexError, AttributeError, TypeError):  # a malformed header must not cost the workbook
        return ""


def envelope_of(message: EmailMessage) -> Envelope:
    raw = {name.lower(): " ".join(str(value).split()) for name, value in message.raw_items()}
    try:
        date = email.utils.parsedate_to_datetime(raw.get("date", "")).isoformat()
    except (ValueError, OverflowError):
        date = ""
    sender, subject = header(message, "From"), header(message, "Subject")
    envelope = Envelope(
        sender,
        date,
        subject,
        next(iter(_ID.findall(raw.get("message-id", ""))), ""),
        ", ".join(mailboxes(raw.get("reply-to", ""))[:5]),
        ", ".join(mailboxes(f"{raw.get('to')}, {raw.get('cc')}")[:10]),
        _kind(raw, next(iter(mailboxes(sender)), ""), subject),
        refers=tuple(dict.fromkeys(_ID.findall(f"{raw.get('in-reply-to')} {raw.get('references')}")[:10])),
    )
    return _as_bounce(envelope, message) if envelope.kind == BOUNCE else with_text(envelope, _body(message))


def _kind(raw: dict[str, str], mailbox: str, subject: str) -> str:
    content = raw.get("content-type", "").lower()
    from_a_server = mailbox.startswith(("mailer-daemon@", "postmaster@", "microsoftexchange"))
    automatic = (
        raw.get("auto-submitted", "no").lower().partition(";")[0].strip() != "no"
        or raw.get("precedence", "").lower() in ("auto_reply", "bulk", "junk")
        or raw.keys() & {"x-autoreply", "x-autorespond"}
        or raw.get("return-path") == "<>"
        or content.startswith("multipart/report")
        or is_robot(mailbox)
    )
    if "delivery-status" in content or "x-failed-recipients" in raw or mailbox.startswith("mailer-daemon@"):
        return BOUNCE
    if (automatic or from_a_server) and _UNDELIVERED.search(subject):
        return BOUNCE
    return ROBOT if automatic or _AWAY.match(subject) else ""


def _text_of(part: EmailMessage) -> str:
    data = part.get_payload(decode=True)
    data = data[:_SEARCHED] if isinstance(data, bytes) else b""
    with contextlib.suppress(LookupError, ValueError):
        return data.decode("utf-8" if data.isascii() else part.get_content_charset("utf-8"), "replace")
    return data.decode("latin-1")


def _body(message: EmailMessage) -> str:
    """The first part, which is where every mail program puts the text."""
    part = message
    while part.is_multipart() and isinstance(first := next(iter(part.get_payload()), None), EmailMessage):
        part = first
    kind = next(
        (str(value).lower() for name, value in part.raw_items() if name.lower() == "content-type"), "text/plain"
    )
    if not kind.startswith(("text/plain", "text/html")):
        return ""
    text = _text_of(part)
    if kind.startswith("text/html"):
        text = re.sub(r"(?is)<(style|head)\b.{0,50000}?</\1>", "", text).replace("\n", " ")
        text = html.unescape(re.sub(r"<[^<>]*>", "", re.sub(r"(?i)<(br|p|div|tr|hr)\b[^<>]*>", "\n", text)))
    return text


def with_text(envelope: Envelope, body: str) -> Envelope:
    body = "\n".join(line[:1000] for line in body[:_SEARCHED].splitlines() if line.strip())
    quote, origin = _QUOTE.search(body), _FROM_LINE.search(body)
    sender = mailboxes(re.sub(r"\[mailto:([^\]]*)\]|<mailto:([^>]*)>", r" <\1\2>", origin[1])) if origin else []
    if origin and re.match(r"(?i)(fwd?|rv):", envelope.subject):  # what is forwarded is the message
        body = _HEADER_LINE.sub("", body[: origin.end() + 600]) + body[origin.end() + 600 :]
        quote = _QUOTE.search(body)
    text = tidy(body[: quote.start() if quote else None])[:_LONGEST_TEXT]
    return envelope._replace(text=text, forwarded_from=next(iter(sender), ""))


def _as_bounce(envelope: Envelope, message: EmailMessage) -> Envelope:
    """A notice that a server is still trying is no bounce."""
    lines = []
    for part in message.walk():
        lines += [f"{name}: {' '.join(str(value).split())}" for name, value in part.raw_items()]
        lines += [_text_of(part)] if part.get_content_maintype() == "text" else []
    text = "\n".join(lines)
    returned = (found for line in re.findall(r"(?im)^Message-ID:\s*(\S+)", text) for found in _ID.findall(line))
    failed = dict.fromkeys(address for line in _FAILED.findall(text) for address in mailboxes(line))
    still_trying = _DELAYED.search(text) and not re.search(r"(?im)^Action:\s*failed", text)
    return with_text(envelope, _body(message))._replace(
        kind=ROBOT if still_trying else BOUNCE,
        refers=tuple(dict.fromkeys((*envelope.refers, *returned)))[:20],
        failed=tuple(failed)[:20] or tuple(mailboxes(_body(message)[:2000].replace(":", " ")))[:5],
    )
