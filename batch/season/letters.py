"""What each facility is to be told, and where. An item's key is never drafted twice."""

import datetime as dt
import re
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from batch.blanks import stationery
from batch.defaults import DEFAULT_TIMEOUT
from batch.errors import RunError
from batch.output.drafts import addressed
from batch.output.message import Addressed
from batch.output.wording import NOTHING_BILLED, Wording, about, about_the_copy, bullets
from batch.problems import Error
from batch.season import jobs
from batch.season.folder import OUTBOX, WORDING, bill_path
from batch.season.last_answers import filling_for
from batch.season.money import money
from batch.season.outbox import SENDING, SENT, WITHDRAWN, Wanted
from batch.season.reading import in_parts
from batch.season.records import Bill, Item, Letter
from batch.season.state import Season
from batch.season.statement_text import amount_in_words, in_words
from batch.season.versions import Filer, Place, Report, Standing
from batch.text import counted
from batch.workers import Call, Failure, Task

BILL, REVISED, RETURNED, INVITATION = "bill", "revised-bill", "returned", "invitation"
TO_FILE, TO_CORRECT, TO_PAY = "reminder-to-file", "reminder-to-correct", "reminder-to-pay"
_Attachments = Sequence[tuple[str, str]]


@dataclass
class Secretary:
    season: Season

    def __post_init__(self) -> None:
        self.outbox = self.season.outbox
        self._reports = {report.label: report for report in self.season.reports}

    @cached_property
    def wording(self) -> Wording:
        return Wording(self.season.folder.path / WORDING)

    def _draft(self, wanted: Sequence[Wanted], again: int | None = None) -> None:
        self.outbox.draft(wanted, self.season.settings, self.wording, again)

    def _item(self, kind: str, key: str, who: tuple[str, str], files: _Attachments = (), **values: str) -> Item:
        season, settings = self.season, self.season.settings
        due = season.terms.schedule.due_date
        shared = about(*who, season.period) | {
            "due": in_words(due) if due else "the district's due date",
            "district": settings.district,
            "signature": "\n".join(filter(None, (settings.district, settings.address, settings.contact))),
        }
        return Item(f"{kind} {key}", kind, who[0], *self.wording.fill(kind, shared | values), tuple(files))

    def _keep(self, calls: dict[str, Call[dict[str, bytes]]]) -> dict[str, _Attachments]:
        """The files that the workers made, in the register. A letter waits for one that they could not make."""
        season = self.season
        made: dict[str, _Attachments] = {}

        def done(name: str, data: dict[str, bytes] | Failure) -> None:
            if isinstance(data, Failure):
                season.folder.unwritten.append(
                    f"The letter with {name} was not drafted: its worker {data.reason}. Run again."
                )
            else:
                made[name] = [(file, season.register.keep(content)) for file, content in data.items()]
            season.office.progress.advance()

        with season.register.transaction():
            season.office.pool.run((Task(name, call, DEFAULT_TIMEOUT) for name, call in calls.items()), done)
        return made

    # Bills and returned reports

    def draft_news(self) -> None:
        keys = self.outbox.keys()
        bills = [
            bill for bill in self.season.bills if f"{REVISED if bill.replaces else BILL} {bill.number}" not in keys
        ]
        self._draft([*map(self._of_bill, bills), *self._of_returns()])

    def _to_facility(self, filer: Filer, report: Report | None) -> Addressed:
        """No copy goes to an address that has failed, or that is another facility's alone and no consultant's."""
        roster, key = self.season.roster, filer.facility_id
        recipients = addressed(report.said.envelope if report else None, roster.emails(key), is_bill=True)
        theirs = (one for one in recipients.cc if not roster.owner_of(one) or one in self.season.consultants)
        return recipients._replace(cc=tuple(address for address in theirs if address not in self._failed))

    @cached_property
    def _failed(self) -> set[str]:
        refused = (re.findall(r"(\S+@\S+): 5", event.detail) for event in self.outbox.last.values())
        bounced = (message.envelope.failed for message in self.season.messages if message.bounced)
        return {address for found in (*refused, *bounced) for address in found}

    def _name(self, facility_id: str) -> str:
        return self.season.filers[facility_id].name if facility_id else ""

    def _to_sender(self, report: Report) -> Addressed:
        """Never to the facility whose ID a stranger has typed."""
        return addressed(
            report.said.envelope, self.season.roster.emails(report.owner or report.suspect), is_bill=False
        )

    def _of_bill(self, bill: Bill) -> Wanted:
        said, period = self.season.register.statement(bill.number), self.season.period
        files = [
            (bill_path(bill, period, suffix).rpartition("/")[2], sha256)
            for suffix, sha256 in ((".pdf", bill.statement), (".xlsx", bill.report))
            if sha256
        ]
        item = self._item(
            REVISED if bill.replaces else BILL,
            str(bill.number),
            (bill.facility_id, bill.name),
            files,
            bill=str(bill.number),
            fee=money(bill.fee),
            due=in_words(said.due),
            amount=amount_in_words(
                said.balance, said.paid, said.paid_as_stated, said.surcharge, said.due, said.issued
            ),
            how_to_pay=said.how_to_pay * (said.balance > 0),
            replaces=said.replaces,
        )
        report = self._reports.get(bill.version.label) if bill.version else None
        return Wanted(item, self._to_facility(self.season.filers[bill.facility_id], report))

    def unanswered(self, keys: Container[str]) -> list[Report]:
        """The reports that are to be returned, and have not been."""
        return [r for r in self.season.reports if r.place is Place.RETURNED and f"{RETURNED} {r.label}" not in keys]

    def _of_returns(self) -> Iterator[Wanted]:
        season, new = self.season, self.unanswered(self.outbox.keys())
        season.office.progress.stage("Drafting", len(new))
        season.office.pool.share(season.catalog)
        for part in in_parts(new):
            names = {r: f"{r.owner or 'report'}_{season.period}_{r.label}.xlsx" for r in part if _has_a_copy(r)}
            with season.reader.submissions([report.said.version for report in names]) as submissions:
                season.reader.price(submissions, season.catalog)
                copies = self._keep(
                    {
                        name: Call(jobs.returned_copy, submissions[r.said.version], name, season.catalog)
                        for r, name in names.items()
                    }
                )
            for report in (report for report in part if report not in names or names[report] in copies):
                bill = season.filers[report.owner].bill if report.owner else None
                recipients = self._to_sender(report)
                is_theirs = not recipients.to or set(recipients.to) & set(season.roster.emails(report.owner))
                item = self._item(
                    RETURNED,
                    report.label,
                    (report.owner or report.said.facility_id, report.said.name or self._name(report.owner)),
                    files := copies.get(names.get(report, ""), ()),
                    billed=NOTHING_BILLED
                    if not bill
                    else f"bill {bill.number} stands"
                    if is_theirs
                    else "it has changed no bill",
                    problems=_what_to_mend(report),
                    attachment=about_the_copy(len(files)),
                )
                yield Wanted(
                    replace(item, facility_id=report.owner or report.suspect, about=report.label), recipients
                )

    # Invitations and reminders

    def _with_templates(self, kind: str, filers: Sequence[Filer], key: str) -> Iterator[Wanted]:
        season = self.season
        if filers and season.terms.schedule.due_date is None:
            raise RunError(
                f"The due date of {season.period} is not on file, and the letters must state it. "
                f"{season.terms.remedy}"
            )
        if not filers:
            return
        shared = stationery(season.catalog)
        season.office.progress.stage("Drafting", len(filers))
        season.office.pool.share(shared)
        for part in in_parts(filers):
            names = {filer.facility_id: f"{filer.facility_id}_{season.period}.xlsx" for filer in part}
            fillings = {f.facility_id: filling_for(season.register, f.facility_id, f.name) for f in part}
            made = self._keep({names[k]: Call(jobs.template, f, names[k], shared) for k, f in fillings.items()})
            for filer in (filer for filer in part if names[filer.facility_id] in made):
                name, last = names[filer.facility_id], fillings[filer.facility_id].last_period
                prefilled = (
                    f"It has your details from {last}, with that period's amounts beside the empty cells."
                    * bool(last)
                )
                item = self._item(
                    kind,
                    f"{filer.facility_id} {key}".strip(),
                    (filer.facility_id, filer.name),
                    made[name],
                    prefilled=prefilled,
                )
                yield Wanted(item, self._to_facility(filer, None))

    def _yet_to_file(self) -> list[Filer]:
        listed = self.season.roster.facilities
        return [
            f for f in self.season.filers.values() if f.standing is Standing.NOT_FILED and f.facility_id in listed
        ]

    def uninvited(self, keys: Container[str]) -> list[Filer]:
        return [filer for filer in self._yet_to_file() if f"{INVITATION} {filer.facility_id}" not in keys]

    def invite(self) -> None:
        self._draft(list(self._with_templates(INVITATION, self.uninvited(self.outbox.keys()), "")))

    def remind(self) -> None:
        season, keys, today = self.season, self.outbox.keys(), str(self.season.day)
        since = season.day - dt.timedelta(season.settings.reminder_days)
        standing = (one for one in self.outbox.letters.values() if self.outbox.last[one.number].event != WITHDRAWN)
        lately = {
            (item.kind, item.facility_id) for letter in standing if letter.day > since for item in letter.items
        }
        lately |= {
            (i.kind, i.facility_id)
            for one in self.outbox.letters.values()
            if one.day == season.day
            for i in one.items
        }
        wanted = list(
            self._with_templates(
                TO_FILE, [f for f in self._yet_to_file() if (TO_FILE, f.facility_id) not in lately], today
            )
        )
        for key, filer in season.filers.items():
            report = next((r for r in reversed(filer.reports) if r.place is Place.RETURNED), None)
            letter = keys.get(f"{RETURNED} {report.label}") if report else None
            if report and letter and (TO_CORRECT, key) not in lately:
                files = next(item.attachments for item in letter.items if item.about == report.label)
                item = self._item(
                    TO_CORRECT,
                    f"{key} {today}",
                    (key, filer.name),
                    files,
                    returned_on=in_words(letter.day),
                    problems=_what_to_mend(report),
                )
                wanted.append(Wanted(replace(item, about=report.label), self._to_sender(report)))
            if filer.standing is not Standing.READY and (TO_PAY, key) not in lately:
                wanted += self._of_debt(filer)
        unsent = {
            item.facility_id
            for number in self.outbox.files_in(OUTBOX)
            for item in self.outbox.letters[number].items
        }
        self._draft(wanted)
        if early := sum(one.item.facility_id in unsent for one in wanted):
            season.folder.remarks.append(
                f"{counted(early, 'reminder')} would follow a letter that is still in outbox/. Unless that has "
                "gone "
                "some other way, delete the reminder."
            )

    def _of_debt(self, filer: Filer) -> Iterator[Wanted]:
        season, account = self.season, self.season.accounts[filer.facility_id]
        if filer.bill and account.balance and account.balance > 0 and account.due:
            item = self._item(
                TO_PAY,
                f"{filer.facility_id} {season.day}",
                (filer.facility_id, filer.name),
                bill=str(filer.bill.number),
                fee=money(account.fee),
                due=in_words(account.due),
                amount=amount_in_words(
                    account.balance,
                    account.paid,
                    account.as_stated,
                    account.surcharge or 0,
                    account.due,
                    season.day,
                ),
                how_to_pay=season.settings.paying,
            )
            yield Wanted(replace(item, about=self._debt(filer)), self._to_facility(filer, filer.current))

    def _debt(self, filer: Filer) -> str:
        account = self.season.accounts[filer.facility_id]
        return f"{filer.bill and filer.bill.number} {account.paid} {bool(account.waived)}"

    # Letters that are out of date, or wanted again

    def is_outdated(self, item: Item) -> bool:
        filer = self.season.filers.get(item.facility_id)
        if item.kind in (RETURNED, TO_CORRECT):
            return item.about not in self._reports or self._reports[item.about].place is not Place.RETURNED
        if item.kind in (TO_FILE, INVITATION):
            return filer is None or filer.standing is not Standing.NOT_FILED
        return item.kind == TO_PAY and (filer is None or item.about != self._debt(filer))

    def draft_again(self, letter: Letter, same_address: bool = False) -> None:
        """What still holds of a letter, to the facility's address as the roster has it now."""
        failed = self._failed
        wanted = []
        for item in (item for item in letter.items if not self.is_outdated(item)):
            listed = self.season.roster.emails(item.facility_id)
            keeps = same_address or (
                item.kind in (RETURNED, TO_CORRECT) and letter.to and failed.isdisjoint(letter.to)
            )
            to = letter.to if keeps else listed or letter.to
            cc = tuple(address for address in letter.cc if address not in {*to, *failed})
            wanted.append(Wanted(item, Addressed(to, cc, letter.in_reply_to)))
        self._draft(wanted, letter.number)

    def draft_those_asked_for(self) -> None:
        """A letter that staff accept on the desk is drafted once more, and then it is the new one that counts."""
        self.outbox.put_out()
        verdicts = {label: decided.verdict for label, decided in self.season.decided.items()}
        for letter in self.asked_for():
            self.draft_again(letter)
        self._follow_the_roster()
        ignored = [
            letter.number for letter in self.outbox.letters.values() if verdicts.get(letter.label) == "Ignore"
        ]
        self.outbox.withdraw([*self.outbox.successors(), *ignored])

    def _follow_the_roster(self) -> None:
        """A waiting draft is made again for a new address, unless staff have edited it."""
        box, done = self.outbox, self.outbox.successors()
        for number, name in box.files_in(OUTBOX).items():
            letter = box.letters[number]
            listed = (
                self.season.roster.emails(i.facility_id)
                for i in letter.items
                if i.kind not in (RETURNED, TO_CORRECT)
            )
            waiting = number not in done and box.last[number].event not in (SENDING, SENT, WITHDRAWN)
            if waiting and any(now and set(now) != set(letter.to) for now in listed):
                if box.is_edited(letter, name):
                    self.season.folder.remarks.append(
                        f"Roster has a new address for {name}, which was edited. Check its To."
                    )
                else:
                    self.draft_again(letter)

    def asked_for(self) -> list[Letter]:
        decided, done = self.season.decided, self.outbox.successors()
        accepted = (
            one
            for one in self.outbox.letters.values()
            if one.label in decided and decided[one.label].verdict == "Accept"
        )
        return [one for one in accepted if one.number not in done and not all(map(self.is_outdated, one.items))]


def _what_to_mend(report: Report) -> str:
    asked = [report.decided.last.why] if report.decided.last and report.decided.verdict == "Return" else []
    return bullets([*asked, *(said.text for said in report.said.problems if said.is_error)])


def _has_a_copy(report: Report) -> bool:
    return report.said.rejected and report.said.problems[0].code != Error.NO_WORKBOOK
