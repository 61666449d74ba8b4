"""The summary's figures, computed by pandas and handed to the process that writes the workbook."""

from dataclasses import dataclass
from typing import Any

Rows = list[tuple[Any, ...]]


@dataclass
class Summary:
    periods: str
    statuses: dict[str, int]
    money: dict[str, float]
    tons: dict[str, tuple[float, int]]  # each `facilities.csv` amount, and how many billed reports lack it
    by_kind: dict[str, dict[str, float]]  # pounds of each pollutant, by kind of source
    largest: dict[str, Rows]  # for an amount: (the row on Facilities, ID, name, value)
    common_problems: Rows  # (code, severity, count, submissions)
    missing_rates: Rows  # (period, figure, workbook, cell, bills)
    facilities: dict[str, list[Any]]  # by column
    emissions: dict[str, list[Any]]
    problems: dict[str, list[Any]]
    not_filed: Rows | None  # (ID, name, what came), if a roster was given
