"""The one ledger: every source's rows, numbered as form lines and multiplied out."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from batch.excel.formulas import column
from batch.excel.rounding import Floats
from batch.excel.twins import UNKNOWN
from batch.factors.model import Catalog
from batch.forms import rules
from batch.layout import SHEETS
from batch.layout.common import CH4, CRITERIA
from batch.layout.farm import MANURE_SPLIT
from batch.layout.forms import CREDIT_FORMS, FORM_ORDER, STANDING_ALONE
from batch.layout.model import Sheet
from batch.problems import Warn
from batch.sources import (
    asbestos,
    combustion,
    composting,
    livestock,
    organics,
    other,
    part_year,
    plating,
    plausibility,
    poultry_feed,
    spray_coating,
    toxics,
    waste_credits,
)
from batch.sources.figures import Figures
from batch.sources.rows import OWN_FACTOR_PAPERS, Rate, ledger_rows, text
from batch.sources.substances import tac_codes
from batch.text import listed
from batch.validate.tables import Tables

Check = Callable[[Tables, pd.DataFrame], None]
Lines = Callable[[Tables, Figures, pd.DataFrame], pd.DataFrame]

_KINDS = (
    livestock,
    poultry_feed,
    composting,
    combustion,
    organics,
    spray_coating,
    plating,
    asbestos,
    other,
)
LINES: dict[Sheet, Lines] = {kind.SHEET: kind.lines for kind in _KINDS}
CHECKS: dict[Sheet, Check] = {
    kind.SHEET: kind.check for kind in (*_KINDS, toxics, waste_credits) if hasattr(kind, "check")
}
CHECKS[MANURE_SPLIT] = livestock.check_split

_FIGURE_TOKEN = re.compile(r"\{(\d+)\}")


def build_ledger(tables: Tables) -> pd.DataFrame:
    """Check each kind of source and calculate its sound rows. Problems are added to their submissions."""
    for sheet, check in CHECKS.items():
        if sheet.key in tables.frames:
            check(tables, tables.frames[sheet.key])
    part_year.check(tables)
    ledger = _source_rows(tables)
    if (shipments := tables.sound(waste_credits.SHEET)) is not None:
        ledger = pd.concat([ledger, *waste_credits.lines(tables, multiply(ledger), shipments)], ignore_index=True)
    ledger = _describe(tables.catalog, multiply(_number(tables.catalog, ledger)))
    if toxics.SHEET.key in tables.frames:
        toxics.warn_of_double_counts(tables, ledger)
    plausibility.check_ledger(tables, ledger)
    _warn_of_unknowns(tables, ledger)
    return ledger


def _source_rows(tables: Tables) -> pd.DataFrame:
    figures = Figures.of(tables)
    parts = [
        lines(tables, figures, rows) for sheet, lines in LINES.items() if (rows := tables.sound(sheet)) is not None
    ]
    ledger = pd.concat(parts, ignore_index=True) if parts else None
    if (rows := tables.sound(toxics.SHEET)) is not None:
        ledger = toxics.add_to(ledger, tables, rows)
    if ledger is None:
        nothing = pd.DataFrame(columns=["sid", "position", "period", "species", "row"])
        ledger = ledger_rows(toxics.SHEET, nothing, "", UNKNOWN, "", Rate.plain(UNKNOWN))
    return ledger.assign(tac_code=tac_codes(tables.catalog, ledger))


def _objects(ledger: pd.DataFrame, values: object) -> "pd.Series[str]":
    return pd.Series(np.asarray(values, dtype=object), index=ledger.index, dtype=object)


def _number(catalog: Catalog, ledger: pd.DataFrame) -> pd.DataFrame:
    """Sort the rows as the forms list them, and give each its reference, such as B4-1."""

    def ranks(key: str, order: Sequence[str]) -> np.ndarray:
        return np.asarray(pd.Index(list(order), dtype=object).get_indexer(pd.Index(ledger[key], dtype=object)))

    line = np.stack([ledger["position"], ranks("sheet", list(SHEETS)), ranks("form", FORM_ORDER), ledger["sid"]])
    order = np.lexsort([ranks("species", CRITERIA), ledger["tac_code"].to_numpy(), *line])
    ledger, line = ledger.take(order).reset_index(drop=True), line[:, order]

    form, is_toxic = text(ledger, "form"), ledger["tac_code"] > 0
    starts = np.ones(len(ledger), dtype=bool)
    starts[1:] = (line[:, 1:] != line[:, :-1]).any(axis=0)
    numbers = pd.Series(starts | np.isin(form, CREDIT_FORMS)).groupby([ledger["sid"], ledger["form"]]).cumsum()
    # A toxic that stands alone is known by its own row on Form TAC.
    numbers = numbers.where(form != STANDING_ALONE, is_toxic.groupby(ledger["sid"]).cumsum())
    ledger["reference"] = _objects(ledger, [f"{name}-{n}" for name, n in zip(form, numbers.tolist(), strict=True)])
    ledger["cas"] = _objects(ledger, np.where(is_toxic, text(ledger, "species"), ""))
    ledger["pollutant"] = _objects(ledger, [catalog.names.get(species, species) for species in ledger["species"]])
    return ledger


def pounds_of(ledger: pd.DataFrame, throughput: Floats, controlled_factor: Floats) -> Floats:
    toxic, criteria = (
        rules.line_pounds(column(throughput), column(controlled_factor), is_toxic).values
        for is_toxic in (True, False)
    )
    return np.where(ledger["tac_code"] > 0, toxic, criteria) + 0.0


def controlled(ledger: pd.DataFrame, factor: Floats, control: Floats) -> Floats:
    exact = rules.controlled_factor(column(factor), column(control))
    rounded = rules.controlled_factor(column(factor), column(control), column(ledger["decimals"]))
    credit = rules.credit_factor(exact, column(ledger["share"]))
    emitting = np.where(ledger["decimals"].isna(), exact.values, rounded.values)
    return np.where(ledger["form"].isin(CREDIT_FORMS), -credit.values, emitting)


def multiply(ledger: pd.DataFrame) -> pd.DataFrame:
    ledger["controlled_factor"] = controlled(ledger, ledger["factor"].to_numpy(), ledger["control"].to_numpy())
    ledger["pounds"] = pounds_of(ledger, ledger["throughput"].to_numpy(), ledger["controlled_factor"].to_numpy())
    return ledger


def _describe(catalog: Catalog, ledger: pd.DataFrame) -> pd.DataFrame:
    """Say where each factor and each throughput came from."""

    def source(formula: str) -> str:
        used = (catalog.figures[int(number)] for number in _FIGURE_TOKEN.findall(formula))
        typed = ["The facility's material data"] if re.match(r"\(?\{[a-z]", formula) else []
        return "; ".join(dict.fromkeys([*typed, *(f"{figure.citation} [{figure.status}]" for figure in used)]))

    sources = {formula: source(formula) for formula in ledger["factor_formula"].unique()}
    columns = (ledger[key].tolist() for key in ("factor_formula", "factor", "own", "basis"))
    ledger["factor_source"] = _objects(
        ledger,
        [
            f"The facility's own: {basis}" if own else sources[formula] if factor == factor else "Not on file"
            for formula, factor, own, basis in zip(*columns, strict=True)
        ],
    )
    assumed = [formula for formula, cited in sources.items() if "[assumed]" in cited]
    ledger["assumed"] = ledger["factor_formula"].isin(assumed) & ~ledger["own"]
    devices = (
        (SHEETS[key], n) for key, n in zip(ledger["sheet"].tolist(), ledger["position"].tolist(), strict=True)
    )
    ledger["device_name"] = _objects(ledger, [s.name if s.one_device else f"{s.name} {n + 1}" for s, n in devices])
    pairs = zip(ledger["sheet"].tolist(), ledger["row"].tolist(), strict=True)
    ledger["input_cell"] = _objects(ledger, [row.place(SHEETS[key].quantity) for key, row in pairs])
    attach = text(ledger, "attach")
    ledger["attach"] = _objects(ledger, np.where(ledger["own"], attach + f"; {OWN_FACTOR_PAPERS}", attach))
    return ledger


def _warn_of_unknowns(tables: Tables, ledger: pd.DataFrame) -> None:
    """One warning for each source row that has a pollutant with no factor. Methane bears no fee."""
    unknown = ledger[ledger["pounds"].isna() & (ledger["species"] != CH4)]
    found: dict[tuple[int, str, int], tuple[list[str], list[str]]] = {}
    for sid, key, position, name, hint in unknown[[*toxics.SOURCE_ROW, "pollutant", "unknown_hint"]].itertuples(
        index=False
    ):
        names, hints = found.setdefault((sid, key, position), ([], []))
        names.append("toxics" if hint else name)
        hints.append(
            hint or "No default factor is on file: type your own in the Own Factor columns, with its basis."
        )
    for (sid, key, position), (names, hints) in found.items():
        sheet, submission = SHEETS[key], tables.submissions[sid]
        message = f"has no estimate of {listed(names)}, so the bill is incomplete. {' '.join(dict.fromkeys(hints))}"
        row = submission.tables[key][position]
        submission.problems.append(
            row.problem(sheet.quantity, sheet[sheet.quantity].heading, Warn.NOT_ESTIMATED, message)
        )
