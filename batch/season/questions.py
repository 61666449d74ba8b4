"""All that waits for a person, with the evidence."""

from collections.abc import Iterator
from typing import NamedTuple

from batch.season.money import money
from batch.season.outbox import REFUSED, SENDING, SENT
from batch.season.state import Season
from batch.season.versions import Place, Report
from batch.text import listed

_MOST_REASONS = 6


class Question(NamedTuple):
    label: str
    facility_id: str
    name: str
    reasons: str
    evidence: str
    stake: int | None = None
    keys: tuple[str, ...] = ()  # of its holds


def questions(season: Season) -> list[Question]:
    """Held reports come first, and the most dollars first among them."""
    held = [_of_report(season, report) for report in season.reports if report.place is Place.HELD]
    others = [*_of_strays(season), *_of_money(season), *_of_letters(season), *_of_messages(season)]
    open_others = (question for question in others if question.label not in season.decided)
    return [*sorted(held, key=lambda question: -(question.stake or 0)), *open_others]


def _name(season: Season, facility_id: str) -> str:
    return season.filers[facility_id].name if facility_id in season.filers else ""


def _of_report(season: Season, report: Report) -> Question:
    said, filer = report.said, season.filers.get(report.said.facility_id)
    lines = [hold.message for hold in report.holds[:_MOST_REASONS]]
    lines += [f"holds.csv has {len(report.holds) - _MOST_REASONS} more."] * (len(report.holds) > _MOST_REASONS)
    lines += [f"If it is {report.suspect}'s, Accept it with that under Belongs To."] * bool(report.suspect)
    came = f"From {said.sender} on {report.day}" if said.sender else f"Received {report.day}"
    billed = f" Bill {filer.bill.number} of {money(filer.bill.fee)} is in force." if filer and filer.bill else ""
    lines.append(f"{came}, in {said.source}: {said.summary}. Fee {money(said.fee)}.{billed}")
    stakes = [said.fee if hold.stake is None else hold.stake for hold in report.holds]
    return Question(
        report.label,
        said.facility_id,
        said.name or _name(season, said.facility_id),
        ", ".join(dict.fromkeys(hold.code for hold in report.holds)),
        "\n".join(lines),
        max((stake for stake in stakes if stake is not None), default=None),
        tuple(hold.key for hold in report.holds),
    )


def _of_strays(season: Season) -> Iterator[Question]:
    for report in season.reports:
        said = report.said
        if report.place is Place.RETURNED and not report.owner and not said.sender and said.rejected:
            evidence = (
                f"{said.source} has a fault, and nobody to return it to. {said.problems[0].text}\nSay whose it is "
                "under Belongs To, or Ignore it."
            )
            yield Question(report.label, said.facility_id, said.name, "no-sender", evidence)


def _of_money(season: Season) -> Iterator[Question]:
    for payment in season.unplaced:
        whose = f"facility {payment.facility_id}, which is not known" if payment.facility_id else "no facility ID"
        evidence = (
            f"{payment.source}: {money(payment.amount)} on {payment.day}, reference {payment.reference or 'none'}, "
            "is for "
            f"{whose}.\nAccept it with the right ID under Belongs To, or Ignore it if it is no emission fee."
        )
        yield Question(payment.label, payment.facility_id, "", "unknown-payment", evidence, abs(payment.amount))
    for one, other in season.twins:
        if (
            one.label < other.label
            and {one.facility_id, other.facility_id} <= season.filers.keys()
            and other.label not in season.decided
        ):
            evidence = (
                f"{one.source} has {money(one.amount)}, reference {one.reference}, for {one.facility_id}, and "
                f"{other.source} has "
                f"the same for {other.facility_id}. Both count.\nAccept that, or Ignore this one, or else Ignore "
                f"{other.label} in a row of its own."
            )
            yield Question(
                one.label,
                one.facility_id,
                _name(season, one.facility_id),
                "twin-payment",
                evidence,
                abs(one.amount),
            )
    for flaw in season.finance.flaws:
        evidence = f"{flaw.source}: {flaw.message}\nMend the table in payments/, or Ignore this."
        yield Question(flaw.label, flaw.facility_id, _name(season, flaw.facility_id), "faulty-payment", evidence)


def _of_letters(season: Season) -> Iterator[Question]:
    bounces = {message.bounced: message for message in season.messages}
    again = season.outbox.successors()
    for number, event in season.outbox.last.items():
        letter = season.outbox.letters[number]
        advice = "Correct the address on Roster, and Accept to have it drafted again. Ignore leaves it."
        if bounce := bounces.get(number):
            failed = [address for address in bounce.envelope.failed if address in (*letter.to, *letter.cc)]
            code, what = (
                "undelivered",
                f"could not reach {listed(failed) or 'it'} ({bounce.day}, {bounce.file.name})",
            )
            if failed and set(failed).isdisjoint(letter.to):
                advice = "That was only a copy. Ignore this, or Accept to send the facility another."
        elif event.event == REFUSED or (event.event == SENT and event.detail):
            code, what = (
                "refused",
                f"was {'sent, but ' * (event.event == SENT)}refused: "
                f"{event.detail.rpartition(' #')[0] or event.detail}",
            )
        elif event.event == SENDING:
            code, what = (
                "in-doubt",
                "was being sent when the line or the program stopped, and may or may not have gone",
            )
            advice = (
                "Ask the recipient or the mail server's staff. Accept sends it again, and Ignore takes it as sent."
            )
        else:
            continue
        if number not in again:
            item = letter.items[0]
            evidence = f"The letter ({item.kind}) to {', '.join(letter.to)} {what}.\n{advice}"
            yield Question(letter.label, item.facility_id, _name(season, item.facility_id), code, evidence)


def _of_messages(season: Season) -> Iterator[Question]:
    for message in season.messages:
        mail = message.envelope
        if "?" in mail.text and not mail.kind:
            evidence = (
                f"{message.gist}\nFrom {mail.mailbox or 'a forward'} on {message.day}, in {message.file.name}. "
                "Answer it, and then Accept."
            )
            yield Question(
                message.label, message.facility_id, _name(season, message.facility_id), "question", evidence
            )
