"""The sheets for animals, manure, feed and compost."""

from batch.layout.common import AMMONIA, PERMITTED, PM, SOURCE_NAME, TONS, VOC, own_factors, percent, yes_no
from batch.layout.model import Choices, Field, Kind, Sheet

MILKING, DRY, HEIFERS, CALVES, MATURE, BIRDS = (
    "Milking Cows",
    "Dry Cows",
    "Heifers",
    "Calves",
    "Mature Cows",
    "Birds",
)
ANIMALS: Choices = {
    MILKING: ("milking cow", "milk cows", "milk cow", "milking", "milkers", "lactating cows", "58a"),
    DRY: ("dry cow", "dry", "58b"),
    HEIFERS: ("heifer", "heifers (4-24 months)", "58c", "58f"),
    CALVES: ("calf", "calfs", "calves (under 3 months)", "calf (under 3 months)", "58d"),
    MATURE: ("mature cow", "58e"),
    BIRDS: ("bird", "chickens", "chicken", "hens", "layers", "broilers", "ducks", "turkeys", "poultry", "59a"),
}
FLUSHED_HEIFERS_CODE = "58f"
DISPOSALS: Choices = {
    "Land Application": ("land applied", "land"),
    "Composting (open windrow)": ("open windrow", "windrow", "composting (open window)", "open composting"),
    "Composting (enclosed)": ("enclosed", "enclosed composting"),
    "Digester": ("digester (plug & complete mix)", "anaerobic digester"),
    "Sent out of Basin": ("manure sent out of basin", "out of basin", "sent out of the basin"),
    "No Disposal": ("none", "no"),
}
HEAD_WORDS = ("head", "heads", "hd", "animals", "cows", "heifers", "calves", "birds")

_PM_PRACTICES = yes_no(
    "pm_practices",
    "PM Best Management Practices",
    "Do you use the dust measures of Rule 223?",
    "PM BMP",
    "BMP",
    "PM Practices",
    "Best Management Practices",
)
_DISPOSAL_ALIASES = ("Disposal", "Disposal Method", "Manure Disposal Method")

LIVESTOCK = Sheet(
    "livestock",
    "Livestock",
    "One row for each kind of animal. Type the whole year's average, even for a half-year period.",
    (
        Field(
            "animal",
            "Animal",
            Kind.CHOICE,
            "Heifers are 4 to 24 months old, and calves younger. Mature Cows is for flush lanes only.",
            required=True,
            choices=ANIMALS,
            aliases=("Animals", "Animal Type", "Animal Category"),
        ),
        Field(
            "head",
            "Annual Average Head",
            Kind.NUMBER,
            "The average number over the year, as you told the water board. For part of a year, the average while "
            "operating.",
            "head",
            required=True,
            aliases=("Head", "Head Count", "Average Head", "Number of Animals"),
            unit_words=HEAD_WORDS,
            carried=False,
        ),
        yes_no("flush", "Flush Lanes", "Are the lanes flushed with water to a holding pond?", "Flush Lane"),
        Field(
            "disposal",
            "Manure Disposal",
            Kind.CHOICE,
            "Where the manure goes. If it goes several ways, leave this blank and fill in Manure Split.",
            choices=DISPOSALS,
            aliases=_DISPOSAL_ALIASES,
        ),
        _PM_PRACTICES,
        PERMITTED,
        SOURCE_NAME,
        *own_factors("lb/head", VOC, PM, AMMONIA),
    ),
    farm=True,
    quantity="head",
    identity=("animal",),
    aliases=("Animals",),
    one_device=True,
)

MANURE_SPLIT = Sheet(
    "manure_split",
    "Manure Split",
    "Only if manure goes several ways. It applies to Livestock rows whose Manure Disposal is blank.",
    (
        Field(
            "disposal",
            "Manure Disposal",
            Kind.CHOICE,
            "One row for each place that the manure goes.",
            required=True,
            choices=DISPOSALS,
            aliases=_DISPOSAL_ALIASES,
        ),
        Field(
            "share",
            "Share",
            Kind.PERCENT,
            "Type 60 for 60%. The shares must add up to 100.",
            "%",
            required=True,
            aliases=("Percent", "Share Percent"),
            carried=False,
        ),
    ),
    farm=True,
    quantity="share",
    identity=("disposal",),
)

POULTRY_FEED = Sheet(
    "poultry_feed",
    "Poultry Feed",
    "Only for poultry farms. The birds themselves go on the Livestock sheet.",
    (
        Field(
            "feed",
            "Feed Tons",
            Kind.NUMBER,
            "Bird feed used during the reporting period.",
            "tons",
            required=True,
            aliases=("Tons of Feed",),
            unit_words=TONS,
            carried=False,
        ),
        _PM_PRACTICES,
        PERMITTED,
        SOURCE_NAME,
        *own_factors("lb/ton", PM),
    ),
    farm=True,
    quantity="feed",
)

GREENWASTE, CO_COMPOSTING = "Greenwaste Composting", "Co-Composting"
NO_CONTROL, BEST_PRACTICES, ADD_ON = "None", "Best Management Practices", "Add-on"
_ACTIVE = "Add-on control only. For greenwaste, the active phase."
_CURING = "Add-on control of greenwaste only. Blank means 0."

COMPOSTING = Sheet(
    "composting",
    "Composting",
    "One row for each composting operation. A farm's own manure composting is a Manure Disposal answer instead.",
    (
        Field(
            "operation",
            "Operation",
            Kind.CHOICE,
            "Biosolids, or manure above 20% by volume, make it Co-Composting.",
            required=True,
            choices={GREENWASTE: ("greenwaste",), CO_COMPOSTING: ("co-compost",)},
        ),
        Field(
            "tons",
            "Throughput Tons",
            Kind.NUMBER,
            "Material received and composted in the period, without recycled material.",
            "tons",
            required=True,
            unit_words=TONS,
            carried=False,
        ),
        Field(
            "control",
            "Control",
            Kind.CHOICE,
            "Best practices are for greenwaste only. Blank means None.",
            blank_means=NO_CONTROL,
            choices={
                NO_CONTROL: ("no", "no control", "uncontrolled"),
                BEST_PRACTICES: ("bmp", "bmps", "best practices"),
                ADD_ON: ("add-on control",),
            },
        ),
        percent("voc_control", "VOC Control Efficiency", _ACTIVE),
        percent("ammonia_control", "NH3 Control Efficiency", _ACTIVE, "Ammonia Control Efficiency"),
        percent("voc_curing", "Curing VOC Control Efficiency", _CURING),
        percent("ammonia_curing", "Curing NH3 Control Efficiency", _CURING, "Curing Ammonia Control Efficiency"),
        PERMITTED,
        yes_no("biosolids", "Biosolids", "Do the piles hold biosolids?"),
        percent("manure", "Manure Percent", "Manure as a share of pile volume.", "Manure Percent by Volume"),
        SOURCE_NAME,
        *own_factors("lb/ton", VOC, AMMONIA),
    ),
    quantity="tons",
    identity=("operation",),
)
