"""The ranking by harm, and each facility's toxics behind it."""

import math
from collections.abc import Iterator

import pandas as pd

from batch.audit.harm import CAVEAT, Ranked, Weighed, weighted
from batch.audit.workbook.common import FACILITY, NAME
from batch.excel.book import Book, Content, Formula
from batch.excel.formulas import cell
from batch.excel.tables import KEY, TOP, Column, LongTable
from batch.forms.frames import records
from batch.layout.statuses import NOT_ESTIMATED
from batch.workbooks.figure_sheet import FigureSheet

_WEIGHTED = Column("Pounds x Unit Risk", 13, "scientific")
_RANKING = (
    *(Column("Rank", 6, "center"), *FACILITY, NAME, _WEIGHTED, Column("Main Substances", 40, "wrap")),
    *(Column(f"Feet to a {who}", 10, "whole") for who in ("Worker", "Home")),
    *(Column("Could Not Be Weighed", 62, "wrap"), KEY),
)
_WEIGHED = (
    *(*FACILITY, Column("Substance", 40, "wrap"), Column("CAS Number", 11), Column("Net Pounds", 12, "number")),
    *(Column("Cancer Unit Risk", 13, "scientific"), _WEIGHTED, Column("Why It Is Not Weighed", 46, "wrap")),
    Column("Ranking's Row Key", 10, "note"),
)
_NOTHING = "none weighed"


class HarmSheets:
    def __init__(self, book: Book, ranking: pd.DataFrame, weighed: pd.DataFrame) -> None:
        self.ranking = list(records(ranking, Ranked))
        self.keys = {row.sid: key for key, row in enumerate(self.ranking, 1)}
        self.weighed = sorted(records(weighed, Weighed), key=lambda row: self.keys[row.sid])
        self.first = LongTable.plan(book, "Toxics by Harm", _RANKING, len(ranking))
        self.second = LongTable.plan(book, "Toxics Weighed", _WEIGHED, len(weighed))

    def write(self, rates: FigureSheet) -> None:
        self.first.fill(f"Ranked within each period. {CAVEAT}", self._ranked())
        self.second.fill("The unit risks are per microgram in a cubic meter: see Rates.", self._weighed(rates))

    def _ranked(self) -> Iterator[list[Content]]:
        for n, row in enumerate(self.ranking, TOP + 1):
            total = self.second.over_all(f"SUMIF({{}},J{n},{{}})".format, _WEIGHED[-1].heading, _WEIGHTED.heading)
            score = _NOTHING if math.isnan(row.weighted_pounds) else Formula(total, row.weighted_pounds)
            yield [
                *(row.rank, row.facility_id, row.period, row.facility_name, score, row.main_substances),
                *(row.worker_distance_ft, row.residential_distance_ft, row.not_weighed),
            ]

    def _weighed(self, rates: FigureSheet) -> Iterator[list[Content]]:
        for n, row in enumerate(self.weighed, TOP + 1):
            key = self.keys[row.sid]
            cells: list[Content] = [None, None]
            if not row.why_not:
                risk = Formula(rates.ref(row.figure), rates.figures[row.figure].value)
                cells = [risk, Formula(weighted(cell(f"E{n}"), cell(f"F{n}")).formula, row.weighted)]
            pounds = NOT_ESTIMATED if math.isnan(row.pounds) else row.pounds
            cas = "" if row.cas.startswith("TAC") else row.cas
            yield [*self.ranking[key - 1][:2], row.substance, cas, pounds, *cells, row.why_not, key]
