"""Who sent a file, what kind of mail it was, and whom to answer."""

import re
from collections.abc import Collection
from typing import NamedTuple

_MAILBOX = re.compile(r"[\w.!#$%&'*+/=?^`{|}~-]+@[\w-]+(?:\.[\w-]+)*", re.A)


A_LINK = "This is a link to a file in the cloud, which the district cannot open. Attach the workbook itself."
ROBOT, BOUNCE = "robot", "bounce"
_PUBLIC = re.compile(r"(gmail|outlook|hotmail|live|msn|yahoo|aol|icloud|me)\.com")
_FILE = "(report|workbook|template|spreadsheet|file)s?"
_CLAIMS_A_FILE = re.compile(
    rf"\b{_FILE}( \w+){{0,3}} attached|\b(attached|attaching|here is|adjunto)( \S+){{0,5}} {_FILE}\b"
    "|(see|find) attached",
    re.I,
)
_CLOUD_LINK = re.compile(
    r"sharepoint\.com|1drv\.ms|onedrive\.|(docs|drive)\.google\.|dropbox\.com|icloud\.com/", re.I
)
_FORM_X = re.compile(r"form[\W_]*x(?![a-z])|(?<![a-z])sign(ed|ature)|firmad", re.I)
_A_REPORT = re.compile(r"report|template|emission|(?<![a-z])aer(?![a-z])", re.I)


class Envelope(NamedTuple):
    """The mail that a file came in."""

    sender: str = ""
    date: str = ""
    subject: str = ""
    message_id: str = ""
    reply_to: str = ""
    to: str = ""  # with Cc
    kind: str = ""  # ROBOT or BOUNCE, if no person wrote it
    text: str = ""  # how it begins, without what it quotes
    forwarded_from: str = ""  # the From line of a message that its text quotes
    refers: tuple[str, ...] = ()  # the IDs of the messages that it answers or returns
    failed: tuple[str, ...] = ()  # the addresses that a bounce could not reach
    papers: tuple[str, ...] = ()  # the names of its attachments, if none is a workbook

    @property
    def mailbox(self) -> str:
        """The sender's bare address."""
        return next(iter(mailboxes(self.sender)), "")

    @property
    def answer_to(self) -> tuple[str, ...]:
        """A robot is never answered, though it may name a person to answer."""
        wanted = mailboxes(self.reply_to) or ([] if self.kind else mailboxes(self.sender)[:1])
        return tuple(address for address in wanted[:5] if not is_robot(address))

    @property
    def is_returned_mail(self) -> bool:
        """A bounce, or a server's notice that it is still trying."""
        return self.kind == BOUNCE or bool(self.failed)

    @property
    def is_form_x(self) -> bool:
        return bool(self.papers and _FORM_X.search(" ".join((self.subject, self.text, *self.papers))))

    @property
    def lacks_its_report(self) -> bool:
        """Of mail with no workbook: whether its sender seems to believe that it has one."""
        if self.kind or self.is_form_x or re.search(r"(?i)\bform\W*x\b", self.text):
            return False
        claimed = self.has_a_link or ("?" not in self.text and _CLAIMS_A_FILE.search(self.text))
        return bool(claimed or _A_REPORT.search(" ".join(self.papers)))

    @property
    def has_a_link(self) -> bool:
        return bool(_CLOUD_LINK.search(self.text))

    @property
    def what(self) -> str:
        """What mail with no report is, in words."""
        if self.kind:
            return "A bounce" if self.kind == BOUNCE else "An automatic reply"
        return "A signed Form X" if self.is_form_x else "A question" if "?" in self.text else "A message"

    def from_facility(self, own_domains: Collection[str] = ()) -> "Envelope":
        """As the facility sent it. Mail from the district's domain, or else from the one it was sent to, is a
        forward.
        """
        received_at = {domain_of(address) for address in mailboxes(self.to)}
        own_domains = own_domains or (received_at if len(received_at) == 1 else ())
        domains = [domain for domain in own_domains if not _PUBLIC.fullmatch(domain)]

        def is_ours(address: str) -> bool:
            return any(f".{domain_of(address)}".endswith(f".{domain}") for domain in domains)

        if self.kind == BOUNCE or not is_ours(self.mailbox):
            return self
        sender = "" if any(map(is_ours, mailboxes(self.forwarded_from))) else self.forwarded_from
        return self._replace(sender=sender, reply_to="", message_id="", to="")


def domain_of(address: str) -> str:
    return address.rpartition("@")[2]


def is_robot(address: str) -> bool:
    return bool(
        re.match(r"(mailer-daemon|postmaster|(no|do[-_.]?not)[-_.]?reply|bounces?)([-+_.][^@]*)?@", address)
    )


def mailboxes(text: str) -> list[str]:
    """The bare addresses in a header or a cell, in lower case. What a display name holds is no address."""
    found = []
    for part in re.split(r"[;,]", re.sub(r'"(?:[^"\\]|\\.)*"(?=[^<;,]*<)', "", text)):
        words = re.findall(r"<([^<>]*)>", part)[-1:] or part.split()
        bare = (word.strip("\"' ()").lower().removeprefix("mailto:") for word in words)
        found += [word for word in bare if _MAILBOX.fullmatch(word) and "=?" not in word]
    return list(dict.fromkeys(found))
