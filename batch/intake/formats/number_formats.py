"""What a number format does to the figure that a person sees."""

import re
from functools import lru_cache
from typing import NamedTuple

from batch.intake.formats.grid import Guise

_TOKEN = re.compile(
    r'"([^"]*)"|\\(.)|[_*].|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|((?i:General|Standard)|[Ee][+-]|.)', re.S
)
_HIDDEN = Guise("has a format that does not show it")
_NOTICEABLE = 0.1  # the share of a figure that rounding may take away unremarked


class Section(NamedTuple):
    """The part of a format for positive numbers, negative ones, zero or text."""

    pattern: str
    literal: str


@lru_cache(maxsize=1024)
def _sections(code: str) -> list[Section]:
    sections = [Section("", "")]
    for quoted, escaped, currency, plain in _TOKEN.findall(code):
        pattern, literal = sections[-1]
        if plain == ";":
            sections.append(Section("", ""))
        else:
            sections[-1] = Section(
                pattern + ("@" if len(plain) > 2 else plain), literal + quoted + escaped + currency
            )
    return sections


def is_percent_format(code: str) -> bool:
    """Whether a number format multiplies by 100. A quoted or escaped sign is only a label."""
    return any("%" in section.pattern for section in _sections(code))


def may_disguise(code: str) -> bool:
    return (
        bool(code)
        and _sections(code) != [Section("@", "")]
        and not re.search("(?i)[dmyhs]", _sections(code)[0].pattern)
    )


def guise_of(code: str, value: object) -> Guise | None:
    if not may_disguise(code):
        return None
    sections = _sections(code)
    if not isinstance(value, float):
        return _HIDDEN if len(sections) > 3 and "@" not in sections[3].pattern else None
    pattern, literal = sections[1 if value < 0 and len(sections) > 1 else 0]
    if not re.search("[0#?@]", pattern):
        return _HIDDEN
    if not value:
        return None
    if re.search(r"[0#?],+(?![0#?,])", pattern) or re.search(r"\d", re.sub(r"[a-z]\d", "", literal)):
        return Guise("has a format that shows it at another scale, such as in thousands", True)
    if value > 0 and (literal + pattern).strip("$ ")[:1] in ("-", "("):
        return Guise("has a format that shows it as negative", True)
    if not re.search("[@/Ee]", pattern):
        places = len(re.findall("[0#?]", pattern.partition(".")[2])) + 2 * ("%" in pattern)
        if abs(round(value, places) - value) > _NOTICEABLE * abs(value):
            return Guise("has a format that rounds much of it away", True)
    return labelled(literal + re.sub("[^\u20ac\u00a3\u00a5]", "", pattern))


def labelled(words: str) -> Guise | None:
    """For a figure that is shown with these words or signs beside it."""
    unit = words.strip(" \u00a0$-+()'.,")
    return Guise(f'is shown with "{unit}", which is not this column\'s unit', True, unit) if unit else None


def guise_in(text: str, value: float) -> Guise | None:
    """From the text that a program has saved as the cell's appearance."""
    if not (found := re.search(r"\d[\d.,' \u00a0\u202f]*(?:[Ee][-+]?\d+)?", text)):
        return _HIDDEN._replace(of_a_figure=bool(text.strip())) if value or not text.strip() else None
    figure = re.sub(r"[' \u00a0\u202f]", "", found[0])
    readings = (figure.replace(",", ""), figure.replace(".", "").replace(",", "."))
    shown = (float(reading) for reading in readings if re.fullmatch(r"\d+\.?\d*(?:[Ee][-+]?\d+)?", reading))
    if "/" not in text and not any(abs(number - abs(value)) <= _NOTICEABLE * abs(value) for number in shown):
        return Guise(f'is shown as "{text}"', True)
    return None if "/" in text else labelled(text.replace(found[0], ""))
