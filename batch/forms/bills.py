"""Forms TACS and S for the whole batch at once: thresholds, fees, installments and the late surcharge."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from batch.excel.formulas import Term, added, column
from batch.excel.rounding import Floats
from batch.factors.layout import DEVICE_FEE, FLAT_FEE
from batch.forms import rules
from batch.forms.model import Bill
from batch.forms.pricing import Pricing
from batch.forms.totals import criteria_totals, form_totals, sums, toxic_totals
from batch.layout.common import AMMONIA_CAS, CH4, CO, CRITERIA, NOX, PM, SOX, SPOG, VOC
from batch.layout.forms import TOXIC_CREDITS
from batch.layout.statuses import COMPLETE, ESTIMATED, INCOMPLETE


@dataclass
class Bills:
    """Frames sorted by `sid`. `schemas.BILLS` declares their columns."""

    forms: pd.DataFrame
    criteria: pd.DataFrame
    toxics: pd.DataFrame
    species: pd.DataFrame
    devices: pd.DataFrame
    totals: pd.DataFrame  # indexed by `sid`


def compute_bills(ledger: pd.DataFrame, pricing: Pricing) -> Bills:
    filers = pricing.filers
    forms = form_totals(ledger)
    criteria = pricing.criteria(criteria_totals(forms, filers.index))
    toxics = pricing.toxics(toxic_totals(ledger, "tac_code"))
    species = toxic_totals(ledger, "tac_code", "cas")
    devices = _devices(ledger, pricing)

    def total(rows: pd.DataFrame, key: str, known_part: bool = False) -> Term:
        return column(rows.groupby("sid")[key].sum(skipna=known_part).reindex(filers.index, fill_value=0))

    # Form TACS, below its lines
    surely_reached, reached = (total(toxics, "reached", known_part).values for known_part in (True, False))
    base_fee = column(pricing.base_fees(surely_reached, reached))
    sources = sums(devices, ["sid", "device_name"], "reached")
    device_count = total(sources.assign(counts=rules.counts_as_device(column(sources["reached"])).values), "counts")
    device_fee = rules.device_fee(device_count, column(pricing.setting(DEVICE_FEE)))

    # Form S, lines 1 to 8
    criteria_fee = rules.cents(total(criteria, "fee"))
    toxics_fee = rules.cents(total(toxics, "fee") + base_fee + device_fee)
    flat_fee = column(pricing.setting(FLAT_FEE))
    total_fee = rules.total_fee(criteria_fee, toxics_fee, flat_fee)
    balance = rules.balance_due(total_fee, column(filers["criteria_paid"]), column(filers["toxics_paid"]))
    late_surcharge = column(_late_surcharge(balance.values, pricing))
    amount_due = rules.amount_due(balance, late_surcharge)

    known_fees = [total(criteria, "fee", known_part=True), total(toxics, "fee", known_part=True)]
    known_fees += [column(np.nan_to_num(fee.values)) for fee in (base_fee, device_fee, flat_fee)]
    all_pounds = total(ledger.loc[ledger["pollutant"] != CH4, ["sid", "pounds"]], "pounds")
    priced = np.where(filers["fee_period"] == filers["period"], COMPLETE, ESTIMATED)
    tons = dict(zip(CRITERIA, criteria["tons"].to_numpy().reshape(-1, len(CRITERIA)).T, strict=True))
    bill: Bill[Floats, ArrayLike] = Bill(
        status=np.where(np.isnan((amount_due + all_pounds).values), INCOMPLETE, priced),
        voc_tons=tons[VOC],
        spog_tons=tons[SPOG],
        nox_tons=tons[NOX],
        sox_tons=tons[SOX],
        co_tons=tons[CO],
        pm_tons=tons[PM],
        ammonia_lb=total(species[species["cas"] == AMMONIA_CAS], "net").values,
        base_fee=base_fee.values,
        devices=device_count.values,
        device_fee=device_fee.values,
        criteria_fee=criteria_fee.values,
        toxics_fee=toxics_fee.values,
        flat_fee=flat_fee.values,
        total_fee=total_fee.values,
        priced_fee=rules.cents(added(known_fees)).values,
        balance=balance.values,
        late_surcharge=late_surcharge.values,
        amount_due=amount_due.values,
    )
    totals = pd.concat([filers, pd.DataFrame(bill._asdict(), index=filers.index)], axis=1)
    return Bills(forms, criteria, toxics, species, devices, totals)


def _devices(ledger: pd.DataFrame, pricing: Pricing) -> pd.DataFrame:
    """Each device's pounds of each fee-bearing toxic, where the period may have a fee per device."""
    keys = ["sid", "device_name", "tac_code"]
    charged = ledger["sid"].isin(pricing.filers.index[pricing.setting(DEVICE_FEE) != 0])
    rows = ledger.loc[charged & (ledger["tac_code"] > 0) & (ledger["form"] != TOXIC_CREDITS), [*keys, "pounds"]]
    totals = sums(rows, keys, "pounds")
    pounds = rules.toxic_subtotal(column(totals["pounds"])).values
    reached, bears_fee = np.zeros(len(totals)), np.zeros(len(totals), dtype=bool)
    for mine, terms, _ in pricing.toxic_terms(totals):
        reached[mine], bears_fee[mine] = rules.reaches(column(pounds[mine]), terms).values, True
    return totals.assign(pounds=pounds, reached=reached)[bears_fee].reset_index(drop=True)


def _late_surcharge(balance: Floats, pricing: Pricing) -> Floats:
    """By the period's own due date, even where another period's rates price an estimate."""
    paid, periods = pricing.filers["date_paid"].to_numpy(), pricing.filers["period"].to_numpy()
    charges = np.zeros(len(balance))
    for period in dict.fromkeys(periods):
        mine = periods == period
        schedule = pricing.schedules[period]
        charges[mine] = rules.late_surcharge(column(balance[mine]), column(paid[mine]), schedule).values
    return charges
