"""A season as it stands: worked out afresh by each command from the register, the desk and the folders."""

import datetime as dt
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from batch.errors import RunError
from batch.options import PathLike, worker_count
from batch.output.wording import write_wording
from batch.progress import Progress
from batch.season import factor_sets, kept_columns
from batch.season.accounts import Account, Bookkeeper, Terms
from batch.season.assessing import Assessor
from batch.season.correspondence import Message, filed
from batch.season.desk.file import KEPT, SHOWN, DeskFile
from batch.season.desk.layout import ROSTER
from batch.season.desk.roster import changes, read_roster_sheet
from batch.season.entries import Clerk
from batch.season.folder import REGISTER, WORDING, Folder
from batch.season.inbox import receive
from batch.season.outbox import Outbox
from batch.season.payments import Payment, read_finance, twins
from batch.season.reading import Reader
from batch.season.records import Assessment, Shown, Version
from batch.season.register import Register
from batch.season.settings import read_settings
from batch.season.versions import Decided, Filer, Judge, Report, as_amended, decisions
from batch.validate.roster import Roster
from batch.workers import Pool

_PRELOAD = ("batch.intake.files",)


@dataclass
class Office:
    """What a command has to itself while it runs."""

    folder: Folder
    register: Register
    pool: Pool
    progress: Progress


def workers(jobs: int | None) -> Pool:
    return Pool(worker_count(jobs), _PRELOAD)


@contextmanager
def opened(path: PathLike, jobs: int | None, progress: Progress | None) -> Iterator[Office]:
    folder, progress = Folder(Path(path)), progress or Progress()
    if not (folder.path / REGISTER).is_file():
        raise RunError(
            f"{path} is not a season's folder: it has no {REGISTER}. Check the name, or run aer season start."
        )
    progress.stage("Starting")
    with folder.locked(), closing(Register(folder.path / REGISTER)) as register, workers(jobs) as pool:
        yield Office(folder, register, pool, progress)
    progress.stage("")


@dataclass
class Season:
    office: Office
    day: dt.date
    issued: list[int] = field(default_factory=list)  # by this command

    def __post_init__(self) -> None:
        """Read all that is new, and record what staff have typed."""
        self.folder, self.register = folder, register = self.office.folder, self.office.register
        if broken := register.broken_seals():
            raise RunError(
                f"Bill {broken[0]} has been altered in the register. Run aer season verify, and restore a backup."
            )
        self.period = register.period
        self.desk = DeskFile(folder, register, self.day)
        saved = self.desk.read()
        self.kept = saved.kept
        self.kept.log += changes(self.desk.before, self.kept, self.day)
        self.settings = read_settings(self.kept.settings)
        rows = self.kept.rows.get(ROSTER.name, [])
        listed, faults = read_roster_sheet(rows)
        self.roster = Roster(listed)
        self.factors, self.catalog = factor_sets.current(folder, register, self.office.pool, self.day)
        self.terms = Terms(self.catalog.schedule(self.period))
        meanings = kept_columns.meanings(register, kept_columns.in_force(register))
        self.reader = Reader(register, self.office.pool, self.office.progress, meanings)
        self.assessor = Assessor(self.reader, self.catalog, self.factors, self.settings.ratio)
        self.received = receive(folder, register, self.day)
        self.assessor.read_new_files()
        self.office.progress.stage("Settling")
        self.finance = read_finance(folder.path)
        self.bills, self.entries, self.outbox = (
            register.bills(),
            register.entries(),
            Outbox(folder, register, self.day),
        )
        self.problems = self._take_entries(saved.number) | {id(rows[index]): text for index, text in faults.items()}
        self.settle()
        folder.write_launchers()
        write_wording(folder.path / WORDING)

    def _take_entries(self, number: int | None) -> dict[int, str]:
        """Returns the problem of each faulty row, by its `id`."""
        numbers = [shot.id for shot in self.register.snapshots(SHOWN)]
        number = number if number in numbers else max(numbers, default=0)
        shown = self.register.recall(SHOWN, Shown, number) or Shown({}, {}, {}, 0)
        billed, letters = (
            {bill.facility_id for bill in self.bills},
            [one.label for one in self.outbox.letters.values()],
        )
        items = [
            *letters,
            *(payment.label for payment in self.finance.payments),
            *(entry.target for entry in self.entries if entry.kind == "decision"),
        ]
        clerk = Clerk(
            self.assessor, self.entries, shown, number or 0, self.roster.facilities, billed, items, self.day
        )
        clerk.take(self.kept)
        with self.register.transaction():
            for entry in clerk.new:
                self.register.add_entry(entry)
            self.register.snapshot(KEPT, self.day, self.kept)
        self.taken = clerk.new
        self.entries += clerk.new
        return clerk.problems

    def settle(self) -> None:
        """Give each report its place, and each facility its standing and its account."""
        known, files = self.assessor.known, self.register.files()
        received = [v for v in known if v.ordinal and not (v.moved_to or v.corrections)]
        versions = as_amended(sorted(received, key=lambda v: (v.file, v.ordinal)), self.entries).values()
        self.assessor.need(versions)
        self.decided = decisions(self.entries)
        reports = [
            Report(self._as_sent(known[v]), files[v.file], self.decided.get(v.label, Decided())) for v in versions
        ]
        self.besides = {number: known[Version(number, 0)] for number in files}
        messages = [
            Message(
                f"M{number}" + f".{n}" * (n > 1), files[number], envelope.from_facility(self.settings.own_domains)
            )
            for number, besides in self.besides.items()
            for n, envelope in enumerate(besides.correspondence, 1)
        ]
        senders = {report.said.sender for report in reports if report.said.facility_id}
        self.reports = []
        for report in reports:  # a scan from someone who has filed is a supporting document
            if (envelope := report.said.envelope) and envelope.papers and envelope.mailbox in senders:
                messages.append(Message(f"M{report.label[1:]}", report.file, envelope))
            else:
                self.reports.append(report)
        judge = Judge(self.roster, self.settings.limit_in_cents, not self.terms.lacking)
        self.filers = judge.settle(self.reports, self.bills)
        self.consultants = judge.consultants
        self.messages = list(filed(messages, self.roster, self.reports, self.outbox.letters))
        self._keep_accounts()

    def _as_sent(self, said: Assessment) -> Assessment:
        if said.envelope is None or self.roster.owner_of(said.sender):
            return said
        envelope = said.envelope.from_facility(self.settings.own_domains)
        return said if envelope is said.envelope else replace(said, envelope=envelope)

    def _keep_accounts(self) -> None:
        self.payments: dict[str, list[Payment]] = {}
        self.unplaced: list[Payment] = []
        self.twins = list(twins(self.finance.payments))
        for payment in self.finance.payments:
            last = self.decided.get(payment.label, Decided()).last
            owner = last.belongs_to if last and last.belongs_to else payment.facility_id
            repeats = any(one is payment and other.facility_id == owner for one, other in self.twins)
            if owner in self.filers and not repeats and not (last and last.verdict == "Ignore"):
                self.payments.setdefault(owner, []).append(payment)
            else:
                self.unplaced.append(payment)
        self._waivers = {entry.target: entry for entry in self.entries if entry.kind == "waiver"}
        self._bookkeeper = Bookkeeper(self.terms, self.day, self.finance.has_tables)
        self.accounts = {key: self.account_of(filer) for key, filer in self.filers.items()}

    def account_of(self, filer: Filer) -> Account:
        report, key = filer.current, filer.facility_id
        said = (report.said.stated, report.day, report.label) if report else None
        return self._bookkeeper.account(filer.own_bills, self.payments.get(key, ()), said, self._waivers.get(key))
