"""The shapes that hold many facilities, derived from the template's sheets."""

from dataclasses import replace

from batch.layout import TABLES
from batch.layout.facility import FACILITY, FACILITY_ID, FACILITY_NAME, PERIOD
from batch.layout.farm import ANIMALS, FLUSHED_HEIFERS_CODE, LIVESTOCK
from batch.layout.items import ITEMS, REPORTED, UNIT_WORDS, spellings_of
from batch.layout.model import Field, Kind, Sheet

OWNER = replace(FACILITY_ID, required=False)
"""The column that says whose row it is, on any sheet of a many-facility workbook."""

_OPTIONAL_NAME = replace(FACILITY_NAME, required=False, aliases=("Name",))

_ITEM_COLUMNS = tuple(
    replace(
        REPORTED["value"],
        key=key,
        heading=item.name,
        required=False,
        aliases=spellings_of(key),
        unit_words=UNIT_WORDS[item.unit],
    )
    for key, item in ITEMS.items()
)

HERD_TABLE = Sheet(
    "herd_table",
    "Herd Table",
    "A row for each facility, and a column for each kind of animal.",
    (
        *(_OPTIONAL_NAME if f.key == FACILITY_NAME.key else f for f in FACILITY.fields),
        *(
            replace(
                LIVESTOCK["head"],
                key=animal,
                heading=animal,
                required=False,
                aliases=tuple(word for word in words if word != FLUSHED_HEIFERS_CODE),
            )
            for animal, words in ANIMALS.items()
        ),
        *(f for f in LIVESTOCK.fields if not f.required),
        *_ITEM_COLUMNS,
    ),
)

REPORTED_TABLE = Sheet(
    "reported_table",
    "Reported Table",
    "A row for each facility, and a column for each figure that it reported.",
    (
        FACILITY_ID,
        _OPTIONAL_NAME,
        PERIOD,
        *_ITEM_COLUMNS,
    ),
)

EMAIL = Field(
    "email",
    "Email",
    Kind.TEXT,
    "One address, or several between semicolons.",
    aliases=("Email Address", "Contact Email", "Emails", "Mail"),
)
ROSTER = Sheet("roster", "Roster", "The facilities that must file.", (FACILITY_ID, _OPTIONAL_NAME, EMAIL))

COLUMNS_FILE = Sheet(
    "columns_file",
    "Columns",
    "What the headings of another agency's table mean.",
    (
        Field("heading", "Heading", Kind.TEXT, "As the table has it.", required=True, aliases=("Headings",)),
        Field("means", "Means", Kind.TEXT, "One of ours, or blank to pass over the column.", aliases=("Meaning",)),
    ),
)

HEAD_COUNTS = frozenset({*ANIMALS, LIVESTOCK.quantity})
"""The fields for which a table may have several columns, which are added."""

INPUT_TABLES = (
    FACILITY,
    *(replace(sheet, fields=(*sheet.fields, OWNER, *([PERIOD] if sheet is REPORTED else []))) for sheet in TABLES),
    HERD_TABLE,
    REPORTED_TABLE,
)
"""Every table that an input may hold, with the columns that only many-facility files add."""

KNOWN_HEADINGS = frozenset(heading for sheet in INPUT_TABLES for heading in sheet.by_heading)
