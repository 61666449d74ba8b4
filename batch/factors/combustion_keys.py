"""Under which Source and Variant the factor workbooks file each kind of fuel-burning equipment."""

from typing import NamedTuple

from batch.layout.combustion import FUELS, NATURAL_GAS


class Filing(NamedTuple):
    """A Source is the fuel followed by one of `groups`. Where two groups have a pollutant, the later wins."""

    form: str
    groups: tuple[str, ...]
    variant: str = ""  # external equipment takes its size class instead


_OTHER = Filing("B1", ("External", "Other External"))
_ENGINE = ("Engine or Turbine", "Engine")
NO_CATALYST = "No catalyst"
FILINGS = {
    "Boiler": Filing("B1", ("External", "Boiler")),
    "Heater": Filing("B1", (*_OTHER.groups, "Heater")),
    **dict.fromkeys(("Oven", "Dryer", "Furnace", "Afterburner"), _OTHER),
    "Flare": Filing("B1", ("Other External", "Flare")),
    "Turbine": Filing("B2", ("Engine or Turbine", "Turbine")),
    "Engine": Filing("B2", _ENGINE),
    "Engine 2-Stroke Lean Burn": Filing("B2", _ENGINE, "2-stroke lean burn"),
    "Engine 4-Stroke Lean Burn": Filing("B2", _ENGINE, "4-stroke lean burn"),
    "Engine 4-Stroke Rich Burn": Filing("B2", _ENGINE, "4-stroke rich burn"),
    "Engine with Catalyst, Portable": Filing("B2", _ENGINE, "Catalyst, portable"),
    "Engine with Catalyst, Stationary": Filing("B2", _ENGINE, "Catalyst, stationary"),
}
SIZES = ("Small", "Medium", "Large")  # their limits are constants in the factor workbook
AMMONIA_VARIANTS = {"": "No SCR or SNCR", "None": "No SCR or SNCR", "SCR": "SCR", "SNCR": "SNCR"}
VARIANTS = {"", NO_CATALYST, *SIZES, *AMMONIA_VARIANTS.values(), *(filing.variant for filing in FILINGS.values())}

GAS, LIQUID = "mmscf", "1000 gallons"
MEASURE = {fuel: GAS if fuel in (NATURAL_GAS, "Landfill Gas", "Digester Gas") else LIQUID for fuel in FUELS}
SOURCES = {f"{fuel} {group}": MEASURE[fuel] for fuel in FUELS for f in FILINGS.values() for group in f.groups}

NO_SUCH_PAIRS = {("Flare", fuel): "a flare burns only gas" for fuel in ("Diesel", "Gasoline", "Jet Fuel")}
