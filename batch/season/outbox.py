"""Letters from their drafting on. Each is in the register before its file appears, and its file appears once.

A draft is written to `.aer/staged`, that is recorded, and only then is it moved to the outbox. So after any
interruption it is known whether a missing draft was never written, or was taken away by staff.
"""

import contextlib
import datetime as dt
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from batch.disk import move
from batch.intake.discover import STATE_FOLDER
from batch.intake.mail.envelope import domain_of
from batch.output.folder import KEPT
from batch.output.message import Addressed, compose
from batch.output.wording import Wording
from batch.season.folder import OUTBOX, PRINT, Folder
from batch.season.reading import in_parts
from batch.season.records import Item, Letter
from batch.season.register import Event, Register
from batch.season.settings import Settings

STAGED, SENDING, SENT, DEFERRED, REFUSED, WITHDRAWN = (
    "staged",
    "sending",
    "sent",
    "deferred",
    "refused",
    "withdrawn",
)
_MOST_ITEMS, _MOST_BYTES = 50, 12_000_000  # in one letter
_STAGING = f"{STATE_FOLDER}/staged"


class Wanted(NamedTuple):
    """Something to tell a facility, and where."""

    item: Item
    addressed: Addressed


def file_name(letter: Letter) -> str:
    first, *more = letter.items
    what = f"{len(letter.items)}-letters" if more else f"{first.facility_id or 'no-id'}_{first.kind}"
    return f"L{letter.number:05}_{what}.{'eml' if letter.to else 'txt'}"


def number_in(name: str) -> int | None:
    """Of the letter that a file is named for."""
    return (
        int(found[1]) if (found := re.match(r"L(\d{5,})_.*\.(eml|txt)$", name.rpartition("/")[2], re.I)) else None
    )


@dataclass
class Outbox:
    folder: Folder
    register: Register
    day: dt.date

    def __post_init__(self) -> None:
        self.letters = {letter.number: letter for letter in self.register.letters()}
        self.last: dict[int, Event] = {event.letter: event for event in self.register.events()}
        self.drafted: list[Letter] = []  # by this command

    def keys(self) -> dict[str, Letter]:
        """The first letter that held each item."""
        return {item.key: letter for letter in reversed(self.letters.values()) for item in letter.items}

    def successors(self) -> dict[int, Letter]:
        """The letter that took each one's place."""
        return {letter.again: letter for letter in self.letters.values() if letter.again}

    def withdraw(self, numbers: Iterable[int]) -> None:
        """A draft that is not to be sent goes to `kept/`."""
        waiting = self.files_in(OUTBOX)
        for number in dict.fromkeys(number for number in numbers if number in waiting):
            if self.last[number].event not in (SENT, WITHDRAWN):
                self.record([number], WITHDRAWN)
            (self.folder.path / KEPT).mkdir(exist_ok=True)
            move(self.folder.path / waiting[number], self.folder.path / KEPT / waiting[number].rpartition("/")[2])

    def record(self, letters: Iterable[int], event: str, detail: str = "") -> None:
        events = [Event(0, number, event, detail, self.day) for number in letters]
        with self.register.transaction():
            for step in events:
                self.register.add_event(step.letter, event, self.day, detail)
        self.last |= {step.letter: step for step in events}

    def draft(
        self, wanted: Iterable[Wanted], settings: Settings, wording: Wording, again: int | None = None
    ) -> None:
        """What goes to the very same recipients becomes one letter."""
        groups: dict[object, list[Wanted]] = {}
        for one in wanted:
            to, cc, _ = one.addressed
            groups.setdefault((frozenset(to), frozenset(cc)) if to else one.item.key, []).append(one)
        letters: list[Letter] = []
        for part in (part for group in groups.values() for part in self._within_limits(group)):
            letter = self._letter(len(self.letters) + len(letters) + 1, part, settings, wording)
            letters.append(replace(letter, again=again))
        self._add(letters)

    def _within_limits(self, group: list[Wanted]) -> Iterable[list[Wanted]]:
        part: list[Wanted] = []
        total = 0
        for one in group:
            size = sum(self.register.size(sha256) for _, sha256 in one.item.attachments) if len(group) > 1 else 0
            if part and (len(part) == _MOST_ITEMS or total + size > _MOST_BYTES):
                yield part
                part, total = [], 0
            part, total = [*part, one], total + size
        yield part

    def _letter(self, number: int, wanted: Sequence[Wanted], settings: Settings, wording: Wording) -> Letter:
        to, cc, answered = wanted[0].addressed
        values = {"period": self.register.period, "count": str(len(wanted))}
        subject, opening = wording.fill("several", values) if len(wanted) > 1 else ("", "")
        return Letter(
            number,
            self.day,
            to,
            cc,
            (settings.from_address, settings.district),
            f"<L{number}.{self.register.token}@{domain_of(settings.from_address) or 'aer.invalid'}>",
            answered,
            tuple(one.item for one in wanted),
            subject,
            opening,
        )

    def _add(self, letters: list[Letter]) -> None:
        with self.register.transaction():
            for letter in letters:
                self.register.add_letter(letter)
        self.letters |= {letter.number: letter for letter in letters}
        self.drafted += letters
        self.put_out()

    def put_out(self) -> None:
        """Write the drafts that have never been written."""
        self._move_staged()
        for part in in_parts((letter for number, letter in self.letters.items() if number not in self.last), 200):
            for letter in part:
                self.folder.write(f"{_STAGING}/{file_name(letter)}", self.as_file(letter), durably=True)
                for name, sha256 in () if letter.to else letter.items[0].attachments:
                    self.folder.write(f"{PRINT}/L{letter.number:05}_{name}", self.register.blob(sha256))
            self.record((letter.number for letter in part), STAGED)
            self._move_staged()

    def _move_staged(self) -> None:
        for path in sorted((self.folder.path / _STAGING).iterdir()):
            if number_in(path.name) in self.last:
                move(path, self.folder.path / (OUTBOX if path.suffix == ".eml" else PRINT) / path.name)

    def as_file(self, letter: Letter) -> bytes:
        first, *more = letter.items
        if not letter.to:
            return f"{first.subject}\n\n{first.body}".replace("\n", "\r\n").encode("utf-8-sig")
        body = "\n".join([letter.opening, *(f"{'-' * 40}\n{item.subject}\n\n{item.body}" for item in letter.items)])
        return compose(
            Addressed(letter.to, letter.cc, letter.in_reply_to),
            letter.subject or first.subject,
            body if more else first.body,
            [(name, self.register.blob(sha256)) for item in letter.items for name, sha256 in item.attachments],
            letter.sender,
            letter.message_id,
        )

    def is_edited(self, letter: Letter, name: str) -> bool:
        return (self.folder.path / name).read_bytes() != self.as_file(letter)

    def files_in(self, folder: str) -> dict[int, str]:
        """The path of each letter that is there. Of a letter and its copy, the one with the tool's name."""
        found: dict[int, str] = {}
        for name in sorted(self.folder.names_in(folder)):
            letter = self.letters.get(number_in(name) or self._number_inside(name))
            if letter and (letter.number not in found or name.endswith(f"/{file_name(letter)}")):
                found[letter.number] = name
        return found

    def _number_inside(self, name: str) -> int:
        """A draft that has been renamed is known by its Message-ID."""
        with contextlib.suppress(OSError), (self.folder.path / name).open("rb") as file:
            if found := re.search(
                rb"(?im)^Message-ID:\s*<L(\d+)\.%b@" % self.register.token.encode(), file.read(8000)
            ):
                return int(found[1])
        return 0
