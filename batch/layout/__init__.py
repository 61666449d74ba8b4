"""Every input sheet and column, declared once.

The template, the reader, the pandera schemas and `docs/columns.md` all derive from these declarations.
"""

from batch.layout.combustion import COMBUSTION
from batch.layout.facility import FACILITY
from batch.layout.farm import COMPOSTING, LIVESTOCK, MANURE_SPLIT, POULTRY_FEED
from batch.layout.industry import ASBESTOS, ORGANICS, OTHER_SOURCES, PLATING, SPRAY_COATING, TOXICS, WASTE_CREDITS
from batch.layout.items import REPORTED

TABLES = (
    LIVESTOCK,
    MANURE_SPLIT,
    POULTRY_FEED,
    COMPOSTING,
    COMBUSTION,
    ORGANICS,
    SPRAY_COATING,
    PLATING,
    ASBESTOS,
    OTHER_SOURCES,
    TOXICS,
    WASTE_CREDITS,
    REPORTED,
)
"""The sheets with a row per source, in the order of the template and of the forms' lines."""

SHEETS = {sheet.key: sheet for sheet in (FACILITY, *TABLES)}

# Parts of a template that hold no answers.
INSTRUCTIONS_SHEET, LISTS_SHEET, PROBLEMS_SHEET = "Instructions", "Lists", "Problems to Fix"
INSTRUCTIONS_TITLE = "Annual Emissions Report"
LISTS_TITLE = "Choices for the dropdowns"
PROBLEMS_TITLE = "Problems to fix in this report"
REPORT_TITLE = "Form S: Fees Due Summary"
FORMAT_LABEL = "Format Version"
ANSWER_HEADING, HELP_HEADING, LAST_PERIOD_HEADING = "Your Answer", "Help", "Last Period"
