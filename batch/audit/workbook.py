"""The auditor's workbook: ranked findings to decide on, and the live comparisons behind them."""

import math
from collections.abc import Iterator

import pandas as pd

from batch.audit.findings import DIFFERENCE, KINDS, Finding, shifted_total, worth
from batch.audit.notes import (
    DECISION_HEADING,
    EXPLANATION_HEADING,
    ID_HEADING,
    NOTE_HEADING,
    TOLERANCE_LABEL,
    Notes,
)
from batch.audit.prior import Change
from batch.audit.reported import Compared
from batch.calculation import Calculation
from batch.excel.book import Book, Content, Formula, Page
from batch.excel.formulas import Term, absolute, cell
from batch.excel.tables import KEY, TOP, Column, LongTable
from batch.factors.layout import POTENCY_FEE
from batch.forms import rules
from batch.forms.frames import records
from batch.forms.rules import NET_DECIMALS
from batch.layout.statuses import NO_RATE, NOT_KNOWN
from batch.workbooks.figure_sheet import TOKEN, FigureSheet

_FACILITY = (Column("Facility ID", 9), Column("Period", 10))
_VERDICT = (Column(DECISION_HEADING, 13, "input text wrap"), Column(NOTE_HEADING, 28, "input text wrap"))
_EXPLANATION = Column(EXPLANATION_HEADING, 46, "wrap")
_FINDINGS = (
    *(
        Column("Rank", 6, "center"),
        *_FACILITY,
        Column("Facility Name", 20, "wrap"),
        Column("Kind", 12),
        Column("Item", 22, "wrap"),
    ),
    *(Column(name, 13, "two") for name in ("Reported", "Computed", "Difference")),
    *(Column("Dollars at Stake", 13, "money"), Column("Pounds at Stake", 13, "two"), Column("Check", 11, "center")),
    *(_EXPLANATION, *_VERDICT, Column(ID_HEADING, 24, "note wrap")),
)
_REPORTED = (
    *(*_FACILITY, Column("Item", 22, "wrap"), Column("Unit", 6)),
    *(Column(name, 13, "fine") for name in ("Reported", "Computed", "Difference")),
    Column("Check", 11, "center"),
    Column("Worth", 14, "money"),
    *(Column(f"Pollutant's Total as {side}", 13, "two") for side in ("Computed", "Reported")),
    *(Column(f"Its Fee as {side}", 14, "money") for side in ("Computed", "Reported")),
    *(Column(EXPLANATION_HEADING, 38, "wrap"), Column("Reported in", 32, "note wrap"), KEY),
)
_CHANGES = (
    *(
        *_FACILITY,
        Column("Prior Period", 10),
        Column("Source", 30, "wrap"),
        Column("Pollutant", 20, "wrap"),
        Column("Unit", 12),
    ),
    *(
        Column(f"{side}{name}", 12, style)
        for side in ("Prior ", "")
        for name, style in (
            ("Throughput", "fine"),
            ("Factor", "number"),
            ("Control", "percent"),
            ("Pounds", "fine"),
        )
    ),
    *(Column(name, 12, "fine") for name in ("Change (lb)", "From Throughput", "From Factor", "From Control")),
)
_EARLIER = (Column(ID_HEADING, 46, "wrap"), _EXPLANATION, *_VERDICT)
_DECISIONS = ["Accept", "Correct", "Ask the facility", "No action"]
_AGREES, _DIFFERS = "agrees", "differs"
_TOLERANCE_CELL = "Audit!$B$4"
_GUIDE = (
    "Work down the Findings sheet, ranked by dollars at stake and then by pounds. Type in its Decision and "
    "Note columns: a rerun into this folder keeps them, and the tolerance too.",
    "A figure differs when it is off by more than the tolerance, in its own unit. Changing it updates "
    "each Check at once. Audit again to update the list of findings.",
    "A difference is reported minus computed, so a negative worth is an underpayment.",
)


def write_audit(
    calculation: Calculation,
    findings: pd.DataFrame,
    figures: pd.DataFrame,
    changes: pd.DataFrame | None,
    notes: Notes,
) -> bytes:
    book = Book("Annual Emissions Reports: audit")
    first = book.page("Audit")
    listed = LongTable.plan(book, "Findings", _FINDINGS, len(findings))
    compared = LongTable.plan(book, "Reported", _REPORTED, len(figures))
    if changes is not None:
        note = (
            "On a yearly basis: a half year is doubled. The largest of the three parts takes the forms' rounding."
        )
        LongTable.plan(book, "Changes", _CHANGES, len(changes)).fill(note, _change_rows(changes))
    current = set(findings["finding_id"])
    if gone := [
        (name, v.explanation, v.decision, v.note) for name, v in notes.verdicts.items() if name not in current
    ]:
        LongTable.plan(book, "Earlier Notes", _EARLIER, len(gone)).fill(
            "Your notes on findings that no longer arise.", gone
        )
    rates = FigureSheet(book.page("Rates", landscape=True), calculation.catalog.figures, 2)

    rows = [_reported_row(calculation, rates, TOP + 1 + n, row) for n, row in enumerate(records(figures, Compared))]
    compared.fill("Every figure that a facility reported, beside the computed one.", rows)
    listed.fill("Ranked by dollars at stake, then by pounds.", _finding_rows(findings, compared, rows))
    for page, size in listed.pages:
        rule: dict[str, object] = {"validate": "list", "source": _DECISIONS, "show_error": False}
        page.validate(TOP, listed.index(DECISION_HEADING), TOP + max(size, 1) - 1, rule)
    rates.page.put(0, 0, "Rates Used", "title")
    rates.write()
    _write_first(
        first, notes, findings, listed, compared, int((figures["computed"].notna() & ~figures["agrees"]).sum())
    )
    return book.close()


def _write_first(
    page: Page, notes: Notes, findings: pd.DataFrame, listed: LongTable, compared: LongTable, differing: int
) -> None:
    page.columns(44, 14, 18, 22)
    page.put(0, 0, "Annual Emissions Reports: Audit", "title")
    page.row(3, (TOLERANCE_LABEL, notes.tolerance), ("cell bold", "input number"))
    page.validate(
        3,
        1,
        3,
        {"validate": "decimal", "criteria": ">=", "value": 0, "error_message": "Type a number of 0 or more."},
    )
    count = Formula(compared.over_all(f'COUNTIF({{}},"{_DIFFERS}")'.format, "Check"), differing)
    page.row(4, ("Reported figures off by more than that", count), ("cell", "cell whole"))
    page.heading_row(6, ("Kind of finding", "Findings", "Dollars at stake", "With unknown dollars"), freeze=False)
    for row, kind in enumerate(KINDS, 7):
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
    for row, text in enumerate((overlap, "", *_GUIDE), 7 + len(KINDS)):
        page.across(row, text, "note" * (text == overlap))


def _known(value: float, unknown: str = NOT_KNOWN) -> float | str:
    return unknown if math.isnan(value) else value


def _reported_row(calculation: Calculation, rates: FigureSheet, n: int, row: Compared) -> list[Content]:
    """`n` is the row's number in Excel."""
    submission = calculation.submissions[row.sid]
    start: list[Content] = [
        submission.facility_id,
        submission.period,
        row.item,
        row.unit,
        row.reported,
        _known(row.computed),
    ]
    end: list[Content] = [row.explanation, row.place]
    if math.isnan(row.computed):
        return [*start, None, None, NOT_KNOWN, None, None, None, None, *end]
    difference = Formula(f"ROUND(E{n}-F{n},{NET_DECIMALS - 2})", row.difference)
    check = Formula(
        f'IF(ABS(G{n})>{_TOLERANCE_CELL},"{_DIFFERS}","{_AGREES}")', _AGREES if row.agrees else _DIFFERS
    )
    if row.unit == "$":
        return [*start, difference, check, Formula(f"ROUND(G{n},2)", row.worth), None, None, None, None, *end]
    if math.isnan(row.total):
        return [*start, difference, check, NOT_KNOWN, None, None, None, None, *end]
    schedule = calculation.schedules[submission.period]

    def fee(amount: str, column: str, value: float) -> tuple[Content, Term]:
        """The cell's content, and the cell."""
        if terms := schedule.criteria.get(row.pollutant):
            term = rules.criteria_fee(rules.whole_tons(cell(amount), terms), terms)
        elif toxic := schedule.toxics.get(row.tac_code):
            term = rules.toxic_fee(cell(amount), toxic, schedule.settings[POTENCY_FEE])
        else:
            return 0, cell(f"{column}{n}")  # it bears no fee
        formula = TOKEN.sub(lambda token: rates.ref(int(token[1])), term.formula)
        return Formula(formula, _known(value, NO_RATE)), term.kept_in(f"{column}{n}", not math.isnan(value))

    shifted = shifted_total(cell(f"J{n}"), cell(f"G{n}"), row.unit, bool(row.tac_code))
    computed_fee, before = fee(f"J{n}", "L", row.fee)
    reported_fee, after = fee(f"K{n}", "M", row.shifted_fee)
    return [
        *start,
        difference,
        check,
        Formula(worth(before, after).formula, _known(row.worth)),
        row.total,
        Formula(shifted.formula, row.shifted),
        computed_fee,
        reported_fee,
        *end,
    ]


def _finding_rows(
    findings: pd.DataFrame, compared: LongTable, rows: list[list[Content]]
) -> Iterator[list[Content]]:
    verdicts = zip(findings["finding_id"], findings["decision"], findings["note"], strict=True)
    for rank, (row, (name, *verdict)) in enumerate(zip(records(findings, Finding), verdicts, strict=True), 1):
        figures: list[Content] = [row.reported, row.computed, row.difference, _known(row.dollars), row.pounds, None]
        if row.kind == DIFFERENCE:
            reported, computed, difference, check, dollars = (
                _copied(compared, rows, row.comparison, heading)
                for heading in ("Reported", "Computed", "Difference", "Check", "Worth")
            )
            at_stake = Formula(absolute(cell(dollars.text, may_be_unknown=True)).formula, _known(row.dollars))
            figures = [reported, computed, difference, at_stake, row.pounds, check]
        names = (rank, row.facility_id, row.period, row.facility_name, row.kind, row.item)
        yield [*names, *figures, row.explanation, *verdict, name]


def _copied(compared: LongTable, rows: list[list[Content]], position: int, heading: str) -> Formula:
    content = rows[position][compared.index(heading)]
    value = content.value if isinstance(content, Formula) else content
    assert isinstance(value, float | str)
    return Formula(compared.lookup(position, heading), value)


def _change_rows(changes: pd.DataFrame) -> Iterator[list[Content]]:
    for n, row in enumerate(records(changes, Change), TOP + 1):
        cells = row[: Change._fields.index("change")]
        if math.isnan(row.change):
            yield [*cells, NOT_KNOWN]
            continue
        parts = row.from_throughput, row.from_factor, row.from_control
        formulas = [f"(K{n}-G{n})*H{n}*(1-I{n})", f"K{n}*(L{n}-H{n})*(1-I{n})", f"K{n}*L{n}*(I{n}-M{n})"]
        largest = max(range(len(parts)), key=lambda index: abs(parts[index]))
        formulas[largest] = "-".join(
            [f"O{n}", *(f"{letter}{n}" for index, letter in enumerate("PQR") if index != largest)]
        )
        yield [*cells, Formula(f"N{n}-J{n}", row.change), *map(Formula, formulas, parts)]
