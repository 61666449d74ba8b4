"""The auditor's workbook: ranked findings to decide on, and the live comparisons behind them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import pandas as pd

from batch.audit.accounts import Accounts
from batch.audit.findings import DIFFERENCE, KINDS, Finding
from batch.audit.notes import (
    BASIS_HEADING,
    DECISION_HEADING,
    EXPLANATION_HEADING,
    ID_HEADING,
    LEAST_CHANGE_LABEL,
    NOTE_HEADING,
    TOLERANCE_LABEL,
    Notes,
    basis_of,
)
from batch.audit.reported import Compared
from batch.audit.workbook.changes import write_changes
from batch.audit.workbook.common import DIFFERS, FACILITY, NAME, known
from batch.audit.workbook.figures import REPORTED, ReportedRows
from batch.audit.workbook.ties import write_ties
from batch.audit.workbook.toxics import HarmSheets
from batch.audit.workbook.years import write_trend
from batch.calculation import Calculation
from batch.excel.book import Content, Formula, Page
from batch.excel.formulas import absolute, cell
from batch.excel.quick import QuickBook
from batch.excel.tables import TOP, Column, LongTable
from batch.forms.frames import records
from batch.layout import FORMAT_LABEL
from batch.layout.statuses import NOT_KNOWN
from batch.version import AUDIT_FORMAT
from batch.workbooks.figure_sheet import FigureSheet

_VERDICT = (Column(DECISION_HEADING, 13, "input text wrap"), Column(NOTE_HEADING, 28, "input text wrap"))
_EXPLANATION = Column(EXPLANATION_HEADING, 46, "wrap")
_BASIS = Column(BASIS_HEADING, 24, "wrap")
_FINDINGS = (
    *(Column("Rank", 6, "center"), *FACILITY, NAME, Column("Kind", 12), Column("Item", 22, "wrap")),
    *(Column(name, 13, "fine") for name in ("Reported", "Computed", "Difference")),
    *(
        Column("Dollars at Stake", 13, "money"),
        Column("Pounds at Stake", 13, "fine"),
        Column("Check", 11, "center"),
    ),
    *(_EXPLANATION, *_VERDICT, _BASIS, Column(ID_HEADING, 24, "note wrap")),
)
_EARLIER = (Column(ID_HEADING, 46, "wrap"), _EXPLANATION, *_VERDICT, _BASIS)
_DECISIONS = ["Accept", "Correct", "Ask the facility", "No action"]
_GUIDE = (
    "Work down the Findings sheet, ranked by dollars at stake and then by pounds. Type in its Decision and "
    "Note columns: a rerun into this folder keeps them, and the two yellow cells above.",
    "A figure differs when it is off by more than its own rounding allows, and by more than the tolerance, in its "
    "own unit. Changing that updates each Check at once. Audit again to update the list of findings.",
    'A cause is named outright only if it gives every figure that it would touch, and no other does. "Possibly" '
    'means that it fits, but so might another, or chance. "Unexplained" means that no known mistake fits.',
    "A difference is reported minus computed, so a negative worth is an underpayment.",
)


@dataclass
class Audit:
    """All that the workbook shows. An empty table gets no sheet, or a hidden one."""

    calculation: Calculation
    notes: Notes
    findings: pd.DataFrame
    figures: pd.DataFrame
    changes: pd.DataFrame | None
    trend: pd.DataFrame
    ranking: pd.DataFrame
    weighed: pd.DataFrame
    accounts: Accounts | None


def write_audit(audit: Audit) -> bytes:
    calculation, findings, figures = audit.calculation, audit.findings, audit.figures
    book = QuickBook("Annual Emissions Reports: audit")
    first = book.page("Audit")
    listed = LongTable.plan(book, "Findings", _FINDINGS, len(findings))
    compared = LongTable.plan(book, "Reported", REPORTED, len(figures))
    if audit.accounts:
        write_ties(book, audit.accounts)
    if len(audit.trend):
        write_trend(book, audit.trend)
    if audit.changes is not None:
        write_changes(book, audit.changes)
    harm = HarmSheets(book, audit.ranking, audit.weighed) if len(audit.ranking) else None
    current = set(findings["finding_id"])
    if gone := [
        (name, v.explanation, v.decision, v.note, v.basis)
        for name, v in audit.notes.verdicts.items()
        if name not in current
    ]:
        LongTable.plan(book, "Earlier Notes", _EARLIER, len(gone)).fill(
            "Your notes on findings that no longer arise.", gone
        )
    rates = FigureSheet(book.page("Rates", landscape=True), calculation.catalog.figures, 2)

    rows = list(map(ReportedRows(calculation, rates).row, count(TOP + 1), records(figures, Compared)))
    compared.fill("Every figure that a facility reported, beside the computed one.", rows)
    listed.fill("Ranked by dollars at stake, then by pounds.", _finding_rows(findings, compared, rows))
    for page, size in listed.pages:
        rule: dict[str, object] = {"validate": "list", "source": _DECISIONS, "show_error": False}
        page.validate(TOP, listed.index(DECISION_HEADING), TOP + max(size, 1) - 1, rule)
    if harm:
        harm.write(rates)
    rates.page.put(0, 0, "Rates and Unit Risks Used", "title")
    rates.write()
    for page, is_empty in ((compared.pages[0][0], figures.empty), (rates.page, not rates.cells)):
        if is_empty:
            page.raw.hide()
    _write_first(first, audit, listed, compared)
    return book.close()


def _write_first(page: Page, audit: Audit, listed: LongTable, compared: LongTable) -> None:
    findings, figures = audit.findings, audit.figures
    page.columns(44, 14, 18, 22)
    page.put(0, 0, "Annual Emissions Reports: Audit", "title")
    page.row(3, (TOLERANCE_LABEL, audit.notes.tolerance), ("cell bold", "input number"))
    differing = int((figures["computed"].notna() & ~figures["agrees"]).sum())
    total = Formula(compared.over_all(f'COUNTIF({{}},"{DIFFERS}")'.format, "Check"), differing)
    page.row(4, ("Reported figures that differ", total), ("cell", "cell whole"))
    page.row(5, (LEAST_CHANGE_LABEL, audit.notes.least_change), ("cell bold", "input percent"))
    for row in (3, 5):
        rule = {"validate": "decimal", "criteria": ">=", "value": 0, "error_message": "Type a number of 0 or more."}
        page.validate(row, 1, row, rule)
    page.heading_row(7, ("Kind of finding", "Findings", "Known dollars", "With unknown dollars"), freeze=False)
    for row, kind in enumerate(KINDS, 8):
        dollars = findings.loc[findings["kind"] == kind, "dollars"]
        cells = (
            Formula(listed.over_all(f"COUNTIF({{}},A{row + 1})".format, "Kind"), len(dollars)),
            Formula(
                listed.over_all(f"SUMIF({{}},A{row + 1},{{}})".format, "Kind", "Dollars at Stake"),
                float(dollars.sum()),
            ),
            Formula(
                listed.over_all(f'COUNTIFS({{}},A{row + 1},{{}},"{NOT_KNOWN}")'.format, "Kind", "Dollars at Stake"),
                int(dollars.isna().sum()),
            ),
        )
        page.row(row, (kind, *cells), ("cell", "cell whole", "cell money", "cell whole"))
    overlap = "One mistake can give several findings, so these sums count some dollars more than once."
    for row, text in enumerate((overlap, "", *_GUIDE), 8 + len(KINDS)):
        page.across(row, text, "note" * (text == overlap))
    page.row(row + 2, (FORMAT_LABEL, AUDIT_FORMAT), "note left")


def _finding_rows(
    findings: pd.DataFrame, compared: LongTable, rows: list[list[Content]]
) -> Iterator[list[Content]]:
    verdicts = zip(
        findings["finding_id"], findings["decision"], findings["note"], findings["changed_since_note"], strict=True
    )
    for rank, (row, (name, *verdict, warning)) in enumerate(
        zip(records(findings, Finding), verdicts, strict=True), 1
    ):
        figures: list[Content] = [row.reported, row.computed, row.difference, known(row.dollars), row.pounds, None]
        if row.kind == DIFFERENCE:
            reported, computed, difference, check, dollars = (
                _copied(compared, rows, row.comparison, heading)
                for heading in ("Reported", "Computed", "Difference", "Check", "Worth")
            )
            at_stake = Formula(absolute(cell(dollars.text, may_be_unknown=True)).formula, known(row.dollars))
            figures = [reported, computed, difference, at_stake, row.pounds, check]
        names = (rank, row.facility_id, row.period, row.facility_name, row.kind, row.item)
        yield [*names, *figures, row.explanation, *verdict, warning or basis_of(row.reported, row.computed), name]


def _copied(compared: LongTable, rows: list[list[Content]], position: int, heading: str) -> Formula:
    content = rows[position][compared.index(heading)]
    value = content.value if isinstance(content, Formula) else content
    assert isinstance(value, float | str)
    return Formula(compared.lookup(position, heading), value)
