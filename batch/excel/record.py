"""A workbook's own record of its cells as they were written, by which later edits can be found.

It is the cells' XML, compressed, on a hidden sheet: the one place that every spreadsheet program saves again.
"""

import zlib
from collections.abc import Iterable, Mapping

from zlib_ng import zlib_ng

RECORD_SHEET = "As Filed"
RECORD_TITLE = "The cells of this workbook as they were written, for aer audit. Record format 1"

# No digits and no vowels, so that a search of the workbook for a figure or a word never ends here.
_HEX, _LETTERS = b"0123456789abcdef", b"bdfghjkqvwxz;~^|"
_TO_LETTERS, _TO_HEX = bytes.maketrans(_HEX, _LETTERS), bytes.maketrans(_LETTERS, _HEX)
_A_CELL = 30_000
_MOST_BYTES = 200_000_000


def packed(sheets: Mapping[str, str]) -> list[str]:
    """The texts of the record's cells, from each sheet's name and XML."""
    data = "\0".join(f"{name}\0{xml}" for name, xml in sheets.items()).encode()
    text = zlib_ng.compress(data, 1).hex().encode().translate(_TO_LETTERS).decode()
    return [text[start : start + _A_CELL] for start in range(0, len(text), _A_CELL)]


def unpacked(texts: Iterable[str]) -> dict[str, str] | None:
    """None if the record has been damaged."""
    stream = zlib.decompressobj()
    try:
        data = stream.decompress(bytes.fromhex("".join(texts).encode().translate(_TO_HEX).decode()), _MOST_BYTES)
        parts = data.decode().split("\0")
        return dict(zip(parts[::2], parts[1::2], strict=True)) if stream.eof else None
    except (ValueError, zlib.error):
        return None
