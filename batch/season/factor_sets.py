"""The factor workbooks that a season has used, kept so that any bill can be worked out again."""

import datetime as dt
import tempfile
from dataclasses import dataclass
from pathlib import Path

from batch.errors import FactorError
from batch.factors.load import load_catalog, workbooks_in
from batch.factors.model import Catalog
from batch.resources import FACTOR_WORKBOOKS
from batch.season import kept_columns
from batch.season.folder import RATES, Folder
from batch.season.register import Register, digest
from batch.workers import Call, Pool

FACTORS = "factors"


@dataclass(slots=True)
class FactorSet:
    shipped: dict[str, str]  # each workbook's hash, by its name
    own: dict[str, str]
    values: dict[str, float | None]  # each figure of the season's period, by its label
    columns: int = 0  # the columns file that reports were read with, if any


def _load(books: dict[str, bytes], pool: Pool) -> Catalog:
    """From a copy, so that what is loaded is what is kept even if someone saves meanwhile."""
    with tempfile.TemporaryDirectory() as folder:
        for name, data in books.items():
            Path(folder, name).write_bytes(data)
        return pool.call(Call(load_catalog, Path(folder) if books else None), "loading the factor workbooks")


def current(folder: Folder, register: Register, pool: Pool, day: dt.date) -> tuple[int, Catalog]:
    """The number of the set that is in `rates/` now, and its figures."""
    shipped, own = (
        {p.name: p.read_bytes() for p in workbooks_in(at)} for at in (FACTOR_WORKBOOKS, folder.path / RATES)
    )
    try:
        catalog = _load(own, pool)
    except FactorError as error:
        raise FactorError(f"In {folder.path / RATES}: {error}") from None
    hashes = [{name: digest(data) for name, data in books.items()} for books in (shipped, own)]
    with register.transaction():
        for data in (*shipped.values(), *own.values()):
            register.keep(data)
        in_use = FactorSet(hashes[0], hashes[1], _values(catalog, register.period), kept_columns.in_force(register))
        return register.snapshot(FACTORS, day, in_use), catalog


def kept(register: Register, number: int | None = None) -> FactorSet:
    found = register.recall(FACTORS, FactorSet, number)
    return found or FactorSet({}, {}, {})


def catalog_of(register: Register, factors: FactorSet, pool: Pool) -> Catalog:
    """The workbooks that were shipped then replace those that are shipped now."""
    return _load({name: register.blob(sha256) for name, sha256 in (factors.shipped | factors.own).items()}, pool)


def _values(catalog: Catalog, period: str) -> dict[str, float | None]:
    schedule = catalog.schedule(period)
    figures = [figure for sheet in catalog.rates for figure in catalog.rates_in(sheet, period).values()]
    figures += [*schedule.settings.values(), schedule.due, *(step.share for step in schedule.surcharges)]
    figures += [compound.fraction for compound in catalog.compounds.values()]
    for fee in schedule.criteria.values():
        figures += [fee.threshold, fee.free, *(figure for tier in fee.tiers for figure in (tier.up_to, tier.rate))]
    for toxic in schedule.toxics.values():
        figures += [toxic.threshold, toxic.rate, toxic.potency]
    return {figure.label: figure.value if figure.known else None for figure in figures}


def differences(old: FactorSet, new: FactorSet) -> dict[str, str]:
    """Each figure that changed, in words, by its label."""

    def shown(value: float | None) -> str:
        return "blank" if value is None else f"{value:,.10g}"

    return {
        label: f"{label} from {shown(old.values.get(label))} to {shown(new.values.get(label))}"
        for label in new.values | old.values
        if old.values.get(label) != new.values.get(label)
    }
