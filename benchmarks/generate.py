"""A seeded season of filled templates: 80% farms and 20% AB2588 facilities, with a fault in 5% of them."""

import datetime as dt
import random
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

from batch.blanks import stationery
from batch.factors.load import load_catalog
from batch.layout.farm import DISPOSALS
from batch.rebuild import filling_of
from batch.workbooks.template import Stationery, Template

PERIOD = "FY2006-07"
Sheets = dict[str, Any]

_FAULTS = ("about 900", -5, "1.200", "800-900")
_BURNERS = (
    ("Boiler", "Natural Gas", "therms", 400_000),
    ("Oven", "Natural Gas", "therms", 90_000),
    ("Engine", "Diesel", "gallons", 3000),
    ("Engine 4-Stroke Rich Burn", "Natural Gas", "therms", 8000),
)


def _details(dice: random.Random, number: int, kind: str) -> dict[str, Any]:
    return {
        "Facility ID": f"{100_000 + number}",
        "Facility Name": f"{kind} {number}",
        "Reporting Period": PERIOD,
        "Criteria Installments Paid": dice.choice([0, 0, 0, 250]),
        "Date Paid": dt.date(2007, 8, 1) + dt.timedelta(dice.randrange(45)),
        "Equipment Location": f"{dice.randrange(100, 9999)} Valley Road",
        "Equipment City": dice.choice(["Chino", "Ontario", "Riverside", "San Jacinto"]),
        "Description of Operation": kind,
        "Hours per Day": 24,
        "Days per Week": 7,
        "Weeks per Year": 52,
        "Contact Title": "Manager",
        "Contact Telephone": f"(909) 555-01{dice.randrange(100):02}",
    }


def _burner(dice: random.Random, kind: tuple[str, str, str, int]) -> dict[str, Any]:
    equipment, fuel, unit, most = kind
    usage = dice.randrange(most // 20, most)
    return {
        "Equipment": equipment,
        "Fuel": fuel,
        "Fuel Usage": usage,
        "Unit": unit,
        "Rating MMBtu/hr": dice.choice([2, 7.5, 25]),
    }


def farm(dice: random.Random, number: int) -> Sheets:
    """A dairy or, one time in eight, a poultry farm. Some split their manure, and some run a diesel pump."""
    sheets: Sheets = {"Facility": _details(dice, number, "Farm")}
    shared: dict[str, Any] = {"Flush Lanes": dice.choice(["Yes", "No", "No"])}
    if dice.random() < 0.2:
        share = dice.randrange(10, 90)
        methods = dice.sample(list(DISPOSALS), 2)
        sheets["Manure Split"] = [
            {"Manure Disposal": m, "Share": s} for m, s in zip(methods, (share, 100 - share), strict=True)
        ]
    else:
        shared["Manure Disposal"] = dice.choice(list(DISPOSALS))
    heads = {"Milking Cows": 2000, "Dry Cows": 300, "Heifers": 700, "Calves": 200}
    heads = dict(list(heads.items())[: dice.randrange(2, 5)])
    if dice.random() < 0.125:
        heads, sheets["Poultry Feed"] = {"Birds": 150_000}, [{"Feed Tons": dice.randrange(100, 5000)}]
    sheets["Livestock"] = [
        {"Animal": animal, "Annual Average Head": dice.randrange(most // 10, most), **shared}
        for animal, most in heads.items()
    ]
    if dice.random() < 0.25:
        sheets["Combustion"] = [_burner(dice, _BURNERS[2])]
    return sheets


def factory(dice: random.Random, number: int, scale: int = 1) -> Sheets:
    """An AB2588 facility like the guideline's Company B, with `scale` times the usual rows."""
    inventory = {
        "AB2588": "Yes",
        "AB2588 Phase": "1A",
        "Worker Receptor Distance": 50,
        "Residential Receptor Distance": 250,
    }
    coatings = [f"Coating {n}" for n in range(dice.randrange(1, 5) * scale)]
    solvent = {"Substance": "Perchloroethylene", "Unit": "gallons", "Density": 13.53}
    return {
        "Facility": _details(dice, number, "Plant") | inventory,
        "Combustion": [_burner(dice, dice.choice(_BURNERS)) for _ in range(dice.randrange(1, 4) * scale)],
        "Organics": [
            {"Material": f"Solvent {n}", "Usage": dice.randrange(50, 900), "Unit": "gallons", "VOC Content": 6.5}
            for n in range(scale)
        ],
        "Spray Coating": [
            {
                "Material": name,
                "Gallons Sprayed": dice.randrange(100, 2500),
                "VOC Content": dice.randrange(10, 40) / 10,
            }
            | {
                "Density": 8.6,
                "Solids Percent": dice.randrange(25, 60),
                "Filter": dice.choice(["Conventional", "HEPA"]),
            }
            for name in coatings
        ],
        "Plating": [
            {
                "Process": "Hexavalent Chromium Plating",
                "Ampere-Hours": dice.randrange(10**5, 10**6),
                "Control 1": "Fumetrol 140",
            }
            for _ in range(dice.randrange(2) * scale)
        ],
        "Toxics": [
            {"Substance": substance, "From Source": name, "Weight Percent": dice.randrange(2, 20)}
            for name in coatings
            for substance in dice.sample(["Toluene", "Xylenes", "Strontium chromate", "Methyl chloroform"], 2)
        ]
        + [solvent | {"Weight Percent": 100, "Usage": dice.randrange(200, 600)} for _ in range(scale)],
        "Waste Credits": [
            solvent
            | {"Manifest Number": f"M{n}", "Percent in Waste": 15, "Waste Quantity": dice.randrange(100, 700)}
            for n in range(scale)
        ],
    }


@cache
def _stationery() -> Stationery:
    return stationery(load_catalog())


def write(path: Path, sheets: Sheets, estimate: bool = False) -> None:
    """An estimate would slow the contenders, which read every sheet, and so flatter aer."""
    filling, (substances, tariff) = filling_of(sheets), _stationery()
    path.write_bytes(Template(filling.fits_a_farm, substances, filling, tariff if estimate else None).data)


def _write_one(folder: Path, seed: int, number: int) -> None:
    dice = random.Random(f"{seed} {number}")
    sheets = (factory if number % 5 == 4 else farm)(dice, number)
    if number % 100 in (10, 31, 52, 73, 94):  # four farms and one factory
        sheet, heading = (
            ("Livestock", "Annual Average Head") if "Livestock" in sheets else ("Combustion", "Fuel Usage")
        )
        sheets[sheet][0][heading] = dice.choice(_FAULTS)
    write(folder / f"reply-{number:05}.xlsx", sheets)


def generate(folder: Path, count: int, seed: int, jobs: int) -> list[Path]:
    folder.mkdir(parents=True)
    with ProcessPoolExecutor(jobs) as pool:
        list(pool.map(_write_one, [folder] * count, [seed] * count, range(count), chunksize=20))
    return sorted(folder.iterdir())
