"""Adding up the ledger as the forms do. A sum with an unknown part is unknown."""

import numpy as np
import pandas as pd

from batch.excel.rounding import excel_round
from batch.forms.model import NET_DECIMALS
from batch.layout.common import CRITERIA
from batch.layout.forms import CREDIT_FORMS, CREDITED_TO, FORMS, POUNDS_PER_TON


def sums(rows: pd.DataFrame, keys: list[str], *columns: str) -> pd.DataFrame:
    return rows.groupby(keys, as_index=False)[list(columns)].sum(skipna=False)


def form_totals(ledger: pd.DataFrame) -> pd.DataFrame:
    """The foot of each source form: pounds, and tons to 2 decimals, before and after waste credits."""
    keys = ["sid", "form", "pollutant"]
    totals = sums(ledger.loc[ledger["tac_code"] == 0, [*keys, "pounds"]], keys, "pounds")
    totals["pounds"] = excel_round(totals["pounds"], 2)
    totals["tons"] = excel_round(totals["pounds"] / POUNDS_PER_TON, 2)
    carried = totals["form"].replace(CREDITED_TO)
    net = totals["pounds"].groupby([totals["sid"], carried, totals["pollutant"]]).transform("sum", skipna=False)
    totals["net_pounds"] = np.maximum(excel_round(net, 2), 0)
    totals["net_tons"] = excel_round(totals["net_pounds"] / POUNDS_PER_TON, 2)
    return totals


def criteria_totals(forms: pd.DataFrame, sids: "pd.Index[int]") -> pd.DataFrame:
    """Line 7 of Forms C and CU, Form CR, and their sum, for every submission and pollutant."""
    forms = forms[forms["form"].isin(FORMS)]
    tons = np.zeros((len(sids), len(CRITERIA), 3))
    columns = np.array(["abc".index(FORMS[name].column) for name in forms["form"]], dtype=int)
    pollutants = np.array([CRITERIA.index(name) for name in forms["pollutant"]], dtype=int)
    np.add.at(tons, (sids.get_indexer(pd.Index(forms["sid"])), pollutants, columns), forms["net_tons"].to_numpy())
    a, b, c = excel_round(tons.reshape(-1, 3), 2).T
    return pd.DataFrame(
        {
            "sid": np.repeat(sids, len(CRITERIA)),
            "pollutant": pd.Series(np.tile(np.array(CRITERIA, dtype=object), len(sids)), dtype=object),
            "a": a,
            "b": b,
            "c": c,
            "tons": excel_round(a + b + c, 2),
        }
    )


def toxic_totals(ledger: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """Gross pounds, credit and net pounds for each submission and `keys`."""
    rows = ledger.loc[ledger["tac_code"] > 0, ["sid", *keys, "form", "pounds"]]
    is_credit = rows["form"].isin(CREDIT_FORMS)
    rows = rows.assign(gross=rows["pounds"].where(~is_credit, 0), credit=0 - rows["pounds"].where(is_credit, 0))
    totals = sums(rows, ["sid", *keys], "gross", "credit")
    totals["net"] = np.maximum(excel_round(totals["gross"] - totals["credit"], NET_DECIMALS), 0)
    return totals
