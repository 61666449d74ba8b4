"""Working with files that another program holds for a moment, as a virus scanner does with each new one."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8)  # seconds


def patiently(action: Callable[[], T]) -> T:
    """A file that is still held after these pauses is open for good, as in Excel."""
    for pause in _PAUSES:
        try:
            return action()
        except PermissionError:
            time.sleep(pause)
    return action()


def move(source: Path, target: Path) -> None:
    patiently(lambda: source.replace(target))


def identity(path: Path) -> object:
    """The same for two names of one file, such as Facilities.csv and facilities.csv on Windows."""
    try:
        status = path.stat()
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()
