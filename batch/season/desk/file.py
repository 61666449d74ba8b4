"""The desk on disk. What staff saved is in the register, and copied to `kept/`, before it is replaced."""

import datetime as dt
from dataclasses import dataclass

from batch.errors import RunError
from batch.output.folder import stop_if_full
from batch.problems import Fault
from batch.season.desk.reading import Saved, read_desk
from batch.season.folder import DESK, Folder
from batch.season.records import Kept, Shown
from batch.season.register import Register, digest
from batch.text import listed

KEPT, SHOWN = "kept", "shown"  # kinds of snapshot
_WRITTEN = ".aer/desk.sha256"
_LOCKS = (f"~${DESK}", f".~lock.{DESK}#")  # Excel's, and LibreOffice's


@dataclass
class DeskFile:
    folder: Folder
    register: Register
    day: dt.date
    damaged: bool = False

    def __post_init__(self) -> None:
        self.path = self.folder.path / DESK
        self.before = self.register.recall(KEPT, Kept) or Kept()
        self._data = self._load()
        written = self.folder.path / _WRITTEN
        sha256, _, self._number = (written.read_text(errors="replace") if written.exists() else "").partition(" ")
        self._edited = self._data is not None and digest(self._data) != sha256

    def _load(self) -> bytes | None:
        try:
            return self.path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise RunError(
                f"{self.path} cannot be read ({error.strerror}). Close it in Excel, and run again."
            ) from error

    def read(self) -> Saved:
        unchanged = Saved(self.register.recall(KEPT, Kept) or Kept())
        if self._data is None and self.register.snapshots(SHOWN):
            self.folder.remarks.append(
                f"{self.path} was gone, and is made again as it stood when it was last read."
            )
        if self._data is None or not self._edited:
            return unchanged
        try:
            saved = read_desk(self._data, self.register.token, self.before)
        except Fault as fault:
            self.damaged = True
            copy = self.folder.keep_copy(DESK, self._data, self.day)
            self.folder.remarks.append(
                f"{self.path} cannot be read. {fault.message.partition('. ')[0].rstrip('.')}. It is kept as "
                f"{copy}, "
                "and a new desk is made from the register. Type again whatever was typed since the last update."
            )
            return unchanged
        shown = self.register.recall(SHOWN, Shown, saved.number or 0) if self._number != str(saved.number) else None
        base = self.register.recall(KEPT, Kept, shown.kept) if shown and self._number else None
        if base and base != self.before:
            _merge(saved.kept, base, self.before)
            self.folder.remarks.append(
                f"{self.path} was an older desk. What is new on it was added to the latest one."
            )
        if saved.restored:
            self.folder.remarks.append(
                f"The desk had lost the sheet or a heading of {listed(saved.restored)}, which is put back as it "
                "last "
                "stood. Nothing new on it took effect: the desk as you saved it is in kept/."
            )
        return saved

    def replace(self, data: bytes, number: int) -> None:
        stale = f"{self.path} could not be refreshed, because"
        lock = next((name for name in _LOCKS if (self.folder.path / name).exists()), "")
        if lock and self._data is not None:
            self.folder.remarks.append(
                f"{stale} it is open in Excel. What was saved has been read. Close it, and run update again. If "
                "nobody "
                f"has it open, delete {lock}."
            )
            return
        if self._data is not None and self._edited:
            self.folder.keep_copy(DESK, self._data, self.day)
        if self._load() != self._data:
            self.folder.remarks.append(f"{stale} someone saved it meanwhile. Run update again to read that.")
            return
        try:
            self.folder.write(DESK, data, durably=True)
        except OSError as error:
            stop_if_full(error.errno, self.folder.path)
            self.folder.remarks.append(
                f"{stale} it is open in Excel or may not be written. What was saved has been read. Close it, and "
                "run "
                "update again."
            )
            return
        self.folder.write(_WRITTEN, f"{digest(data)} {number}".encode())
        self._data, self._edited = data, False


def _merge(saved: Kept, base: Kept, latest: Kept) -> None:
    """Make in `saved`, which began as `base`, the changes that others have made since."""
    for label in base.settings | latest.settings:
        if saved.settings.get(label) == base.settings.get(label):
            saved.settings.pop(label, None)
            saved.settings |= {label: latest.settings[label]} if label in latest.settings else {}
    for sheet, rows in latest.rows.items():
        then, now, mine = (
            {frozenset(row.items()) for row in kept.rows.get(sheet, [])} for kept in (base, latest, saved)
        )
        gone, added = then - now, now - then - mine
        saved.rows[sheet] = [row for row in saved.rows.get(sheet, []) if frozenset(row.items()) not in gone]
        saved.rows[sheet] += [row for row in rows if frozenset(row.items()) in added]
        saved.headings[sheet] = list(
            dict.fromkeys([*saved.headings.get(sheet, []), *latest.headings.get(sheet, [])])
        )
    saved.sheets |= {
        name: cells for name, cells in latest.sheets.items() if saved.sheets.get(name) == base.sheets.get(name)
    }
