"""The sheets of factor and period workbooks. Each row is one figure with its unit, citation and status."""

from dataclasses import replace

from batch.layout import FORMAT_LABEL
from batch.layout.common import FEE_POLLUTANTS, yes_no
from batch.layout.model import Field, Kind, Sheet

STATUSES = {
    "published": "printed in a district guideline",
    "inferred": "worked back from a guideline's example",
    "secondary": "from a source other than the district's guidelines",
    "assumed": "an assumption, where no source says",
}

PER_MMBTU, PER_METHANE, BY_SULFUR = "lb/MMBtu", "lb/mmscf of methane", " per % sulfur"
HEAT = "MMBtu"
THROUGHPUT_OF = {
    "lb/head": "head",
    "lb/ton": "tons",
    "lb/mmscf": "mmscf",
    PER_METHANE: "mmscf",
    PER_MMBTU: HEAT,
    PER_MMBTU + BY_SULFUR: HEAT,
    "lb/1000 gal": "1000 gallons",
    "lb/1000 gal" + BY_SULFUR: "1000 gallons",
    "lb/1000 amp-hr": "1000 amp-hr",
}
"""The units that an emission factor may have, and the throughput that each multiplies. Any fuel has heat."""

SUPPLEMENT, MORE_SUBSTANCES = "combustion-supplement.xlsx", "compounds.xlsx"
"""The workbooks whose rows apply only where no other has one."""

CREDITABLE = "Creditable TAC code"

HEAD_SHARE = "Share of the annual average head"
DECIMALS = "Decimals of cattle's controlled factors"
FLAT_FEE = "Flat fee per facility"
BASE_FEE = "Toxics base fee per facility"
DEVICE_FEE = "Toxics fee per device"
POTENCY_FEE = "Toxics fee per potency-weighted pound"
FEE_SETTINGS = (FLAT_FEE, BASE_FEE, DEVICE_FEE, POTENCY_FEE)
GRACE_DAYS = "Days to pay a late or revised bill"
UNDERREPORTING_LIMIT = "Underreported if the first bill is under this share"
UNDERREPORTING_SHARE = "Surcharge on what was underreported"
SEASON_SETTINGS = (GRACE_DAYS, UNDERREPORTING_LIMIT, UNDERREPORTING_SHARE)
"""Format 1 has no rows for these, and takes the shipped period's."""

THRESHOLD, FREE_TONS, RATE, POTENCY = "Threshold", "Free tons", "Rate", "Potency"


def _choice(key: str, heading: str, names: tuple[str, ...], help: str = "", required: bool = True) -> Field:
    return Field(key, heading, Kind.CHOICE, help, required=required, choices=dict.fromkeys(names, ()))


def _text(key: str, heading: str, help: str = "", required: bool = False) -> Field:
    return Field(key, heading, Kind.TEXT, help, required=required)


_VALUE = Field("value", "Value", Kind.NUMBER, "The figure.", required=True, unit_words=("$",))
_OPEN_VALUE = replace(_VALUE, required=False, help="Blank means not on file, never zero.")
_UNIT = _text("unit", "Unit")
_STATUS = _choice("status", "Status", tuple(STATUSES), "How sure the figure is.", required=False)
_SOURCED = (
    _text("citation", "Citation", "The title and table that it comes from."),
    _STATUS,
    _text("note", "Note"),
)
_VARIANT = _text("variant", "Variant", "Blank if it holds for every variant.")
_POLLUTANT = _text("pollutant", "Pollutant", required=True)
_FEE_POLLUTANT = _choice("pollutant", "Pollutant", FEE_POLLUTANTS)
_TAC_CODE = Field("tac_code", "TAC Code", Kind.NUMBER, "", required=True, minimum=1)
_CAS = Field("cas", "CAS Number", Kind.CAS, "Toxics only.")
_OTHER_NAMES = _text("other_names", "Other Names", "Names and numbers also accepted, between semicolons.")

ABOUT = Sheet(
    "about",
    "About",
    "",
    (
        _text("title", "Title"),
        Field("format", FORMAT_LABEL, Kind.NUMBER, "Do not change this.", required=True),
        _text("period", "Period", "A period, or calendar years such as 2008 to 2018 or 2019 onward."),
        _text("published", "Published", "The date of the factors. Reports for later years state it."),
        _text("citation", "Default Citation", "Used for every figure whose own Citation is blank."),
        replace(_STATUS, heading="Default Status", help="Used for every figure whose own Status is blank."),
    ),
)

EMISSION_FACTORS = Sheet(
    "factors",
    "Emission Factors",
    "Pounds per unit of throughput. In a period workbook, a row revises the factor for that period alone.",
    (
        _text("source", "Source", "As spelt in the shipped factor workbooks.", required=True),
        _VARIANT,
        _POLLUTANT,
        _CAS,
        _VALUE,
        _choice("unit", "Unit", tuple(THROUGHPUT_OF)),
        *_SOURCED,
    ),
)
CONTROLS = Sheet(
    "controls",
    "Control Efficiencies",
    "The share of emissions that each control removes. In a period workbook, a row revises it for that period.",
    (
        _text("source", "Control", "As spelt in the shipped factor workbooks.", required=True),
        _VARIANT,
        _POLLUTANT,
        Field("value", "Value", Kind.PERCENT, "Type it with the % sign.", required=True),
        _UNIT,
        *_SOURCED,
    ),
)
CONSTANTS = Sheet(
    "constants",
    "Constants",
    "Conversions, limits and defaults.",
    (_text("source", "Constant", required=True), _VARIANT, _VALUE, _UNIT, *_SOURCED),
)
CODES = Sheet(
    "codes",
    "Codes",
    "The codes and rule numbers that the forms print.",
    (_text("source", "Name", required=True), _VARIANT, _text("code", "Code"), _text("rule", "Rule"), *_SOURCED),
)
SUBSTANCES = Sheet(
    "substances",
    "Substances",
    "The toxics that can be reported. Value is the degree of accuracy.",
    (
        _TAC_CODE,
        replace(_CAS, help="Blank only for a family's total that has no number."),
        _text("name", "Substance", required=True),
        _text("family", "Family", required=True),
        _choice("type", "Type", ("TAC only", "TAC and VOC", "TAC and PM", "TAC and SPOG", "TAC, ODC")),
        yes_no("family_total", "Family Total", "Yes if it stands for its whole family."),
        _VALUE,
        _UNIT,
        _OTHER_NAMES,
        *_SOURCED,
    ),
)
COMPOUNDS = Sheet(
    "compounds",
    "Weight Fractions",
    "The share of each compound that counts as a toxic. A Note is shown to the facility as a warning.",
    (
        _text("name", "Compound", required=True),
        Field("compound_cas", "Compound CAS", Kind.CAS, "", required=True),
        _POLLUTANT,
        replace(_CAS, required=True, help="Of the toxic."),
        replace(_VALUE, maximum=1),
        _UNIT,
        _OTHER_NAMES,
        *_SOURCED,
    ),
)
SYNONYMS = Sheet(
    "synonyms",
    "Synonyms",
    "More names and numbers under which a substance or a compound stands on data sheets.",
    (replace(_CAS, required=True, help=""), replace(_OTHER_NAMES, required=True)),
)
UNIT_RISKS = Sheet(
    "unit_risks",
    "Unit Risks",
    "The audit ranks facilities by pounds times these, and no bill uses them. Where Value is blank, Note says why.",
    (
        _text("name", "Substance", required=True),
        replace(_CAS, required=True, help="Of the toxic, and not of a compound that holds it."),
        _OPEN_VALUE,
        _UNIT,
        *_SOURCED,
    ),
)
DUE_DATES = Sheet(
    "due_dates",
    "Due Dates",
    "For the years that have no period workbook of their own.",
    (
        Field("period", "Period", Kind.PERIOD, "", required=True),
        Field("value", "Value", Kind.DATE, "Such as 2026-03-17.", required=True),
        *_SOURCED,
    ),
)

SETTINGS = Sheet(
    "settings",
    "Settings",
    "Type 0 for a fee that the period does not have. A blank fee is unknown, and leaves bills incomplete.",
    (
        _choice("item", "Setting", (HEAD_SHARE, DECIMALS, *FEE_SETTINGS, *SEASON_SETTINGS)),
        _OPEN_VALUE,
        _UNIT,
        *_SOURCED,
    ),
)
DUE_DATE = Sheet(
    "due",
    "Due Date",
    "A payment after this day bears the late surcharge.",
    (
        _choice("item", "Setting", ("Due date",)),
        Field("value", "Value", Kind.DATE, "Such as 2026-03-17."),
        *_SOURCED,
    ),
)
THRESHOLDS = Sheet(
    "thresholds",
    "Thresholds",
    "Below its threshold a pollutant owes nothing. At or above it, every whole ton past the free tons is charged.",
    (_FEE_POLLUTANT, _choice("item", "Item", (THRESHOLD, FREE_TONS)), _OPEN_VALUE, _UNIT, *_SOURCED),
)
TIERS = Sheet(
    "tiers",
    "Tiers",
    "Each rate holds for the tons within its own tier. Add rows for more tiers, and leave spare rows blank.",
    (
        _FEE_POLLUTANT,
        Field("above", "Above Tons", Kind.NUMBER, "0, or where the tier before ends."),
        Field("up_to", "Up To Tons", Kind.NUMBER, "Blank for no upper end."),
        _OPEN_VALUE,
        _UNIT,
        *_SOURCED,
        replace(_STATUS, key="limits_status", heading="Status of Limits", help="If it differs from the rate's."),
    ),
)
TOXICS_FEES = Sheet(
    "toxics_fees",
    "Toxics Fees",
    "Potency is needed only if Settings has a fee per potency-weighted pound. Type 0 where a part is not charged.",
    (
        _TAC_CODE,
        _text("name", "Substance", required=True),
        _choice("item", "Item", (THRESHOLD, RATE, POTENCY)),
        _OPEN_VALUE,
        _UNIT,
        *_SOURCED,
    ),
)
SURCHARGES = Sheet(
    "surcharges",
    "Surcharges",
    "The last row that a payment is late enough for applies. Keep the rows in order of time.",
    (
        Field("after", "Late by More Than", Kind.NUMBER, "", required=True, maximum=10_000),
        _choice("counted_in", "Counted In", ("days", "months")),
        Field("value", "Value", Kind.PERCENT, "Of the balance due."),
        _UNIT,
        *_SOURCED,
    ),
)

MOST_TIERS, MOST_SURCHARGES = 60, 30  # more would pass Excel's limits on one formula


def _amount(key: str, heading: str, help: str, *words: str) -> Field:
    return Field(key, heading, Kind.NUMBER, help, unit_words=words)


def tier_keys(number: int) -> tuple[str, str]:
    """Of a tier's rate, and of its upper end."""
    return f"rate_{number}", f"up_to_{number}"


_OF_THE_ROW = (
    replace(_STATUS, help="Optional. It holds for every figure in the row, in place of what Sources says."),
    _text("citation", "Citation", "Optional. It holds for every figure in the row, in place of what Sources says."),
)
CRITERIA_RATES = Sheet(
    "criteria_rates",
    "Criteria Rates",
    "Below its threshold a pollutant owes nothing. At or above it, each whole ton past the free tons pays the "
    "rate of "
    "its own tier. Leave the last tier's Up To blank. For more tiers, insert columns headed in the same way.",
    (
        _FEE_POLLUTANT,
        _amount("threshold", THRESHOLD, "In tons.", "tons"),
        _amount("free", "Free Tons", "Not charged, once the threshold is reached. Type 0 if every ton is.", "tons"),
        *(
            field
            for n in range(1, MOST_TIERS + 1)
            for field in (
                _amount(tier_keys(n)[0], f"Tier {n} Rate", "Dollars a ton.", "$"),
                _amount(tier_keys(n)[1], f"Tier {n} Up To", "The last ton at this rate. Blank for no end.", "tons"),
            )
        ),
        *_OF_THE_ROW,
    ),
)
TOXICS_RATES = Sheet(
    "toxics_rates",
    "Toxics Rates",
    TOXICS_FEES.intro,
    (
        _TAC_CODE,
        TOXICS_FEES["name"],
        _amount("threshold", THRESHOLD, "In pounds.", "lb"),
        _amount("rate", RATE, "Dollars a pound.", "$"),
        _amount("potency", POTENCY, "The weight of a pound, for the fee per potency-weighted pound."),
        *_OF_THE_ROW,
    ),
)
SOURCES = Sheet(
    "sources",
    "Sources",
    "Where each figure that was filled in for you comes from. A row counts only while the figure still has "
    "this value. One that you type or change takes the citation and status on About.",
    (
        _text("figure", "Figure", required=True),
        replace(_VALUE, heading="For the Value", required=False, help="Changing it here changes no fee."),
        *_SOURCED,
    ),
)

FACTOR_SHEETS = (
    *(EMISSION_FACTORS, CONTROLS, CONSTANTS, CODES),
    *(SUBSTANCES, COMPOUNDS, SYNONYMS, UNIT_RISKS, DUE_DATES),
)
FEE_SHEETS = (SETTINGS, DUE_DATE, THRESHOLDS, TIERS, TOXICS_FEES, SURCHARGES)
"""A row for each figure: how schedules are held, how their CSV text is kept, and how format 1 laid them out."""

REVISION_SHEETS = (EMISSION_FACTORS, CONTROLS)
PERIOD_SHEETS = (*FEE_SHEETS, *REVISION_SHEETS)
WIDE_SHEETS = (CRITERIA_RATES, TOXICS_RATES, SOURCES)
"""What a workbook has in place of Thresholds, Tiers and Toxics Fees: see `wide`."""
