"""Slips of the pen in a number."""

from functools import lru_cache
from itertools import pairwise

MOST_DIGITS = 8  # of a number that someone would copy by hand


def plain(value: float, decimals: int = 12) -> str:
    """A number as people write it."""
    text = f"{float(f'{value:.12g}'):.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


@lru_cache(maxsize=8192)
def transposed(text: str) -> tuple[float, ...]:
    """The numbers that come of swapping two neighbouring digits."""
    places = [index for index, character in enumerate(text) if character.isdigit()]
    if len(text.replace(".", "").lstrip("-0")) > MOST_DIGITS:
        return ()
    found = []
    for one, other in pairwise(places):
        characters = list(text)
        characters[one], characters[other] = text[other], text[one]
        if text[one] != text[other]:
            found.append(float("".join(characters)))
    return tuple(found)
