"""The district's forms that list sources and credits."""

from typing import NamedTuple

from batch.layout.common import CH4, CO, CRITERIA, FEE_POLLUTANTS, NOX, PM, SOX, SPOG, VOC

POUNDS_PER_TON = 2000


class Form(NamedTuple):
    """A form whose lines are sources of criteria pollutants."""

    name: str
    title: str
    pollutants: tuple[str, ...]
    column: str  # of Form S: a for permitted, b for not permitted, c for Form CR
    credits: str = ""  # the form whose waste credits it takes


_FUEL = (VOC, CH4, NOX, SOX, CO, PM)
_PERMITTED = (
    Form("B1", "Emissions from Fuel Combustion in Boilers, Ovens, Furnaces and Heaters", _FUEL, "a"),
    Form("B2", "Emissions from Fuel Combustion in Engines and Turbines", _FUEL, "a"),
    Form("B3", "Emissions from the Use of Organics", (VOC, SPOG), "a", "W"),
    Form("B4", "Equipment Emissions from Miscellaneous Sources", FEE_POLLUTANTS, "a"),
    Form("E1", "Emissions Reported on Form E1", CRITERIA, "a"),
    Form("R1", "Emissions Reported on Form R1", CRITERIA, "a"),
)
FORMS = {
    form.name: form
    for base in _PERMITTED
    for form in (
        base._replace(title=f"Permitted {base.title}"),
        Form(f"{base.name}U", f"Non-Permitted {base.title}", base.pollutants, "b", base.credits and "WU"),
    )
} | {"CR": Form("CR", "Emissions Reported on Form CR", FEE_POLLUTANTS, "c")}

BURNING_FORMS = ("B1", "B1U", "B2", "B2U")
STANDING_ALONE, TOXIC_CREDITS = "TAC", "WT"
CREDITED_TO = {form.credits: form.name for form in FORMS.values() if form.credits}
CREDIT_FORMS = (*CREDITED_TO, TOXIC_CREDITS)
FORM_ORDER = (*FORMS, STANDING_ALONE, *CREDIT_FORMS)
