"""Made-up facilities whose preparers work the forms by hand, in exact decimals, and sometimes go wrong.

This shares no code with the product. Its factors are the guidelines', and its 2025 rates are made up.
"""

import copy
import csv
import random
from collections import Counter
from dataclasses import dataclass, field

import made_up
from helpers import save, table
from test_exact import CONTROL, FACTORS, FLUSHED_VOC, PERIODS, D, rounded

CHROMIUM, PERC = "Hexavalent chromium", "Perchloroethylene"
CRITERIA = ("VOC", "NOx", "SOx", "CO", "PM")
# AB2588 Table B-1, by size class
GAS = {
    5: {"NOx": 100, "Benzene": 0.008, "Formaldehyde": 0.017},
    50: {"NOx": 100, "Benzene": 0.0058, "Formaldehyde": 0.0123},
    150: {"NOx": 280, "Benzene": 0.0017, "Formaldehyde": 0.0036},
}
ANY_GAS = {"VOC": 5.5, "SOx": 0.6, "CO": 84, "PM": 7.6, "PAHs": 0.0004}
AMMONIA = {"None": 3.2, "SCR": 9.1, "SNCR": 18}
# threshold and rate
TOXICS = {
    "FY2006-07": {"Ammonia": (200, 0.02), "Benzene": (2, 1.65), "Formaldehyde": (5, 0.35), "PAHs": (0.2, 4.92)}
    | {CHROMIUM: (0.0001, 6.56), PERC: (5, 0.35)},
    "2007-H2": {"Ammonia": (100, 0.03), "Benzene": (1, 1.81), "Formaldehyde": (2.5, 0.39), "PAHs": (0.1, 5.42)}
    | {CHROMIUM: (0.00005, 7.21), PERC: (2.5, 0.39)},
    "2025": dict.fromkeys(("Benzene", "Formaldehyde", "PAHs", CHROMIUM, PERC), (1, made_up.TOXIC_RATE))
    | {"Ammonia": (made_up.AMMONIA_THRESHOLD, made_up.AMMONIA_RATE)},
}
CATTLE = ["Milking Cows", "Dry Cows", "Heifers", "Calves"]
METHODS = [method for method in CONTROL if method != "Digester"]
STYLES = ("forms", "forms", "totals", "form s", "screens")


@dataclass
class Source:
    sheet: str
    row: dict
    form: str
    amount: object
    factors: dict
    controls: dict = field(default_factory=dict)
    conversion: object = 1
    rounds: bool = False  # its controlled VOC and PM factors

    def pounds(self):
        found = {}
        for name, factor in self.factors.items():
            net = D(factor) * (1 - D(self.controls.get(name, 0)))
            net = rounded(net, 2) if self.rounds and name in CRITERIA else net
            pounds = D(self.amount) * D(self.conversion) * net
            found[name] = rounded(pounds, 2) if name in CRITERIA else pounds
        return found


@dataclass
class Facility:
    number: int
    period: str
    sources: list
    style: str
    shuffle: int  # the seed of its own order of lines, or 0 for ours
    rates: str = ""
    slips: dict = field(default_factory=dict)  # what each total is passed through, on its way to the fee
    causes: tuple = ()  # that were planted
    is_known: bool = True  # to the audit


def cattle(period, animal, head, method, flush, dust):
    voc, pm, ammonia = FACTORS[animal]
    row = {"Animal": animal, "Annual Average Head": head, "Manure Disposal": method}
    row |= {"Flush Lanes": "Yes" if flush else "No", "PM Best Management Practices": "Yes" if dust else "No"}
    factors = {"VOC": FLUSHED_VOC.get(animal, voc) if flush else voc, "PM": pm, "Ammonia": ammonia}
    controls = {"VOC": CONTROL[method], "Ammonia": CONTROL[method], "PM": 0.2 * dust}
    rounds = period != "2025" and animal != "Birds"
    return Source("Livestock", row, "B4", head, factors, controls, PERIODS[period][0], rounds)


def boiler(dice):
    rating, control = dice.choice(list(GAS)), dice.choice(list(AMMONIA))
    therms = dice.randrange(20_000, 200_000 if rating == 5 else 280_000)
    row = {"Equipment": "Boiler", "Fuel": "Natural Gas", "Fuel Usage": therms, "Unit": "therms"}
    row |= {"Rating MMBtu/hr": rating, "Ammonia Control": control}
    factors = ANY_GAS | GAS[rating] | {"Ammonia": AMMONIA[control]}
    return Source("Combustion", row, "B1", therms, factors, conversion="0.0000952")


def farm(dice, period):
    method, flush, dust = dice.choice(METHODS), dice.random() < 0.25, dice.random() < 0.3
    if dice.random() < 0.15:
        sources = [cattle(period, "Birds", dice.randrange(20_000, 300_000), method, False, dust)]
    else:
        heads = zip(CATTLE[: dice.randrange(2, 5)], (2400, 400, 1200, 500), strict=False)
        sources = [
            cattle(period, kind, dice.randrange(most // 8, most), method, flush, dust) for kind, most in heads
        ]
    if dice.random() < 0.15:
        tons, percent = dice.randrange(800, 6000), dice.choice([60, 75, 80, 90])
        row = {"Operation": "Co-Composting", "Throughput Tons": tons, "Control": "Add-on"}
        row |= {"VOC Control Efficiency": percent, "NH3 Control Efficiency": percent}
        controls = dict.fromkeys(("VOC", "Ammonia"), D(percent) / 100)
        sources.append(Source("Composting", row, "B4", tons, {"VOC": 1.78, "Ammonia": 2.93}, controls))
    return sources + [boiler(dice)] * (dice.random() < 0.3)


def factory(dice):
    sources = [boiler(dice) for _ in range(dice.randrange(1, 3))]
    for n in range(dice.randrange(1, 4)):
        gallons, content, percent = (
            dice.randrange(400, 5000),
            dice.randrange(15, 72) / 10,
            dice.choice([0, 60, 85, 90]),
        )
        row = {"Material": f"Ink {n}", "Usage": gallons, "Unit": "gallons", "VOC Content": content}
        row["VOC Control Efficiency"] = percent
        sources.append(Source("Organics", row, "B3", gallons, {"VOC": content}, {"VOC": D(percent) / 100}))
    for name, pounds, percent in ((PERC, dice.randrange(300, 9000), 80), (CHROMIUM, dice.randrange(5, 90), 99.97)):
        if dice.random() < 0.7:
            row = {"Substance": name, "Weight Percent": 100, "Usage": pounds, "Unit": "pounds"}
            row["Control Efficiency"] = percent
            sources.append(Source("Toxics", row, "TAC", pounds, {name: 1}, {name: D(percent) / 100}))
    return sources


def fees(facility, tons, pounds):
    """None for a fee whose rate is not on file."""
    _, threshold, free, *_ = PERIODS[facility.period]
    rates = facility.rates or facility.period
    criteria = D(0)
    for name, amount in tons.items():
        limit, untaxed = (threshold * 25, made_up.FREE_TONS["CO"]) if name == "CO" else (threshold, free)
        whole = int(rounded(amount)) if amount >= limit else 0
        tiers = PERIODS[rates][3].get(name, ()) if rates == "2025" else PERIODS[facility.period][3].get(name, ())
        if whole > untaxed and (not tiers or whole > (tiers[-1][1] or whole)):
            criteria = None
            break
        for above, up_to, rate in tiers:
            rate = rate if rates == "2025" else PERIODS[rates][3][name][0][2]
            criteria += D(rate) * max(0, min(whole, up_to or whole) - max(above, untaxed))
    toxics = sum(
        rounded(rounded(amount) * D(TOXICS[rates][name][1]), 2)
        for name, amount in pounds.items()
        if amount >= D(TOXICS[facility.period][name][0])
    )
    total = None if criteria is None else criteria + toxics
    return {"Criteria fee": criteria, "Toxics fee": D(toxics), "Total fee": total}


def on_screen(value):
    mantissa, _, power = f"{rounded(value, 3 - value.adjusted()) if value else 0.0:.3e}".partition("e")
    return f"{mantissa}e{int(power):+d}"


def figures(facility):
    """What its preparer writes down, by item."""
    sources = list(facility.sources)
    if facility.shuffle:
        random.Random(facility.shuffle).shuffle(sources)
    numbers, lines, forms, pounds = Counter(), {}, Counter(), Counter()
    for source in sources:
        numbers[source.form] += 1
        for name, amount in source.pounds().items():
            if name in CRITERIA:
                forms[name, source.form] += amount
            else:
                pounds[name] += amount
            if name != "PAHs":
                printed = rounded(amount, 4 if name == CHROMIUM else 2)
                item = f"{source.form}-{numbers[source.form]} {name}"
                lines[item] = on_screen(amount) if facility.style == "screens" else printed
    tons = {
        name: sum((rounded(lb / 2000, 2) for (n, _), lb in forms.items() if n == name), D(0)) for name in CRITERIA
    }
    if "pounds for tons" in facility.causes:
        tons = {name: sum((lb for (n, _), lb in forms.items() if n == name), D(0)) for name in CRITERIA}
    pounds = {name: pounds[name] + D(0) for name in TOXICS[facility.period]}
    for name, slip in facility.slips.items():
        totals = tons if name in tons else pounds
        totals[name] = slip(totals[name])
    found = dict(lines) if facility.style in ("forms", "screens") else {}
    for name, amount in tons.items():
        limit = PERIODS[facility.period][1] * (25 if name == "CO" else 1)
        found[f"{name} tons"] = amount if facility.style != "form s" else rounded(amount) * (amount >= limit)
    found |= {f"{name} pounds": rounded(amount) for name, amount in pounds.items()}
    found |= {name: fee for name, fee in fees(facility, tons, pounds).items() if fee is not None}
    return found


def swapped(dice, number):
    text = f"{D(number):f}"
    places = [n for n in range(len(text) - 1) if text[n : n + 2].isdigit() and text[n] != text[n + 1]]
    n = dice.choice([n for n in places if n or text[1] != "0"] or [None])
    return D(number) if n is None else D(text[:n] + text[n + 1] + text[n] + text[n + 2 :])


def some(dice, facility, sheet=None):
    """The sources that a habit shows in: all of them, or one."""
    found = [source for source in facility.sources if sheet in (None, source.sheet)]
    return found if dice.random() < 0.5 else dice.sample(found, min(1, len(found)))


def plant(dice, facility, cause):
    """One mistake, which may happen to change nothing."""
    one = dice.choice(facility.sources)
    name = dice.choice([name for name in one.factors if name != "PAHs"])
    herds = [source for source in facility.sources if source.sheet == "Livestock"]

    def recontrol(change, sheet=None):
        for source in some(dice, facility, sheet):
            source.controls = {key: change(key, D(share)) for key, share in source.controls.items()}

    match cause:
        case "head count not halved":
            for source in herds:
                source.conversion = 1
        case "control left out":
            recontrol(lambda key, share: 0)
        case "control applied twice":
            recontrol(lambda key, share: 1 - (1 - share) ** 2)
        case "control inverted":
            recontrol(lambda key, share: 1 - share if share else 0)
        case "another disposal method's control":
            method = dice.choice([method for method in CONTROL if CONTROL[method]])
            recontrol(lambda key, share: share if key == "PM" else CONTROL[method], "Livestock")
        case "flush-lane factor":
            for source in some(dice, facility, "Livestock"):
                animal = source.row["Animal"]
                plain = FACTORS[animal][0]
                source.factors["VOC"] = (
                    plain if source.row["Flush Lanes"] == "Yes" else FLUSHED_VOC.get(animal, plain)
                )
        case "SNCR ammonia default":
            for source in some(dice, facility, "Combustion"):
                source.factors["Ammonia"] = AMMONIA["SNCR"]
        case "neighbouring size class":
            for source in some(dice, facility, "Combustion")[:1]:
                source.factors |= GAS[50 if source.row["Rating MMBtu/hr"] != 50 else dice.choice([5, 150])]
        case "neighbouring factor" if one.row.get("Animal") in CATTLE:
            at = CATTLE.index(one.row["Animal"])
            animal = CATTLE[dice.choice([n for n in (at - 1, at + 1) if 0 <= n < len(CATTLE)])]
            one.factors = cattle(
                facility.period, animal, 1, "No Disposal", one.row["Flush Lanes"] == "Yes", 0
            ).factors
        case "rounded factor":
            decimals = dice.choice([0, 1])
            for source in facility.sources:
                source.factors = {key: rounded(f, decimals) or f for key, f in source.factors.items()}
        case "line left out" if len(facility.sources) > 1:
            facility.sources.remove(one)
        case "line entered twice":
            facility.sources.insert(dice.randrange(len(facility.sources) + 1), copy.deepcopy(one))
        case "transposed digits":
            where = dice.random()
            if where < 0.6:
                one.amount = swapped(dice, one.amount)
            elif where < 0.8:
                one.factors[name] = swapped(dice, one.factors[name])
            elif facility.style != "form s":
                total, seed = dice.choice(["VOC", "Ammonia"]), dice.random()
                facility.slips[total] = lambda x: swapped(random.Random(seed), x if total == "VOC" else rounded(x))
        case "slip of ten":
            ratio = D(dice.choice(["10", "0.1"]))
            if dice.random() < 0.7:
                one.amount = D(one.amount) * ratio
            else:
                one.factors[name] = D(one.factors[name]) * ratio
        case "slip of units" if one.sheet != "Livestock":
            slips = {"Combustion": 1 / D("0.0000952"), "Composting": 2000, "Organics": D("3.785411784")}
            one.amount = D(one.amount) * dice.choice([slips.get(one.sheet, D("0.45359237")), D("0.001")])
        case "another period's rate" if facility.period != "2025":
            facility.rates = "FY2006-07" if facility.period == "2007-H2" else "2007-H2"
        # The audit knows none of the rest.
        case "last year's amount":
            one.amount = int(one.amount * dice.uniform(0.6, 1.4))
        case "a factor from elsewhere":
            one.factors[name] = D(f"{float(one.factors[name]) * dice.uniform(0.3, 2.5):.3g}")
        case "a control that was guessed":
            share = D(dice.randrange(5, 96)) / 100
            recontrol(lambda key, _: share)
        case "a month missing":
            for source in some(dice, facility):
                source.amount = rounded(D(source.amount) * 11 / 12)
        case "a digit doubled":
            text = str(one.amount)
            at = dice.randrange(len(text))
            one.amount = D(text[: at + 1] + text[at:]) if text[at:].strip("0") else one.amount
        case "a source that we were not told of":
            extra = D(dice.randrange(5, 300)) / 100
            facility.slips["VOC"] = lambda tons: tons + extra


KNOWN = [
    *("head count not halved", "control left out", "control applied twice", "control inverted"),
    *("another disposal method's control", "flush-lane factor", "SNCR ammonia default", "neighbouring size class"),
    *("neighbouring factor", "rounded factor", "line left out", "line entered twice", "transposed digits"),
    *("slip of ten", "slip of units", "another period's rate", "pounds for tons"),
]
UNKNOWN = [
    *("last year's amount", "a factor from elsewhere", "a control that was guessed", "a month missing"),
    *("a digit doubled", "a source that we were not told of"),
]


def shows(wrong, right):
    """Whether a mistake outlives the forms' rounding. Lines may be in any order, and one may be missing."""
    a, b = figures(wrong), figures(right)
    lines = [Counter((item.split()[1], D(v)) for item, v in f.items() if "-" in item.split()[0]) for f in (a, b)]
    totals = [item for item in a.keys() & b.keys() if "-" not in item.split()[0]]
    return any(a[item] != b[item] for item in totals) or bool(lines[0] - lines[1])


def gone_wrong(right, seeds):
    wrong = copy.deepcopy(right)
    wrong.causes, wrong.is_known = tuple(seeds), seeds.keys() <= set(KNOWN)
    for cause, seed in seeds.items():
        plant(random.Random(seed), wrong, cause)
    return wrong


def made(seed, number):
    """A facility as it is, and as its preparer has it. Every second one has gone wrong."""
    dice = random.Random(f"{seed} {number}")
    turn = number // 2
    causes = [] if number % 2 else [UNKNOWN[turn // 5 % len(UNKNOWN)]] if turn % 5 == 0 else [dice.choice(KNOWN)]
    if causes and turn % 10 == 1:
        causes = dice.sample(KNOWN[:-1], 2)
    for attempt in range(10_000):
        period = dice.choice(list(PERIODS))
        sources = factory(dice) if dice.random() < 0.25 else farm(dice, period)
        right = Facility(
            number, period, sources, dice.choice(STYLES), dice.randrange(1, 99) * (dice.random() < 0.4)
        )
        seeds = {cause: dice.random() for cause in causes}
        wrong = gone_wrong(right, seeds)
        # Each must show beside the other, which could wipe it out.
        others = (gone_wrong(right, {c: seed for c, seed in seeds.items() if c != cause}) for cause in causes)
        if all(shows(wrong, other) for other in others) and (not causes or shows(wrong, right)):
            return right, wrong
        if attempt % 200 == 199:  # these two cannot be made together
            causes = dice.sample(KNOWN[:-1], 2)
    raise AssertionError(causes)


def write(folder, count, seed, apart=False):
    """The facilities' answers, in one workbook or `apart`, and a district table of what they reported."""
    folder.mkdir(parents=True, exist_ok=True)
    pairs = [made(seed, number) for number in range(1, count + 1)]
    books = {}
    for right, _ in pairs:
        sheets = books.setdefault(right.number * apart, {"Facility": []})
        own = {"Facility ID": right.number}
        sheets["Facility"].append(own | {"Facility Name": f"Site {right.number}", "Reporting Period": right.period})
        for source in right.sources:
            sheets.setdefault(source.sheet, []).append(own | source.row)
    for number, sheets in books.items():
        save(folder / f"answers-{number}.xlsx", {name: table(rows) for name, rows in sheets.items()})
    with (folder / "reported.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["Facility ID", "Item", "Value"])
        for right, wrong in pairs:
            # A fee that the district has no rate for is left out.
            unknown = {"Criteria fee", "Total fee"} - figures(right).keys()
            writer.writerows((right.number, k, v) for k, v in figures(wrong).items() if k not in unknown)
    return [wrong for _, wrong in pairs]


def judge(facility, findings):
    """How the audit did on one facility, from the explanations of its findings."""
    if not facility.causes:
        return "false finding" if findings else "left alone"
    if not findings:
        return "missed"
    sure = [text for text in findings if not text.startswith(("possibly", "unexplained", "cannot"))]
    named = {part.split(" (")[0].split(". It ")[0] for text in sure for part in text.split(", and ")}
    if named - set(facility.causes):
        return "wrong cause"
    if not facility.is_known:
        return "not known, and says so"
    if named == set(facility.causes):
        return "true cause"
    return "true cause, hedged" if all(cause in " ".join(findings) for cause in facility.causes) else "no cause"


def verdicts(facilities, findings):
    """By facility. What is only worth a look makes no claim that a figure is wrong."""
    claims = findings[findings["kind"] != "worth a look"].groupby("facility_id")["explanation"].agg(list).to_dict()
    return {one.number: judge(one, claims.get(f"{one.number:06}", [])) for one in facilities}
