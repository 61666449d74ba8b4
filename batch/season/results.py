"""What a season's command returns."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass
class SeasonResult:
    """The tables are those of the CSV files, which `docs/outputs.md` describes. `verify` leaves them empty."""

    accounts: pd.DataFrame = field(default_factory=pd.DataFrame)
    bills: pd.DataFrame = field(default_factory=pd.DataFrame)
    holds: pd.DataFrame = field(default_factory=pd.DataFrame)
    letters: pd.DataFrame = field(default_factory=pd.DataFrame)
    # What this command did
    received: int = 0  # files
    recorded: int = 0  # decisions, corrections and waivers
    issued: list[int] = field(default_factory=list)  # the bills' numbers
    drafted: int = 0
    sent: int = 0
    fetched: int = 0
    verified: int = 0
    steps: list[str] = field(default_factory=list)  # what to do next
    remarks: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # what `verify` or `send` found
    unwritten: list[str] = field(default_factory=list)  # why it could not finish

    @property
    def exit_code(self) -> int:
        return 2 if self.unwritten else 1 if self.faults else 0
