"""The figures of a report that a facility may have worked out itself, and the sheet that holds them."""

import re
from typing import NamedTuple

from batch.layout.common import AMMONIA, CO, DOLLARS, NOX, PM, POUNDS, SOX, SPOG, TONS, VOC
from batch.layout.model import LARGEST, Choices, Field, Kind, Sheet
from batch.text import fold


class Item(NamedTuple):
    """A column of `facilities.csv`."""

    name: str
    unit: str
    pollutant: str = ""


POLLUTANT_NAMES: Choices = {
    VOC: ("Organic Gases", "ROG"),
    SPOG: ("Specific Organics",),
    NOX: ("Nitrogen Oxides",),
    SOX: ("Sulfur Oxides",),
    CO: ("Carbon Monoxide",),
    PM: ("Particulate Matter",),
    "CH4": ("Methane",),
    AMMONIA: ("NH3",),
}
ITEMS = {
    **{f"{p.lower()}_tons": Item(f"{p} tons", "tons", p) for p in (VOC, SPOG, NOX, SOX, CO, PM)},
    "ammonia_lb": Item("Ammonia pounds", "lb", AMMONIA),
    "criteria_fee": Item("Criteria fee", "$"),
    "toxics_fee": Item("Toxics fee", "$"),
    "total_fee": Item("Total fee", "$"),
    "late_surcharge": Item("Late surcharge", "$"),
    "amount_due": Item("Amount due", "$"),
    "priced_fee": Item("Priced fee", "$"),
}
UNIT_WORDS = {"tons": TONS, "lb": POUNDS, "$": DOLLARS}


def spellings_of(key: str) -> tuple[str, ...]:
    """The names under which people write an item."""
    item = ITEMS[key]
    if not item.pollutant:
        return (key, item.name, f"{item.name}s", f"{item.name}s due", f"{item.name} ($)")
    names = (item.pollutant, *POLLUTANT_NAMES[item.pollutant])
    return (key, *names, *(f"{name} {word}" for name in names for word in UNIT_WORDS[item.unit]))


ITEM_SPELLINGS = {fold(word): key for key in ITEMS for word in spellings_of(key)}
METHANE_TONS = "Methane tons"  # on Forms C and CU, though it is no column of `facilities.csv`
ITEM_SPELLINGS |= {fold(f"{name} {word}"): METHANE_TONS for name in ("CH4", "Methane") for word in ("", *TONS)}
_POLLUTANTS = {fold(word): name for name, words in POLLUTANT_NAMES.items() for word in (name, *words)}
_LINE = re.compile(r"(?:form )?((?:[ber]\du?|cr|tac) ?- ?\d+)[ :,/_]+(.+?)(?:[ _]\(?(?:lbs?|pounds)\)?)?", re.I)


def item_name(text: str) -> str | None:
    """`voc_tons` for a total, `B4-1 Ammonia` for one form line's pounds, or None."""
    if line := _LINE.fullmatch(text):
        return f"{line[1].upper().replace(' ', '')} {_POLLUTANTS.get(fold(line[2]), line[2])}"
    return ITEM_SPELLINGS.get(fold(text))


def substance_in(item: str) -> str:
    """`Benzene`, from `Benzene pounds` or `Total benzene (lb)`."""
    return re.sub(r"^(?:total|net) |[ _,]+\(?(?:lbs?|pounds)\)?$", "", item, flags=re.I)


REPORTED = Sheet(
    "reported",
    "Reported",
    "Optional: figures that you worked out yourself. They are compared with ours and never change the bill.",
    (
        Field(
            "item",
            "Item",
            Kind.ITEM,
            "Pick a total, or type a toxic (Benzene pounds) or a form line and pollutant (B4-1 VOC).",
            required=True,
        ),
        Field("value", "Value", Kind.NUMBER, "Your own figure.", required=True, minimum=-LARGEST),
    ),
)
