"""Columns that several sheets share."""

from batch.layout.model import NO, YES, YES_NO, Field, Kind

VOC, CH4, SPOG, NOX, SOX, CO, PM = CRITERIA = ("VOC", "CH4", "SPOG", "NOx", "SOx", "CO", "PM")
FEE_POLLUTANTS = (VOC, SPOG, NOX, SOX, CO, PM)
AMMONIA = "Ammonia"
AMMONIA_CAS, DIESEL_PM_CAS = "7664417", "9901"

TONS = ("ton", "tons", "t", "short tons", "tons/yr", "tons/year", "tpy")
GALLONS = ("gal", "gals", "gallon", "gallons")
POUNDS = ("lb", "lbs", "pound", "pounds")
DOLLARS = ("$", "usd", "dollars")

PERMITTED = Field(
    "permitted",
    "Permitted",
    Kind.CHOICE,
    "Does a district permit cover it? Blank means Yes.",
    choices=YES_NO,
    blank_means=YES,
    aliases=("Permitted?", "Has Permit"),
)
SOURCE_NAME = Field(
    "source_name",
    "Source Name",
    Kind.TEXT,
    "Your own name for it. The Toxics sheet refers to it by this name.",
    aliases=("Source", "Device Name"),
    farm=False,
)
RULE = Field("rule", "Rule", Kind.TEXT, "The district rule that applies, such as 1107.", aliases=("Rule Number",))
ACTIVITY_CODE = Field("code", "Activity Code", Kind.TEXT, "From the district's instruction book.")
DENSITY = Field(
    "density", "Density", Kind.NUMBER, "From the safety data sheet.", "lb/gal", unit_words=("lb/gal", "lbs/gal")
)
BASIS = Field(
    "basis",
    "Own Factor Basis",
    Kind.TEXT,
    "Where your own factor comes from, such as a source test and its date.",
    aliases=("Basis", "Factor Basis"),
)
CONTROLLED = Field(
    "controlled",
    "Own Factor Already Controlled",
    Kind.CHOICE,
    "Yes if your own factor was measured after control. Blank means No.",
    choices=YES_NO,
    blank_means=NO,
    aliases=("Already Controlled",),
)


def own_key(name: str) -> str:
    """The key of the column that holds the facility's own factor for a pollutant."""
    return f"own_{name.lower()}"


def own_factors(unit: str, *names: str) -> tuple[Field, ...]:
    """A column for the facility's own factor of each pollutant, and the two that qualify them."""
    factors = (
        Field(
            own_key(name),
            f"Own {'NH3' if name == AMMONIA else name} Factor",
            Kind.NUMBER,
            "Leave blank unless you have a factor of your own.",
            unit,
            aliases=(f"Own {name} Factor",),
            unit_words=(unit,),
        )
        for name in names
    )
    return (*factors, BASIS, CONTROLLED)


def yes_no(key: str, heading: str, question: str, *aliases: str) -> Field:
    return Field(
        key, heading, Kind.CHOICE, f"{question} Blank means No.", choices=YES_NO, aliases=aliases, blank_means=NO
    )


def percent(key: str, heading: str, help: str, *aliases: str) -> Field:
    return Field(key, heading, Kind.PERCENT, help, "%", aliases=aliases)
