"""The sheet for equipment that burns fuel."""

from batch.layout.common import CH4, CO, GALLONS, NOX, PERMITTED, PM, SOURCE_NAME, SOX, VOC, own_factors
from batch.layout.model import Choices, Field, Kind, Sheet

EQUIPMENT: Choices = {
    "Boiler": ("boilers",),
    "Heater": ("water heater", "space heater"),
    "Oven": (),
    "Dryer": (),
    "Furnace": (),
    "Afterburner": (),
    "Flare": (),
    "Turbine": ("gas turbine", "microturbine"),
    "Engine": ("ice", "internal combustion engine"),
    "Engine 2-Stroke Lean Burn": ("2-stroke lean burn", "2slb"),
    "Engine 4-Stroke Lean Burn": ("4-stroke lean burn", "4slb"),
    "Engine 4-Stroke Rich Burn": ("4-stroke rich burn", "4srb"),
    "Engine with Catalyst, Portable": (),
    "Engine with Catalyst, Stationary": (),
}
NATURAL_GAS = "Natural Gas"
FUELS: Choices = {
    NATURAL_GAS: ("ng", "nat gas"),
    "Diesel": ("diesel fuel", "distillate", "distillate oil"),
    "LPG": ("propane", "butane"),
    "Gasoline": ("petrol",),
    "Jet Fuel": (),
    "Landfill Gas": (),
    "Digester Gas": (),
}
FUEL_UNITS: Choices = {
    "therms": ("therm",),
    "MMBtu": ("dekatherms", "dth"),
    "scf": ("cubic feet",),
    "ccf": ("100 cubic feet",),
    "mcf": ("mscf", "1000 cubic feet"),
    "mmscf": ("mmcf", "million cubic feet"),
    "gallons": GALLONS,
    "1000 gallons": ("1000 gal", "thousand gallons", "kgal"),
}

COMBUSTION = Sheet(
    "combustion",
    "Combustion",
    "Only if you burn fuel in pumps, generators, heaters or boilers. Leave out vehicles.",
    (
        Field(
            "equipment",
            "Equipment",
            Kind.CHOICE,
            "A diesel pump or generator is an Engine. For a gas or LPG engine, pick its kind.",
            required=True,
            choices=EQUIPMENT,
            aliases=("Equipment Type",),
        ),
        Field("fuel", "Fuel", Kind.CHOICE, "Propane is LPG.", required=True, choices=FUELS, aliases=("Fuel Type",)),
        Field(
            "usage",
            "Fuel Usage",
            Kind.NUMBER,
            "The period's total from your fuel bills.",
            required=True,
            aliases=("Annual Fuel Usage", "Fuel Used"),
            carried=False,
        ),
        Field(
            "unit", "Unit", Kind.CHOICE, "As on the bill.", required=True, choices=FUEL_UNITS, aliases=("Units",)
        ),
        Field(
            "rating",
            "Rating MMBtu/hr",
            Kind.NUMBER,
            "For boilers, heaters and flares: one unit's nameplate. 200,000 Btu/hr is 0.2.",
            "MMBtu/hr",
            aliases=("Rating",),
            unit_words=("MMBtu/hr", "MMBtu/h"),
            maximum=20_000,
        ),
        Field(
            "ammonia_control",
            "Ammonia Control",
            Kind.CHOICE,
            "Only if the exhaust has SCR or SNCR. Blank means None.",
            blank_means="None",
            choices={"None": ("no", "no control"), "SCR": (), "SNCR": ()},
        ),
        PERMITTED,
        Field(
            "sulfur",
            "Fuel Sulfur ppm",
            Kind.NUMBER,
            "Diesel, gasoline and jet fuel only. Not a percent: 0.05% is 500. Blank means 15.",
            "ppm",
            unit_words=("ppm",),
            maximum=1_000_000,
        ),
        SOURCE_NAME,
        *own_factors("lb/mmscf or lb/1000 gal", VOC, CH4, NOX, SOX, CO, PM),
    ),
    farm=True,
    quantity="usage",
    identity=("equipment", "fuel"),
)
