"""The columns files that a season has been given. The latest is in force, and a bill names the one that read it."""

import datetime as dt
from dataclasses import dataclass, replace
from pathlib import Path

from batch.intake.columns_file import load_columns, meanings_in
from batch.intake.meanings import NO_MEANINGS, Meaning, Meanings, heading_key
from batch.season.register import Register, from_json
from batch.text import tidy

COLUMNS = "columns"


@dataclass(frozen=True, slots=True)
class KeptColumns:
    name: str
    sha256: str  # of the file as it was given
    rows: tuple[Meaning, ...] = ()

    @property
    def meanings(self) -> Meanings:
        return Meanings(self.name, self.rows, self.sha256)


@dataclass(frozen=True, slots=True)
class Given:
    """A sound columns file, which is not in the register yet."""

    data: bytes
    meanings: Meanings


def given(path: Path) -> Given:
    data = load_columns(path)
    return Given(data, replace(meanings_in(data, path), source=tidy(path.name)))


def keep(register: Register, file: Given, day: dt.date) -> None:
    """Within a transaction."""
    register.snapshot(COLUMNS, day, KeptColumns(file.meanings.source, register.keep(file.data), file.meanings.rows))


def in_force(register: Register) -> int:
    """The number of the latest, or 0 if none was ever given."""
    return max((shot.id for shot in register.snapshots(COLUMNS)), default=0)


def meanings(register: Register, number: int) -> Meanings:
    kept = register.recall(COLUMNS, KeptColumns, number)
    return kept.meanings if kept else NO_MEANINGS


def latest(register: Register) -> Given | None:
    kept = register.recall(COLUMNS, KeptColumns)
    return Given(register.blob(kept.sha256), kept.meanings) if kept else None


def digests(register: Register) -> set[str]:
    """Of every one that was given, by which it is known if it lies in the inbox."""
    return {from_json(KeptColumns, register.blob(shot.sha256)).sha256 for shot in register.snapshots(COLUMNS)}


def differences(register: Register, old: int, new: int) -> list[str]:
    """Each heading that is now read another way, in words."""
    before, after = ({heading_key(row.heading): row for row in meanings(register, n).rows} for n in (old, new))

    def reading(row: Meaning | None) -> str:
        return "not listed" if row is None else row.means or "passed over"

    return [
        f"{row.heading} from {reading(before.get(key))} to {reading(after.get(key))}"
        for key, row in (before | after).items()
        if reading(before.get(key)) != reading(after.get(key))
    ]
