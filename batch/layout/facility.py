"""The Facility sheet: who is filing, what was paid, and the rest of Forms X and A."""

from dataclasses import replace

from batch.layout.common import DOLLARS, yes_no
from batch.layout.model import Field, Kind, Sheet

FACILITY_ID = Field(
    "facility_id",
    "Facility ID",
    Kind.FACILITY_ID,
    "The number on your district permit or letter, up to six digits.",
    required=True,
    aliases=("Facility ID Number", "Facility Number", "Facility No", "Fac ID"),
)
FACILITY_NAME = Field("facility_name", "Facility Name", Kind.TEXT, "As on your permit.", required=True)
PERIOD = Field(
    "period",
    "Reporting Period",
    Kind.PERIOD,
    "The year that you are reporting, such as 2023. Older periods are FY2006-07 and 2007-H2.",
    aliases=("Period", "Year", "Reporting Year"),
    carried=False,
)

IDENTITY = "Your facility"
PAYMENT = "Payment"
LOCATION = "Location and operation"
MAILING = "Mailing information"
AUTHORIZED = "Authorized person"
PREPARER = "Preparer, if someone else filled this in"
HOT_SPOTS = "Air toxics inventory (AB2588)"
STATUS = "Status updates, only if something changed"
REQUESTS = "Requests and notes"


def _section(name: str, *fields: Field, farm: bool = True, carried: bool = True) -> tuple[Field, ...]:
    return tuple(replace(f, section=name, farm=farm and f.farm, carried=carried and f.carried) for f in fields)


def _text(heading: str, help: str = "", farm: bool = True) -> Field:
    return Field(heading.lower().replace(" ", "_"), heading, Kind.TEXT, help, farm=farm)


def _money(key: str, heading: str, help: str) -> Field:
    return Field(
        key, heading, Kind.NUMBER, help, "$", unit_words=DOLLARS, blank_means=None if key == "enclosed" else 0
    )


def _distance(key: str, heading: str, place: str) -> Field:
    help = f"From your closest source of toxics to the property line of the nearest {place}."
    return Field(key, heading, Kind.NUMBER, help, "feet", unit_words=("ft", "feet"))


FACILITY = Sheet(
    "facility",
    "Facility",
    "Type your answers in the yellow cells. Only the first three are always needed.",
    (
        *_section(
            IDENTITY,
            FACILITY_ID,
            FACILITY_NAME,
            PERIOD,
            replace(
                yes_no("amendment", "Amendment", "Yes if this replaces a report that was accepted.", "Amended"),
                carried=False,
            ),
        ),
        *_section(
            PAYMENT,
            _money("criteria_paid", "Criteria Installments Paid", "Paid in advance for VOC, dust and the like."),
            _money("toxics_paid", "Toxics Installments Paid", "Paid in advance for ammonia and other toxics."),
            Field("date_paid", "Date Paid", Kind.DATE, "When you paid the balance. Blank if you have not yet."),
            _money("enclosed", "Amount Enclosed", "What you paid toward the balance, apart from installments."),
            _text("Check Number"),
            carried=False,
        ),
        *_section(
            LOCATION,
            _text("Equipment Location", "The street address of the farm or plant."),
            _text("Equipment City"),
            _text("Description of Operation", "A few words, such as Dairy farm."),
            _text("NAICS Code", "Your industry code, if you know it."),
            _text("SIC Code", "Your older industry code, if you know it.", farm=False),
            Field("hours", "Hours per Day", Kind.NUMBER, "Up to 24.", maximum=24, unit_words=("hours", "hrs")),
            Field("days", "Days per Week", Kind.NUMBER, "Up to 7.", maximum=7, unit_words=("days",)),
            Field("weeks", "Weeks per Year", Kind.NUMBER, "Up to 53.", maximum=53, unit_words=("weeks",)),
        ),
        *_section(
            MAILING,
            _text("Company Name"),
            _text("Mailing Address"),
            _text("Mailing City"),
            _text("Mailing State"),
            _text("Mailing ZIP Code"),
            _text("Contact Person", "Whom the district should ask about this report."),
            _text("Contact Title"),
            _text("Contact Telephone"),
            _text("Contact Fax"),
            _text("Contact Email"),
            replace(
                yes_no("mailing_changed", "Mailing Information Changed", "Yes if any of this is new."),
                carried=False,
            ),
        ),
        *_section(
            AUTHORIZED,
            _text("Authorized Name", "The owner or officer who will sign Form X."),
            _text("Authorized Title"),
            _text("Authorized Telephone"),
            _text("Authorized Fax"),
            _text("Authorized Email"),
        ),
        *_section(
            PREPARER,
            _text("Preparer Name"),
            _text("Preparer Title"),
            _text("Preparer Organization"),
            _text("Preparer Telephone"),
            _text("Preparer Fax"),
            _text("Preparer Email"),
        ),
        *_section(
            HOT_SPOTS,
            replace(
                yes_no("ab2588", "AB2588", "Yes if this is your four-yearly toxics inventory.", "AB2588 Facility"),
                carried=False,
            ),
            Field(
                "phase",
                "AB2588 Phase",
                Kind.CHOICE,
                "The group that the district assigned to you.",
                choices={name: (f"Phase {name}",) for name in ("1A", "1B", "2", "3")},
                aliases=("Phase",),
            ),
            _distance("worker_distance", "Worker Receptor Distance", "business, school or hospital"),
            _distance("residential_distance", "Residential Receptor Distance", "residence"),
            farm=False,
        ),
        *_section(
            STATUS,
            Field(
                "operated_from",
                "Operated From",
                Kind.DATE,
                "Only if you opened or bought it during the period. Then give head counts as the average while "
                "operating.",
                minimum=1901,
            ),
            Field(
                "operated_to",
                "Operated To",
                Kind.DATE,
                "Only if you closed or sold it during the period: your last day. Then give head counts as the "
                "average "
                "while operating.",
            ),
            Field("shutdown", "Shutdown Date", Kind.DATE, "If the facility has closed."),
            _text("Change of Ownership", "The new owner and the date. Each owner files under its own ID."),
            _text("Change in Equipment Location", "The new address and the date."),
            _text("Variance or Abatement Case Number"),
            _text("Reason for Zero Emissions", "Why you have nothing to report, or much less than before."),
            carried=False,
        ),
        *_section(
            REQUESTS,
            yes_no("refund", "Refund Request", "Yes to ask for an overpayment back."),
            _text("Exemption Request", "What you ask to be exempt from, and why."),
            _text("Alternative Calculation Method", "Describe any method other than the district's."),
            _text("Contractor Information", "Any contractor whose work on your site caused emissions."),
            carried=False,
        ),
    ),
    farm=True,
    aliases=("Facilities", "Facility Information"),
)

OPERATED = ("operated_from", "operated_to")

ZERO_REASONS = ("reason_for_zero_emissions", "shutdown", "change_of_ownership", "change_in_equipment_location")
"""The answers, any of which explains a report of no emissions."""
