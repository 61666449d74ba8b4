"""Greenwaste composting and co-composting: VOC on Form B4, and ammonia."""

import numpy as np
import pandas as pd

from batch.excel.twins import choose
from batch.layout.common import AMMONIA, VOC
from batch.layout.farm import ADD_ON, BEST_PRACTICES, CO_COMPOSTING, COMPOSTING, GREENWASTE
from batch.layout.model import NO, YES
from batch.problems import Error, Warn
from batch.sources.figures import Figures
from batch.sources.rows import (
    Rate,
    escaping,
    for_each,
    ledger_rows,
    named,
    permitted_form,
    text,
    typed,
    typed_for_species,
)
from batch.validate.tables import Tables

SHEET = COMPOSTING
_ACTIVE, _CURING = ("voc_control", "ammonia_control"), ("voc_curing", "ammonia_curing")
_PAPERS = {
    BEST_PRACTICES: "Records of covering and wetting the piles, to support the best-practices factors",
    ADD_ON: "The district's approval of the add-on control, and the test of its efficiency",
}


def check(tables: Tables, rows: pd.DataFrame) -> None:
    mixed, add_on = rows["operation"] == CO_COMPOSTING, rows["control"] == ADD_ON
    message = "has no factor for Co-Composting. Pick None, or Add-on if you have an approved control system."
    tables.flag(SHEET, rows, mixed & (rows["control"] == BEST_PRACTICES), "control", Error.CONTRADICTION, message)
    for key in (*_ACTIVE, *_CURING):
        message = "needs Control to be Add-on. Pick Add-on, or clear this cell."
        tables.flag(SHEET, rows, ~add_on & (rows[key] > 0), key, Error.CONTRADICTION, message, ["control"])
    for key in _CURING:
        message = "is only for greenwaste. Co-Composting has one overall efficiency: clear this cell."
        tables.flag(SHEET, rows, mixed & (rows[key] > 0), key, Error.CONTRADICTION, message)
    own = rows[["own_voc", "own_ammonia"]].notna().any(axis=1)
    stated = rows[[*_ACTIVE, *_CURING]].notna().any(axis=1) | own
    message = "is blank, and Add-on control needs an efficiency. Type it, or change Control to None."
    tables.flag(SHEET, rows, add_on & ~stated, _ACTIVE[0], Error.MISSING_VALUE, message, (*_ACTIVE, *_CURING))
    for key in _ACTIVE:
        message = "is blank, so no control of this pollutant was applied. Type the efficiency, or 0."
        tables.flag(SHEET, rows, add_on & stated & ~own & rows[key].isna(), key, Warn.DOUBTFUL, message)

    limit = Figures(tables.catalog, set()).constant("Most manure in greenwaste").value
    mixing = (rows["biosolids"] == YES) | (rows["manure"] > limit)
    message = (
        f"cannot hold biosolids, or more than {limit:.0%} manure. Pick Co-Composting, or correct those answers."
    )
    green = rows["operation"] == GREENWASTE
    tables.flag(SHEET, rows, green & mixing, "operation", Error.CONTRADICTION, message, ["manure"])
    message = f"has no biosolids and at most {limit:.0%} manure, so it may be Greenwaste Composting. Check it."
    unmixed = (rows["biosolids"] == NO) & (rows["manure"] <= limit)
    tables.flag(SHEET, rows, mixed & unmixed, "operation", Warn.DOUBTFUL, message)


def lines(tables: Tables, figures: Figures, rows: pd.DataFrame) -> pd.DataFrame:
    rows = for_each(rows, VOC, AMMONIA)
    operation, control = text(rows, "operation"), text(rows, "control")
    uncontrolled = figures.factor(rows, operation)
    active, curing = (typed_for_species(SHEET, rows, key).otherwise(0) for key in ("{}_control", "{}_curing"))
    by_phase = figures.factor(rows, operation, "Active phase") * escaping(active) + figures.factor(
        rows, operation, "Curing phase"
    ) * escaping(curing)
    # Tables 2a and 2b give greenwaste a controlled factor. Co-composting keeps its factor and takes a control.
    built_in = (control == BEST_PRACTICES) | ((control == ADD_ON) & (operation == GREENWASTE))
    controlled = choose(control == BEST_PRACTICES, figures.factor(rows, operation, BEST_PRACTICES), by_phase)
    default = Rate(
        factor=choose(built_in, controlled, uncontrolled),
        control=choose(built_in, 0, active),
        device=choose(built_in, 1 - controlled / uncontrolled, active),
        uncontrolled=uncontrolled.value,
    )
    claimed = (control == BEST_PRACTICES) | (control == ADD_ON)
    return ledger_rows(
        SHEET,
        rows,
        permitted_form(rows, "B4"),
        typed(SHEET, rows, "tons"),
        "tons",
        default.or_own(rows, typed_for_species(SHEET, rows)),
        description=named(rows, np.where(claimed, operation + ", " + control, operation)),
        attach=[_PAPERS.get(name, "") for name in control],
        **figures.codes(rows, operation),
    )
