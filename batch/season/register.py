"""The register: one SQLite file to which rows are only added.

It uses a rollback journal, since a write-ahead log fails on a network share, and each commit is flushed to disk.
"""

import datetime as dt
import hashlib
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from pydantic import TypeAdapter

from batch.errors import RunError
from batch.season.records import Assessment, Bill, Entry, LastYear, Letter, Statement
from batch.version import REGISTER_FORMAT

T = TypeVar("T")

_APPLICATION = 0x41455231  # AER1
_TABLES = {
    "season": "period TEXT NOT NULL, started TEXT NOT NULL, token TEXT NOT NULL",
    "blobs": "sha256 TEXT PRIMARY KEY, data BLOB NOT NULL",
    "files": "id INTEGER PRIMARY KEY, sha256 TEXT UNIQUE NOT NULL, name TEXT NOT NULL, day TEXT NOT NULL, "
    "batch INTEGER NOT NULL",
    "sightings": "name TEXT NOT NULL, size INTEGER NOT NULL, modified INTEGER NOT NULL, file INTEGER NOT NULL",
    "snapshots": "id INTEGER PRIMARY KEY, kind TEXT NOT NULL, day TEXT NOT NULL, sha256 TEXT NOT NULL",
    "last_year": "facility_id TEXT PRIMARY KEY, data TEXT NOT NULL, answers TEXT NOT NULL",
    "assessments": "id INTEGER PRIMARY KEY, terms TEXT NOT NULL, data TEXT NOT NULL",
    "entries": "id INTEGER PRIMARY KEY, recorded TEXT NOT NULL, data TEXT NOT NULL",
    "bills": "number INTEGER PRIMARY KEY, data TEXT NOT NULL, statement TEXT NOT NULL, seal TEXT NOT NULL",
    "batches": "id INTEGER PRIMARY KEY, last_bill INTEGER NOT NULL, sha256 TEXT NOT NULL",
    "letters": "number INTEGER PRIMARY KEY, data TEXT NOT NULL",
    "events": "id INTEGER PRIMARY KEY, letter INTEGER NOT NULL, event TEXT NOT NULL, detail TEXT NOT NULL, "
    "day TEXT NOT NULL",
    "fetched": "mailbox TEXT NOT NULL, uid INTEGER NOT NULL, fingerprint TEXT NOT NULL",
}


class File(NamedTuple):
    """A file that came into the inbox."""

    id: int
    sha256: str
    name: str
    day: dt.date
    batch: int  # the same for files that one command found


class Snapshot(NamedTuple):
    """How something stood from a day on: the factors, what staff keep, or what a desk showed."""

    id: int
    day: dt.date
    sha256: str


class Event(NamedTuple):
    """A step in a letter's life."""

    id: int
    letter: int
    event: str
    detail: str
    day: dt.date


class Batch(NamedTuple):
    """The bills of one `issue`, as one PDF for printing."""

    id: int
    last_bill: int
    sha256: str


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def as_json(value: object, kind: object = None) -> str:
    return _adapter(kind or type(value)).dump_json(value, exclude_defaults=True).decode()


def from_json(kind: type[T], text: str | bytes) -> T:
    return cast(T, _adapter(cast(Any, kind)).validate_json(text))


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def seal(previous: str, bill: str, statement: str) -> str:
    """Each bill is sealed with the one before, so that a change to any of them shows."""
    return digest(f"{previous}\n{bill}\n{statement}".encode())


class Register:
    def __init__(self, path: Path) -> None:
        self._db = sqlite3.connect(path, isolation_level=None, timeout=30)
        try:
            self._check(path)
            self._db.execute("PRAGMA synchronous = EXTRA")
            period, started, self.token = self._db.execute("SELECT * FROM season").fetchone()
        except BaseException:
            self._db.close()
            raise
        self.period: str = period
        self.started = dt.date.fromisoformat(started)

    def _check(self, path: Path) -> None:
        if self._one("PRAGMA application_id") != _APPLICATION:
            raise RunError(f"{path} is not a season's register. Restore it from a backup.")
        if (found := self._one("PRAGMA user_version")) > REGISTER_FORMAT:
            raise RunError(
                f"{path} has format {found}, and this release reads up to {REGISTER_FORMAT}. Upgrade aer-batch."
            )

    @staticmethod
    def create(path: Path, period: str, day: dt.date) -> None:
        with closing(sqlite3.connect(path, isolation_level=None)) as db:
            db.execute("BEGIN")
            db.execute(f"PRAGMA application_id = {_APPLICATION}")
            db.execute(f"PRAGMA user_version = {REGISTER_FORMAT}")
            for name, columns in _TABLES.items():
                db.execute(f"CREATE TABLE {name} ({columns})")
                for change in ("UPDATE", "DELETE"):
                    db.execute(
                        f"CREATE TRIGGER no_{change.lower()}_{name} BEFORE {change} ON {name} "
                        "BEGIN SELECT RAISE(ABORT, 'rows are only added'); END"
                    )
            db.execute("CREATE INDEX by_terms ON assessments (terms)")
            db.execute("INSERT INTO season VALUES (?, ?, ?)", (period, day.isoformat(), secrets.token_hex(6)))
            db.execute("COMMIT")

    def close(self) -> None:
        self._db.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All of it is on disk when this ends, or none of it."""
        self._db.execute("BEGIN IMMEDIATE")
        try:
            yield
            self._db.execute("COMMIT")
        finally:
            if self._db.in_transaction:
                self._db.execute("ROLLBACK")

    def _one(self, query: str, *values: object) -> Any:
        row = self._db.execute(query, values).fetchone()
        return row[0] if row else None

    def _add(self, table: str, *values: object) -> int:
        plain = [value.isoformat() if isinstance(value, dt.date) else value for value in values]
        return self._db.execute(f"INSERT INTO {table} VALUES ({','.join('?' * len(plain))})", plain).lastrowid or 0

    def _all(self, kind: type[T], query: str, *values: object) -> list[T]:
        return [from_json(kind, text) for (text,) in self._db.execute(query, values)]

    def faults(self) -> list[str]:
        """What SQLite finds wrong with its own file."""
        return [text for (text,) in self._db.execute("PRAGMA quick_check") if text != "ok"]

    # Bytes, by their hash

    def keep(self, data: bytes) -> str:
        sha256 = digest(data)
        self._db.execute("INSERT OR IGNORE INTO blobs VALUES (?, ?)", (sha256, data))
        return sha256

    def size(self, sha256: str) -> int:
        return self._one("SELECT length(data) FROM blobs WHERE sha256 = ?", sha256) or 0

    def holds(self, sha256: str) -> bool:
        """Whether it has these bytes, unaltered."""
        data = self._one("SELECT CAST(data AS BLOB) FROM blobs WHERE sha256 = ?", sha256)
        return data is not None and digest(data) == sha256

    def blob(self, sha256: str) -> bytes:
        data: bytes | None = self._one("SELECT CAST(data AS BLOB) FROM blobs WHERE sha256 = ?", sha256)
        if data is None or digest(data) != sha256:
            raise RunError(
                "A file in the register has been altered or lost. Run aer season verify, and restore a backup."
            )
        return data

    def snapshots(self, kind: str) -> list[Snapshot]:
        rows = self._db.execute("SELECT id, day, sha256 FROM snapshots WHERE kind = ? ORDER BY id", (kind,))
        return [Snapshot(number, dt.date.fromisoformat(day), sha256) for number, day, sha256 in rows]

    def snapshot(self, kind: str, day: dt.date, value: object) -> int:
        """The number of the latest snapshot of this kind, which is added unless it says the same."""
        data, earlier = as_json(value).encode(), self.snapshots(kind)
        if earlier and earlier[-1].sha256 == digest(data):
            return earlier[-1].id
        return self._add("snapshots", None, kind, day, self.keep(data))

    def recall(self, kind: str, record: type[T], number: int | None = None) -> T | None:
        """A snapshot by its number, or else the latest."""
        found = [shot for shot in self.snapshots(kind) if number in (None, shot.id)]
        return from_json(record, self.blob(found[-1].sha256)) if found else None

    # Files received

    def files(self) -> dict[int, File]:
        rows = self._db.execute("SELECT * FROM files ORDER BY id")
        return {n: File(n, sha256, name, dt.date.fromisoformat(day), batch) for n, sha256, name, day, batch in rows}

    def add_file(self, data: bytes, name: str, day: dt.date, batch: int) -> int:
        """A file that has come before keeps its number."""
        sha256 = self.keep(data)
        known: int | None = self._one("SELECT id FROM files WHERE sha256 = ?", sha256)
        return known or self._add("files", None, sha256, name, day, batch)

    def sightings(self) -> dict[tuple[str, int, int], int]:
        """The file that stood in the inbox under each name, size and time."""
        return {(name, size, time): file for name, size, time, file in self._db.execute("SELECT * FROM sightings")}

    def add_sighting(self, name: str, size: int, modified: int, file: int) -> None:
        self._add("sightings", name, size, modified, file)

    def assessments(self, terms: str) -> list[Assessment]:
        return self._all(Assessment, "SELECT data FROM assessments WHERE terms = ? ORDER BY id", terms)

    def add_assessment(self, terms: str, assessment: Assessment) -> None:
        self._add("assessments", None, terms, as_json(assessment))

    # The period before

    def add_last_year(self, facility_id: str, report: LastYear, answers: str) -> None:
        self._add("last_year", facility_id, as_json(report), answers)

    def last_year(self, facility_id: str) -> LastYear | None:
        text = self._one("SELECT data FROM last_year WHERE facility_id = ?", facility_id)
        return None if text is None else from_json(LastYear, text)

    def last_answers(self, facility_id: str) -> str | None:
        return cast("str | None", self._one("SELECT answers FROM last_year WHERE facility_id = ?", facility_id))

    # What staff decided

    def entries(self) -> list[Entry]:
        return self._all(Entry, "SELECT data FROM entries ORDER BY id")

    def add_entry(self, entry: Entry) -> None:
        self._add("entries", None, dt.datetime.now().astimezone().isoformat(timespec="seconds"), as_json(entry))

    # Bills

    def bills(self) -> list[Bill]:
        return self._all(Bill, "SELECT data FROM bills ORDER BY number")

    def statement(self, number: int) -> Statement:
        return from_json(Statement, self._one("SELECT statement FROM bills WHERE number = ?", number))

    def add_bill(self, bill: Bill, statement: Statement) -> None:
        if bill.number != 1 + (self._one("SELECT max(number) FROM bills") or 0):
            raise RunError("Another clerk has issued bills meanwhile. Run the command again.")
        previous = self._one("SELECT seal FROM bills WHERE number = ?", bill.number - 1) or self.token
        texts = as_json(bill), as_json(statement)
        self._add("bills", bill.number, *texts, seal(previous, *texts))

    def broken_seals(self) -> list[int]:
        """The bills whose rows are not as they were written, or that follow a gap."""
        broken: list[int] = []
        previous = self.token
        for expected, (number, *texts, sealed) in enumerate(
            self._db.execute("SELECT * FROM bills ORDER BY number"), 1
        ):
            if sealed != seal(previous, *texts) or (number != expected and not broken):
                broken.append(number)
            previous = sealed
        return broken

    def batches(self) -> list[Batch]:
        return [Batch(*row) for row in self._db.execute("SELECT * FROM batches ORDER BY id")]

    def add_batch(self, last_bill: int, pdf: bytes) -> None:
        self._add("batches", None, last_bill, self.keep(pdf))

    # Letters

    def letters(self) -> list[Letter]:
        return self._all(Letter, "SELECT data FROM letters ORDER BY number")

    def add_letter(self, letter: Letter) -> None:
        self._add("letters", letter.number, as_json(letter))

    def events(self) -> list[Event]:
        rows = self._db.execute("SELECT * FROM events ORDER BY id")
        return [
            Event(n, letter, event, detail, dt.date.fromisoformat(day)) for n, letter, event, detail, day in rows
        ]

    def add_event(self, letter: int, event: str, day: dt.date, detail: str = "") -> None:
        self._add("events", None, letter, event, detail, day)

    # Mail copied from the mailbox

    def fetched(self) -> list[tuple[str, int, str]]:
        """Each message's mailbox with its UIDVALIDITY, its UID, and its fingerprint."""
        return self._db.execute("SELECT * FROM fetched").fetchall()

    def add_fetched(self, mailbox: str, uid: int, fingerprint: str) -> None:
        self._add("fetched", mailbox, uid, fingerprint)
