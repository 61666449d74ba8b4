"""Giving a season a new columns file, with which all that it has received is read again."""

import datetime as dt

from batch.errors import RunError
from batch.season import factor_sets, kept_columns
from batch.season.reading import Reader, in_parts
from batch.season.state import Office, Season


def take_columns(office: Office, given: kept_columns.Given, day: dt.date) -> bool:
    """Returns whether it differs from the one in force."""
    register = office.register
    if given == kept_columns.latest(register):
        return False
    _check_bills_stand(office, given)
    with register.transaction():
        kept_columns.keep(register, given, day)
    return True


def _check_bills_stand(office: Office, given: kept_columns.Given) -> None:
    """The wrong file would leave billed reports unreadable, and the next `issue` would cancel their bills."""
    register = office.register
    in_force = {bill.facility_id: bill for bill in register.bills()}
    bills = {bill.version: bill for bill in in_force.values() if bill.version}
    if not bills:
        return
    catalog = factor_sets.catalog_of(register, factor_sets.kept(register), office.pool)
    reader = Reader(register, office.pool, office.progress, given.meanings)
    for part in in_parts(bills):
        with reader.submissions(part) as submissions:
            reader.price(submissions, catalog)
        for version, submission in submissions.items():
            if error := next((problem for problem in submission.problems if problem.is_error), None):
                raise RunError(
                    f"{given.meanings.source} was not taken, since {version.label}, on which bill "
                    f"{bills[version].number} rests, would be rejected with it. "
                    f"{f'{error.place}: ' * bool(error.place)}{error.message}\nA columns file replaces the one "
                    "before, so keep that one's rows in it. Or else return that report, and issue, first."
                )


def remarks_on(season: Season) -> list[str]:
    """A file that could not be read was one report, and may now be many, of which the first has its label."""
    decided_for: dict[str, set[str]] = {}
    for entry in season.entries:
        decided_for.setdefault(entry.target, set()).update((entry.facility_id, entry.belongs_to))
    return [
        f"Every file received was read with {season.reader.meanings.source}, which the season now remembers."
    ] + [
        f"{version.label} is now read as facility {said.facility_id}'s report, and what was decided on "
        f"{version.label} before applies to it. Check that on History, and think again on To Decide."
        for version, said in season.assessor.known.items()
        if version.ordinal and not (version.moved_to or version.corrections)
        if said.facility_id and said.facility_id not in decided_for.get(version.label, {said.facility_id})
    ]
