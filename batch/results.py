"""A batch's results as the three tables that the API returns and the CSV files hold."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from batch.calculation import Calculation
from batch.intake.mail.envelope import Envelope
from batch.layout import SHEETS
from batch.layout.items import ITEMS

PROBLEM_COLUMNS = ["source", "sheet", "cell", "facility_id", "severity", "code", "message", "typed"]


@dataclass
class Result:
    """`docs/outputs.md` describes the columns. An amount that cannot be known is NaN."""

    facilities: pd.DataFrame
    emissions: pd.DataFrame
    problems: pd.DataFrame
    all_processed: bool  # no submission was rejected or held
    unwritten: list[str] = field(default_factory=list)  # a message for each output that could not be written
    remarks: list[str] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)  # by stage

    @property
    def exit_code(self) -> int:
        return 2 if self.unwritten else 0 if self.all_processed else 1


@dataclass
class AuditResult(Result):
    findings: pd.DataFrame = field(default_factory=pd.DataFrame)
    changes: pd.DataFrame = field(default_factory=pd.DataFrame)
    trend: pd.DataFrame = field(default_factory=pd.DataFrame)
    toxics: pd.DataFrame = field(default_factory=pd.DataFrame)
    ties: pd.DataFrame = field(default_factory=pd.DataFrame)


def result_of(calculation: Calculation) -> Result:
    facilities = facilities_of(calculation)
    return Result(
        facilities, emissions_of(calculation, facilities), problems_of(calculation), calculation.all_processed
    )


def facilities_of(calculation: Calculation) -> pd.DataFrame:
    submissions = calculation.submissions
    totals = calculation.bills.totals.reindex(range(len(submissions)))
    mail = [s.origin.envelope or Envelope() for s in submissions]
    texts = {
        "facility_id": [s.facility_id for s in submissions],
        "period": [s.period for s in submissions],
        "status": calculation.statuses,
        "source": [s.origin.source for s in submissions],
    }
    amounts = {key: totals[key].to_numpy() for key in (*ITEMS, "flat_fee")}
    amounts["installments_paid"] = (totals["criteria_paid"] + totals["toxics_paid"]).to_numpy()
    amounts["amount_enclosed"] = totals["enclosed"].to_numpy()
    details = {
        "facility_name": [s.name for s in submissions],
        "priced_with": totals["fee_period"].fillna("").tolist(),
        "sender": [envelope.sender for envelope in mail],
        "sent": [envelope.date for envelope in mail],
        "sha256": [s.origin.sha256 for s in submissions],
    }
    parts = [
        pd.DataFrame(texts, dtype="str"),
        pd.DataFrame(amounts, dtype=float),
        pd.DataFrame(details, dtype="str"),
    ]
    return pd.concat(parts, axis=1)


def emissions_of(calculation: Calculation, facilities: pd.DataFrame) -> pd.DataFrame:
    ledger = calculation.ledger
    sids = ledger["sid"].to_numpy()
    is_credit = ledger["share"].notna()
    kinds = {key: sheet.name for key, sheet in SHEETS.items()}
    columns = {
        "facility_id": facilities["facility_id"].to_numpy()[sids],
        **{key: ledger[key] for key in ("period", "reference", "pollutant")},
        "cas": ledger["cas"].mask(ledger["cas"].str.startswith("TAC"), ""),
        **{key: ledger[key] for key in ("throughput", "unit")},
        "factor": np.where(is_credit, -ledger["factor"] * ledger["share"], ledger["factor"]),
        "control_efficiency": ledger["control"],
        **{
            key: ledger[key]
            for key in ("pounds", "factor_source", "input_cell", "controlled_factor", "description")
        },
        "kind": ledger["sheet"].map(kinds),
        "source": facilities["source"].to_numpy()[sids],
    }
    return pd.DataFrame(columns)


def problems_of(calculation: Calculation) -> pd.DataFrame:
    found = [(source, owner, problem) for source, problem, owner in calculation.intake.notes]
    found += [(s.origin.source, s.facility_id, problem) for s in calculation.submissions for problem in s.problems]
    records = [
        (source, p.sheet, p.cell, owner, p.severity, p.code.value, p.message, p.typed) for source, owner, p in found
    ]
    return pd.DataFrame(records, columns=PROBLEM_COLUMNS, dtype="str")
