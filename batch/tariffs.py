"""Trying every kind of farm source through the calculation, so that a template's estimate has the bill's own
factors.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import product

import pandas as pd

from batch.factors.combustion_keys import FILINGS
from batch.factors.model import Catalog
from batch.intake.cells import Value
from batch.intake.records import Origin, Row, Submission
from batch.layout import SHEETS
from batch.layout.combustion import COMBUSTION, EQUIPMENT, FUEL_UNITS, FUELS, NATURAL_GAS
from batch.layout.common import AMMONIA, AMMONIA_CAS, CH4, DIESEL_PM_CAS, PM, VOC
from batch.layout.facility import FACILITY
from batch.layout.farm import ANIMALS, DISPOSALS, LIVESTOCK, MILKING, POULTRY_FEED
from batch.layout.model import YES, Sheet
from batch.sources import combustion
from batch.sources.figures import Figures
from batch.sources.ledger import build_ledger
from batch.validate.checks import validate
from batch.workbooks.estimate.tariff import Burner, Edition, Factors, Pollutant, Refusal, Tariff
from batch.workbooks.input_rules import PERIODS

_NO_FACTOR = Refusal("equipment", "has no factor on file, so the district must work out your fee.")


def tariff_of(catalog: Catalog) -> Tariff:
    firsts: dict[str, str] = {}  # a period of each edition, by the workbook that revises it
    periods = {}
    for period in PERIODS:
        if schedule := catalog.find_schedule(period):
            revised = schedule.workbook * any(schedule.revisions.values())
            firsts.setdefault(revised, period)
            periods[period] = list(firsts).index(revised)
    period = next(iter(periods))
    figures = Figures(catalog, {period})
    pairs = pd.DataFrame(product([period], FUELS, FUEL_UNITS), columns=["period", "fuel", "unit"], dtype=object)
    fits = [unit in combustion.units_for(fuel) for fuel, unit in product(FUELS, FUEL_UNITS)]
    units = [
        (float(measure), float(heat)) if fit and not math.isnan(measure + heat) else (0, 0)
        for fit, measure, heat in zip(fits, *combustion.per_unit(figures, pairs), strict=True)
    ]
    sizes = combustion.size_limits(figures)
    editions = [_edition(catalog, period, sizes) for period in firsts.values()]
    return Tariff(
        catalog,
        editions,
        periods,
        units,
        sizes,
        *(catalog.substances[cas].tac_code for cas in (AMMONIA_CAS, DIESEL_PM_CAS)),
    )


def _tried(
    catalog: Catalog, period: str, sheet: Sheet, rows: Sequence[Mapping[str, Value]]
) -> tuple[pd.DataFrame, Submission]:
    """The ledger of one facility with these rows. Each row's cells are named by their keys."""

    def row(of: Sheet, number: int, values: Mapping[str, Value]) -> Row:
        return Row(of.name, number, {key: f"{key}." for key in SHEETS[of.key].by_key}, dict(values))

    facility = row(FACILITY, 0, {"facility_id": "000001", "facility_name": "-", "period": period})
    submission = Submission(
        Origin("", ""), facility, {sheet.key: [row(sheet, n, values) for n, values in enumerate(rows, 1)]}
    )
    return build_ledger(validate([submission], catalog, period)), submission


def _edition(catalog: Catalog, period: str, sizes: tuple[float, float]) -> Edition:
    def column(sheet: Sheet, rows: Sequence[Mapping[str, Value]], key: str) -> dict[str, list[float]]:
        ledger, _ = _tried(catalog, period, sheet, rows)
        return {
            str(name): lines.sort_values("position")[key].tolist() for name, lines in ledger.groupby("pollutant")
        }

    flushing: tuple[dict[str, Value], ...] = ({}, {"flush": YES})
    herds = column(
        LIVESTOCK, [{"animal": animal, "head": 1.0, **flush} for animal in ANIMALS for flush in flushing], "factor"
    )
    ways = column(
        LIVESTOCK,
        [{"animal": MILKING, "head": 1.0, "disposal": way, "pm_practices": YES} for way in DISPOSALS],
        "control",
    )
    return Edition(
        list(zip(herds[VOC], herds[PM], herds[AMMONIA], strict=True)),
        list(zip(ways[VOC], ways[AMMONIA], strict=True)),
        ways[PM][0],
        column(POULTRY_FEED, [{"feed": 1.0}], "factor")[PM][0],
        _burners(catalog, period, sizes),
    )


def _burners(catalog: Catalog, period: str, sizes: tuple[float, float]) -> dict[Burner, Factors | Refusal]:
    ratings: list[dict[str, float]] = [
        {},
        *({"rating": rating} for rating in (sizes[0] / 2, sizes[1], sizes[1] * 2)),
    ]
    controls = list(COMBUSTION["ammonia_control"].choices)
    kinds: dict[Burner, dict[str, Value]] = {}
    for (e, equipment), (f, fuel) in product(enumerate(EQUIPMENT, 1), enumerate(FUELS, 1)):
        units = [combustion.units_for(fuel)[-1], *combustion.HEAT_UNITS * (fuel == NATURAL_GAS)]
        for (size, rating), (heat, unit) in product(
            enumerate(ratings if FILINGS[equipment].form == "B1" else ratings[:1]), enumerate(units)
        ):
            answers: dict[str, Value] = {"equipment": equipment, "fuel": fuel, "unit": unit, **rating}
            kinds[Burner(e, f, size, heat)] = answers | {"usage": 1e-3, "sulfur": float(combustion.PPM_PER_PERCENT)}
    rows = [answers | {"ammonia_control": control} for answers in kinds.values() for control in controls]
    ledger, submission = _tried(catalog, period, COMBUSTION, rows)
    lines: dict[int, list[tuple[Pollutant, float, bool]]] = {}
    for position, name, code, factor, formula in ledger[
        ["position", "pollutant", "tac_code", "factor", "factor_formula"]
    ].itertuples(index=False):
        lines.setdefault(position, []).extend([(code or name, factor, ".sulfur}" in formula)] * (name != CH4))
    refusals = {}
    for problem in (problem for problem in submission.problems if problem.is_error):
        key, _, number = problem.cell.partition(".")
        refusals[int(number) - 1] = Refusal(key, problem.message.removeprefix(f"{COMBUSTION[key].heading} "))
    ammonia = catalog.substances[AMMONIA_CAS].tac_code
    found: dict[Burner, Factors | Refusal] = {}
    for first, burner in zip(range(0, len(rows), len(controls)), kinds, strict=True):
        each = [lines.get(first + n, []) for n in range(len(controls))]
        factors = Factors(
            {}, {}, tuple(sum(factor for name, factor, _ in mine if name == ammonia) for mine in each)
        )
        for name, factor, by_sulfur in (line for line in each[0] if line[0] != ammonia):
            part = factors.by_sulfur if by_sulfur else factors.plain
            part[name] = part.get(name, 0) + factor
        is_unknown = any(math.isnan(factor) for mine in each for _, factor, _ in mine)
        found[burner] = refusals.get(first) or (_NO_FACTOR if is_unknown else factors)
    return found
