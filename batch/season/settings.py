"""The desk's Settings: each label, and how its value is read."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from batch.intake.cells import read_cell
from batch.intake.formats.grid import Raw, shown
from batch.intake.mail.envelope import domain_of, mailboxes
from batch.intake.numbers import Mark
from batch.layout.common import DOLLARS
from batch.layout.model import Field, Kind
from batch.problems import Fault
from batch.season.money import in_cents
from batch.season.records import Cells, as_raw


class Server(NamedTuple):
    host: str
    port: int | None


@dataclass
class Settings:
    district: str = "South Coast AQMD"
    address: str = ""
    payee: str = ""
    how_to_pay: str = ""
    contact: str = ""
    limit: float = 500
    ratio: float = 4
    from_address: str = ""
    domains: tuple[str, ...] = ()
    reminder_days: float = 14
    smtp: Server | None = None
    imap: Server | None = None
    user: str = ""
    mail_folder: str = "INBOX"
    since: dt.date | None = None
    rate: float = 30
    problems: dict[str, str] = field(default_factory=dict)  # by label

    @property
    def limit_in_cents(self) -> int:
        return in_cents(self.limit)

    @property
    def own_domains(self) -> tuple[str, ...]:
        return (*self.domains, *[domain_of(self.from_address)] * bool(self.from_address))

    @property
    def paying(self) -> str:
        """How to pay, in sentences."""
        where = f" Mail it with the statement's stub to {self.address}." if self.address else ""
        check = (
            f"Make your check payable to {self.payee or self.district}, and write your facility ID on it.{where}"
        )
        return f"{check} {self.how_to_pay}".strip()


def _text(raw: Raw) -> str:
    if len(text := shown(raw)) > 200:
        raise ValueError("is longer than 200 characters, and would not fit on a statement. Shorten it.")
    return text


def _number(least: float) -> Callable[[Raw], object]:
    def read(raw: Raw) -> object:
        number = read_cell(raw, Field("", "", Kind.NUMBER, "", unit_words=(*DOLLARS, "days", "times")), Mark.POINT)
        if not isinstance(number, float) or number < least:
            raise ValueError(f"must be a number of {least:g} or more.")
        return number

    return read


def _date(raw: Raw) -> object:
    return read_cell(raw, Field("", "", Kind.DATE, ""), Mark.POINT)


def _address(raw: Raw) -> str:
    if len(found := mailboxes(shown(raw))) != 1:
        raise ValueError("is not one mail address. Type it like aer@district.example.")
    return found[0]


def _domains(raw: Raw) -> tuple[str, ...]:
    domains = tuple(domain_of(word) for word in re.findall(r"[^\s,;]+", shown(raw).lower()))
    if not all(re.fullmatch(r"[\w-]+(\.[\w-]+)+", domain) for domain in domains):
        raise ValueError("is not a list of domains. Type what follows the @, with commas between.")
    return domains


def _server(raw: Raw) -> Server:
    found = re.fullmatch(
        r"(?:([a-z0-9](?:[\w.-]*[a-z0-9])?)|\[([0-9a-f:]+)\])(?: ?: ?(\d{1,5}))?", shown(raw).lower(), re.A
    )
    if not found or not 0 < int(found[3] or 1) < 65536:
        raise ValueError("is not host:port. Type it like mail.district.example:587.")
    return Server(found[1] or found[2], int(found[3]) if found[3] else None)


class Setting(NamedTuple):
    label: str
    key: str
    help: str
    read: Callable[[Raw], Any] = _text


SECTIONS = {
    "Statements and letters": (
        Setting("District Name", "district", "At the head of each statement, and under each letter."),
        Setting("District Address", "address", "Where checks are mailed, on one line."),
        Setting("Payee", "payee", "Whom checks are made out to. Blank means the district."),
        Setting("Other Ways to Pay", "how_to_pay", "A sentence, if there are any."),
        Setting("Contact", "contact", "A phone number or an address for questions."),
    ),
    "Holds": (
        Setting(
            "Large Change Ratio",
            "ratio",
            "A quantity this many times last year's, or as many times less, looks mistyped.",
            _number(1.1),
        ),
        Setting(
            "Large Change Limit",
            "limit",
            "It is held if that moves the fee by more than this many dollars.",
            _number(0),
        ),
    ),
    "Mail": (
        Setting("From Address", "from_address", "Letters come from it, and replies go to it.", _address),
        Setting(
            "District Mail Domains",
            "domains",
            "Mail from these, or from that of From Address, is a forward by staff.",
            _domains,
        ),
        Setting("Days Between Reminders", "reminder_days", "Nobody gets the same reminder sooner.", _number(1)),
        Setting("SMTP Server", "smtp", "Only for send, as host:port.", _server),
        Setting("IMAP Server", "imap", "Only for fetch, as host:port.", _server),
        Setting(
            "Mail User",
            "user",
            "Blank for a relay. Never type a password here: set AER_MAIL_PASSWORD or AER_MAIL_TOKEN.",
        ),
        Setting("Mail Folder", "mail_folder", "The one that fetch copies from."),
        Setting("Fetch Mail Since", "since", "A date, to leave out earlier seasons' mail. Blank means all.", _date),
        Setting("Letters a Minute", "rate", "The most that send may send. 0 means no limit.", _number(0)),
    ),
}
SETTINGS = tuple(setting for section in SECTIONS.values() for setting in section)


def defaults() -> Cells:
    values = {setting.label: getattr(Settings(), setting.key) for setting in SETTINGS}
    return {label: value if isinstance(value, str) else float(value) for label, value in values.items() if value}


def read_settings(cells: Cells) -> Settings:
    """A faulty value is marked, and the standard one is used."""
    settings = Settings()
    for setting in (setting for setting in SETTINGS if setting.label in cells):
        raw = as_raw(cells[setting.label])
        try:
            if (value := setting.read(raw)) is not None:
                setattr(settings, setting.key, value)
        except (Fault, ValueError) as error:
            settings.problems[setting.label] = f"{setting.label} {error}"
    return settings
