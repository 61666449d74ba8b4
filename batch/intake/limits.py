"""How much one input file may hold. `docs/inputs.md` states the same figures."""

import zipfile

from batch.problems import Error, Fault

MEGABYTE = 1_000_000
FILE_BYTES = 100 * MEGABYTE
UNPACKED_BYTES = 300 * MEGABYTE
NESTING = 5
MEMBERS = 20_000
ROWS = 200_000
CELLS = 5_000_000


def _check(amount: int, limit: int, what: str, remedy: str) -> None:
    if amount > limit:
        raise Fault(Error.OVER_LIMIT, f"This file is past the limit of {what}. {remedy}")


def check_file_size(size: int) -> None:
    what = f"{FILE_BYTES // MEGABYTE} MB on file size"
    _check(size, FILE_BYTES, what, "Remove pictures and unused sheets, or split it into smaller files.")


def check_unpacked_size(size: int) -> None:
    what = f"{UNPACKED_BYTES // MEGABYTE} MB on unpacked size"
    _check(size, UNPACKED_BYTES, what, "Split it, or copy the answers into a fresh template.")


def check_nesting(depth: int) -> None:
    _check(depth, NESTING, f"{NESTING} levels on nesting of archives and mail", "Send the workbook by itself.")


def check_members(count: int) -> None:
    _check(count, MEMBERS, f"{MEMBERS:,} files in one archive", "Unpack it, or split it into smaller archives.")


def check_rows(count: int) -> None:
    _check(count, ROWS, f"{ROWS:,} filled rows", "Split it into smaller files.")


def check_cells(count: int) -> None:
    _check(
        count, CELLS, f"{CELLS:,} cells in its filled rows and columns", "Remove what is not part of the report."
    )


def read_member(archive: zipfile.ZipFile, member: str | zipfile.ZipInfo) -> bytes:
    """Never more than the member claims to hold. One that holds more fails its checksum."""
    info = archive.getinfo(member) if isinstance(member, str) else member
    with archive.open(info) as stream:
        return stream.read(info.file_size + 1)
