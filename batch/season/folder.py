"""A season's folder: its parts, its lock, and files that appear whole or not at all."""

import contextlib
import os
import shutil
import sqlite3
import sys
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from batch.disk import move, patiently
from batch.errors import RunError
from batch.intake.discover import STATE_FOLDER
from batch.output.folder import KEPT, cannot_write, stop_if_full
from batch.season.records import Bill
from batch.season.register import digest

INBOX, PAYMENTS, RATES, ISSUED, OUTBOX, SENT, PRINT, WORDING = FOLDERS = (
    "inbox",
    "payments",
    "rates",
    "issued",
    "outbox",
    "sent",
    "print",
    "wording",
)
DESK, REGISTER = "desk.xlsx", "register.sqlite"
LAUNCHERS = {
    "Draft invitations": "invite",
    "Fetch mail": "fetch",
    "Update": "update",
    "Issue bills": "issue",
    "Draft reminders": "remind",
    "Send letters": "send",
    "Verify bills": "verify",
}

_LAUNCHER = """@echo off
chcp 65001 >nul
pushd "%~dp0"
set "PYTHON={python}"
if not exist "%PYTHON%" set "PYTHON=py"
"%PYTHON%" -m batch season {command} .
popd
pause
"""


def bill_path(bill: Bill, period: str, suffix: str) -> str:
    return f"{ISSUED}/{bill.facility_id}_{period}_bill-{bill.number:05}{suffix}"


def batch_path(number: int) -> str:
    return f"{ISSUED}/batch-{number:03}.pdf"


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.state = path / STATE_FOLDER
        self.remarks: list[str] = []
        self.unwritten: list[str] = []

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """One command at a time. A fault of the disk or the register becomes a `RunError`."""
        try:
            self.state.mkdir(parents=True, exist_ok=True)
            with FileLock(self.state / "lock", timeout=0):
                shutil.rmtree(self.state / "work", ignore_errors=True)
                for name in (*FOLDERS, f"{STATE_FOLDER}/work", f"{STATE_FOLDER}/staged"):
                    (self.path / name).mkdir(exist_ok=True)
                try:
                    yield
                finally:
                    shutil.rmtree(self.state / "work", ignore_errors=True)
        except Timeout as error:
            raise RunError(
                f"Someone else is working on {self.path}. Wait until they finish, and run it again."
            ) from error
        except OSError as error:
            stop_if_full(error.errno, self.path)
            raise RunError(
                f"{error.filename or self.path} cannot be used ({error.strerror}). Nothing is lost."
            ) from error
        except sqlite3.Error as error:
            raise RunError(_register_fault(self.path / REGISTER, error)) from error

    def write(self, name: str, data: bytes, durably: bool = False) -> None:
        partial = self.state / "work" / "output.part"
        with patiently(lambda: partial.open("wb")) as file:
            file.write(data)
            if durably:
                file.flush()
                os.fsync(file.fileno())
        move(partial, self.path / name)

    def refresh(self, name: str, data: bytes) -> None:
        """Write one of the tool's tables, unless it is open."""
        try:
            self.write(name, data)
        except OSError as error:
            stop_if_full(error.errno, self.path)
            self.unwritten.append(cannot_write(self.path / name, error))

    def keep_copy(self, name: str, data: bytes, day: object) -> Path:
        """Put what staff saved out of harm's way, before the tool replaces it."""
        (self.path / KEPT).mkdir(exist_ok=True)
        target = f"{KEPT}/{Path(name).stem}_{day}_{digest(data)[:8]}{Path(name).suffix}"
        self.write(target, data, durably=True)
        return self.path / target

    def names_in(self, folder: str) -> set[str]:
        return {f"{folder}/{entry.name}" for entry in (self.path / folder).iterdir()}

    def write_launchers(self) -> None:
        """`pushd` gives a folder on a network share the drive letter that a command window needs."""
        for name, command in LAUNCHERS.items():
            if not (self.path / f"{name}.cmd").exists():
                text = _LAUNCHER.format(python=sys.executable.replace("%", "%%"), command=command)
                self.write(f"{name}.cmd", text.replace("\n", "\r\n").encode())


def _register_fault(path: Path, error: sqlite3.Error) -> str:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN")):
        return (
            f"{path} could not be written: its disk is full or failing ({error}). Nothing is lost. Free some space "
            "and run again."
        )
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED", "SQLITE_READONLY")):
        return f"{path} is in use by another program, or may not be written ({error}). Close that, and run again."
    return f"{path} is damaged ({error}). Restore the folder from a backup."
