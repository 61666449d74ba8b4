"""Taking new files from the inbox into the register."""

import datetime as dt
import stat
from pathlib import Path

from batch.intake import limits
from batch.intake.discover import find_files
from batch.problems import Fault
from batch.season import kept_columns
from batch.season.folder import INBOX, Folder
from batch.season.register import Register, digest
from batch.text import tidy

_BYTES_A_COMMIT = 50 * limits.MEGABYTE


def receive(folder: Folder, register: Register, day: dt.date) -> int:
    """Returns how many files are new. They are numbered by the time that they were saved, and then by name."""
    seen, before = register.sightings(), register.files()
    found: list[tuple[int, str, int, Path]] = []
    for path in find_files([folder.path / INBOX]):
        name = tidy(path.relative_to(folder.path).as_posix())
        try:
            status = path.stat()
            limits.check_file_size(status.st_size)
        except (OSError, Fault) as error:
            _pass_over(folder, path, error)
            continue
        if not stat.S_ISREG(status.st_mode):
            folder.remarks.append(f"{path} is not an ordinary file, and was not taken in. Remove it.")
        elif (name, status.st_size, status.st_mtime_ns) not in seen:
            found.append((status.st_mtime_ns, name, status.st_size, path))
    found.sort(reverse=True)
    batch = 1 + max((file.batch for file in before.values()), default=0)
    numbers, columns_files = set(), kept_columns.digests(register)
    while found:
        with register.transaction():
            room = _BYTES_A_COMMIT
            while found and room > 0:
                modified, name, size, path = found.pop()
                try:
                    data = path.read_bytes()
                except OSError as error:
                    _pass_over(folder, path, error)
                    continue
                if columns_files and digest(data) in columns_files:
                    continue
                number = register.add_file(data, name, day, batch)
                register.add_sighting(name, size, modified, number)
                numbers.add(number)
                room -= size
    return len(numbers - before.keys())


def _pass_over(folder: Folder, path: Path, error: OSError | Fault) -> None:
    why = error.message if isinstance(error, Fault) else f"It could not be opened ({error.strerror})."
    folder.remarks.append(f"{path} was not taken in, and will be tried again. {why}")
