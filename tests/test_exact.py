"""The product against a plain calculation in exact decimals, written from the rules and sharing no code with it."""

import datetime as dt
from decimal import ROUND_HALF_UP, ROUND_UP, Decimal

import made_up
import pytest
from helpers import Outcome, alone, herd, other, save, table
from hypothesis import given, settings
from hypothesis import strategies as st

from batch.excel.rounding import excel_round


def D(value):
    return Decimal(str(value))


def rounded(value, decimals=0):
    return D(value).quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)


FACTORS = {
    "Milking Cows": (12.8, 3.56, 51),
    "Dry Cows": (8.7, 3.56, 51),
    "Heifers": (6.1, 3.56, 18.7),
    "Calves": (4.5, 3.56, 7.5),
    "Birds": (0.02565, 0.0616, 0.096),
}
FLUSHED_VOC = {"Milking Cows": 6.3, "Dry Cows": 6.3, "Heifers": 4.4}
CONTROL = {
    "Land Application": 0.115,
    "Composting (open windrow)": 0.385,
    "Composting (enclosed)": 0.475,
    "Digester": 1,
    "Sent out of Basin": 0.5,
    "No Disposal": 0,
}
# head share, criteria threshold, free tons, tiers, ammonia threshold, ammonia rate, due date
PERIODS = {
    "FY2006-07": (1, 4, 3, {"VOC": [(0, 25, 470.07)]}, 200, 0.02, dt.date(2007, 8, 30)),
    "2007-H2": (0.5, 2, 1, {"VOC": [(0, 12, 517.08)]}, 100, 0.03, dt.date(2008, 9, 2)),
    "2025": (1, 4, 3, made_up.TIERS, made_up.AMMONIA_THRESHOLD, made_up.AMMONIA_RATE, made_up.DUE),
}


DAYS = {
    "FY2006-07": (dt.date(2006, 7, 1), 365),
    "2007-H2": (dt.date(2007, 7, 1), 184),
    "2025": (dt.date(2025, 1, 1), 365),
}
PERC = {"FY2006-07": (5, 0.35), "2007-H2": (2.5, 0.39), "2025": (made_up.TOXIC_THRESHOLD, made_up.TOXIC_RATE)}


def days_operated(period, facility):
    first, length = DAYS[period]
    days = (first + dt.timedelta(n) for n in range(length))
    return sum(
        (facility.get("Operated From") or day) <= day <= (facility.get("Operated To") or day) for day in days
    )


def solvents(sheets):
    """Form B3's net pounds of VOC, and net pounds of perc."""
    escapes = {row["Material"]: 1 - D(row["VOC Control Efficiency"]) / 100 for row in sheets["Organics"]}
    voc = sum(
        rounded(D(row["Usage"]) * D(row["VOC Content"]) * escapes[row["Material"]], 2) for row in sheets["Organics"]
    )
    degreasers = [row for row in sheets["Toxics"] if row["Substance"] == "Perc"]
    perc = sum(D(row["Usage"]) * (1 - D(row["Control Efficiency"]) / 100) for row in degreasers)
    for row in sheets["Waste Credits"]:
        shipped = (
            D(row["Percent in Waste"]) / 100 * D(row["Waste Quantity"]) / (1 if row["Lab Analyzed"] == "Yes" else 2)
        )
        if row["Substance"] == "VOC":
            voc -= rounded(shipped * escapes.get(row["From Source"], min(escapes.values())), 2)
        else:
            perc -= shipped * (1 - max(D(source["Control Efficiency"]) for source in degreasers) / 100)
    return voc, perc


def emissions(period, facility, sheets):
    """Pounds of VOC and PM by whether they are permitted, and pounds of ammonia."""
    pounds = {(name, permitted): D(0) for name in ("VOC", "PM") for permitted in ("Yes", "No")}
    ammonia = sum(D(row["Usage"]) for row in sheets["Toxics"] if row["Substance"] == "Ammonia")
    days, length = days_operated(period, facility), DAYS[period][1]
    mean = sum(D(row["Share"]) / 100 * D(CONTROL[row["Manure Disposal"]]) for row in sheets["Manure Split"])
    for row in sheets["Livestock"]:
        animal, head = row["Animal"], D(row["Annual Average Head"]) * D(PERIODS[period][0])
        voc, pm, nh3 = map(D, FACTORS[animal])
        voc = D(FLUSHED_VOC.get(animal, voc)) if row["Flush Lanes"] == "Yes" else voc
        escapes = 1 - (D(CONTROL[row["Manure Disposal"]]) if row["Manure Disposal"] else mean)
        dust = D("0.8") if row["PM Best Management Practices"] == "Yes" else 1
        for name, factor in (("VOC", voc * escapes), ("PM", pm * dust)):
            factor = rounded(factor, 2) if period != "2025" and animal != "Birds" else factor
            pounds[name, row["Permitted"]] += rounded(head * factor * days / length, 2)
        ammonia += head * nh3 * escapes * days / length
    for row in sheets["Composting"]:
        tons, escapes = D(row["Throughput Tons"]), 1 - D(row["VOC Control Efficiency"]) / 100
        green = row["Operation"] == "Greenwaste Composting"
        pounds["VOC", "Yes"] += rounded(
            tons * (D("4.25") * escapes + D("0.42") if green else D("1.78") * escapes), 2
        )
        ammonia += tons * (D("0.46") * escapes + D("0.2") if green else D("2.93") * escapes)
    for row in sheets["Other Sources"]:
        for name in ("VOC", "PM"):
            pounds[name, "Yes"] += rounded(row[f"{name} Factor"], 2)
    return pounds, ammonia


def bill(period, facility, sheets):
    _, threshold, free, tiers, ammonia_threshold, ammonia_rate, due = PERIODS[period]
    pounds, ammonia = emissions(period, facility, sheets)
    organics, perc = solvents(sheets)
    tons = {name: sum(rounded(pounds[name, p] / 2000, 2) for p in ("Yes", "No")) for name in ("VOC", "PM")}
    tons["VOC"] += rounded(D(organics) / 2000, 2)
    toxics = rounded(rounded(ammonia) * D(ammonia_rate), 2) if ammonia >= ammonia_threshold else 0
    toxics += rounded(perc) * D(PERC[period][1]) if perc >= D(PERC[period][0]) else 0
    result = {"voc_tons": tons["VOC"], "pm_tons": tons["PM"], "toxics_fee": toxics, "ammonia_lb": ammonia}
    criteria = D(0)
    for name, amount in tons.items():
        whole = int(rounded(amount)) if amount >= threshold else 0
        for ton in range(free + 1, whole + 1):  # ton by ton, at the rate of the tier that each falls in
            rates = [rate for above, up_to, rate in tiers.get(name, ()) if above < ton <= (up_to or ton)]
            if not rates:
                return result | dict.fromkeys(("criteria_fee", "late_surcharge", "amount_due"), Decimal("NaN"))
            criteria += D(rates[0])
    balance = criteria + toxics - D(facility["Criteria Installments Paid"])
    late = (facility["Date Paid"] - due).days
    percent = (
        50
        if facility["Date Paid"] > due.replace(year=due.year + 1)
        else 25
        if late > 90
        else 15
        if late >= 30
        else 5
    )
    surcharge = rounded(balance * percent / 100, 2) if late > 0 and balance > 0 else 0
    return result | {"criteria_fee": criteria, "late_surcharge": surcharge, "amount_due": balance + surcharge}


yes_no = st.sampled_from(["Yes", "No"])
methods = st.sampled_from(list(CONTROL))
herds = st.builds(
    herd,
    st.sampled_from(list(FACTORS)),
    st.one_of(
        st.integers(0, 1500), st.integers(0, 60).map(lambda n: n * 25), st.integers(0, 9000).map(lambda n: n / 10)
    ),
    st.one_of(st.none(), methods),
    Flush_Lanes=yes_no,
    PM_Best_Management_Practices=yes_no,
    Permitted=yes_no,
)
piles = st.builds(
    lambda operation, tons, efficiency: (
        {"Operation": operation, "Throughput Tons": tons, "Control": "Add-on"}
        | dict.fromkeys(("VOC Control Efficiency", "NH3 Control Efficiency"), efficiency)
    ),
    st.sampled_from(["Greenwaste Composting", "Co-Composting"]),
    st.integers(0, 80).map(lambda n: n * 125),
    st.sampled_from([0, 50, 75, 90, 99, 99.2, 99.9, 99.97, 100]),
)
controls = st.sampled_from([0, 0, 50, 87.5, 90, 99.2, 100])
uses = st.lists(st.integers(1000, 4000), max_size=2)
BOUNDARY_TONS = [2, 2.5, 4, 4.5, 8, 8.5, 10, 10.5, 12, 12.5, 25, 25.5]
HAIRS = ["-10.01", "-10", "0", "10"]  # ten pounds is the tie in rounding tons


@st.composite
def facilities(draw):
    period = draw(st.sampled_from(list(PERIODS)))
    days = draw(st.sampled_from([-5, 0, 1, 29, 30, 90, 91, 365, 366, 367]))
    details = {
        "Date Paid": PERIODS[period][-1] + dt.timedelta(days),
        "Criteria Installments Paid": draw(st.integers(0, 20_000)) / 10,
    }
    share = draw(st.integers(2, 98))
    sheets = {
        "Livestock": draw(st.lists(herds, max_size=3)),
        "Manure Split": [{"Manure Disposal": draw(methods), "Share": part} for part in (share, 100 - share)],
        "Composting": draw(st.lists(piles, max_size=2)),
        "Other Sources": [],
        "Toxics": [alone("Perc", pounds, Control_Efficiency=draw(controls)) for pounds in draw(uses)],
        "Organics": [
            {
                "Material": f"Ink {n}",
                "Usage": gallons,
                "Unit": "gallons",
                "VOC Content": draw(st.integers(10, 75)) / 10,
            }
            | {"VOC Control Efficiency": draw(controls)}
            for n, gallons in enumerate(draw(uses))
        ],
    }
    sources = [("Perc", None)] * bool(sheets["Toxics"]) + [("VOC", None)] * bool(sheets["Organics"])
    sources += [("VOC", row["Material"]) for row in sheets["Organics"]]
    sheets["Waste Credits"] = [
        {"Manifest Number": "M", "Substance": name, "From Source": source, "Unit": "pounds"}
        | {"Percent in Waste": draw(st.integers(2, 100)), "Waste Quantity": draw(st.integers(0, 3000)) / 10}
        | {"Lab Analyzed": draw(yes_no)}
        for name, source in (draw(st.lists(st.sampled_from(sources), max_size=3)) if sources else ())
    ]
    first, length = DAYS[period]
    start, end = sorted(draw(st.integers(0, length - 1)) for _ in range(2))
    if draw(st.booleans()):
        details["Operated From"] = first + dt.timedelta(draw(st.sampled_from([start, -40])))
    if draw(st.booleans()):
        details["Operated To"] = first + dt.timedelta(draw(st.sampled_from([end, length + 9])))
    if draw(st.booleans()):  # top the facility up to a hair from a boundary
        pounds, ammonia = emissions(period, details, sheets)
        gaps = {}
        for name in ("VOC", "PM"):
            target = D(draw(st.sampled_from(BOUNDARY_TONS))) - rounded(pounds[name, "No"] / 2000, 2)
            target -= rounded(D(solvents(sheets)[0]) / 2000, 2) if name == "VOC" else 0
            gaps[name] = float(max(0, target * 2000 + D(draw(st.sampled_from(HAIRS))) - pounds[name, "Yes"]))
        sheets["Other Sources"] = [other(**gaps)]
        target = max(D(PERIODS[period][4]), rounded(ammonia) + 1) + D(
            draw(st.sampled_from(["-0.001", "0", "0.499", "0.5"]))
        )
        sheets["Toxics"].append(alone("Ammonia", float((target - ammonia).quantize(D("1e-9"), ROUND_UP))))
    return period, details, sheets


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exact")
    return folder, made_up.catalog_2025(folder / "factors")


@settings(max_examples=30)
@given(st.lists(facilities(), min_size=15, max_size=15))
def test_every_bill_agrees_to_the_cent(workspace, batch):
    folder, catalog = workspace
    rows = {"Facility": []}
    for number, (period, details, sheets) in enumerate(batch, 1):
        rows["Facility"].append({"Facility ID": number, "Facility Name": "F", "Reporting Period": period} | details)
        for name, found in sheets.items():
            rows.setdefault(name, []).extend({"Facility ID": number} | row for row in found)
    outcome = Outcome(
        save(folder / "batch.xlsx", {name: table(found) for name, found in rows.items() if found}), catalog=catalog
    )
    assert outcome.errors == []
    for case, (_, got) in zip(batch, outcome.facilities.iterrows(), strict=True):
        expected = {key: float(value) for key, value in bill(*case).items()}
        assert got[list(expected)].to_dict() == pytest.approx(expected, rel=1e-13, abs=1e-9, nan_ok=True)


@given(st.integers(0, 10**7), st.integers(1, 10**5), st.integers(0, 3))
def test_rounding_a_product_agrees_with_exact_decimals(cents, thousandths, decimals):
    tie = (D(cents) * 10 + 5).scaleb(-decimals - 1)
    assert excel_round(float(tie), decimals) == float(rounded(tie, decimals))
    assert excel_round((cents / 100) * (thousandths / 1000), 2) == float(
        rounded(D(cents) * thousandths / 100_000, 2)
    )
