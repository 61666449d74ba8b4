"""The factors that a farm can meet, as plain data. `batch.tariffs` has the calculation itself fill them in."""

from dataclasses import dataclass
from typing import NamedTuple

from batch.factors.model import Catalog
from batch.layout.common import CO, NOX, PM, SOX, VOC

BURNT = (VOC, NOX, SOX, CO, PM)
"""The criteria pollutants that a farm can owe a fee on."""

Pollutant = str | int  # one of those, or a TAC code


class Burner(NamedTuple):
    """Each answer as its place in its list, counted from 1."""

    equipment: int
    fuel: int
    size: int  # 0 for an engine or a turbine, or with no rating
    heat_unit: int  # 0 unless natural gas is typed as heat


class Factors(NamedTuple):
    """Pounds per mmscf or 1000 gallons."""

    plain: dict[Pollutant, float]
    by_sulfur: dict[Pollutant, float]  # for each percent of sulfur
    ammonia: tuple[float, ...]  # for each Ammonia Control


class Refusal(NamedTuple):
    key: str  # of the field at fault
    message: str


@dataclass
class Edition:
    """The figures of the periods that have the same revisions. Each list is in the order of its choices."""

    herds: list[tuple[float, float, float]]  # VOC, PM and ammonia of each animal, without and then with flush lanes
    disposals: list[tuple[float, float]]  # the control of VOC and of ammonia
    dust_control: float
    feed: float
    burners: dict[Burner, Factors | Refusal]


@dataclass(eq=False)
class Tariff:
    catalog: Catalog
    editions: list[Edition]
    periods: dict[str, int]  # the index of each one's edition
    units: list[tuple[float, float]]  # for each fuel and unit: its measure and its MMBtu, or 0 if they do not fit
    sizes: tuple[float, float]  # the top of the small class, and of the medium
    ammonia_code: int
    soot_code: int  # diesel particulate's
