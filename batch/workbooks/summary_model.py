"""The summary's figures, computed by pandas and handed to the process that writes the workbook."""

from dataclasses import dataclass
from typing import NamedTuple

Columns = dict[str, list[str | float]]


class Emitted(NamedTuple):
    total: float
    lacking: int  # the billed reports on which it is unknown


class Emitter(NamedTuple):
    position: int  # its row on Facilities
    facility_id: str
    name: str
    amount: float


class CommonProblem(NamedTuple):
    code: str
    severity: str
    times: int
    submissions: int


class BlockingRate(NamedTuple):
    period: str
    label: str
    workbook: str
    cell: str
    bills: int


class NotFiled(NamedTuple):
    facility_id: str
    name: str
    what_came: str


@dataclass
class Summary:
    periods: str
    statuses: dict[str, int]
    money: dict[str, float]
    tons: dict[str, Emitted]  # by `facilities.csv` column
    by_kind: dict[str, dict[str, float]]  # pounds of each pollutant, by kind of source
    largest: dict[str, list[Emitter]]  # by `facilities.csv` column
    common_problems: list[CommonProblem]
    missing_rates: list[BlockingRate]
    facilities: Columns
    emissions: Columns
    problems: Columns
    not_filed: list[NotFiled] | None  # if a roster was given
