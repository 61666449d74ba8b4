"""The output folder: whole files or none, one run at a time, and no file deleted that the tool did not write.

A journal in the folder lists each output with its hash, and an entry is made before its file appears. So after
any interruption the next run still knows which files are the tool's own.
"""

import contextlib
import errno
import hashlib
import os
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import BinaryIO, Self

from filelock import FileLock, Timeout

from batch.disk import identity, move, patiently
from batch.errors import RunError
from batch.intake.discover import STATE_FOLDER

KEPT = "kept"
_WHAT_IS_IN = {"reports": "report", "returned": "returned file", "drafts": "draft"}
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def stop_if_full(number: int | None, folder: Path) -> None:
    if number in _NO_ROOM:
        raise RunError(
            f"The disk that holds {folder} is full. No file was left half written: free some space and run again."
        )


def cannot_write(path: Path, error: OSError) -> str:
    return f"{path} could not be written ({error.strerror}). If it is open in Excel, close it and run again."


def write_whole(path: Path, data: bytes) -> None:
    """One file outside an output folder, such as a template."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(data)
        move(partial, path)
    except OSError as error:
        stop_if_full(error.errno, path.parent)
        raise RunError(cannot_write(path, error)) from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _digest(path: Path) -> str:
    with patiently(lambda: path.open("rb")) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class OutputFolder:
    """Locked while open. Each command has its own journal, so `run` and `audit` can share a folder."""

    def __init__(self, path: Path, command: str, inputs: Iterable[Path] = ()) -> None:
        self.path = path
        self.spool = path / STATE_FOLDER / "spool"
        self.unwritten: list[str] = []
        self.remarks: list[str] = []
        self._journal = path / STATE_FOLDER / f"{command}.txt"
        self._lock = FileLock(path / STATE_FOLDER / "lock", timeout=0)
        self._inputs = set(map(identity, inputs)) - {None}
        self._removed: Counter[str] = Counter()  # by folder
        self._earlier: dict[str, set[str]] = {}
        self._current: dict[str, set[str]] = {}

    def __enter__(self) -> Self:
        try:
            self._journal.parent.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
            shutil.rmtree(self.spool, ignore_errors=True)
            self.spool.mkdir(exist_ok=True)
            self._journal.touch()
            for line in self._journal.read_text(encoding="utf-8", errors="replace").splitlines():
                digest, _, name = line.partition(" ")
                if name and (self.path / name).resolve().is_relative_to(self.path.resolve()):
                    self._earlier.setdefault(name, set()).add(digest)
        except Timeout as error:
            raise RunError(f"Another run is writing to {self.path}. Wait for it, or use another folder.") from error
        except OSError as error:
            self._lock.release()
            stop_if_full(error.errno, self.path)
            raise RunError(
                f"{self.path} cannot be used as the output folder ({error.strerror}). Pick another."
            ) from error
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self.spool, ignore_errors=True)
        self._lock.release()

    def write(self, name: str, data: bytes) -> None:
        with self.open(name, hashlib.sha256(data).hexdigest()) as file:
            file.write(data)

    @contextlib.contextmanager
    def open(self, name: str, digest: str = "") -> Iterator[BinaryIO]:
        """A file that takes its name once it is whole. An earlier one that someone edited is moved aside."""
        partial, target = self.spool / "output.part", self.path / name
        try:
            with patiently(lambda: partial.open("wb")) as file:
                yield file
            if identity(target) in self._inputs:
                self.remarks.append(f"{target} is an input of this run, so it was left as it is.")
                return
            digest = digest or _digest(partial)
            target.parent.mkdir(exist_ok=True)
            if target.is_file() and not self._is_ours(name, digest):
                self._move_aside(name)
            with patiently(lambda: self._journal.open("a", encoding="utf-8")) as journal:
                journal.write(f"\n{digest} {name}")
            move(partial, target)
            self._current[name] = {digest}
        except OSError as error:
            stop_if_full(error.errno, self.path)
            self.unwritten.append(cannot_write(target, error))
            self._current[name] = self._earlier.get(name, set())

    def note_failure(self, name: str, reason: str) -> None:
        """Record a file that its worker could not make."""
        self.unwritten.append(f"{self.path / name} was not written: its worker {reason}. Run again.")

    def _is_ours(self, name: str, *also: str) -> bool:
        return _digest(self.path / name) in {*self._earlier.get(name, ()), *also}

    def _move_aside(self, name: str) -> None:
        path = PurePosixPath(name)
        target = self.path / KEPT / f"{path.stem}_{_digest(self.path / name)[:8]}{path.suffix}"
        target.parent.mkdir(exist_ok=True)
        move(self.path / name, target)
        self.remarks.append(f"{self.path / name} was not as this tool left it, so it was moved to {target}.")

    def remove_stale(self, wanted: Iterable[str] = ()) -> None:
        """Remove what earlier runs wrote, unless this run has written it or is about to."""
        for name in sorted(self._earlier.keys() - self._current.keys() - set(wanted)):
            target = self.path / name
            try:
                if identity(target) in self._inputs:
                    self._current[name] = self._earlier[name]
                elif target.is_file() and self._is_ours(name):
                    patiently(target.unlink)
                    self._removed[PurePosixPath(name).parent.name] += 1
                elif target.is_file():
                    self._move_aside(name)
                if target.parent != self.path:
                    with contextlib.suppress(OSError):
                        target.parent.rmdir()  # only if that left it empty
            except OSError as error:
                message = (
                    f"{target} is out of date, and could not be removed ({error.strerror}). Close it and run again."
                )
                self.unwritten.append(message)
                self._current[name] = self._earlier[name]

    def finish(self) -> None:
        """Remove what is still stale, and shorten the journal to what is there now."""
        self.remove_stale()
        for folder, count in self._removed.items():
            what = _WHAT_IS_IN.get(folder, "file") + "s" * (count > 1)
            self.remarks.append(
                f"Removed {count:,} earlier {what} from {self.path / folder} that this run did not write. The "
                "folder "
                "shows the last run alone."
            )
        entries = "".join(
            f"\n{digest} {name}" for name, found in sorted(self._current.items()) for digest in sorted(found)
        )
        write_whole(self._journal, entries.encode())
