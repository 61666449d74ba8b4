"""The season at a glance, and what staff should do next."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from batch.excel.book import Content
from batch.season import listings
from batch.season.desk import layout
from batch.season.desk.overview import Overview, Step
from batch.season.letters import Secretary
from batch.season.money import in_dollars, money
from batch.season.state import Season
from batch.season.statement_text import in_words
from batch.season.versions import Standing
from batch.text import counted, listed

_WEEKS = 6


def overview(
    season: Season, questions: int, faulty: Mapping[str, int], letters: Sequence[Sequence[Content]]
) -> Overview:
    """`faulty` counts the marked rows of each sheet."""
    standings = Counter(filer.standing.value for filer in season.filers.values())
    accounts = season.accounts.values()
    totals = {
        name: in_dollars(sum(getattr(a, name.lower()) or 0 for a in accounts))
        for name in ("Fee", "Surcharge", "Paid")
    }
    first_days: dict[str, dt.date] = {}
    for report in sorted(season.reports, key=lambda report: report.day):
        first_days.setdefault(report.owner or report.suspect or report.said.facility_id, report.day)
    filed = [
        first_days.get(key, season.day) for key, f in season.filers.items() if f.standing is not Standing.NOT_FILED
    ]
    days = [season.day - dt.timedelta(weeks=back) for back in reversed(range(_WEEKS))]
    due = season.terms.schedule.due_date
    status = layout.LETTERS.index("Status")
    mail = Counter(str(state) for _, state in {(row[0], row[status]) for row in letters})
    return Overview(
        f"Annual Emissions Reports, {season.period}",
        f"{season.settings.district}   |   As of {in_words(season.day)}   |   Due "
        f"{in_words(due) if due else 'date not on file'}",
        standings,
        totals,
        in_dollars(sum(max(account.balance or 0, 0) for account in accounts)),
        questions,
        [(day, sum(first <= day for first in filed)) for day in days],
        [*_for_staff(season, questions, faulty), *_for_the_tool(season, standings, mail)]
        or [Step("Nothing. Every facility is billed, and has paid.")],
    )


def _for_staff(season: Season, questions: int, faulty: Mapping[str, int]) -> Iterator[Step]:
    for sheet, count in faulty.items():
        if count:
            yield Step(
                f"Mend {counted(count, 'entry', 'entries')} on {sheet} that could not take effect. Each is marked "
                "in red.",
                sheet,
                True,
            )
    if questions:
        yield Step(f"Decide on {counted(questions, 'question')}.", layout.TO_DECIDE.name)
    lacks = Counter(
        listings.what_it_lacks(season, f) for f in season.filers.values() if f.standing is Standing.INCOMPLETE
    )
    for text, _ in lacks.most_common(1):
        yield Step(
            f"{counted(lacks.total(), 'facility', 'facilities')} cannot be billed yet. {text}",
            layout.ACCOUNTS.name,
            True,
        )
    if not lacks and season.terms.lacking:
        yield Step(f"No bill can be issued without the terms of payment. {season.terms.remedy}", urgent=True)
    settings = {"District Address": season.settings.address, "From Address": season.settings.from_address}
    if blank := [label for label, value in settings.items() if not value]:
        yield Step(f"Fill in {listed(blank)}, for statements and letters.", layout.SETTINGS)


def _for_the_tool(season: Season, standings: Mapping[str, int], mail: Mapping[str, int]) -> Iterator[Step]:
    if ready := standings[Standing.READY]:
        yield Step(
            f"Issue {counted(ready, 'bill')}: double-click Issue bills, or run aer season issue.",
            layout.ACCOUNTS.name,
        )
    keys = season.outbox.keys()
    secretary = Secretary(season)
    if not ready and (news := len(secretary.unanswered(keys)) + len(secretary.asked_for())):
        yield Step(
            f"Draft {counted(news, 'letter')}: double-click Issue bills, or run aer season issue.",
            layout.RECEIVED.name,
        )
    if waiting := mail[listings.WAITING]:
        yield Step(
            f"Send {counted(waiting, 'letter')} in outbox/: double-click Send letters, or open each in Outlook.",
            layout.LETTERS.name,
        )
    if outdated := mail[listings.OUTDATED]:
        yield Step(
            f"Leave unsent {counted(outdated, 'draft')} that events have overtaken. Send letters withdraws them.",
            layout.LETTERS.name,
        )
    if printable := mail[listings.TO_PRINT]:
        yield Step(
            f"Print and post {counted(printable, 'letter')} with no mail address, and take them out of print/.",
            layout.LETTERS.name,
        )
    if uninvited := len(secretary.uninvited(keys)):
        yield Step(
            f"Invite {counted(uninvited, 'facility', 'facilities')}: double-click Draft invitations, or run aer "
            "season invite."
        )
    late = [
        a.balance for a in season.accounts.values() if a.balance and a.balance > 0 and a.due and a.due < season.day
    ]
    waits = [
        (standings[Standing.NOT_FILED] - uninvited, "yet to file"),
        (standings[Standing.RETURNED], "yet to correct"),
    ]
    waits.append((len(late), f"late with {money(sum(late))}"))
    if whom := [f"{count:,} {what}" for count, what in waits if count > 0]:
        yield Step(f"When it is time, remind {listed(whom)}: double-click Draft reminders.", layout.ACCOUNTS.name)
    elif any((account.balance or 0) > 0 for account in season.accounts.values()):
        yield Step("Put finance's tables in payments/ as they come.", layout.PAYMENTS.name)
