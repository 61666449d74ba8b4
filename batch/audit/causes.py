"""Finding what went wrong in a report.

Each theory, of one mistake or of two, is priced as a facility of its own by the same code as the real bills.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from batch.audit.case import Case, Emission
from batch.audit.mistakes import OTHER_RATE, Preparer, Workings, other_schedules
from batch.audit.pairs import Pairs
from batch.audit.reported import Compared, totals
from batch.audit.trials import Mistakes, Theory, Trial, Trials, at_other_rates
from batch.audit.verdicts import Standing, is_settled, those_standing, verdicts
from batch.calculation import Calculation
from batch.excel.rounding import Floats
from batch.forms.bills import compute_bills
from batch.forms.frames import records
from batch.forms.model import Bill, Filer
from batch.forms.pricing import Pricing

_ROWS_AT_ONCE = 20_000
_PRICED_COLUMNS = ["form", "device_name", "pollutant", "cas", "tac_code", "share"]


def explain(calculation: Calculation, figures: pd.DataFrame) -> "pd.Series[str]":
    """The cause of each of `compare`'s figures that does not agree."""
    causes = pd.Series("", index=figures.index, dtype=object)
    unknown = figures["computed"].isna()
    causes[unknown] = "cannot be checked: a rate or a factor is not on file"
    causes[(figures["number"] != "") & (figures["line"] == "")] = "cannot be checked: the report has no such line"
    causes[figures["unit"] == ""] = "cannot be checked: it is not a figure of the report"
    figures = figures.assign(explanation="")
    known = figures[~unknown & ~figures["is_part"]]
    suspects = known.loc[~known["agrees"], "sid"].unique()
    rows = calculation.ledger["sid"].value_counts().reindex(suspects, fill_value=0).cumsum()
    found: dict[int, str] = {}
    for _, some in rows.groupby(rows // _ROWS_AT_ONCE):
        found |= _Inquiry(calculation, known[known["sid"].isin(some.index)]).causes()
    found |= _at_other_rates(calculation, figures[unknown & (figures["unit"] == "$") & (figures["reported"] > 0)])
    causes.update(pd.Series(found, dtype=object))
    return causes


@dataclass
class _Inquiry:
    """Some facilities, looked into together."""

    calculation: Calculation
    figures: pd.DataFrame

    def __post_init__(self) -> None:
        calculation, sids = self.calculation, self.figures["sid"].unique().tolist()
        self.ledger = calculation.ledger[calculation.ledger["sid"].isin(sids)].reset_index(drop=True)
        self.filers = calculation.bills.totals.loc[sids]
        self.schedules = dict(calculation.schedules)
        self.other_rates: dict[str, dict[str, str]] = {}
        for period, own in calculation.schedules.items():
            for number, (name, schedule) in enumerate(other_schedules(calculation, own)):
                self.schedules[f"{period} {number}"] = schedule
                self.other_rates.setdefault(period, {})[f"{period} {number}"] = name
        self.right = np.array(Workings.of(self.ledger), dtype=float)

    def cases(self) -> Iterator[Case]:
        """Each with just the rows that its figures depend on."""
        rows = list(records(self.ledger, Emission))
        rows_of = self.ledger.groupby("sid").indices
        figures: dict[int, list[Compared]] = {}
        for figure in records(self.figures, Compared):
            figures.setdefault(figure.sid, []).append(figure)
        for (sid, own), filer, bill in zip(
            figures.items(), records(self.filers, Filer), records(self.filers, Bill), strict=True
        ):
            names, codes = {f.pollutant for f in own}, {f.tac_code for f in own if not f.cas} - {0}
            if any(f.unit == "$" for f in own):
                names |= self.schedules[filer.period].criteria.keys()
                codes |= self.schedules[filer.period].toxics.keys()
            at = [n for n in rows_of.get(sid, ()) if rows[n].pollutant in names or rows[n].tac_code in codes]
            rates = self.other_rates.get(filer.period, {})
            yield Case(sid, own, [rows[n] for n in at], np.array(at, dtype=np.intp), filer, bill, rates)

    def causes(self) -> dict[int, str]:
        """By the index of the figure."""
        listed = Preparer(self.calculation, self.ledger).mistakes()
        self.workings = np.array([mistake.workings for mistake in listed], dtype=float)
        changed = ~np.isclose(self.workings, self.right, rtol=1e-11, atol=0, equal_nan=True)
        mistakes = Mistakes(
            listed,
            np.array([mistake.workings.pounds(self.ledger) for mistake in listed]),
            np.packbits(changed, axis=1, bitorder="little")[:, 0],
        )
        cases = list(self.cases())
        standing = self._standing(cases, [Trials(case, mistakes).single() for case in cases])
        pairs = [
            [] if is_settled(case, found) else Pairs(Trials(case, mistakes)).likeliest()
            for case, found in zip(cases, standing, strict=True)
        ]
        texts = [
            text
            for case, single, double in zip(cases, standing, self._standing(cases, pairs), strict=True)
            for text in verdicts(case, single + double)
        ]
        return dict(zip(self.figures.index, texts, strict=True))

    def _standing(self, cases: Sequence[Case], theories: Sequence[list[Theory]]) -> list[list[Standing]]:
        return list(map(those_standing, cases, theories, self.predict(cases, theories)))

    def predict(self, cases: Sequence[Case], theories: Sequence[list[Theory]]) -> list[Floats]:
        """For each facility, the figures that it would have reported under each of its theories."""
        every = [(case, theory) for case, own in zip(cases, theories, strict=True) for theory in own]
        if not every:
            return [np.zeros((0, len(case.figures))) for case in cases]
        tried = self.ledger[_PRICED_COLUMNS].take(np.concatenate([case.at for case, _ in every]))
        tried["sid"] = np.repeat(np.arange(len(every)), [len(case.at) for case, _ in every])
        shown = self._pounds(tried, [(case, [t for t in theory if not t.in_the_sum]) for case, theory in every])
        carried = self._pounds(tried, every)
        filers = self.filers.loc[[case.sid for case, _ in every], list(Filer._fields)]
        filers = filers.set_axis(pd.RangeIndex(len(every), name="sid"))
        filers["fee_period"] = [
            next((trial.fee_period for trial in theory if trial.fee_period), case.filer.period)
            for case, theory in every
        ]
        bills = compute_bills(tried.assign(pounds=carried).reset_index(drop=True), Pricing(filers, self.schedules))
        sums = totals(self.calculation.catalog, bills, set(self.figures.loc[self.figures["number"] == "", "item"]))
        columns, table = {item: n for n, item in enumerate(sums.columns)}, sums.to_numpy()

        found, first, start = [], 0, 0
        for case, own in zip(cases, theories, strict=True):
            shape, end = (len(own), len(case.at)), start + len(own) * len(case.at)
            lines, repeated = (
                np.nan_to_num(pounds.reshape(shape)) @ case.sums
                for pounds in (shown[start:end], carried[start:end] - shown[start:end])
            )
            values = np.where(case.repeats, repeated, lines)
            wanted = [columns[f.item] for f in case.figures if not f.line]
            values[:, ~case.is_line] = table[first : first + len(own), wanted]
            for row, theory in zip(values, own, strict=True):
                for slip in (trial for trial in theory if trial.figures):
                    j = slip.figures[0]
                    row[list(slip.figures)] += case.reported[j] - (case.computed[j] if case.is_fee[j] else row[j])
            found.append(values)
            first, start = first + len(own), end
        return found

    def _pounds(self, tried: pd.DataFrame, theories: Sequence[tuple[Case, Sequence[Trial]]]) -> Floats:
        """Two mistakes in one throughput multiply. No theory has two in any other number."""
        found = []
        for case, theory in theories:
            now = right = self.right[:, case.at]
            for trial in theory:
                wrong = right if trial.mistake < 0 else self.workings[trial.mistake][:, case.at]
                new = np.where(trial.rows & (wrong != right) & ~(np.isnan(wrong) & np.isnan(right)), wrong, now)
                np.divide(now[0] * wrong[0], right[0], out=new[0], where=(now[0] != right[0]) & (new[0] != now[0]))
                new[-1] = now[-1] * np.where(trial.rows, wrong[-1] * trial.ratio, 1)
                now = new
            found.append(now)
        return Workings(*np.concatenate(found, axis=1)).pounds(tried)


def _at_other_rates(calculation: Calculation, figures: pd.DataFrame) -> dict[int, str]:
    """Of a fee that cannot be computed, all that can be said is that it fits another period's rates."""
    if figures.empty:
        return {}
    inquiry = _Inquiry(calculation, figures)
    cases = list(inquiry.cases())
    theories: list[list[Theory]] = [[(trial,) for trial in at_other_rates(case)] for case in cases]
    texts = []
    for case, own, values in zip(cases, theories, inquiry.predict(cases, theories), strict=True):
        for gives in case.gives(values).T:
            names = dict.fromkeys(own[n][0].detail for n in np.flatnonzero(gives))
            texts.append(f"{OTHER_RATE} ({' or '.join(names)})" * bool(names))
    return {index: text for index, text in zip(figures.index, texts, strict=True) if text}
