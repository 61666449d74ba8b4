"""What an audit is given: replies, seasons' folders and completed reports. None of it is changed."""

import datetime as dt
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from batch.audit.accounts import Accounts
from batch.audit.completed import Completed
from batch.audit.findings import EDIT, Finding
from batch.calculation import Calculation, calculate
from batch.errors import RunError
from batch.factors.load import load_catalog, workbooks_in
from batch.factors.model import Catalog
from batch.intake.files import origin_of
from batch.intake.records import Intake, Submission
from batch.intake.workbook import A_COMPLETED_REPORT
from batch.layout.facility import PERIOD
from batch.pipeline import Workshop
from batch.season.folder import INBOX, PAYMENTS, RATES, REGISTER, Folder, bill_path
from batch.season.reading import in_parts
from batch.season.register import Register, digest
from batch.season.state import Office, Season
from batch.season.versions import Standing
from batch.text import counted
from batch.workers import Call


@dataclass
class Evidence:
    calculation: Calculation
    completed: list[Completed] = field(default_factory=list)
    accounts: Accounts | None = None  # if there is a season
    findings: list[Finding] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def unsettled(self) -> set[str]:
        """The facilities that have filed in a season, and have no report there to audit."""
        ties = self.accounts.ties if self.accounts else ()
        return {tied.facility_id for tied in ties if not tied.version and tied.standing != Standing.NOT_FILED}


def seasons_among(files: list[Path]) -> list[Path]:
    return [file.parent for file in files if file.name == REGISTER]


def loose(files: list[Path]) -> list[Path]:
    """Those that are no part of a season's folder."""
    seasons = seasons_among(files)
    return [file for file in files if not any(map(file.is_relative_to, seasons))]


def gather(
    shop: Workshop, files: list[Path], period: str | None, strict: bool, factors: Path | None, day: dt.date
) -> Evidence:
    paths = seasons_among(files)
    intake = shop.read(loose(files)) if loose(files) else Intake()
    completed = [Completed(s.origin) for s in intake.submissions if _is_completed(s)]
    intake.submissions = [s for s in intake.submissions if not _is_completed(s)]
    with ExitStack() as stack:
        seasons = [stack.enter_context(_copy_of(path, shop, day)) for path in paths]
        for season in seasons:
            intake.submissions += _in_force(season)
        catalog = _catalog(shop, paths, factors) if seasons else shop.catalog
        shop.progress.stage("Calculating")
        evidence = Evidence(calculate(intake, catalog, period, None, strict), completed)
        for path, season in zip(paths, seasons, strict=True):
            evidence.accounts = evidence.accounts or Accounts(day)
            evidence.accounts.add(season, evidence.calculation)
            _check_issued(path, season, evidence)
            _note_unread(path, season, files, evidence)
    return evidence


def _is_completed(submission: Submission) -> bool:
    return [problem.message for problem in submission.problems] == [A_COMPLETED_REPORT]


@contextmanager
def _copy_of(path: Path, shop: Workshop, day: dt.date) -> Iterator[Season]:
    """The season as its register, payments and rates have it. Opening one writes to it, so this opens a copy."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Folder(Path(temporary, "season"))
        with folder.locked():
            try:
                with (
                    closing(sqlite3.connect(path / REGISTER, timeout=30)) as kept,
                    closing(sqlite3.connect(folder.path / REGISTER)) as copy,
                ):
                    kept.backup(copy)
                for name in (PAYMENTS, RATES):
                    if (path / name).is_dir():
                        shutil.copytree(
                            path / name, folder.path / name, copy_function=shutil.copyfile, dirs_exist_ok=True
                        )
                register = Register(folder.path / REGISTER)
            except (OSError, sqlite3.Error) as error:
                raise RunError(
                    f"The season in {path} cannot be read ({error}). Try again, or restore it."
                ) from error
            with closing(register):
                try:
                    yield Season(Office(folder, register, shop.pool, shop.progress), day)
                except RunError as error:
                    raise RunError(str(error).replace(str(folder.path), str(path))) from error


def _in_force(season: Season) -> Iterator[Submission]:
    """The report that each bill in force rests on, or else the one that counts."""
    versions = [version for filer in season.filers.values() if (version := filer.in_force)]
    season.office.progress.stage("Reading", len(versions))
    for part in in_parts(versions):
        with season.reader.submissions(part) as submissions:
            for submission in submissions.values():
                submission.facility.values.setdefault(PERIOD.key, season.period)
                yield submission


def _catalog(shop: Workshop, seasons: list[Path], factors: Path | None) -> Catalog:
    """The seasons' own rates. A workbook of `--factors` replaces one of its name."""
    books: dict[str, Path] = {}
    for path in (path for season in seasons for path in workbooks_in(season / RATES)):
        if (other := books.setdefault(path.name, path)).read_bytes() != path.read_bytes():
            raise RunError(f"{other} and {path} differ. Audit one season at a time, with the other as --prior.")
    if factors:
        books |= {path.name: path for path in ([factors] if factors.is_file() else workbooks_in(factors))}
    if not books:
        return shop.catalog
    with tempfile.TemporaryDirectory() as folder:
        for name, path in books.items():
            shutil.copyfile(path, Path(folder, name))
        return shop.pool.call(Call(load_catalog, Path(folder)), "loading the factor workbooks")


def _check_issued(path: Path, season: Season, evidence: Evidence) -> None:
    """A report in `issued/` that is not as it was issued is reconciled with the register's copy."""
    for bill in season.bills:
        for suffix, issued in ((".xlsx", bill.report), (".pdf", bill.statement)):
            file = path / bill_path(bill, season.period, suffix)
            if not issued or (now := digest(file.read_bytes()) if file.is_file() else "") == issued:
                continue
            why = f"bill {bill.number}'s file {'is not as it was issued' if now else 'is missing'}"
            evidence.findings.append(
                Finding(
                    bill.facility_id, season.period, file.name, explanation=why, kind=EDIT, facility_name=bill.name
                )
            )
            if now and suffix == ".xlsx":
                evidence.completed.append(
                    Completed(origin_of(file)._replace(sha256=now), season.register.blob(issued))
                )


def _note_unread(path: Path, season: Season, files: list[Path], evidence: Evidence) -> None:
    known = {file.sha256 for file in season.register.files().values()}
    waiting = [
        file for file in files if file.is_relative_to(path / INBOX) and digest(file.read_bytes()) not in known
    ]
    if waiting:
        evidence.remarks.append(
            f"The audit leaves out {counted(len(waiting), 'new file')} in {path / INBOX}. Update the season first."
        )
