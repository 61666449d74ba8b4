"""Giving each row of a batch to the rules with the figures of its own schedule."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from batch.excel.formulas import column
from batch.excel.rounding import Floats
from batch.excel.twins import Mask
from batch.factors.layout import BASE_FEE, POTENCY_FEE
from batch.factors.model import CriteriaFee, Schedule, ToxicFee
from batch.forms import rules

Schedules = Mapping[str, Schedule]


@dataclass
class Pricing:
    """Its methods take rows with `sid`, and with `pollutant` or `tac_code`."""

    filers: pd.DataFrame  # indexed by `sid`, with the columns of `Filer`
    schedules: Schedules

    def by_schedule(self, rows: pd.DataFrame) -> Iterator[tuple[Mask, Schedule]]:
        """Each schedule in use, with the rows that it prices."""
        periods = self.filers["fee_period"].to_numpy()[self.filers.index.get_indexer(pd.Index(rows["sid"]))]
        for period in dict.fromkeys(periods):
            yield periods == period, self.schedules[period]

    def criteria_terms(self, rows: pd.DataFrame) -> Iterator[tuple[Mask, CriteriaFee]]:
        pollutants = rows["pollutant"].to_numpy()
        for priced, schedule in self.by_schedule(rows):
            for name, terms in schedule.criteria.items():
                yield priced & (pollutants == name), terms

    def toxic_terms(self, rows: pd.DataFrame) -> Iterator[tuple[Mask, ToxicFee, Schedule]]:
        """A toxic that bears no fee is in none of the groups."""
        codes = rows["tac_code"].to_numpy()
        for priced, schedule in self.by_schedule(rows):
            for code in schedule.toxics.keys() & set(codes[priced].tolist()):
                yield priced & (codes == code), schedule.toxics[code], schedule

    def setting(self, name: str) -> Floats:
        """For each filer."""
        return np.array(
            [self.schedules[period].settings[name].value for period in self.filers["fee_period"]], float
        )

    def criteria(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Adds Form S columns (d) and (e) to rows with `tons`."""
        tons, whole, fee = rows["tons"].to_numpy(), np.zeros(len(rows)), np.zeros(len(rows))
        for mine, terms in self.criteria_terms(rows):
            whole[mine] = rules.whole_tons(column(tons[mine]), terms).values
            fee[mine] = rules.criteria_fee(column(whole[mine]), terms).values
        return rows.assign(whole_tons=whole, fee=fee)

    def toxics(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Adds the columns of Form TACS to rows with `net`."""
        reached, whole, rate, weighted, fee = np.zeros((5, len(rows)))
        for mine, terms, schedule in self.toxic_terms(rows):
            net = column(rows["net"].to_numpy()[mine])
            reaching = rules.reaches(net, terms)
            reached[mine] = reaching.values
            whole[mine] = rules.whole_pounds(net).values
            rate[mine] = rules.if_reached(reaching, terms.rate.term).values
            weighted[mine] = rules.if_reached(reaching, rules.weighted_pounds(net, terms)).values
            fee[mine] = rules.toxic_fee(net, terms, schedule.settings[POTENCY_FEE]).values
        return rows.assign(reached=reached, whole_pounds=whole, rate=rate, weighted_pounds=weighted, fee=fee)

    def base_fees(self, surely_reached: Floats, reached: Floats) -> Floats:
        """For each filer."""
        fees = np.zeros(len(self.filers))
        for mine, schedule in self.by_schedule(pd.DataFrame({"sid": self.filers.index})):
            counts = column(surely_reached[mine]), column(reached[mine])
            fees[mine] = rules.base_fee(*counts, schedule.settings[BASE_FEE]).values
        return fees

    def fees(self, rows: pd.DataFrame, amounts: Floats) -> Floats:
        """The fee on each amount: tons of a criteria pollutant, or net pounds of a toxic."""
        criteria, toxics = self.criteria(rows.assign(tons=amounts)), self.toxics(rows.assign(net=amounts))
        return np.where(rows["tac_code"] > 0, toxics["fee"], criteria["fee"])

    def thresholds(self, rows: pd.DataFrame) -> Floats:
        """In tons or pounds. NaN for what bears no fee."""
        found = np.full(len(rows), np.nan)
        for mine, criteria in self.criteria_terms(rows):
            found[mine] = criteria.threshold.value
        for mine, toxic, _ in self.toxic_terms(rows):
            found[mine] = toxic.threshold.value
        return found
