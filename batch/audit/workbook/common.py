"""What the audit's sheets share."""

import math

from batch.excel.tables import Column
from batch.layout.statuses import NOT_KNOWN

FACILITY = (Column("Facility ID", 9), Column("Period", 10))
NAME = Column("Facility Name", 20, "wrap")
TOLERANCE_CELL = "Audit!$B$4"
AGREES, DIFFERS = "agrees", "differs"


def known(value: float, unknown: str = NOT_KNOWN) -> float | str:
    return unknown if math.isnan(value) else value
