"""Numbers typed as text, and what a file's other numbers say about its decimal mark."""

import re
import unicodedata
from collections.abc import Iterable
from enum import Enum, auto

from batch.problems import Error, Fault
from batch.text import fold


class Mark(Enum):
    """What the text numbers of one file show its decimal mark to be."""

    UNSHOWN = auto()
    POINT = auto()
    COMMA = auto()
    UNCLEAR = auto()


_PARTS = re.compile(r"(-?) ?(\$?) ?([-+]?) ?((?:\d[\d.,' ]*?)?[.,]?\d+\.?(?:[eE][-+]?\d+)?) ?([^\d.,\s-].*)?")
_PLAIN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SPACED = re.compile(r"[1-9]\d{0,2}(?:[ ']\d{3})+(?:[.,]\d+)?")
_COMMA_GROUPS = re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?")
_POINT_GROUPS = re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?")
_DECIMAL_COMMA = re.compile(r"\d*,\d+(?:[eE][-+]?\d+)?")


def _split(text: str) -> tuple[bool, str, list[str]] | None:
    """Whether it is negative, its digits, and the words or signs around them."""
    if not text.isascii() and any(unicodedata.category(character) == "No" for character in text):
        return None  # a footnote mark, which would become a digit
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
    bracketed = text.startswith("(") and text.endswith(")")
    parts = _PARTS.fullmatch(text[1:-1] if bracketed else text) if len(text) < 80 else None
    if not parts:
        return None
    digits = re.sub("[ ']", "", parts[4]) if _SPACED.fullmatch(parts[4]) else parts[4]
    return bracketed or "-" in parts[1] + parts[3], digits, [word for word in (parts[2], parts[5]) if word]


def decimal_mark(texts: Iterable[str]) -> Mark:
    """One `1,5` may be a slip, so a decimal comma takes two different ones, or a number like `1.200,5`."""
    point, comma, commas = False, False, set()
    for text in texts:
        parts = None if text.isdigit() else _split(text)
        if not parts or parts[1].isdigit() or _EITHER.fullmatch(digits := parts[1]):
            continue
        if _PLAIN.fullmatch(digits) or _COMMA_GROUPS.fullmatch(digits):
            point = True
        elif _POINT_GROUPS.fullmatch(digits):
            comma = True
        elif _DECIMAL_COMMA.fullmatch(digits):
            commas.add(digits)
    if not comma and not commas:
        return Mark.POINT if point else Mark.UNSHOWN
    return Mark.COMMA if (comma or len(commas) > 1) and not point else Mark.UNCLEAR


def read_number(text: str, mark: Mark, unit_words: Iterable[str]) -> float:
    """The number in `text`, which may carry one of `unit_words` and nothing else."""
    parts = _split(text)
    allowed = {fold(word) or word for word in unit_words}
    if parts and all((fold(word) or word) in allowed for word in parts[2]):
        value = _value(parts[1], mark)
        if value is not None:
            return -value if parts[0] else value
    raise Fault(Error.NOT_A_NUMBER, "is not a plain number. Type one exact figure, with digits only.")


def _value(digits: str, mark: Mark) -> float | None:
    if _EITHER.fullmatch(digits):
        whole, fraction = float(re.sub("[.,]", "", digits)), float(digits.replace(",", "."))
        if mark is Mark.COMMA:
            return fraction if "," in digits else whole
        if mark is Mark.POINT or (mark is Mark.UNSHOWN and "," in digits):
            return whole if "," in digits else fraction
        raise _ambiguous(f"{whole:.0f}", f"{fraction:g}")
    if _PLAIN.fullmatch(digits) or _COMMA_GROUPS.fullmatch(digits):
        return float(digits.replace(",", ""))
    if _POINT_GROUPS.fullmatch(digits):
        return float(digits.replace(".", "").replace(",", "."))
    if _DECIMAL_COMMA.fullmatch(digits):
        if mark is Mark.COMMA:
            return float(digits.replace(",", "."))
        raise _ambiguous(digits.replace(",", "."), "a larger number with a misplaced comma")
    return None


def _ambiguous(one: str, other: str) -> Fault:
    message = f"could be {one} or {other}. Type it again without a thousands mark, and with a point for decimals."
    return Fault(Error.AMBIGUOUS_NUMBER, message)
