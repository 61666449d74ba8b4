"""Duplicates, conflicts and amendments: at most one submission is billed for a facility and period."""

import datetime as dt
import hashlib
from collections import Counter

from batch.intake.records import Submission
from batch.layout import SHEETS
from batch.layout.facility import FACILITY
from batch.layout.model import YES
from batch.layout.statuses import BILLED, DUPLICATE, HELD, REJECTED, SUPERSEDED
from batch.problems import Error, Problem, Warn
from batch.text import fold, listed


def rejected(submissions: list[Submission]) -> dict[int, str]:
    return {sid: REJECTED for sid, submission in enumerate(submissions) if submission.has_errors}


def settle(submissions: list[Submission]) -> dict[int, str]:
    """The status of each submission that is not to be billed, by index."""
    statuses = rejected(submissions)
    rivals: dict[tuple[str, str], list[int]] = {}
    first: dict[object, int] = {}
    ordinal: Counter[object] = Counter()
    counts = Counter((s.facility_id, s.period) for s in submissions)
    # Of two copies, one that came by mail is kept, so that its sender gets a reply.
    for sid, submission in sorted(enumerate(submissions), key=lambda pair: pair[1].origin.envelope is None):
        origin, filer = submission.origin, (submission.facility_id, submission.period)
        ordinal[origin] += 1
        identity: object = (origin.sha256, ordinal[origin]) if origin.sha256 else sid
        if sid not in statuses and counts[filer] > 1:
            identity = answers_digest(submission)
        if (original := first.setdefault(identity, sid)) != sid:
            statuses[sid] = DUPLICATE
            message = f"This is the same as {_where(submissions[original])}, and was counted once."
            submission.problems = [_problem(submission, Warn.DUPLICATE, message)]
        elif all(filer):
            rivals.setdefault(filer, []).append(sid)
    for group in rivals.values():
        if len(group) > 1:
            _settle_rivals({sid: submissions[sid] for sid in group}, statuses)
    return statuses


def answers_digest(submission: Submission) -> str:
    """Equal for two submissions that say the same, however they were saved or ordered."""
    rows = [(FACILITY.key, FACILITY.stated({**submission.facility.values, "period": submission.period}))]
    rows += [(key, SHEETS[key].stated(row.values)) for key, found in submission.tables.items() for row in found]
    said = sorted(f"{key} {sorted(map(repr, answers))}" for key, answers in rows)
    return hashlib.sha256(repr(said).encode()).hexdigest()[:32]


def _where(submission: Submission) -> str:
    row = submission.facility.number
    return submission.origin.source + (f", row {row}" if row else "")


def _problem(submission: Submission, code: Error | Warn, message: str) -> Problem:
    return Problem(code, message, submission.facility.sheet, submission.facility.cell("facility_id"))


def _settle_rivals(group: dict[int, Submission], statuses: dict[int, str]) -> None:
    sound = [sid for sid in group if sid not in statuses]
    marked = [sid for sid, submission in group.items() if submission.facility.text("amendment") == YES]
    amendments = [sid for sid in sound if sid in marked]
    if len(amendments) == 1:
        for sid in group.keys() - marked:
            statuses[sid] = SUPERSEDED
            message = f"The amendment in {_where(group[amendments[0]])} replaces this report."
            group[sid].problems = [_problem(group[sid], Warn.SUPERSEDED, message)]
        return
    for sid in sound:
        others = [_where(group[other]) for other in group if other != sid]
        named = listed(others[:3] + [f"{len(others) - 3} more"] * (len(others) > 3))
        if len(sound) == 1 and not marked:
            message = f"This report was billed. Another for the same facility and period was rejected: {named}."
            group[sid].problems.append(_problem(group[sid], Warn.OTHER_REJECTED, message))
            continue
        statuses[sid] = HELD
        if len(sound) == 1:
            message = f"An amendment to this report was rejected: {named}. Nothing is billed until it is corrected."
        else:
            message = f"A different report for the same facility and period is in {named}. None is billed until "
            message += "exactly one says Yes under Amendment, or the others are withdrawn."
        group[sid].problems.append(_problem(group[sid], Error.CONFLICT, message))


def mended_since(submissions: list[Submission], statuses: list[str]) -> set[int]:
    """The rejected submissions that a sound one has put right, which need no reply."""

    def keys(submission: Submission, by_sender: bool = True) -> list[tuple[str, str]]:
        envelope, name = submission.origin.envelope, fold(submission.name)
        sender = envelope.from_facility().mailbox if envelope else ""
        found = [(submission.facility_id, sender), (submission.facility_id, name), (name, sender)]
        if by_sender:
            found += [(sender, submission.origin.source.rpartition(" > ")[2]), (sender, sender)]
        return [key for key in found if all(key)]

    def sent(submission: Submission) -> float | None:
        date = submission.origin.envelope.date if submission.origin.envelope else ""
        return dt.datetime.fromisoformat(date).timestamp() if date else None

    def mends(new: Submission, old: Submission) -> bool:
        if old.period and old.facility_id and old.period != new.period:
            return False
        mine, theirs = sent(new), sent(old)
        if mine and theirs and mine != theirs:
            return mine > theirs
        return old.facility.text("amendment") != YES or new.facility.text("amendment") == YES

    if REJECTED not in statuses:
        return set()
    sound: dict[tuple[str, str], list[Submission]] = {}
    for submission, status in zip(submissions, statuses, strict=True):
        for key in keys(submission) if status in BILLED else ():
            sound.setdefault(key, []).append(submission)

    def is_mended(old: Submission) -> bool:
        """A file that names nobody is known by its sender, if that has filed for one facility alone."""
        if old.facility_id or old.name:
            return any(mends(new, old) for key in keys(old, by_sender=False) for new in sound.get(key, []))
        return any(
            len(found := sound.get(key, [])) == 1 and (sent(found[0]) or 0) > (sent(old) or 0) for key in keys(old)
        )

    return {sid for sid, status in enumerate(statuses) if status == REJECTED and is_mended(submissions[sid])}
