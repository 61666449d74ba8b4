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
    period: str


@dataclass
class Figures:
    """One period's. Nothing is added across periods."""

    period: str  # blank for the submissions whose period is not known
    number: int  # its Period No. on the tables, or 0 where the batch is of one period
    statuses: dict[str, int]
    money: dict[str, float]
    tons: dict[str, Emitted]  # by `facilities.csv` column
    by_kind: dict[str, dict[str, float]]  # pounds of each pollutant, by kind of source
    largest: dict[str, list[Emitter]]  # by `facilities.csv` column


@dataclass
class Summary:
    periods: str  # in words
    figures: list[Figures]  # from the earliest period. If only one is billed, there is one, of the whole batch
    common_problems: list[CommonProblem]
    missing_rates: list[BlockingRate]
    facilities: Columns
    emissions: Columns
    problems: Columns
    not_filed: list[NotFiled] | None  # if a roster was given

    @property
    def spans_periods(self) -> bool:
        return len(self.figures) > 1
