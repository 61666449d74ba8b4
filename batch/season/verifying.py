"""Working out every issued bill again from what the register kept. Nothing is changed."""

from collections.abc import Iterator
from itertools import groupby

from pydantic import ValidationError

from batch.errors import RunError
from batch.season import factor_sets, kept_columns
from batch.season.assessing import figures_digests
from batch.season.folder import ISSUED
from batch.season.issuing import issued_files, unknown_bills
from batch.season.money import known_cents, money
from batch.season.reading import Reader, in_parts
from batch.season.records import Bill
from batch.season.register import digest
from batch.season.results import SeasonResult
from batch.season.state import Office
from batch.version import __version__

_RESTORE = "Restore register.sqlite from a backup."


def verify(office: Office) -> SeasonResult:
    register = office.register
    faults = [f"The register is damaged: {text}. {_RESTORE}" for text in register.faults()]
    broken = register.broken_seals()
    faults += [
        f"Bill {number} was tampered with: its row in the register is not as it was issued. {_RESTORE}"
        for number in broken
    ]
    try:
        bills = register.bills()
    except ValidationError:
        return SeasonResult(faults=[*faults, f"The register's bills cannot be read. {_RESTORE}"])
    faults += _of_files(office, bills)
    office.progress.stage("Verifying", len(bills))
    sound = sorted((bill for bill in bills if bill.number not in broken), key=lambda bill: bill.factors)
    for factors, group in groupby(sound, key=lambda bill: bill.factors):
        faults += _of_figures(office, factors, list(group))
    return SeasonResult(verified=len(bills), faults=faults)


def _of_files(office: Office, bills: list[Bill]) -> Iterator[str]:
    register, expected = office.register, issued_files(office.register, bills)
    present = office.folder.names_in(ISSUED)
    for name, sha256 in expected.items():
        if name not in present:
            yield f"{name} is missing. aer season update writes it again."
        elif digest((office.folder.path / name).read_bytes()) != sha256:
            yield f"{name} was tampered with. Move it away, and aer season update writes it as it was issued."
        if not register.holds(sha256):
            yield f"The register's copy of {name} was tampered with. {_RESTORE}"
    for name in unknown_bills(present, expected, len(bills)):
        yield f"{name} is a bill that the register does not have. {_RESTORE}"
    for file in register.files().values():
        if not register.holds(file.sha256):
            yield f"The register's copy of {file.name} was tampered with. {_RESTORE}"


def _of_figures(office: Office, factors: int, bills: list[Bill]) -> Iterator[str]:
    register, files = office.register, office.register.files()
    try:
        used = factor_sets.kept(register, factors)
        catalog = factor_sets.catalog_of(register, used, office.pool)
        meanings = kept_columns.meanings(register, used.columns)
    except RunError as error:
        yield f"The factor workbooks of bill {bills[0].number} and those priced like it cannot be used. {error}"
        return
    reader = Reader(register, office.pool, office.progress, meanings)
    for part in in_parts(bills):
        kept = {
            b: b.version
            for b in part
            if b.version and b.version.file in files and register.holds(files[b.version.file].sha256)
        }
        yield from (
            f"Bill {b.number} cannot be worked out: its report is not as it came."
            for b in part
            if b.version and b not in kept
        )
        with reader.submissions(list(dict.fromkeys(kept.values()))) as submissions:
            priced = reader.price(submissions, catalog)
        fees, figures = priced.calculation.bills.totals["total_fee"].to_dict(), figures_digests(priced.calculation)
        for bill, version in kept.items():
            sid = priced.sids[version]
            fee = known_cents(fees.get(sid, float("nan")))
            if (fee, figures.get(sid)) != (bill.fee, bill.figures):
                yield (
                    f"Bill {bill.number} of facility {bill.facility_id} is intact, but release {bill.release} made "
                    "it "
                    f"{money(bill.fee)}, and release {__version__} works out {money(fee)}"
                    f"{', with other emissions' * (figures.get(sid) != bill.figures)}. If it is in force, aer "
                    "season issue revises it."
                )
