"""Adding up the ledger as the forms do. A sum with an unknown part is unknown."""

import numpy as np
import pandas as pd

from batch.excel.formulas import column
from batch.forms import rules
from batch.layout.common import CRITERIA
from batch.layout.forms import CREDIT_FORMS, CREDITED_TO, FORMS


def sums(rows: pd.DataFrame, keys: list[str], *columns: str) -> pd.DataFrame:
    return rows.groupby(keys, as_index=False)[list(columns)].sum(skipna=False)


def form_totals(ledger: pd.DataFrame) -> pd.DataFrame:
    """The foot of each source form: pounds, and tons to 2 decimals, before and after waste credits."""
    keys = ["sid", "form", "pollutant"]
    totals = sums(ledger.loc[ledger["tac_code"] == 0, [*keys, "pounds"]], keys, "pounds")
    pounds = rules.subtotal(column(totals["pounds"]))
    totals = totals.assign(pounds=pounds.values, tons=rules.in_tons(pounds).values)
    together = [totals["sid"], totals["form"].replace(CREDITED_TO), totals["pollutant"]]
    gross, credit = (column(part.groupby(together).transform("sum", skipna=False)) for part in _sides(totals))
    net = rules.net_criteria_pounds(gross, credit)
    return totals.assign(net_pounds=net.values, net_tons=rules.in_tons(net).values)


def _sides(rows: pd.DataFrame) -> "tuple[pd.Series[float], pd.Series[float]]":
    """Each row's pounds as emissions, and as a credit."""
    is_credit = rows["form"].isin(CREDIT_FORMS)
    return rows["pounds"].where(~is_credit, 0), 0 - rows["pounds"].where(is_credit, 0)


def criteria_totals(forms: pd.DataFrame, sids: "pd.Index[int]") -> pd.DataFrame:
    """Line 7 of Forms C and CU, Form CR, and their sum, for every submission and pollutant."""
    forms = forms[forms["form"].isin(FORMS)]
    tons = np.zeros((len(sids), len(CRITERIA), 3))
    columns = np.array(["abc".index(FORMS[name].column) for name in forms["form"]], dtype=int)
    pollutants = np.array([CRITERIA.index(name) for name in forms["pollutant"]], dtype=int)
    np.add.at(tons, (sids.get_indexer(pd.Index(forms["sid"])), pollutants, columns), forms["net_tons"].to_numpy())
    a, b, c = (rules.subtotal(column(part)) for part in tons.reshape(-1, 3).T)
    return pd.DataFrame(
        {
            "sid": np.repeat(sids, len(CRITERIA)),
            "pollutant": pd.Series(np.tile(np.array(CRITERIA, dtype=object), len(sids)), dtype=object),
            "a": a.values,
            "b": b.values,
            "c": c.values,
            "tons": rules.subtotal(a + b + c).values,
        }
    )


def toxic_totals(ledger: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """Gross pounds, credit and net pounds for each submission and `keys`."""
    rows = ledger.loc[ledger["tac_code"] > 0, ["sid", *keys, "form", "pounds"]]
    gross, credit = _sides(rows)
    totals = sums(rows.assign(gross=gross, credit=credit), ["sid", *keys], "gross", "credit")
    return totals.assign(net=rules.net_toxic_pounds(column(totals["gross"]), column(totals["credit"])).values)
