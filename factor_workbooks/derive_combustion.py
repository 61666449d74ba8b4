"""Write the CSV text of `combustion-supplement`: a default for whatever the two combustion workbooks lack.

    python factor_workbooks/derive_combustion.py

Each factor is the first that there is of: a row of EPA's WebFIRE; a state's addition to it; like equipment on the
same fuel; the same equipment on natural gas or diesel, scaled by heat content. The last two are assumed.
"""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

TEXT = Path(__file__).parent / "text"
DATABASE = "in the 2025 database of EPA's Combined Air Emissions Reporting System"
GAS, GALLONS, HEAT, METHANE = "lb/mmscf", "lb/1000 gal", "lb/MMBtu", "lb/mmscf of methane"
BY_SULFUR = f"{HEAT} per % sulfur"
CRITERIA = ("VOC", "CH4", "NOx", "SOx", "CO", "PM")
KINDS = ("2-stroke lean burn", "4-stroke lean burn", "4-stroke rich burn")
CATALYSTS = ("Catalyst, portable", "Catalyst, stationary")

# MMBtu in a unit of fuel, its unit, citation and status
HEAT_CONTENTS = {
    "Natural Gas": (1020, "mmscf", "", ""),  # on file already
    "Diesel": (137, "1000 gal", "US EPA AP-42 3.3 gives NOx as 604 lb/1000 gal and 4.41 lb/MMBtu", "secondary"),
    "LPG": (
        90.5,
        "1000 gal",
        "US EPA WebFIRE's condensable PM of propane and of gas: 0.506 / 5.7 x 1020",
        "secondary",
    ),
    "Gasoline": (125, "1000 gal", "The customary 125,000 Btu a gallon", "assumed"),
    "Jet Fuel": (135, "1000 gal", "The customary 135,000 Btu a gallon", "assumed"),
    "Landfill Gas": (400, "mmscf", "US EPA WebFIRE's note to source code 20300801", "secondary"),
    "Digester Gas": (600, "mmscf", "US EPA WebFIRE's note to source code 20300701", "secondary"),
}


class Factor(NamedTuple):
    source: str
    variant: str
    pollutant: str
    cas: str
    value: float
    unit: str
    citation: str
    status: str
    note: str

    @property
    def fuel(self) -> str:
        return next(fuel for fuel in HEAT_CONTENTS if self.source.startswith(fuel))


class Table:
    """The factors on file, and those added so far. The first that is given for a pollutant stands."""

    def __init__(self) -> None:
        self.factors: dict[tuple[str, str, str], Factor] = {}
        for book in ("combustion-criteria", "combustion-toxics"):
            with (TEXT / book / "Emission Factors.csv").open(encoding="utf-8", newline="") as file:
                for source, variant, name, cas, value, unit, citation, status, note in list(csv.reader(file))[1:]:
                    self._add(Factor(source, variant, name, cas, float(value), unit, citation, status, note))
        self.on_file = len(self.factors)

    def _add(self, factor: Factor) -> None:
        self.factors.setdefault((factor.source, factor.variant, factor.pollutant), factor)

    def listed(
        self, source: str, who: str, code: int, unit: str, note: str = "", variant: str = "", **values: float
    ) -> None:
        """Rows of the database. `who` is EPA, or the state that added them."""
        name = "US EPA WebFIRE" if who == "EPA" else f"{who}'s addition to US EPA WebFIRE"
        citation = f"{name}, uncontrolled, source code {code}, {DATABASE}"
        for pollutant, value in values.items():
            self._add(Factor(source, variant, pollutant, "", value, unit, citation, "secondary", note))

    def like(self, source: str, other: str, *only: str, variant: str = "", of: str = "") -> None:
        """Take another source's criteria factors, or `only` some. `of` is that source's variant."""
        for pollutant in only or CRITERIA:
            self.borrow(source, variant, self.factors[other, of, pollutant])

    def toxics_like(self, source: str, other: str) -> None:
        for factor in list(self.factors.values()):
            if factor.source == other and factor.cas and "Diesel exhaust" not in factor.pollutant:
                self.borrow(source, factor.variant, factor)

    def borrow(self, source: str, variant: str, origin: Factor) -> None:
        factor = origin._replace(source=source, variant=variant, status="assumed")
        named = ", ".join(filter(None, (origin.source, origin.variant)))
        working = f"The factor of {named}"
        if factor.fuel != origin.fuel and origin.unit.startswith(HEAT):
            working += ", for the same heat"
        elif factor.fuel != origin.fuel:
            (mine, measure, *_), (theirs, their_measure, *_) = (
                HEAT_CONTENTS[factor.fuel],
                HEAT_CONTENTS[origin.fuel],
            )
            working += f", scaled by heat content: {origin.value:g} x {mine} / {theirs}"
            factor = factor._replace(
                value=origin.value * mine / theirs, unit=origin.unit.replace(their_measure, measure)
            )
        self._add(factor._replace(citation=f"{working}. From: {origin.citation}", note=f"{working}."))

    def added(self) -> list[Factor]:
        return sorted(list(self.factors.values())[self.on_file :], key=lambda f: (bool(f.cas), f.source, f.variant))


def natural_gas(table: Table) -> None:
    table.like("Natural Gas Other External", "Natural Gas Boiler", variant="Large", of="Large")
    table.like("Natural Gas Other External", "Natural Gas Boiler", of="Medium")  # a flare needs no rating


def diesel(table: Table) -> None:
    table.listed("Diesel Heater", "EPA", 10500205, GALLONS, VOC=0.7)
    table.listed(
        "Diesel Heater", "Minnesota", 10500205, GALLONS, "2.46 filterable, and EPA's 1.3 condensable.", PM=3.76
    )
    table.listed("Diesel Heater", "Minnesota", 10500205, HEAT, CH4=0.00661)
    table.like("Diesel Other External", "Diesel Boiler")
    table.listed("Diesel Engine", "Minnesota", 20200102, HEAT, CH4=0.00661)
    table.listed("Diesel Turbine", "EPA", 20200101, HEAT, VOC=0.00041, NOx=0.88, CO=0.0033)
    table.listed("Diesel Turbine", "EPA", 20200101, BY_SULFUR, SOx=1.01)
    table.listed("Diesel Turbine", "Michigan", 20100101, GALLONS, "Primary PM10.", PM=1.552)
    table.listed("Diesel Turbine", "Minnesota", 20200101, HEAT, CH4=0.00661)


def lpg(table: Table) -> None:
    table.listed("LPG Boiler", "EPA", 10101002, GALLONS, VOC=0.459)
    table.like("LPG Boiler", "Natural Gas Boiler", "SOx", of="Medium")  # EPA's formula needs the propane's sulfur
    table.listed("LPG Heater", "EPA", 10500210, GALLONS, NOx=14.5, CO=2)
    table.listed("LPG Heater", "EPA", 10500210, GALLONS, "0.45 filterable and 0.526 condensable.", PM=0.976)
    table.listed("LPG Heater", "Minnesota", 10500210, HEAT, CH4=0.00661)
    table.like("LPG Other External", "LPG Boiler")
    table.listed("LPG Engine", "Michigan", 20201001, GALLONS, VOC=10.4, NOx=254, CO=35.7)
    table.listed("LPG Engine", "Michigan", 20201001, GALLONS, "Primary PM10.", PM=0.895)
    table.listed("LPG Engine", "Minnesota", 20201001, HEAT, CH4=0.00661)
    table.like("LPG Engine", "Natural Gas Engine", "SOx", of=KINDS[2])
    table.like("LPG Turbine", "Natural Gas Turbine")
    table.toxics_like("LPG Flare", "Natural Gas Flare")


def gasoline(table: Table) -> None:
    plain = "No catalyst"
    table.listed("Gasoline Engine", "Michigan", 20200301, GALLONS, "Total organics.", plain, VOC=382)
    table.listed("Gasoline Engine", "Minnesota", 20200301, HEAT, "", plain, CH4=0.00661)
    table.like("Gasoline Engine", "Diesel Engine", "SOx", variant=plain)
    for catalyst in CATALYSTS:
        table.like("Gasoline Engine", "Gasoline Engine", variant=catalyst, of=plain)
    table.listed("Gasoline External", "Minnesota", 10201701, HEAT, CH4=0.00661)
    table.like("Gasoline External", "Diesel Boiler")
    table.toxics_like("Gasoline External", "Diesel External")
    table.listed("Gasoline Turbine", "Minnesota", 20201701, HEAT, CH4=0.00661)
    table.like("Gasoline Turbine", "Diesel Turbine")
    table.toxics_like("Gasoline Turbine", "Diesel Turbine")


def jet_fuel(table: Table) -> None:
    table.listed("Jet Fuel Turbine", "EPA", 20200901, HEAT, NOx=0.88, CO=0.0033, PM=0.012)
    table.listed("Jet Fuel Turbine", "EPA", 20200901, BY_SULFUR, SOx=1.01)
    table.listed("Jet Fuel Turbine", "Minnesota", 20200901, HEAT, CH4=0.00661)
    table.like("Jet Fuel Turbine", "Diesel Turbine")
    table.listed("Jet Fuel Engine", "EPA", 20200902, HEAT, NOx=4.41, CO=0.95, PM=0.31)
    table.listed("Jet Fuel Engine", "Minnesota", 20200902, HEAT, CH4=0.00661)
    table.like("Jet Fuel Engine", "Diesel Engine")
    table.toxics_like("Jet Fuel Engine", "Diesel Engine")
    table.like("Jet Fuel External", "Diesel Boiler")
    table.toxics_like("Jet Fuel External", "Diesel External")


def landfill_gas(table: Table) -> None:
    table.listed("Landfill Gas Turbine", "EPA", 20300801, HEAT, VOC=0.013, NOx=0.14, SOx=0.045, CO=0.44)
    table.listed("Landfill Gas Turbine", "EPA", 20300801, HEAT, "Primary PM10.", PM=0.02484)
    table.listed("Landfill Gas Turbine", "Minnesota", 20300801, HEAT, CH4=0.00705)
    table.listed("Landfill Gas Engine", "EPA", 50100421, METHANE, NOx=250, CO=470, PM=48)
    table.listed("Landfill Gas Engine", "Minnesota", 20100802, HEAT, VOC=0.118, CH4=0.00705)
    table.listed("Landfill Gas Engine", "Michigan", 20100802, GAS, SOx=7.8)
    table.listed("Landfill Gas Boiler", "EPA", 50100423, METHANE, NOx=33, CO=5.7, PM=8.2)
    table.listed("Landfill Gas Boiler", "Minnesota", 10200711, HEAT, CH4=0.00705)
    table.like("Landfill Gas Boiler", "Landfill Gas Turbine", "SOx")  # sulfur goes with the fuel
    table.like("Landfill Gas Boiler", "Natural Gas Boiler", of="Medium")
    table.like("Landfill Gas Other External", "Landfill Gas Boiler")
    table.listed("Landfill Gas Flare", "EPA", 50100410, METHANE, NOx=40, CO=750, PM=17)
    table.listed("Landfill Gas Flare", "EPA", 50200601, GAS, VOC=5.6)


def digester_gas(table: Table) -> None:
    table.listed("Digester Gas Turbine", "EPA", 20300701, HEAT, VOC=0.0058, NOx=0.16, SOx=0.0065, CO=0.017)
    table.listed("Digester Gas Turbine", "EPA", 20300701, HEAT, "Primary PM10.", PM=0.01477)
    table.like("Digester Gas Turbine", "Natural Gas Turbine")
    table.listed("Digester Gas Boiler", "EPA", 10300701, GAS, VOC=3)
    table.listed("Digester Gas Boiler", "Minnesota", 10100712, HEAT, CH4=0.0022)
    table.like("Digester Gas Boiler", "Digester Gas Turbine", "SOx")  # sulfur goes with the fuel
    table.like("Digester Gas Boiler", "Natural Gas Boiler", of="Medium")
    table.like("Digester Gas Other External", "Digester Gas Boiler")
    for source in ("Digester Gas Boiler", "Digester Gas Other External"):
        table.like(source, "Natural Gas Boiler", "NOx", variant="Large", of="Large")
    # An engine of no stated kind takes EPA's row for gas engines of any kind, which is otherwise not used.
    citation = f"US EPA WebFIRE, uncontrolled, source code 20200202, {DATABASE}"
    for pollutant, value in {"VOC": 116, "NOx": 2840, "CO": 399, "PM": 20.11}.items():
        any_kind = Factor("Natural Gas Engine", "of any kind", pollutant, "", value, GAS, citation, "secondary", "")
        table.borrow("Digester Gas Engine", "", any_kind)
    table.like("Digester Gas Engine", "Digester Gas Turbine", "SOx")
    table.like("Digester Gas Engine", "Natural Gas Engine", "CH4", of=KINDS[1])
    for kind in KINDS:
        table.like(
            "Digester Gas Engine", "Natural Gas Engine", "VOC", "CH4", "NOx", "CO", "PM", variant=kind, of=kind
        )


def constants() -> Iterator[tuple[object, ...]]:
    yield "Constant", "Variant", "Value", "Unit", "Citation", "Status", "Note"
    for fuel, (heat, measure, citation, status) in HEAT_CONTENTS.items():
        if status:
            yield "Heat content", fuel, heat, f"MMBtu/{measure}", citation, status, ""
    working = "All its heat is taken to be methane's, at natural gas's heat content: 400 / 1020"
    yield "Methane in landfill gas", "", f"{400 / 1020:.15g}", "share by volume", working, "assumed", ""


def main() -> None:
    table = Table()
    for fuel in (natural_gas, diesel, lpg, gasoline, jet_fuel, landfill_gas, digester_gas):
        fuel(table)
    headings = ("Source", "Variant", "Pollutant", "CAS Number", "Value", "Unit", "Citation", "Status", "Note")
    factors = [(f._asdict() | {"value": f"{f.value:.15g}"}).values() for f in table.added()]
    for sheet, rows in (("Emission Factors", [headings, *map(tuple, factors)]), ("Constants", list(constants()))):
        with (TEXT / "combustion-supplement" / f"{sheet}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main()
