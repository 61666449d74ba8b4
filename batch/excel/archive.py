"""A ZIP archive of parts that are already compressed, so that a part which many workbooks share is packed once.

`zipfile` cannot take such a part. All are dated 1980, so that the same parts give the same bytes.
"""

import struct
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from zlib_ng import zlib_ng

_MOST_BYTES = 2**31 - 1  # beyond this an archive needs ZIP64
_VERSION, _DEFLATED, _JANUARY_1980 = 20, 8, 33
_FACTS = struct.Struct("<5H3L2H")  # what a part's own header and its entry in the directory both say
_PLACE = struct.Struct("<3H2L")
_END = struct.Struct("<4s4H2LH")


class Part(NamedTuple):
    data: bytes
    size: int  # before compression
    crc: int


def compressed(pieces: Iterable[str], repeats: bool = True) -> Part:
    """Text that never `repeats` itself packs smaller and sooner with no search for repeats."""
    strategy = zlib_ng.Z_DEFAULT_STRATEGY if repeats else zlib_ng.Z_HUFFMAN_ONLY
    packer = zlib_ng.compressobj(zlib_ng.Z_BEST_SPEED, wbits=-zlib_ng.MAX_WBITS, strategy=strategy)
    packed, size, crc = [], 0, 0
    for piece in map(str.encode, pieces):
        packed.append(packer.compress(piece))
        size, crc = size + len(piece), zlib_ng.crc32(piece, crc)
    return Part(b"".join([*packed, packer.flush()]), size, crc)


def archive(parts: Mapping[str, Part]) -> bytes:
    body: list[bytes] = []
    directory: list[bytes] = []
    offset = 0
    for name, (data, size, crc) in parts.items():
        if max(size, offset + len(data)) > _MOST_BYTES:
            raise ValueError(f"{name} takes the workbook past 2 GB")
        path = name.encode("ascii")
        facts = _FACTS.pack(_VERSION, 0, _DEFLATED, 0, _JANUARY_1980, crc, len(data), size, len(path), 0)
        header = b"PK\x03\x04" + facts + path
        directory.append(b"PK\x01\x02%c\0" % _VERSION + facts + _PLACE.pack(0, 0, 0, 0, offset) + path)
        body += header, data
        offset += len(header) + len(data)
    end = _END.pack(b"PK\x05\x06", 0, 0, len(parts), len(parts), sum(map(len, directory)), offset, 0)
    return b"".join([*body, *directory, end])
