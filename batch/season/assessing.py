"""What each version says and owes. It is worked out once for each set of factors, and kept in the register."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from batch.calculation import Calculation
from batch.factors.model import Catalog
from batch.forms.frames import records
from batch.forms.model import Bill
from batch.intake.records import Intake, Submission
from batch.layout.facility import FACILITY, OPERATED
from batch.layout.items import ITEMS
from batch.layout.model import YES
from batch.problems import Error, Problem
from batch.season.last_year import large_changes, stale_payments, stated_by
from batch.season.money import known_cents
from batch.season.reading import Priced, Reader, in_parts
from batch.season.records import Assessment, LastYear, Said, Version
from batch.season.register import digest
from batch.validate.settle import answers_digest
from batch.version import __version__

_MOST_PROBLEMS = 40
_REQUESTS = {
    "shutdown": "Closure",
    "change_of_ownership": "Sale",
    "change_in_equipment_location": "Move",
    "refund": "Refund",
    "exemption_request": "Exemption",
}


def terms_of(factors: int, ratio: float) -> str:
    """All that an assessment depends on, apart from its version."""
    return f"{__version__} {factors} {ratio:g}"


def figures_digests(calculation: Calculation) -> dict[int, str]:
    """By `sid`. The same for two reports with the same pounds on each form, however their rows are split."""
    pounds = calculation.ledger.groupby(["sid", "form", "species"])["pounds"].sum(skipna=False)
    found: dict[int, list[str]] = {sid: [] for sid in calculation.bills.totals.index}
    for (sid, form, species), amount in zip(pounds.index.tolist(), pounds.tolist(), strict=True):
        found[sid] += [f"{form} {species} {amount:.10g}"] * (amount != 0)
    return {sid: digest(" ".join(parts).encode())[:32] for sid, parts in found.items()}


def _said(problems: Iterable[Problem]) -> tuple[Said, ...]:
    return tuple(Said(p.code.value, p.place, p.message, p.is_error) for p in problems)


@dataclass
class Assessor:
    reader: Reader
    catalog: Catalog
    factors: int
    ratio: float

    def __post_init__(self) -> None:
        self.terms = terms_of(self.factors, self.ratio)
        self.known = {found.version: found for found in self.reader.register.assessments(self.terms)}

    def read_new_files(self) -> None:
        """Also those that have not been read with these factors, and those whose worker failed last time."""
        failed = {v.file for v, a in self.known.items() if a.rejected and a.problems[0].code == Error.WORKER_FAILED}
        done = {version.file for version in self.known if version.ordinal == 0} - failed
        numbers = [number for number in self.reader.register.files() if number not in done]
        self.reader.progress.stage("Reading", len(numbers))
        for part in in_parts(numbers):
            intakes = dict(zip(part, self.reader.whole_files(part), strict=True))
            submissions = {
                Version(number, ordinal): submission
                for number, intake in intakes.items()
                for ordinal, submission in enumerate(intake.submissions, 1)
            }
            files = self.reader.register.files()
            besides = [_besides(number, files[number].name, intake) for number, intake in intakes.items()]
            self.record([*self.assess(self.reader.price(submissions, self.catalog)), *besides])

    def need(self, versions: Iterable[Version]) -> None:
        for part in in_parts(version for version in dict.fromkeys(versions) if version not in self.known):
            self.record(self.tried(part))

    def tried(self, versions: Sequence[Version]) -> list[Assessment]:
        with self.reader.submissions(versions) as submissions:
            return list(self.assess(self.reader.price(submissions, self.catalog)))

    def record(self, assessments: Iterable[Assessment]) -> None:
        new = [found for found in assessments if self.known.get(found.version) != found]
        with self.reader.register.transaction():
            for assessment in new:
                self.reader.register.add_assessment(self.terms, assessment)
        self.known |= {assessment.version: assessment for assessment in new}

    def assess(self, priced: Priced) -> Iterator[Assessment]:
        calculation = priced.calculation

        @cache
        def last_year(sid: int) -> LastYear | None:
            return self.reader.register.last_year(calculation.submissions[sid].facility_id)

        totals = calculation.bills.totals
        bills: dict[int, Bill[float, str]] = dict(zip(totals.index, records(totals, Bill), strict=True))
        figures, changes = figures_digests(calculation), large_changes(calculation, last_year, self.ratio)
        for version, sid in priced.sids.items():
            submission, bill = calculation.submissions[sid], bills.get(sid)
            yield Assessment(
                version,
                submission.origin.source,
                submission.facility_id,
                submission.name,
                submission.origin.envelope,
                amendment=submission.facility.text("amendment") == YES,
                rejected=bill is None,
                answers=answers_digest(submission) if bill else submission.origin.sha256[:32],
                figures=figures.get(sid, ""),
                fee=known_cents(bill.total_fee) if bill and _is_all_estimated(bill) else None,
                summary=_summary(bill) if bill else "",
                problems=_said(submission.problems if bill else submission.problems[:_MOST_PROBLEMS]),
                changes=changes.get(sid, ()),
                stale=stale_payments(submission, last_year(sid)) if bill else (),
                stated=stated_by(submission),
                requests=_requests(submission),
            )


def _amounts(bill: Bill[float, str]) -> dict[str, float]:
    return {key: getattr(bill, key) for key, item in ITEMS.items() if item.pollutant}


def _is_all_estimated(bill: Bill[float, str]) -> bool:
    return all(amount == amount for amount in _amounts(bill).values())


def _summary(bill: Bill[float, str]) -> str:
    amounts = {ITEMS[key]: amount for key, amount in _amounts(bill).items() if amount > 0}
    parts = (
        f"{item.pollutant} {amount:,.{2 if item.unit == 'tons' else 0}f} {item.unit}"
        for item, amount in amounts.items()
    )
    return ", ".join(parts) or "no emissions"


def _requests(submission: Submission) -> tuple[tuple[str, str], ...]:
    row = submission.facility
    dates = "".join(f" {FACILITY[key].heading} {row.text(key)}." for key in OPERATED if key in row.values)
    found = [
        (kind, f"{FACILITY[key].heading}: {row.text(key).rstrip('.')}." + dates * (kind in ("Closure", "Sale")))
        for key, kind in _REQUESTS.items()
        if key in row.values and (key != "refund" or row.text(key) == YES)
    ]
    if dates and not {"Closure", "Sale"} & dict(found).keys():
        found.append(("Part of the year", dates.strip()))
    return tuple(found)


def _besides(number: int, name: str, intake: Intake) -> Assessment:
    """What a file holds apart from reports. Its row also says that the file has been read."""
    notes = [
        Said(p.code.value, f"{source} {p.place}".strip(), p.message, p.is_error) for source, p, _ in intake.notes
    ]
    return Assessment(
        Version(number, 0),
        name,
        problems=tuple(notes[:_MOST_PROBLEMS]),
        correspondence=tuple(intake.correspondence),
    )
