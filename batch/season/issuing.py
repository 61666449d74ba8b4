"""Issuing bills. A bill and its two files are committed to the register together, and only then written out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from batch.defaults import DEFAULT_TIMEOUT
from batch.errors import RunError
from batch.intake.formats.grid import shown
from batch.layout.items import POLLUTANT_NAMES
from batch.output.filings import filings
from batch.season import factor_sets, kept_columns
from batch.season.accounts import Account
from batch.season.folder import ISSUED, batch_path, bill_path
from batch.season.jobs import bill_files, statements_pdf
from batch.season.money import in_cents, money
from batch.season.reading import in_parts
from batch.season.records import Bill, Statement, Version, as_raw
from batch.season.register import Register
from batch.season.state import Season
from batch.season.statement_text import in_words, lateness_in_words
from batch.season.versions import Filer, Place, Report, Standing
from batch.text import counted, listed
from batch.version import __version__
from batch.workbooks.report.context import Filing
from batch.workers import Call, Failure, Task

_BILLS_A_COMMIT = 200
_MOST_CHARGES = 11  # on a statement
_MOST_NAMED = 3  # in a reason
_Files = tuple[bytes, bytes]  # a report, unless the bill only cancels another, and a statement


def issued_files(register: Register, bills: list[Bill]) -> dict[str, str]:
    """The hash of every file that belongs in `issued/`, by its path."""
    files = {batch_path(batch.id): batch.sha256 for batch in register.batches()}
    for bill in bills:
        kinds = {".xlsx": bill.report, ".pdf": bill.statement}
        files |= {bill_path(bill, register.period, suffix): sha256 for suffix, sha256 in kinds.items() if sha256}
    return files


def unknown_bills(names: set[str], known: dict[str, str], last: int) -> list[str]:
    """Files of bills beyond the register's last, as after restoring an old register."""
    numbers = {name: re.search(r"_bill-(\d+)\.(pdf|xlsx)$", name) for name in names - known.keys()}
    return sorted(name for name, number in numbers.items() if number and int(number[1]) > last)


def write_issued(season: Season) -> int:
    """Write the files that are not there. Returns how many."""
    present = season.folder.names_in(ISSUED)
    lacking = {
        name: sha256 for name, sha256 in issued_files(season.register, season.bills).items() if name not in present
    }
    for name, sha256 in lacking.items():
        season.folder.write(name, season.register.blob(sha256))
    return len(lacking)


def _some_of(changes: list[str]) -> str:
    more = [counted(len(changes) - _MOST_NAMED, "other")] * (len(changes) > _MOST_NAMED)
    return listed([*changes[:_MOST_NAMED], *more])


@dataclass
class Issuer:
    season: Season

    def __post_init__(self) -> None:
        self._changes: dict[int, tuple[dict[str, str], list[str]]] = {}  # figures and headings, by the old set

    def issue(self) -> None:
        season = self.season
        known = issued_files(season.register, season.bills)
        if later := unknown_bills(season.folder.names_in(ISSUED), known, len(season.bills)):
            raise RunError(
                f"{later[0]} is a bill that the register does not have, so its number would be used twice. Restore "
                "the latest register.sqlite."
            )
        if season.bills and season.day < (latest := season.bills[-1].issued):
            season.folder.remarks.append(f"--as-of {season.day} is before the last bill, of {latest}. Check it.")
        ready = [filer for filer in season.filers.values() if filer.standing is Standing.READY]
        season.assessor.need(filer.bill.version for filer in ready if filer.bill and filer.bill.version)
        season.office.progress.stage("Issuing", len(ready))
        season.office.pool.share(season.catalog)
        for part in in_parts(ready, _BILLS_A_COMMIT):
            while part:
                part = self._issue(part)
        self._print_batch()
        season.settle()

    def _issue(self, filers: list[Filer]) -> list[Filer]:
        """All of them, or none. If one fails, the rest are returned to be numbered afresh."""
        season = self.season
        with season.reader.submissions([f.current.said.version for f in filers if f.current]) as submissions:
            priced = season.reader.price(submissions, season.catalog)
        known = season.assessor.known
        changed = {
            known[said.version].facility_id: "could not be read as before"
            for said in season.assessor.assess(priced)
            if (said.fee, said.figures) != (known[said.version].fee, known[said.version].figures)
        }
        if changed:
            return self._without(filers, changed)
        by_sid = dict(filings(priced.calculation))
        drafts: dict[str, tuple[Bill, Statement]] = {}
        made: dict[str, _Files | Failure] = {}

        def tasks() -> Iterator[Task[str, _Files]]:
            for number, filer in enumerate(filers, len(season.bills) + 1):
                filing = by_sid[priced.sids[filer.current.said.version]] if filer.current else None
                bill = self._bill(number, filer, filing)
                statement = self._statement(
                    bill, season.account_of(replace(filer, bills=[*filer.bills, bill])), filing
                )
                drafts[filer.facility_id] = bill, statement
                if filing:
                    said = (
                        f"Bill {number}, issued {in_words(bill.issued)}. Pay from its statement, which counts all "
                        "payments."
                    )
                    filing.submission.remarks += (f"{said} {statement.replaces}".strip(),)
                seconds = DEFAULT_TIMEOUT + (len(filing.lines) / 100 if filing else 0)
                yield Task(filer.facility_id, Call(bill_files, filing, statement, season.catalog), seconds)

        def done(key: str, files: _Files | Failure) -> None:
            made[key] = files
            season.office.progress.advance()

        season.office.pool.run(tasks(), done)
        if failed := {key: files.reason for key, files in made.items() if isinstance(files, Failure)}:
            return self._without(filers, failed)
        self._commit([(*drafts[key], files) for key in drafts if not isinstance(files := made[key], Failure)])
        return []

    def _without(self, filers: list[Filer], failed: dict[str, str]) -> list[Filer]:
        self.season.folder.unwritten += [
            f"Facility {key} was not billed: its report {why}. Run issue again." for key, why in failed.items()
        ]
        return [filer for filer in filers if filer.facility_id not in failed]

    def _commit(self, made: list[tuple[Bill, Statement, _Files]]) -> None:
        season, bills = self.season, []
        with season.register.transaction():
            for bill, statement, (report, pdf) in made:
                bills.append(
                    replace(
                        bill,
                        report=season.register.keep(report) if report else "",
                        statement=season.register.keep(pdf),
                    )
                )
                season.register.add_bill(bills[-1], statement)
        season.bills += bills
        season.issued += [bill.number for bill in bills]
        write_issued(season)

    def _print_batch(self) -> None:
        """Also the bills of an `issue` that was cut short."""
        season = self.season
        printed = max((batch.last_bill for batch in season.register.batches()), default=0)
        if statements := [season.register.statement(bill.number) for bill in season.bills[printed:]]:
            pdf = season.office.pool.call(Call(statements_pdf, statements), "making the batch's PDF")
            with season.register.transaction():
                season.register.add_batch(len(season.bills), pdf)
            write_issued(season)

    def _bill(self, number: int, filer: Filer, filing: Filing | None) -> Bill:
        season, report, old = self.season, filer.current, filer.bill
        sound = [r.day for r in filer.reports if not r.said.rejected and r.place is not Place.IGNORED]
        filed = min(sound, default=season.day)
        fee = in_cents(filing.bill.total_fee) if filing else 0
        revises = any(map(filer.rests_on_its_own, filer.bills))
        return Bill(
            number,
            filer.facility_id,
            filer.name,
            season.day,
            fee,
            season.terms.due_for(season.day, filed, revises),
            filed,
            report.said.version if report else None,
            report.said.figures if report else "",
            season.factors,
            __version__,
            report="",
            statement="",
            replaces=old.number if old else None,
            replaced_fee=old.fee if old else None,
            reason=self._reason(old, report, filing) if old else "",
            raised_late=self._raised_late(old, report, fee)
            if old and report and filer.rests_on_its_own(old)
            else 0,
        )

    def _raised_late(self, old: Bill, report: Report, fee: int) -> int:
        """What the facility's own figures add, at today's rates, if they were changed after the due date."""
        version = report.said.version
        if old.version is None or old.figures == report.said.figures:
            return 0
        days = [c.day for c in version.corrections if c not in old.version.corrections]
        days += [report.day] * (version.label != old.version.label)
        before = self.season.assessor.known[old.version].fee
        if before is None or not days or max(days) <= self.season.terms.due:
            return 0
        if report.day <= self.season.terms.due:  # undoing a correction only restores what came on time
            before = max(before, self.season.assessor.known[Version(version.file, version.ordinal)].fee or 0)
        return max(0, min(fee - before, fee - old.fee))

    def _reason(self, old: Bill, report: Report | None, filing: Filing | None) -> str:
        if report is None or filing is None:
            return (
                "The report that was billed has been set aside, or was another facility's. The bill is cancelled."
            )
        version, reasons = report.said.version, []
        if old.version is None or old.version.label != version.label:
            kind = "an amendment" if report.said.amendment else "a report"
            reasons.append(f"The bill now rests on {kind} of {in_words(report.day)}.")
        same_file = old.version and old.version.label == version.label
        billed = {(c.sheet, c.cell): c for c in old.version.corrections} if old.version and same_file else {}
        new = [
            said._replace(old=shown(as_raw(earlier.value))) if earlier else said
            for said, change in zip(filing.submission.corrected, version.corrections, strict=True)
            if (earlier := billed.get((change.sheet, change.cell))) != change
        ]
        reasons += [f"{said.sentence[:160]} ({said.why[:80]})." for said in new[:_MOST_NAMED]]
        reasons += [f"There are {len(new) - _MOST_NAMED} more corrections."] * (len(new) > _MOST_NAMED)
        then = self.season.assessor.known[old.version] if old.version else None
        if then and (then.fee, then.figures) != (old.fee, old.figures):
            reasons.append(self._what_changed(old, filing))
        return " ".join(reasons)

    def _what_changed(self, old: Bill, filing: Filing) -> str:
        season = self.season
        if old.factors not in self._changes:
            then, now = (factor_sets.kept(season.register, number) for number in (old.factors, season.factors))
            headings = kept_columns.differences(season.register, then.columns, now.columns)
            self._changes[old.factors] = factor_sets.differences(then, now), headings
        changes, headings = self._changes[old.factors]
        reread = f"The district corrected what a heading means: {_some_of(headings)}." * bool(headings)
        if not changes:
            return reread or f"Release {__version__} works out a different result from release {old.release}."
        names = {line.pollutant.lower() for line in filing.lines} | {"fee"}
        named = [text for label, text in changes.items() if any(name in label.lower() for name in names)] or list(
            changes.values()
        )
        return f"A rate or a factor was corrected: {_some_of(named)}. {reread}".strip()

    def _statement(self, bill: Bill, account: Account, filing: Filing | None) -> Statement:
        season, settings = self.season, self.season.settings
        terms = [lateness_in_words(season.terms.schedule)]
        terms += [f"{money(account.underreported)} is for figures that were raised after the due date."] * bool(
            account.underreported
        )
        terms += [f"{money(account.waived)} has been waived."] * bool(account.waived)
        due = account.due or bill.due
        if bill.replaced_fee is not None and bill.fee > bill.replaced_fee and due != bill.due:
            terms.append(
                f"The increase of {money(bill.fee - bill.replaced_fee)} is not due until {in_words(bill.due)}."
            )
        replaces = (
            f"Bill {bill.number} of {money(bill.fee)} replaces bill {bill.replaces} of {money(bill.replaced_fee)}. "
            f"{bill.reason}"
        )
        return Statement(
            bill.number,
            bill.facility_id,
            bill.name,
            season.period,
            bill.issued,
            due,
            self._charges(filing, bill.fee) if filing else (),
            bill.fee,
            account.surcharge or 0,
            account.paid,
            account.as_stated,
            tuple(terms),
            settings.district,
            settings.address,
            settings.payee or settings.district,
            settings.paying,
            settings.contact,
            replaces * bool(bill.replaces),
        )

    def _charges(self, filing: Filing, fee: int) -> tuple[tuple[str, str, int], ...]:
        toxics, bill = self.season.terms.schedule.toxics, filing.bill
        charges = [
            (f"{POLLUTANT_NAMES[t.pollutant][0]} ({t.pollutant})", f"{t.whole_tons:,.0f} tons", t.fee)
            for t in filing.criteria
            if t.fee > 0
        ]
        charges += [
            ("Flat fee", "", bill.flat_fee),
            ("Toxics base fee", "", bill.base_fee),
            ("Toxics device fee", "", bill.device_fee),
        ]
        largest = sorted((t for t in filing.toxics if t.fee > 0), key=lambda total: -total.fee)
        charges += [(toxics[t.tac_code].name, f"{t.whole_pounds:,.0f} lb", t.fee) for t in largest]
        lines = [(what, much, in_cents(amount)) for what, much, amount in charges if amount][:_MOST_CHARGES]
        rest = fee - sum(cents for _, _, cents in lines)
        return (*lines, *[("Other toxics, as on Form TACS", "", rest)] * bool(rest))
