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
FIRST_LIST = "Choices_1"  # a defined name, by which a workbook is known to be one of ours
PROBLEMS_TITLE = "Problems to fix in this report"
REPORT_TITLE = "Form S: Fees Due Summary"
FORMAT_LABEL = "Format Version"
ANSWER_HEADING, HELP_HEADING, LAST_PERIOD_HEADING = "Your Answer", "Help", "Last Period"

# The farm template's own sums. They are never read, so nothing that a farmer does to them changes a bill.
ESTIMATE_SHEET, MONTHS_SHEET = "Your Estimate", "Monthly Counts"
WORKINGS_SHEET, FIGURES_SHEET = "Estimate Workings", "Estimate Factors"
UNREAD_TITLES = {
    ESTIMATE_SHEET: "Your estimate of the fee",
    MONTHS_SHEET: "From monthly counts to the annual average",
    WORKINGS_SHEET: "Workings of the estimate",
    FIGURES_SHEET: "Factors and rates of the estimate",
}
