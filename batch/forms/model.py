"""The rows of the ledger and of the forms: each column's type, unit and meaning, declared once.

The calculation holds them as frames, whose pandera schemas `schemas` derives from these records. A report is
filled from the records themselves, so importing this does not import pandas.

An amount that cannot be known is NaN. Each `_formula` column is the twin of the value before it: its Excel formula,
with tokens in place of cells.
"""

from typing import Annotated, Generic, NamedTuple, TypeVar

from batch.intake.records import Row
from batch.layout import SHEETS
from batch.layout.common import CRITERIA
from batch.layout.forms import FORM_ORDER
from batch.layout.statuses import BILLED

SUM_OF_LIKE_ROWS = "sum"
"""Ends an input's token, as in `{manure_split.0.share.sum}`, to mean the sum over the rows like that one."""


class Means(NamedTuple):
    """What a column holds."""

    meaning: str
    unit: str = ""
    least: float | None = 0  # of a number; None if it may be negative
    most: float | None = None
    among: tuple[str, ...] = ()  # the texts that it may hold, if they are few


def _share(meaning: str) -> Means:
    return Means(meaning, "fraction", most=1)


_PER_UNIT = "lb per unit"
Sid = Annotated[int, Means("The submission's index in the batch")]
_Formula = Annotated[str, Means("The formula of the column before")]
_Form = Annotated[str, Means("The form that lists it", among=FORM_ORDER)]
_Sheet = Annotated[str, Means("The key of the source's input sheet", among=tuple(SHEETS))]
_Position = Annotated[int, Means("The source's index among the facility's rows on that sheet")]
_Device = Annotated[str, Means("What counts once for the device fee, such as Combustion 2 or Livestock")]
_Criteria = Annotated[str, Means("A criteria pollutant", among=CRITERIA)]
_Code = Annotated[int, Means("The toxic's code in Table A-1; 0 for a criteria pollutant")]
_Cas = Annotated[
    str, Means("A toxic's CAS number in digits, or TAC 61 for a family with none; empty for a criteria pollutant")
]
_Gross = Annotated[float, Means("The sum of its lines on Form TAC", "lb")]
_Credit = Annotated[float, Means("The sum of its lines on Form WT", "lb")]
_Net = Annotated[float, Means("Gross less credit, not rounded", "lb")]
_Reached = Annotated[float, Means("Whether the pounds reach the threshold", "1 or 0", most=1)]


class Line(NamedTuple):
    """A ledger row, as a report shows it: one pollutant from one form line."""

    form: _Form
    reference: Annotated[str, Means("The form line, such as B4-1")]
    sheet: _Sheet
    position: _Position
    device_name: _Device
    input_cell: Annotated[str, Means("Where the throughput was typed, such as Livestock!B5")]
    description: Annotated[str, Means("The source in words, or a waste shipment's manifest")]
    code: Annotated[str, Means("The activity or equipment code that the form prints")]
    material_code: Annotated[str, Means("The material or fuel code that the form prints")]
    rule: Annotated[str, Means("The district rule that the form prints")]
    pollutant: Annotated[str, Means("A criteria pollutant, or a toxic's name")]
    cas: _Cas
    tac_code: _Code
    throughput: Annotated[float, Means("How much in the period, after halving and conversion", "the row's unit")]
    throughput_formula: _Formula
    unit: Annotated[str, Means("What the throughput is counted in")]
    factor: Annotated[float, Means("The emission factor that the control applies to", _PER_UNIT)]
    factor_formula: _Formula
    control: Annotated[float, _share("The control efficiency; 0 where the factor is already controlled")]
    control_formula: _Formula
    decimals: Annotated[float, Means("What the controlled factor is rounded to; NaN if it is not", "decimals")]
    decimals_formula: _Formula
    share: Annotated[float, _share("The part of a waste shipment that earns credit; NaN on other rows")]
    share_formula: _Formula
    controlled_factor: Annotated[float, Means("The factor after control; negative for a credit", _PER_UNIT, None)]
    pounds: Annotated[float, Means("Throughput x controlled factor; negative for a credit", "lb", None)]
    factor_source: Annotated[str, Means("The factor's citation and status")]
    own: Annotated[bool, Means("Whether the factor is the facility's own")]
    already_controlled: Annotated[bool, Means("Whether an own factor was measured after control")]
    default: Annotated[float, Means("The controlled default that an own factor displaces; else NaN", _PER_UNIT)]
    basis: Annotated[str, Means("Where an own factor comes from")]
    attach: Annotated[str, Means("The documents to attach, between semicolons")]


class LineWorkings(NamedTuple):
    """The rest of a ledger row, which the calculation and the audit need and a report does not."""

    period: Annotated[str, Means("The reporting period")]
    row: Annotated[Row, Means("The input row, against which a problem is reported")]
    factor_row: Annotated[Row, Means("The row with the factor's answers: for a toxic in a source, its Toxics row")]
    assumed: Annotated[bool, Means("Whether the factor rests on a figure whose status is assumed")]
    species: Annotated[str, Means("The key in the factor tables: a criteria pollutant or a CAS number")]
    source_name: Annotated[str, Means("The facility's name for the source, by which other rows refer to it")]
    uncontrolled: Annotated[float, Means("The factor before any control, as far as it is known", _PER_UNIT)]
    device: Annotated[float, _share("What the source's controls would do to an uncontrolled factor")]
    device_formula: _Formula
    mass: Annotated[float, Means("The material in a unit, which turns a weight percent into a factor", _PER_UNIT)]
    mass_formula: _Formula
    unknown_hint: Annotated[str, Means("What to do about a factor that is not on file, if not the usual")]


class FormTotal(NamedTuple):
    """A pollutant's column at the foot of a source form, or of Form W or WU."""

    form: _Form
    pollutant: _Criteria
    pounds: Annotated[float, Means("Line 2, the sum of the lines; negative for credits", "lb", None)]
    tons: Annotated[float, Means("Line 3", "tons", None)]
    net_pounds: Annotated[float, Means("Line 5, after waste credits", "lb")]
    net_tons: Annotated[float, Means("Line 6, carried to Form C, CU or S", "tons")]


class CriteriaTotal(NamedTuple):
    """A pollutant's row on Form S."""

    pollutant: _Criteria
    a: Annotated[float, Means("Column (a): permitted, from Form C", "tons")]
    b: Annotated[float, Means("Column (b): not permitted, from Form CU", "tons")]
    c: Annotated[float, Means("Column (c): from Form CR", "tons")]
    tons: Annotated[float, Means("(a) + (b) + (c)", "tons")]
    whole_tons: Annotated[float, Means("Column (d); 0 below the threshold", "tons")]
    fee: Annotated[float, Means("Column (e)", "$")]


class ToxicTotal(NamedTuple):
    """A TAC code's row on Form TACS. On Form TACSO, which bears no fee, all after `net` is 0."""

    tac_code: _Code
    gross: _Gross
    credit: _Credit
    net: _Net
    reached: _Reached
    whole_pounds: Annotated[float, Means("Column (g)", "lb")]
    rate: Annotated[float, Means("Column (h); 0 below the threshold", "$ per lb")]
    weighted_pounds: Annotated[float, Means("Net pounds x cancer potency; 0 below the threshold", "lb")]
    fee: Annotated[float, Means("Column (i)", "$")]


class SpeciesTotal(NamedTuple):
    """One substance of a TAC code's family."""

    tac_code: _Code
    cas: _Cas
    gross: _Gross
    credit: _Credit
    net: _Net


class DeviceTotal(NamedTuple):
    """One device's pounds of one TAC code, for the device fee."""

    device_name: _Device
    tac_code: _Code
    pounds: Annotated[float, Means("Before any waste credit", "lb")]
    reached: _Reached


# One facility's records hold floats and strings. The batch's hold a column of each.
Number = TypeVar("Number")
Text = TypeVar("Text")


class Filer(NamedTuple, Generic[Number, Text]):
    """What pricing needs to know of a submission, apart from its ledger rows."""

    period: Annotated[Text, Means("The reporting period")]
    fee_period: Annotated[Text, Means("The period whose schedule prices it")]
    criteria_paid: Annotated[Number, Means("Form S line 4: installments", "$")]
    toxics_paid: Annotated[Number, Means("Form S line 5: installments", "$")]
    enclosed: Annotated[Number, Means("Form S line 9; NaN if it is not stated", "$")]
    date_paid: Annotated[Number, Means("When the balance was paid; NaN if it is not stated", "Excel date")]


class Bill(NamedTuple, Generic[Number, Text]):
    """The totals of Forms S and TACS."""

    status: Annotated[Text, Means("Whether it is all known, and at its own period's rates", among=BILLED)]
    voc_tons: Annotated[Number, Means("Form S (a) + (b) + (c)", "tons")]
    spog_tons: Annotated[Number, Means("Form S (a) + (b) + (c)", "tons")]
    nox_tons: Annotated[Number, Means("Form S (a) + (b) + (c)", "tons")]
    sox_tons: Annotated[Number, Means("Form S (a) + (b) + (c)", "tons")]
    co_tons: Annotated[Number, Means("Form S (a) + (b) + (c)", "tons")]
    pm_tons: Annotated[Number, Means("Form S (a) + (b) + (c)", "tons")]
    ammonia_lb: Annotated[Number, Means("Net ammonia, not rounded", "lb")]
    base_fee: Annotated[Number, Means("The toxics base fee", "$")]
    devices: Annotated[Number, Means("How many sources bear the device fee", "devices")]
    device_fee: Annotated[Number, Means("The toxics fee for those devices", "$")]
    criteria_fee: Annotated[Number, Means("Form S line 1", "$")]
    toxics_fee: Annotated[Number, Means("Form S line 2", "$")]
    flat_fee: Annotated[Number, Means("Form S line 2a", "$")]
    total_fee: Annotated[Number, Means("Form S line 3", "$")]
    priced_fee: Annotated[Number, Means("The part of line 3 that is known", "$")]
    balance: Annotated[Number, Means("Form S line 6; negative for an overpayment", "$", None)]
    late_surcharge: Annotated[Number, Means("Form S line 7", "$")]
    amount_due: Annotated[Number, Means("Form S line 8", "$", None)]
