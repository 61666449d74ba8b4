"""The sheets for solvents, coating, plating, asbestos, other sources, toxics and waste."""

from dataclasses import replace

from batch.layout.common import (
    ACTIVITY_CODE,
    BASIS,
    CONTROLLED,
    CRITERIA,
    DENSITY,
    GALLONS,
    PERMITTED,
    PM,
    POUNDS,
    RULE,
    SOURCE_NAME,
    TONS,
    own_factors,
    own_key,
    percent,
    yes_no,
)
from batch.layout.model import Choices, Field, Kind, Sheet

_MATERIAL = replace(
    SOURCE_NAME,
    heading="Material",
    help="Its trade name. The Toxics sheet refers to it by this name.",
    required=True,
    aliases=("Material Description", "Source Name"),
)
_MATERIAL_CODE = Field("material_code", "Material Code", Kind.TEXT, "From the district's instruction book.")
_GRAVITY = Field(
    "gravity", "Specific Gravity", Kind.NUMBER, "If the data sheet gives this, not density.", maximum=25
)
_UNIT = Field(
    "unit", "Unit", Kind.CHOICE, "Gallons or pounds.", required=True, choices={"gallons": GALLONS, "pounds": POUNDS}
)
_VOC_CONTROL = percent("voc_control", "VOC Control Efficiency", "Capture and destruction overall. Blank means 0.")


def _quantity(key: str, heading: str, help: str, unit: str = "", words: tuple[str, ...] = ()) -> Field:
    return Field(key, heading, Kind.NUMBER, help, unit, required=True, unit_words=words, carried=False)


def _voc_content(unit: str) -> Field:
    words = ("lb/gal", "lbs/gal")
    return Field("voc_content", "VOC Content", Kind.NUMBER, "From the data sheet.", unit, True, unit_words=words)


ORGANICS = Sheet(
    "organics",
    "Organics",
    "Solvents, inks, adhesives and coatings that are not sprayed. List their toxic ingredients on Toxics.",
    (
        _MATERIAL,
        _quantity("usage", "Usage", "Used in the period."),
        _UNIT,
        _voc_content("lb/gal, or lb/lb"),
        yes_no("specific", "Specific Organic", "Does the district list the material as a specific organic?"),
        _VOC_CONTROL,
        DENSITY,
        _GRAVITY,
        PERMITTED,
        _MATERIAL_CODE,
        ACTIVITY_CODE,
        RULE,
    ),
    quantity="usage",
    aliases=("Use of Organics",),
    earns_credit=True,
)

SPRAY_COATING = Sheet(
    "spray_coating",
    "Spray Coating",
    "One row for each sprayed coating gives its VOC and PM. List its toxic ingredients on Toxics.",
    (
        _MATERIAL,
        _quantity("gallons", "Gallons Sprayed", "Sprayed in the period.", "gallons", GALLONS),
        _voc_content("lb/gal"),
        DENSITY,
        _GRAVITY,
        percent("solids", "Solids Percent", "By weight, from the data sheet."),
        percent("transfer", "Transfer Efficiency", "Of the spray gun. Blank means the district's default."),
        Field(
            "filter",
            "Filter",
            Kind.CHOICE,
            "The booth's last stage. Blank means None.",
            blank_means="None",
            choices={
                "None": ("no", "no filter"),
                "Conventional": ("conventional filter", "conventional filters"),
                "Three-Stage": ("3-stage", "neshap"),
                "HEPA": ("hepa filter",),
            },
        ),
        _VOC_CONTROL,
        PERMITTED,
        _MATERIAL_CODE,
        ACTIVITY_CODE,
        RULE,
        *own_factors("lb/gal", PM),
    ),
    quantity="gallons",
    earns_credit=True,
)

CHROMIUM_PLATING = "Hexavalent Chromium Plating"
HEPA, SUPPRESSANT = "HEPA Filter", "Uncertified Fume Suppressant"
CERTIFIED_SUPPRESSANTS = (
    "Fumetrol 140",
    "Fumetrol 140 + Dis-Mist NP",
    "Benchbrite CR-1800",
    "Zero Mist Liquid R",
    "Clepo Chrome Mist Control 74095",
)
_PLATING_CONTROLS: Choices = {
    "None": ("no",),
    "Mist Eliminator": (),
    "Packed Bed Scrubber": (),
    "Mesh Pad": (),
    HEPA: ("hepa",),
    SUPPRESSANT: ("chemical fume suppressant",),
    **dict.fromkeys(CERTIFIED_SUPPRESSANTS, ()),
}
PLATING_CONTROL_KEYS = ("control_1", "control_2", "control_3")

PLATING = Sheet(
    "plating",
    "Plating",
    "One row for each plating process, with up to three controls.",
    (
        Field(
            "process",
            "Process",
            Kind.CHOICE,
            "Chromic acid anodizing counts as chromium plating.",
            required=True,
            choices={
                CHROMIUM_PLATING: ("hexavalent chromium", "chrome", "hard chrome", "chrome plating", "5a"),
                "Nickel Plating": ("nickel",),
                "Cadmium Plating": ("cadmium",),
                "Cadmium Rotating Barrel Plating": ("cadmium rotating barrel", "cadmium barrel"),
            },
        ),
        _quantity("amp_hours", "Ampere-Hours", "From the meter, not in thousands.", "amp-hr", ("amp-hr", "ah")),
        *(
            Field(key, f"Control {n}", Kind.CHOICE, "A device or a fume suppressant.", choices=_PLATING_CONTROLS)
            for n, key in enumerate(PLATING_CONTROL_KEYS, 1)
        ),
        percent(
            "suppressant", "Suppressant Efficiency", "Uncertified suppressants only: 95 to 99. Blank means 95."
        ),
        PERMITTED,
        SOURCE_NAME,
        *own_factors("lb/1000 amp-hr", PM, "Metal"),
    ),
    quantity="amp_hours",
    identity=("process",),
)

ASBESTOS = Sheet(
    "asbestos",
    "Asbestos",
    "One row for each abatement job. The default factors already allow for a HEPA filter.",
    (
        _quantity("removed", "Tons Removed", "Building material removed in the period.", "tons", TONS),
        PERMITTED,
        SOURCE_NAME,
        *own_factors("lb/ton", PM, "Asbestos"),
    ),
    quantity="removed",
    aliases=("Asbestos Abatement",),
)

OTHER_SOURCES = Sheet(
    "other_sources",
    "Other Sources",
    "Any source that no other sheet covers, with your own factors. Leave blank a pollutant that it does not emit.",
    (
        replace(SOURCE_NAME, required=True),
        Field(
            "form",
            "Form",
            Kind.CHOICE,
            "The form that it belongs on. Miscellaneous sources go on B4.",
            required=True,
            choices={name: (f"Form {name}",) for name in ("B1", "B2", "B3", "B4", "E1", "R1", "CR")},
        ),
        _quantity("throughput", "Throughput", "The period's total."),
        Field("unit", "Unit", Kind.TEXT, "What the throughput is counted in.", required=True),
        *(
            Field(own_key(p), f"{p} Factor", Kind.NUMBER, "Pounds per unit of throughput.", "lb/unit")
            for p in CRITERIA
        ),
        percent("control", "Control Efficiency", "Applies to every factor in the row. Blank means 0."),
        BASIS,
        CONTROLLED,
        PERMITTED,
        ACTIVITY_CODE,
        RULE,
    ),
    quantity="throughput",
    earns_credit=True,
)

_SUBSTANCE = Field(
    "substance",
    "Substance",
    Kind.SUBSTANCE,
    "Pick the name, or give the CAS number.",
    aliases=("Toxic", "Chemical"),
)
_CAS = Field("cas", "CAS Number", Kind.CAS, "Such as 71-43-2. Not needed if you pick the name.", aliases=("CAS",))
_UNLISTED = (
    Field(
        "family",
        "Family",
        Kind.SUBSTANCE,
        "Only for a compound that is not on the list: the metal or the family that it counts as.",
        aliases=("Counts As", "Toxic Family"),
    ),
    Field(
        "part",
        "Weight Fraction",
        Kind.PERCENT,
        "With Family: the metal's share of the compound's weight, such as 38%.",
        "%",
        bare_fraction=True,
    ),
)

TOXICS = Sheet(
    "toxics",
    "Toxics",
    "Toxics in a source on another sheet, or standing alone. Those of fuel, manure and plating are added for you.",
    (
        _SUBSTANCE,
        _CAS,
        Field(
            "host",
            "From Source",
            Kind.TEXT,
            "The Material or Source Name on another sheet. Blank if it stands alone.",
            aliases=("Source Name", "Material"),
        ),
        percent("weight", "Weight Percent", "Its share of the material. Type the % sign for 1% or less."),
        Field(
            "factor",
            "Emission Factor",
            Kind.NUMBER,
            "Instead of Weight Percent. Per unit of the source, but for fuel per mmscf or 1000 gal, "
            "and for plating per 1000 amp-hr.",
            "lb/unit",
        ),
        percent("control", "Control Efficiency", "Blank means the source's own control, where that applies."),
        BASIS,
        CONTROLLED,
        replace(_quantity("usage", "Usage", "Standing alone only: used in the period."), required=False),
        replace(_UNIT, required=False, help="Standing alone only."),
        replace(DENSITY, help="Standing alone only, with gallons and Weight Percent."),
        Field("description", "Description", Kind.TEXT, "Standing alone only, such as Degreaser."),
        *_UNLISTED,
    ),
    earns_credit=True,
    quantity="usage",
    identity=("description",),
)

WASTE_CREDITS = Sheet(
    "waste_credits",
    "Waste Credits",
    "One row for each substance in each waste shipment. For Form W, the substance is VOC or SPOG.",
    (
        Field(
            "manifest", "Manifest Number", Kind.TEXT, "From the shipping manifest.", required=True, carried=False
        ),
        _SUBSTANCE,
        _CAS,
        replace(percent("fraction", "Percent in Waste", "The substance's share of the waste."), required=True),
        _quantity("quantity", "Waste Quantity", "The whole shipment."),
        _UNIT,
        replace(DENSITY, help="Of the substance. Not needed for pounds."),
        yes_no("lab", "Lab Analyzed", "Yes earns the full credit, and No earns half."),
        replace(PERMITTED, help="VOC and SPOG only: was the source permitted? Blank means Yes."),
        Field(
            "host",
            "From Source",
            Kind.TEXT,
            "The Material, Source Name or Description of the source that the waste came from.",
            aliases=("Source Name",),
        ),
        *_UNLISTED,
    ),
    quantity="quantity",
)
