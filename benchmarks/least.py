"""The truer floor: calamine reads the inputs, and the bytes that `aer run` wrote are compressed and written again.

python -m benchmarks.least INPUTS PARTS OUT JOBS
"""

import marshal
import multiprocessing
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path

from python_calamine import CalamineWorkbook
from zlib_ng import zlib_ng


def record_parts(output: Path, folder: Path) -> None:
    """Store an output's bytes, unpacked, where they can be loaded at almost no cost."""
    parts = {"": output.read_bytes()}
    if output.suffix == ".xlsx":
        with zipfile.ZipFile(output) as package:
            parts = {name: package.read(name) for name in package.namelist()}
    (folder / output.name).write_bytes(marshal.dumps(parts))


def read(path: Path) -> None:
    with CalamineWorkbook.from_path(path) as book:
        for name in book.sheet_names:
            book.get_sheet_by_name(name).to_python()


def write(paths: tuple[Path, Path]) -> None:
    stored, out = paths
    parts = marshal.loads(stored.read_bytes())
    if "" in parts:
        (out / stored.name).write_bytes(parts[""])
        return
    (out / stored.name).write_bytes(b"".join(zlib_ng.compress(data, 1) for data in parts.values()))


def read_and_write(writer: Callable[[tuple[Path, Path]], None], chunk: int) -> None:
    """With the command line's folders and workers. `chunk` is how many outputs a worker takes at once."""
    inputs, stored, out = map(Path, sys.argv[1:4])
    out.mkdir()
    largest_first = sorted(stored.iterdir(), key=lambda path: -path.stat().st_size)
    with multiprocessing.get_context("spawn").Pool(int(sys.argv[4])) as pool:
        pool.map(read, sorted(inputs.iterdir()), chunksize=10)
        pool.map(writer, [(path, out) for path in largest_first], chunksize=chunk)


if __name__ == "__main__":
    read_and_write(write, 4)
