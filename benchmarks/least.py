"""The truer floor: calamine reads the inputs, and the bytes that `aer run` wrote are compressed and written again.

python -m benchmarks.least INPUTS PARTS OUT JOBS
"""

import marshal
import multiprocessing
import sys
import zipfile
from pathlib import Path

from python_calamine import CalamineWorkbook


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
    with zipfile.ZipFile(out / stored.name, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as package:
        for name, data in parts.items():
            package.writestr(name, data)


def main(inputs: Path, parts: Path, out: Path, jobs: int) -> None:
    out.mkdir()
    largest_first = sorted(parts.iterdir(), key=lambda path: -path.stat().st_size)
    with multiprocessing.get_context("spawn").Pool(jobs) as pool:
        pool.map(read, sorted(inputs.iterdir()), chunksize=10)
        pool.map(write, [(path, out) for path in largest_first], chunksize=4)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), Path(sys.argv[3]), int(sys.argv[4]))
