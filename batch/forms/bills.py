"""Forms TACS and S for the whole batch at once: thresholds, fees, installments and the late surcharge."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from batch.excel.rounding import Floats, excel_round
from batch.factors.layout import BASE_FEE, DEVICE_FEE, FLAT_FEE
from batch.forms import rates
from batch.forms.model import NET_DECIMALS
from batch.forms.rates import Schedules
from batch.forms.totals import criteria_totals, form_totals, sums, toxic_totals
from batch.layout.common import AMMONIA_CAS, CH4, CRITERIA, FEE_POLLUTANTS
from batch.layout.forms import TOXIC_CREDITS
from batch.layout.statuses import COMPLETE, ESTIMATED, INCOMPLETE


@dataclass
class Bills:
    """Frames sorted by `sid`, with the columns of the records in `forms.model`."""

    forms: pd.DataFrame
    criteria: pd.DataFrame
    toxics: pd.DataFrame
    species: pd.DataFrame
    devices: pd.DataFrame
    totals: pd.DataFrame  # indexed by `sid`; it also has the amounts of `facilities.csv`


def compute_bills(ledger: pd.DataFrame, filers: pd.DataFrame, schedules: Schedules) -> Bills:
    """`filers` is indexed by `sid`, and has period, fee_period, criteria_paid, toxics_paid and date_paid."""
    forms = form_totals(ledger)
    criteria = _price_criteria(criteria_totals(forms, filers.index), filers, schedules)
    toxics = _price_toxics(toxic_totals(ledger, "tac_code"), filers, schedules)
    species = toxic_totals(ledger, "tac_code", "cas")
    devices = _devices(ledger, filers, schedules)

    def per_filer(rows: pd.DataFrame, column: str, skip_unknown: bool = False) -> Floats:
        totals = rows.groupby("sid")[column].sum(skipna=skip_unknown)
        return np.asarray(totals.reindex(filers.index, fill_value=0), dtype=float)

    def setting(name: str) -> Floats:
        return np.array([schedules[period].settings[name].value for period in filers["fee_period"]], dtype=float)

    tons = criteria["tons"].to_numpy().reshape(-1, len(CRITERIA))
    out = {f"{name.lower()}_tons": tons[:, CRITERIA.index(name)] for name in FEE_POLLUTANTS}
    out["ammonia_lb"] = per_filer(species[species["cas"] == AMMONIA_CAS], "net")

    # Form TACS, below its lines
    any_reached = np.where(per_filer(toxics, "reached", True) > 0, 1, per_filer(toxics, "reached"))
    out["base_fee"] = np.where(
        setting(BASE_FEE) == 0, 0, excel_round(rates.if_reached(any_reached, setting(BASE_FEE)), 2)
    )
    counted = sums(devices, ["sid", "sheet", "position"], "reached")
    out["devices"] = per_filer(counted.assign(reached=np.sign(counted["reached"])), "reached")
    out["device_fee"] = excel_round(rates.if_reached(out["devices"], setting(DEVICE_FEE)), 2)
    extras = np.stack([out["base_fee"], out["device_fee"], setting(FLAT_FEE)])

    # Form S, lines 1 to 8
    out["criteria_fee"] = excel_round(per_filer(criteria, "fee"), 2)
    out["toxics_fee"] = excel_round(per_filer(toxics, "fee") + out["base_fee"] + out["device_fee"], 2)
    out["flat_fee"] = setting(FLAT_FEE)
    out["total_fee"] = excel_round(out["criteria_fee"] + out["toxics_fee"] + out["flat_fee"], 2)
    known = per_filer(criteria, "fee", True) + per_filer(toxics, "fee", True) + np.nansum(extras, axis=0)
    out["priced_fee"] = excel_round(known, 2)
    balance = excel_round(
        out["total_fee"] - filers["criteria_paid"].to_numpy() - filers["toxics_paid"].to_numpy(), 2
    )
    out["balance"], out["late_surcharge"] = balance, _late_surcharge(balance, filers, schedules)
    out["amount_due"] = excel_round(balance + out["late_surcharge"], 2)

    unknown = np.isnan(
        out["amount_due"] + per_filer(ledger.loc[ledger["pollutant"] != CH4, ["sid", "pounds"]], "pounds")
    )
    status = np.where(unknown, INCOMPLETE, np.where(filers["fee_period"] == filers["period"], COMPLETE, ESTIMATED))
    totals = pd.concat([filers, pd.DataFrame({**out, "status": status}, index=filers.index)], axis=1)
    return Bills(forms, criteria, toxics, species, devices, totals)


def _price_criteria(rows: pd.DataFrame, filers: pd.DataFrame, schedules: Schedules) -> pd.DataFrame:
    tons, pollutants = rows["tons"].to_numpy(), rows["pollutant"].to_numpy()
    whole, fee = np.zeros(len(rows)), np.zeros(len(rows))
    for priced, schedule in rates.by_schedule(rows, filers, schedules):
        for name, terms in schedule.criteria.items():
            mine = priced & (pollutants == name)
            whole[mine] = rates.whole_tons(tons[mine], terms)
            fee[mine] = rates.criteria_fee(whole[mine], terms)
    return rows.assign(whole_tons=whole, fee=fee)


def _price_toxics(rows: pd.DataFrame, filers: pd.DataFrame, schedules: Schedules) -> pd.DataFrame:
    """Toxics that bear no fee, and so go on Form TACSO, get zeros."""
    net, codes = rows["net"].to_numpy(), rows["tac_code"].to_numpy()
    columns = {name: np.zeros(len(rows)) for name in ("reached", "whole_pounds", "rate", "weighted_pounds", "fee")}
    for priced, schedule in rates.by_schedule(rows, filers, schedules):
        mine = priced & np.isin(codes, list(schedule.toxics))
        for name, values in rates.toxic_fees(net[mine], codes[mine], schedule).items():
            columns[name][mine] = values
    return rows.assign(**columns)


def _devices(ledger: pd.DataFrame, filers: pd.DataFrame, schedules: Schedules) -> pd.DataFrame:
    """Each source row's pounds of each fee-bearing toxic, where the period may have a fee per device."""
    keys = ["sid", "sheet", "position", "tac_code"]
    rows = ledger.loc[(ledger["tac_code"] > 0) & (ledger["form"] != TOXIC_CREDITS), [*keys, "pounds"]]
    thresholds, charged = np.zeros(len(rows)), np.zeros(len(rows), dtype=bool)
    codes = rows["tac_code"].to_numpy()
    for priced, schedule in rates.by_schedule(rows, filers, schedules):
        if schedule.settings[DEVICE_FEE].value != 0:
            charged |= priced & np.isin(codes, list(schedule.toxics))
            thresholds[priced] = rates.toxic_figures(schedule, codes[priced], "threshold")
    groups = rows.assign(threshold=thresholds)[charged].groupby(keys)
    totals = groups["pounds"].sum(skipna=False).reset_index()
    totals["pounds"] = excel_round(totals["pounds"], NET_DECIMALS)
    totals["reached"] = rates.reaches(totals["pounds"].to_numpy(), groups["threshold"].first().to_numpy())
    return totals


def _late_surcharge(balance: Floats, filers: pd.DataFrame, schedules: Schedules) -> Floats:
    """From Date Paid and the period's own due date, even where another period's rates price an estimate."""
    paid, periods = filers["date_paid"].to_numpy(), filers["period"].to_numpy()
    share = np.zeros(len(filers))
    for period in dict.fromkeys(periods):
        mine = (periods == period) & ~np.isnan(paid) & (balance > 0)
        share[mine] = rates.surcharge_share(paid[mine], schedules[period])
    return excel_round(balance * share, 2)
