"""Which version counts for each facility, and what became of every other. Nothing here reads or writes."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum

from batch.problems import Warn
from batch.season import holds
from batch.season.holds import Hold
from batch.season.records import Assessment, Bill, Entry, Version
from batch.season.register import File
from batch.validate.roster import Claim, Doubt, Roster, same_name


class Place(StrEnum):
    """Where a report is."""

    COUNTS = "counts"
    HELD = "held"
    RETURNED = "returned"  # for its faults, or by staff
    REPLACED = "replaced"
    DUPLICATE = "duplicate"
    IGNORED = "ignored"


class Standing(StrEnum):
    """Where a facility is."""

    NOT_FILED = "not filed"
    RETURNED = "returned"
    HELD = "held"
    INCOMPLETE = "incomplete"
    READY = "ready"
    BILLED = "billed"


@dataclass(slots=True)
class Decided:
    """All that staff have said of one report."""

    last: Entry | None = None  # the decision that stands
    accepted: set[str] = field(default_factory=set)  # the keys of reasons

    @property
    def verdict(self) -> str:
        return self.last.verdict if self.last else ""


@dataclass(slots=True, eq=False)
class Report:
    said: Assessment
    file: File
    decided: Decided
    place: Place = Place.REPLACED
    owner: str = ""  # the facility whose standing it bears on, if that is known
    suspect: str = ""  # the facility that it seems to be from, though it has another's ID
    holds: list[Hold] = field(default_factory=list)
    instead: "Report | None" = None  # the one that replaced it, or that it repeats

    @property
    def label(self) -> str:
        return self.said.version.label

    @property
    def mailed(self) -> dt.datetime | None:
        if not (self.said.envelope and self.said.envelope.date):
            return None
        moment = dt.datetime.fromisoformat(self.said.envelope.date)
        return moment if moment.tzinfo else moment.replace(tzinfo=dt.UTC)

    @property
    def day(self) -> dt.date:
        """When it was filed. A sender's clock cannot make that later than its arrival."""
        return min(mailed.date(), self.file.day) if (mailed := self.mailed) else self.file.day


@dataclass(slots=True)
class Filer:
    """A facility's season."""

    facility_id: str
    name: str
    bills: list[Bill]
    reports: list[Report] = field(default_factory=list)  # those that are its own, oldest first
    current: Report | None = None
    standing: Standing = Standing.NOT_FILED

    @property
    def bill(self) -> Bill | None:
        """The one in force."""
        return self.bills[-1] if self.bills else None

    @property
    def in_force(self) -> Version | None:
        """What the bill in force rests on, or else the report that counts."""
        return (self.bill and self.bill.version) or (self.current.said.version if self.current else None)

    @property
    def shown(self) -> Report | None:
        """The report that the desk shows, and that a correction therefore changes."""
        live = [report for report in self.reports if report.place in (Place.COUNTS, Place.HELD)]
        return next(reversed(live or [r for r in self.reports if r.place is Place.RETURNED]), None)

    @property
    def own_bills(self) -> list[Bill]:
        """Without those that proved a mistake: another facility's report, one set aside, or a cancellation."""
        return [bill for bill in self.bills if bill is self.bill or self.rests_on_its_own(bill)]

    def rests_on_its_own(self, bill: Bill) -> bool:
        label = bill.version.label if bill.version else ""
        return any(report.label == label and report.place is not Place.IGNORED for report in self.reports)

    def differs_from_bill(self, said: Assessment) -> bool:
        return self.bill is None or (self.bill.fee, self.bill.figures) != (said.fee, said.figures)


def as_amended(received: Iterable[Version], entries: Iterable[Entry]) -> dict[str, Version]:
    """Each version by its label, with staff's moves and corrections."""
    versions = {version.label: version for version in received}
    for entry in entries:
        if (version := versions.get(entry.target)) and entry.belongs_to:
            versions[entry.target] = replace(version, moved_to=entry.belongs_to)
        elif version and (new := entry.correction):
            versions[entry.target] = version.with_corrections([new])
    return versions


def decisions(entries: Iterable[Entry]) -> dict[str, Decided]:
    found: dict[str, Decided] = {}
    for entry in entries:
        if entry.kind == "decision":
            decided = found.setdefault(entry.target, Decided())
            decided.last = entry
            decided.accepted |= set(entry.covers) if entry.verdict == "Accept" else set()
    return found


def _in_order(reports: list[Report]) -> list[Report]:
    """As they were received, but by mail date where two have one. Of files that came together, mended ones are
    last.
    """
    ordered: list[Report] = []
    for report in sorted(reports, key=lambda r: (r.file.batch, r.said.amendment, not r.said.rejected, r.file.id)):
        earlier = (n for n, other in enumerate(ordered) if _goes_before(report, other))
        ordered.insert(next(earlier, len(ordered)), report)
    return ordered


def _goes_before(report: Report, other: Report) -> bool:
    mine, theirs = report.mailed, other.mailed
    if not (mine and theirs and mine < theirs):
        return False
    # An unmarked version that turns up after another was filed conflicts with it, whatever its date.
    both_plain = not any(r.said.amendment or r.said.rejected for r in (report, other))
    return not both_plain or report.file.batch == other.file.batch


@dataclass
class Judge:
    roster: Roster
    limit: int  # of a large change
    can_bill: bool  # whether the period has the due date and the terms that a statement needs

    def settle(self, reports: list[Report], bills: Iterable[Bill]) -> dict[str, Filer]:
        """Give each report its place, and each facility its standing."""
        filers = {key: Filer(key, listed.name, []) for key, listed in self.roster.facilities.items()}
        for bill in bills:
            filers.setdefault(bill.facility_id, Filer(bill.facility_id, bill.name, [])).bills.append(bill)
        claims = {r: Claim(r.said.facility_id, r.said.name, r.said.sender) for r in reports}
        self.consultants = consultants = self.roster.consultants(claims.values())
        for report, claim in claims.items():
            doubt = self.roster.doubt(claim, consultants) if claim.facility_id else None
            self._assign(report, doubt, filers, claim.sender in consultants)
            if report.owner:
                filers.setdefault(report.owner, Filer(report.owner, claim.name, [])).reports.append(report)
        for filer in filers.values():
            filer.reports = _in_order(filer.reports) if len(filer.reports) > 1 else filer.reports
            self._walk(filer)
            filer.standing = self._standing(filer)
            filer.name = filer.name or (filer.current.said.name if filer.current else "")
        strays = [report for report in reports if not report.owner]
        _settle_strays(strays, reports, filers)
        return dict(sorted(filers.items()))

    def _assign(
        self, report: Report, doubt: Doubt | None, filers: Mapping[str, Filer], by_consultant: bool
    ) -> None:
        """Whose it is. One that may be another's stays apart, and cannot touch the facility whose ID it has."""
        said = report.said
        filer = filers.get(said.facility_id)
        vouched = (
            said.version.moved_to or (doubt and doubt.code in report.decided.accepted) or _was_billed(report, filer)
        )
        if said.facility_id and (vouched or doubt is None):
            report.owner = said.facility_id
        elif said.rejected:
            by_sender = "" if by_consultant else self.roster.owner_of(said.sender)
            report.owner = (doubt.suspect if doubt else "") or by_sender
        elif doubt:
            report.holds, report.suspect = [holds.of_identity(doubt)], doubt.suspect
            if doubt.code is Warn.ROSTER_MISMATCH and said.sender in self.roster.emails(said.facility_id):
                report.owner = said.facility_id  # only the name is in doubt
            elif not doubt.suspect:
                report.holds += self._doubts_of_answers(report)

    def _doubts_of_answers(self, report: Report) -> list[Hold]:
        return [*holds.of_figures(report.said, self.limit), *holds.of_payments(report.said)]

    def _walk(self, filer: Filer) -> None:
        senders = set(self.roster.emails(filer.facility_id))
        standing: list[Report] = []  # the sound ones that nothing has replaced: the last is the one to beat
        for report in filer.reports:
            said = report.said
            if report.decided.verdict == "Ignore":
                report.place = Place.IGNORED
            elif original := self._repeated(report, filer, standing):
                report.place, report.instead = Place.DUPLICATE, original
            elif said.rejected or report.decided.verdict == "Return":
                report.place = Place.RETURNED
                _replace(filer, report, Place.RETURNED)
            else:
                self._weigh(report, filer, standing[-1] if standing else None, senders)
                codes = {hold.code for hold in report.holds}
                if codes.isdisjoint((holds.UNKNOWN_SENDER, Warn.ROSTER_MISMATCH)):
                    senders.add(said.sender)
                    _replace(filer, report, Place.RETURNED)
                    if holds.CONFLICT not in codes:
                        _replace(filer, report, Place.HELD)
                        standing.append(report)
                if report.holds:
                    report.place = Place.HELD
                else:
                    _replace(filer, report, Place.COUNTS)
                    report.place, filer.current = Place.COUNTS, report

    def _repeated(self, report: Report, filer: Filer, standing: list[Report]) -> Report | None:
        """An amendment that goes back to earlier answers is no repeat, unless they are the ones that count."""
        if len(filer.reports) == 1 or _was_billed(report, filer) or report.decided.verdict:
            return None
        earlier = filer.reports[: filer.reports.index(report)]
        if report.said.rejected:
            earlier = [
                other
                for other in earlier
                if other.place is Place.RETURNED and other.file.batch == report.file.batch
            ]
        elif report.said.amendment:
            earlier = [other for other in earlier if other.place is Place.HELD or other in standing[-1:]]
        return next(
            (
                other
                for other in earlier
                if other.said.answers == report.said.answers != "" and _is_live(other, report)
            ),
            None,
        )

    def _weigh(self, report: Report, filer: Filer, before: Report | None, senders: set[str]) -> None:
        said = report.said
        if not _was_billed(report, filer):
            report.holds += holds.of_replacing(said, before.said, senders) if before else ()
            report.holds += holds.of_payments(said)
        if filer.differs_from_bill(said) and _may_be_billed_next(report, filer):
            report.holds += holds.of_figures(said, self.limit)
        report.holds = [hold for hold in report.holds if hold.key not in report.decided.accepted]

    def _standing(self, filer: Filer) -> Standing:
        places = {report.place for report in filer.reports}
        if Place.HELD in places:
            return Standing.HELD
        if filer.current is None:
            if filer.bill and filer.bill.version:
                return Standing.READY if self.can_bill else Standing.INCOMPLETE  # its bill is to be cancelled
            return Standing.RETURNED if Place.RETURNED in places else Standing.NOT_FILED
        if not filer.differs_from_bill(filer.current.said):
            return Standing.BILLED
        return Standing.READY if self.can_bill and filer.current.said.fee is not None else Standing.INCOMPLETE


def _is_live(original: Report, repeat: Report) -> bool:
    """Sending again what staff returned or ignored is a new try. So is the facility's copy of a stranger's."""
    if original.decided.verdict in ("Return", "Ignore"):
        return False
    return repeat.said.sender == original.said.sender or all(h.code != holds.UNKNOWN_SENDER for h in original.holds)


def _was_billed(report: Report, filer: Filer | None) -> bool:
    return filer is not None and any(bill.version and bill.version.label == report.label for bill in filer.bills)


def _may_be_billed_next(report: Report, filer: Filer) -> bool:
    """A version that was billed and then revised away raises no question again."""
    in_force = filer.bill.version if filer.bill else None
    return not _was_billed(report, filer) or (in_force is not None and in_force.label == report.label)


def _replace(filer: Filer, new: Report, place: Place) -> None:
    for report in filer.reports:
        if report is new:
            return
        if report.place is place:
            report.place, report.instead, report.holds = Place.REPLACED, new, []


def _settle_strays(strays: list[Report], reports: list[Report], filers: Mapping[str, Filer]) -> None:
    """Reports that are no facility's yet. One is put right when its sender sends the same farm or file again."""
    by_sender: dict[str, list[Report]] = {}
    for report in reports if strays else ():
        if not report.said.rejected and report.owner:
            by_sender.setdefault(report.said.sender, []).append(report)
    for index, report in enumerate(strays):
        said, verdict = report.said, report.decided.verdict
        later = (other for other in by_sender.get(said.sender, ()) if other.file.batch >= report.file.batch)
        twin = next((o for o in strays[:index] if o.place is Place.HELD and o.said.answers == said.answers), None)
        if verdict == "Ignore":
            report.place = Place.IGNORED
        elif mended := next((other for other in later if _mends(other, report)), None):
            report.place, report.instead = Place.REPLACED, mended
        elif twin and not verdict:
            report.place, report.instead = Place.DUPLICATE, twin
        else:
            report.place = Place.RETURNED if said.rejected or verdict == "Return" else Place.HELD
        if report.place is not Place.HELD:
            report.holds = []
        # Someone seems to have filed for this facility, so it is not chased meanwhile.
        filer = filers.get(report.suspect or said.facility_id)
        if filer and report.place is Place.HELD and filer.standing in (Standing.NOT_FILED, Standing.RETURNED):
            filer.standing = Standing.HELD


def _mends(new: Report, old: Report) -> bool:
    if old.said.rejected and not old.said.name:
        return new.said.source.rpartition(" > ")[2] == old.said.source.rpartition(" > ")[2]
    if not old.said.rejected and old.decided.verdict != "Return":
        return False  # a held report waits for a person, whatever comes after it
    return bool(new.said.name) and same_name(new.said.name, old.said.name)
