"""Comparing and tidying text that people typed."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache

# Zero-width and direction marks, which are invisible in a cell.
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
# White space, and what XML, UTF-8 or a terminal cannot safely hold.
_BREAKS = re.compile("[\\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")


def tidy(text: str) -> str:
    """One line of printable text with single spaces."""
    if text.isascii() and text.isprintable() and "  " not in text:
        return text.strip()
    return unicodedata.normalize("NFC", _BREAKS.sub(" ", _INVISIBLE.sub("", text)).strip())


@lru_cache(maxsize=8192)
def fold(text: str) -> str:
    """The letters and digits alone, without case or accents: the key under which names are compared."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def closest(text: str, names: Mapping[str, str], cutoff: float = 0.7) -> str | None:
    """The name whose folded spelling (a key of `names`) is most like `text`, if any is close."""
    found = difflib.get_close_matches(fold(text[:100]), names, n=1, cutoff=cutoff)
    return names[found[0]] if found else None


def did_you_mean(text: str, names: Mapping[str, str]) -> str:
    """A sentence that suggests the closest name, with a leading space, or nothing."""
    guess = closest(text, names)
    return f" Did you mean {guess}?" if guess else ""


def quoted(text: str) -> str:
    """Typed text as a message quotes it."""
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def counted(number: int, one: str, many: str = "") -> str:
    """`1 bill`, `2 bills`."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def dollars(amount: float) -> str:
    return f"${amount:,.2f}".replace("$-", "-$")


def listed(words: Iterable[str], joiner: str = "and") -> str:
    """`a, b and c`."""
    *most, last = list(words) or [""]
    return f"{', '.join(most)} {joiner} {last}" if most else last
