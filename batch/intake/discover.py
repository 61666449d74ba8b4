"""Finding the files to read."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from batch.errors import RunError

STATE_FOLDER = ".aer"
"""The tool's own records inside an output folder, by which such a folder is known."""

_CLUTTER = {"thumbs.db", "desktop.ini", "__macosx", "icon\r"}


def is_clutter(name: str) -> bool:
    """Lock files, dot files and the like, which programs leave beside real files."""
    return name.lower() in _CLUTTER or (name.startswith(("~$", ".")) and name not in (".", ".."))


def find_files(inputs: Iterable[Path], out: Path | None = None) -> list[Path]:
    """Every file in or under `inputs`, once, in an order of its own. Output folders are passed over."""
    found: dict[str, Path] = {}
    for given in sorted(inputs):
        if not os.path.lexists(given):
            raise RunError(f"{given} does not exist. Check the name of the file or folder.")
        if given.is_dir():
            paths = _walk(given, {out.resolve()} if out else set())
        else:
            paths = iter([] if given.name.startswith("~$") or given.name.lower() in _CLUTTER else [given])
        for path in paths:
            found.setdefault(os.path.join(os.path.realpath(path.parent), path.name), path)  # noqa: PTH118
    return sorted(found.values(), key=Path.as_posix)


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if (real := folder.resolve()) in seen:
        return
    seen.add(real)
    try:
        entries = sorted(folder.iterdir())
    except OSError:
        yield folder  # reading it fails again, which lists it with the cause
        return
    for entry in entries:
        if is_clutter(entry.name):
            continue
        if not entry.is_dir():
            yield entry
        elif not any((entry / STATE_FOLDER / f"{command}.txt").is_file() for command in ("run", "audit")):
            yield from _walk(entry, seen)
