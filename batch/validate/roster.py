"""Whether a report is from the facility whose ID it gives."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import NamedTuple

from batch.intake.records import Submission
from batch.intake.roster import Listed
from batch.problems import Problem, Warn
from batch.text import quoted

_LEGAL = {
    "inc",
    "incorporated",
    "llc",
    "llp",
    "lp",
    "ltd",
    "co",
    "corp",
    "corporation",
    "company",
    "the",
    "and",
    "dba",
}
_GENERIC = {
    "dairy",
    "dairies",
    "farm",
    "farms",
    "ranch",
    "ranches",
    "family",
    "sons",
    "son",
    "brothers",
    "bros",
    "no",
}
_NUMERALS = {"ii": "2", "iii": "3", "iv": "4", "two": "2", "three": "3"}
_ALIKE = 0.8
_CONSULTANT = 3  # facilities filed for, each under its right name


class Claim(NamedTuple):
    """Whom a report says that it is from."""

    facility_id: str
    name: str
    sender: str  # a bare address, if it came by mail


class Doubt(NamedTuple):
    code: Warn
    message: str  # for staff: it may name another facility
    suspect: str = ""  # the facility that it seems to be from instead


@lru_cache(maxsize=65536)
def _words(name: str) -> tuple[str, ...]:
    plain = re.sub("['\u2019.\u0300-\u036f]", "", unicodedata.normalize("NFKD", name).casefold())
    return tuple(word for word in re.findall(r"\d+|[^\W\d_]+", plain) if word not in _LEGAL)


def same_name(one: str, other: str) -> bool:
    """Allowing for spelling, Inc, word order and a dropped word. Numbers must agree: Dairy 2 is not Dairy 3."""
    if "".join(_words(one)) == "".join(_words(other)):
        return True
    first, second = ({word.lstrip("0") for word in _words(name) if word.isdigit()} for name in (one, other))
    if first and second and first != second:
        return False
    short, long = sorted(([w for w in _words(name) if not _is_generic(w)] for name in (one, other)), key=len)
    if not short:
        return not long
    return _alike("".join(short), "".join(long), 0.9) or all(any(_alike(a, b) for b in long) for a in short)


def _alike(one: str, other: str, cutoff: float = _ALIKE) -> bool:
    if one == other or (len(one) > 3 and sorted(one) == sorted(other) and one[0] == other[0]):
        return True
    return difflib.SequenceMatcher(None, one, other).ratio() >= cutoff


def _core(name: str) -> str:
    """What tells a facility from its sisters: Souza Dairy No. 2 and Souza II have the same."""
    return " ".join(sorted(_NUMERALS.get(word, word.lstrip("0")) for word in _words(name) if not _is_generic(word)))


@lru_cache(maxsize=65536)
def _is_generic(word: str) -> bool:
    return word in _GENERIC or any(_alike(word, generic) for generic in ("dairy", "farms", "ranch"))


class Roster:
    def __init__(self, listed: Iterable[Listed]) -> None:
        self.facilities = {facility.facility_id: facility for facility in listed}
        self._by_name: dict[str, set[str]] = {}
        self._by_address: dict[str, set[str]] = {}
        for facility in self.facilities.values():
            self._by_name.setdefault("".join(_words(facility.name)), set()).add(facility.facility_id)
            for address in facility.emails:
                self._by_address.setdefault(address, set()).add(facility.facility_id)
        self._by_name.pop("", None)

    def emails(self, facility_id: str) -> tuple[str, ...]:
        return self.facilities[facility_id].emails if facility_id in self.facilities else ()

    def owner_of(self, address: str) -> str:
        """The facility whose address this is alone, if there is one."""
        return _sole(self._by_address.get(address, set()))

    @cached_property
    def _by_core(self) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for facility in self.facilities.values():
            found.setdefault(_core(facility.name), set()).add(facility.facility_id)
        return found | {"": set()}

    def _named(self, name: str) -> set[str]:
        return self._by_name.get("".join(_words(name))) or self._by_core.get(_core(name), set())

    def _name_fits(self, claim: Claim) -> bool:
        listed = self.facilities[claim.facility_id].name
        named = self._named(claim.name)
        if claim.facility_id in named or not claim.name:
            return True
        return not named and (not listed or same_name(claim.name, listed))

    def consultants(self, claims: Iterable[Claim]) -> set[str]:
        """The addresses that file for several facilities, though the roster may list them under only one."""
        served: dict[str, set[str]] = {}
        for claim in claims:
            if claim.name and claim.facility_id in self.facilities and self._name_fits(claim):
                served.setdefault(claim.sender, set()).add(claim.facility_id)
        return {address for address, facilities in served.items() if len(facilities) >= _CONSULTANT}

    def doubt(self, claim: Claim, consultants: set[str]) -> Doubt | None:
        by_name = _sole(self._named(claim.name))
        by_sender = "" if claim.sender in consultants else self.owner_of(claim.sender)
        listed = self.facilities.get(claim.facility_id)
        if listed is None:
            suspect = by_name or by_sender
            hint = f" Its {'name' if by_name else 'sender'} is that of {self._called(suspect)}." if suspect else ""
            return Doubt(
                Warn.NOT_ON_ROSTER, f"Facility ID {claim.facility_id} is not on the roster.{hint}", suspect
            )
        reasons, suspect = [], ""
        if not self._name_fits(claim):
            suspect = by_name
            reasons.append(f"the name is {quoted(claim.name)}" + f", which is facility {by_name}'s" * bool(by_name))
        if by_sender and by_sender != claim.facility_id:
            suspect = suspect or by_sender
            reasons.append(f"it came from {claim.sender}, the address of {self._called(by_sender)}")
        if not reasons:
            return None
        message = f"The ID is that of {self._called(claim.facility_id)}, but {', and '.join(reasons)}."
        return Doubt(Warn.ROSTER_MISMATCH, message, suspect)

    def _called(self, facility_id: str) -> str:
        return f"{facility_id} {self.facilities[facility_id].name}".strip() if facility_id else ""


def _sole(facilities: set[str]) -> str:
    return next(iter(facilities)) if len(facilities) == 1 else ""


def warn_of_strangers(submissions: list[Submission], roster: Roster) -> None:
    """The warning goes into the facility's report, so it names no other facility."""
    claims = [
        Claim(s.facility_id, s.name, s.origin.envelope.from_facility().mailbox if s.origin.envelope else "")
        for s in submissions
    ]
    consultants = roster.consultants(claims)
    for submission, claim in zip(submissions, claims, strict=True):
        if claim.facility_id and (doubt := roster.doubt(claim, consultants)):
            row = submission.facility
            message = (
                "is not on the district's roster."
                if doubt.code is Warn.NOT_ON_ROSTER
                else "is on the district's roster under another name or address."
            )
            message = (
                f"Facility ID {claim.facility_id} {message} Check it against the permit before this is billed."
            )
            submission.problems.append(Problem(doubt.code, message, row.sheet, row.cell("facility_id")))
