"""Loading the shipped workbooks and the district's own into one `Catalog`."""

from itertools import combinations
from pathlib import Path

from batch.errors import FactorError, RunError
from batch.factors import combustion_keys, layout
from batch.factors.book import Book, read_book
from batch.factors.model import Catalog, Compound, Figure, Key, Rates, Schedule, Substance, ToxicFee
from batch.factors.schedule import number, read_schedule, unique_rows
from batch.intake.discover import is_clutter
from batch.intake.records import Row
from batch.layout.common import CRITERIA
from batch.layout.model import YES, Sheet
from batch.resources import FACTOR_WORKBOOKS
from batch.text import did_you_mean, fold, listed

_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_RATE_SHEETS = (layout.EMISSION_FACTORS, layout.CONTROLS, layout.CONSTANTS)
_CRITERIA = {fold(name): name for name in CRITERIA}
_FAULTS_SHOWN = 50
_NO_SUBSTANCE = "is on no Substances sheet. Correct it, or add the substance."


def load_catalog(folder: Path | None = None) -> Catalog:
    """A workbook in `folder` replaces the shipped one of its name. Any other adds to them, and its rows win."""
    catalog = Catalog()
    shipped = {path.name: read_book(path, catalog.figures) for path in _workbooks(FACTOR_WORKBOOKS)}
    own = {path.name: read_book(path, catalog.figures) for path in _workbooks(folder)} if folder else {}
    base = [own.get(name, book) for name, book in shipped.items()]
    fallbacks = [book for book in base if book.name == layout.SUPPLEMENT]  # any other workbook's rows win over its
    added = [book for name, book in own.items() if name not in shipped]
    books = base + added
    for book in books:
        _add_substances(catalog, book)
        for row in unique_rows(book, layout.DUE_DATES, "period").values():
            catalog.due_dates[row.text("period")] = book.figure(row, "Due date", unit="date")
    for book in books:
        _add_unit_risks(catalog, book, book.name in own)
    known = _Known(catalog, list(shipped.values()))
    for layer in (fallbacks, [book for book in base if book.name != layout.SUPPLEMENT], added):
        seen: Rates = {}
        for book in layer:
            _check_compounds(catalog, book)
            if book.about.text("period"):
                revisions = known.rates(book, {})
                catalog.schedules.insert(0, read_schedule(book, book.name not in own, revisions))
            else:
                known.rates(book, seen)
        for sheet, figures in seen.items():
            catalog.rates.setdefault(sheet, {}).update(figures)
    _add_season_settings(catalog, list(shipped.values()))
    _check_periods(catalog, {book.name: book for book in books}, {book.name for book in added})
    if faults := [fault for book in books for fault in book.faults]:
        more = [f"... and {len(faults) - _FAULTS_SHOWN} more."] if len(faults) > _FAULTS_SHOWN else []
        raise FactorError("\n".join(["The factor workbooks cannot be used:", *faults[:_FAULTS_SHOWN], *more]))
    catalog.files = [book.file for book in books]
    return catalog


def workbooks_in(folder: Path) -> list[Path]:
    return sorted(p for p in folder.glob("*") if p.suffix.lower() in _SUFFIXES and not is_clutter(p.name))


def _workbooks(folder: Path) -> list[Path]:
    found = [folder] if folder.is_file() else workbooks_in(folder)
    if not found:
        raise RunError(f"{folder} is not a folder with factor or period workbooks in it. Check its name.")
    return found


def _other_names(row: Row) -> tuple[str, ...]:
    return tuple(name.strip() for name in row.text("other_names").split(";") if name.strip())


def _add_substances(catalog: Catalog, book: Book) -> None:
    only_gaps = book.name == layout.MORE_SUBSTANCES
    for row in unique_rows(book, layout.CODES, "source", "variant").values():
        catalog.codes[row.text("source"), row.text("variant")] = row.text("code"), row.text("rule")
    for row in book.rows.get(layout.SUBSTANCES.key, []):
        if "cas" not in row.values and row.text("family_total") != YES:
            book.reject(layout.SUBSTANCES, row, "cas", "is blank. Fill it in, or delete the row.")
        row.values.setdefault("cas", f"TAC {number(row, 'tac_code'):g}")
    for row in unique_rows(book, layout.SUBSTANCES, "cas").values():
        if only_gaps and row.text("cas") in catalog.substances:
            continue
        catalog.substances[row.text("cas")] = Substance(
            int(number(row, "tac_code")),
            row.text("cas"),
            row.text("name"),
            row.text("family"),
            row.text("type"),
            row.text("family_total") == YES,
            book.figure(row, f"{row.text('name')}: degree of accuracy"),
            _other_names(row),
        )
    for row in unique_rows(book, layout.COMPOUNDS, "compound_cas", "cas").values():
        fraction = book.figure(row, f"{row.text('pollutant')} in {row.text('name').lower()}")
        compound = Compound(
            row.text("name"), row.text("compound_cas"), row.text("cas"), fraction, _other_names(row)
        )
        if not (only_gaps and (compound.compound_cas, compound.cas) in catalog.compounds):
            catalog.compounds[compound.compound_cas, compound.cas] = compound
    for row in book.rows.get(layout.SYNONYMS.key, []):
        catalog.synonyms[row.text("cas")] = (*catalog.synonyms.get(row.text("cas"), ()), *_other_names(row))


def _add_unit_risks(catalog: Catalog, book: Book, is_own: bool) -> None:
    for row in unique_rows(book, layout.UNIT_RISKS, "cas").values():
        catalog.unit_risks[row.text("cas")] = book.figure(row, f"{row.text('name')}: cancer unit risk")
        if is_own and row.text("cas") not in catalog.substances:
            book.reject(layout.UNIT_RISKS, row, "cas", _NO_SUBSTANCE)


def _check_compounds(catalog: Catalog, book: Book) -> None:
    for row in book.rows.get(layout.COMPOUNDS.key, []):
        if row.text("cas") not in catalog.substances:
            book.reject(layout.COMPOUNDS, row, "cas", _NO_SUBSTANCE)


class _Known:
    """The keys that the calculation looks up. A row under any other would be silently unused, so it is refused."""

    def __init__(self, catalog: Catalog, shipped: list[Book]) -> None:
        self.catalog = catalog
        self.sources: dict[str, dict[str, str]] = {sheet.key: {} for sheet in _RATE_SHEETS}
        self.variants: dict[tuple[str, str], dict[str, str]] = {}
        self.species: dict[tuple[str, str], set[str]] = {}
        self.throughputs = dict(combustion_keys.SOURCES)
        for source in combustion_keys.SOURCES:
            for variant in combustion_keys.VARIANTS:
                self._learn(layout.EMISSION_FACTORS, source, variant)
        for sheet in _RATE_SHEETS:
            for row in (row for book in shipped for row in book.rows.get(sheet.key, [])):
                self._learn(sheet, row.text("source"), row.text("variant"))
                self.species.setdefault((sheet.key, row.text("source")), set()).add(self._species(row) or "")
                if sheet is layout.EMISSION_FACTORS:
                    self.throughputs.setdefault(row.text("source"), layout.THROUGHPUT_OF[row.text("unit")])
        for substance in catalog.substances.values():
            self._learn(layout.CONSTANTS, layout.CREDITABLE, str(substance.tac_code))

    def _learn(self, sheet: Sheet, source: str, variant: str) -> None:
        self.sources[sheet.key][fold(source)] = source
        self.variants.setdefault((sheet.key, source), {})[fold(variant)] = variant

    def _species(self, row: Row) -> str | None:
        name = fold(row.text("pollutant"))
        if "cas" not in row.values and (not name or name in _CRITERIA):
            return _CRITERIA.get(name, "")
        cas = self.catalog.cas_numbers.get(row.text("cas") or name)
        return cas if cas in self.catalog.substances else None

    def rates(self, book: Book, into: Rates) -> Rates:
        """Add a workbook's factors, control efficiencies and constants to `into`."""
        for sheet in _RATE_SHEETS:
            figures: dict[Key, Figure] = into.setdefault(sheet.key, {})
            for row in book.rows.get(sheet.key, []):
                if (key := self._key(book, sheet, row)) is None:
                    continue
                if other := figures.get(key):
                    book.reject(
                        sheet, row, "source", f"repeats {other.workbook}, {other.place}. Delete one of the two."
                    )
                label = ", ".join(filter(None, (key.source, key.variant, row.text("pollutant"))))
                figures[key] = book.figure(row, label, unit="%" if sheet is layout.CONTROLS else "")
        return into

    def _key(self, book: Book, sheet: Sheet, row: Row) -> Key | None:
        sources = self.sources[sheet.key]
        source = sources.get(fold(row.text("source")))
        if source is None:
            guess = did_you_mean(row.text("source"), sources)
            book.reject(sheet, row, "source", f"is not known.{guess} Spell it as the shipped workbooks do.")
            return None
        variants = self.variants[sheet.key, source]
        variant, species = variants.get(fold(row.text("variant"))), self._species(row)
        is_factor = sheet is layout.EMISSION_FACTORS
        takes_any = is_factor and source in combustion_keys.SOURCES
        if variant is None:
            names = listed(sorted(name or "nothing" for name in variants.values()), "or")
            book.reject(sheet, row, "variant", f"is not a variant of {source}. Type {names}.")
        elif species is None or not (takes_any or species in self.species[sheet.key, source]):
            message = f"is not a pollutant that {source} takes. Check its name and CAS number."
            book.reject(sheet, row, "cas" if "cas" in row.values else "pollutant", message)
        elif is_factor and layout.THROUGHPUT_OF[row.text("unit")] not in (
            self.throughputs[source],
            takes_any and layout.HEAT,
        ):
            book.reject(
                sheet, row, "unit", f"does not fit {source}, which is counted in {self.throughputs[source]}."
            )
        else:
            return Key(source, variant, species)
        return None


def _add_season_settings(catalog: Catalog, shipped: list[Book]) -> None:
    """A period workbook with no row for one of these takes the row of the latest shipped one."""
    book = next(book for book in shipped if book.about.text("period").endswith("onward"))
    for row in book.rows[layout.SETTINGS.key]:
        for schedule in catalog.schedules if (item := row.text("item")) in layout.SEASON_SETTINGS else ():
            if not any(own.text("item") == item for own in schedule.rows.get(layout.SETTINGS.key, [])):
                schedule.settings[item] = book.figure(row, item)
                schedule.rows.setdefault(layout.SETTINGS.key, []).append(row)


def _check_periods(catalog: Catalog, books: dict[str, Book], added: set[str]) -> None:
    def rank(schedule: Schedule) -> tuple[bool, bool]:
        return schedule.workbook not in added, schedule.is_range

    catalog.schedules.sort(key=rank)
    for one, other in combinations(catalog.schedules, 2):
        if rank(one) == rank(other) and one.first <= other.last and other.first <= one.last:
            book = books[one.workbook]
            book.reject(layout.ABOUT, book.about, "period", f"overlaps {other.workbook}. Keep one workbook for it.")
    # A toxic whose rows were deleted from one period has unknown fees there: it does not become free.
    names = {code: fee.name for schedule in catalog.schedules for code, fee in schedule.toxics.items()}
    codes = {substance.tac_code for substance in catalog.substances.values()}
    for schedule in catalog.schedules:
        book = books[schedule.workbook]
        for row in book.rows.get(layout.TOXICS_FEES.key, []):
            if number(row, "tac_code") not in codes:
                book.reject(layout.TOXICS_FEES, row, "tac_code", "is on no Substances sheet. Correct it.")
        for code in sorted(names.keys() - schedule.toxics.keys()):
            if any(code in other.toxics for other in catalog.schedules if other.workbook not in added):
                labels = (f"{names[code]} {item.lower()}" for item in layout.TOXICS_FEES["item"].choices)
                schedule.toxics[code] = ToxicFee(names[code], *(book.absent(layout.TOXICS_FEES, x) for x in labels))
