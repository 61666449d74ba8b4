"""The district's forms, and the records that a report is filled from. Importing this does not import pandas."""

from typing import NamedTuple

# Binary noise is cut off before it can tip a tie: 1 - 0.9997 is stored as 0.00029999999999996696.
NET_DECIMALS = 10  # of a toxic's net pounds


class Line(NamedTuple):
    """A ledger row: one pollutant from one form line. Each `_formula` is the twin of the value before it."""

    form: str
    reference: str
    sheet: str  # the key of the input sheet, and the row's position there
    position: int
    input_cell: str
    description: str
    code: str
    material_code: str
    rule: str
    pollutant: str
    cas: str
    tac_code: int  # 0 for a criteria pollutant
    throughput: float
    throughput_formula: str
    unit: str
    factor: float
    factor_formula: str
    control: float
    control_formula: str
    decimals_formula: str  # empty unless the controlled factor is rounded
    controlled_factor: float
    pounds: float  # negative for a waste credit
    share: float  # of a waste shipment that earns credit
    share_formula: str
    factor_source: str
    own: bool
    already_controlled: bool  # of an own factor
    default: float  # the controlled default that an own factor replaces, if there is one
    basis: str
    attach: str


class FormTotal(NamedTuple):
    form: str
    pollutant: str
    pounds: float
    tons: float
    net_pounds: float  # after waste credits
    net_tons: float


class CriteriaTotal(NamedTuple):
    """A pollutant's row on Form S."""

    pollutant: str
    a: float
    b: float
    c: float
    tons: float
    whole_tons: float
    fee: float


class ToxicTotal(NamedTuple):
    """A TAC code's row on Form TACS or TACSO."""

    tac_code: int
    gross: float
    credit: float
    net: float
    reached: float  # 1 or 0
    whole_pounds: float
    rate: float
    weighted_pounds: float
    fee: float


class SpeciesTotal(NamedTuple):
    tac_code: int
    cas: str
    gross: float
    credit: float
    net: float


class DeviceTotal(NamedTuple):
    """One source row's pounds of one TAC code, for the device fee."""

    sheet: str
    position: int
    tac_code: int
    pounds: float
    reached: float


class Bill(NamedTuple):
    """The foot of Forms TACS and S."""

    status: str
    fee_period: str  # whose schedule priced it
    criteria_fee: float
    base_fee: float
    devices: float
    device_fee: float
    toxics_fee: float
    flat_fee: float
    total_fee: float
    criteria_paid: float
    toxics_paid: float
    balance: float
    late_surcharge: float
    amount_due: float
