"""Reading CSV and its relatives, whatever their encoding, separator and line ends."""

import codecs
import csv
import io
import re
from collections.abc import Collection

from batch.intake import limits
from batch.intake.formats.grid import Grid, filled
from batch.layout.bulk import KNOWN_HEADINGS
from batch.problems import Error, Fault
from batch.text import fold

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OR_WINDOWS = "aer-or-windows-1252"
_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n|\r|\n)', re.I)
_KEPT_AS_TEXT = re.compile(r'="[^"]*"')  # how exports stop Excel from dropping leading zeros
_NOT_TEXT = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode(data: bytes) -> str | None:
    """The file's text, or None if it is not text."""
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    start = data[:400]
    if not encodings and start.count(0) > len(start) // 4:
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    if not encodings and _NOT_TEXT.search(start.decode("latin-1")):
        return None
    try:
        text = data.decode(encodings[0]) if encodings else data.decode("utf-8", _OR_WINDOWS)
    except UnicodeDecodeError:
        return None
    return None if _NOT_TEXT.search(text, 0, 2000) else text.lstrip("\ufeff").rstrip("\x1a")


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """What is not UTF-8 is Windows-1252, so a file may even mix the two."""
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.start + 1]).decode("cp1252", "replace"), error.start + 1


codecs.register_error(_OR_WINDOWS, _as_windows)


def read_delimited(text: str, headings: Collection[str] = ()) -> list[Grid]:
    """`headings` are folded ones to expect besides ours, which help to tell the separator."""
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda mark: _evidence(text[:20_000], mark, headings))
    if (breaks := max(text.count("\n"), text.count("\r"))) > limits.ROWS:
        blank = re.compile(rf'[\r\n][ "{re.escape(separator)}]*(?=[\r\n])')
        limits.check_rows(breaks - (blank.subn("", text.replace("\r\n", "\n"))[1]))
    limits.check_cells(text.count(separator))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, strict=True, skipinitialspace=True)
    grid = Grid("", {})
    done, guarded = 0, '="' in text
    try:
        for number, fields in enumerate(reader):
            if row := filled(
                [cell[2:-1] if _KEPT_AS_TEXT.fullmatch(cell) else cell for cell in fields] if guarded else fields
            ):
                grid.rows[number], grid.widths[number] = row, len(fields)
            done = reader.line_num
    except csv.Error as error:
        if _evidence(text[:20_000], separator, headings)[0] < 2:
            return [grid]  # not one of our tables at all, which is the truer complaint
        message = f"Line {done + 1} has a quotation mark out of place, or the file was cut short. Save it again."
        raise Fault(Error.DAMAGED, message) from error
    return [grid]


def _evidence(sample: str, separator: str, headings: Collection[str]) -> tuple[int, int]:
    """The most headings of ours that this separator reveals on one line, then how often it occurs."""
    lines = sample.splitlines()[:100] or [""]
    known = KNOWN_HEADINGS.union(headings) if headings else KNOWN_HEADINGS
    found = max(sum(fold(word) in known for word in line.split(separator)) for line in lines)
    return found, sample.count(separator)
