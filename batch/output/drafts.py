"""The replies that `aer run` drafts. Nothing here can send mail."""

import email.utils
import math
from collections.abc import Sequence

from batch.intake.mail.envelope import Envelope, mailboxes
from batch.intake.records import Submission
from batch.layout.statuses import ESTIMATED, HELD, REJECTED
from batch.output.message import Addressed, compose
from batch.output.wording import NOTHING_BILLED, Wording, about, about_the_copy, bullets
from batch.problems import Warn
from batch.text import counted, dollars


def addressed(envelope: Envelope | None, listed: Sequence[str], is_bill: bool) -> Addressed:
    """`envelope` is as the facility sent it, and `listed` are its addresses on the roster."""
    envelope = envelope or Envelope()
    if is_bill and listed:
        sender = envelope._replace(reply_to="").answer_to
        return Addressed(tuple(listed), tuple(one for one in sender if one not in listed), envelope.message_id)
    return Addressed(envelope.answer_to or tuple(listed), (), envelope.message_id)


def write_draft(
    submission: Submission,
    status: str,
    amount_due: float,
    attachments: Sequence[tuple[str, bytes]] | None,
    listed: Sequence[str] = (),
    wording: Wording | None = None,
) -> bytes:
    envelope = (submission.origin.envelope or Envelope()).from_facility()
    if envelope != submission.origin.envelope and any(p.code is Warn.ROSTER_MISMATCH for p in submission.problems):
        envelope = Envelope()  # the From line that a forward quotes may be another facility's
    kind = {REJECTED: "returned", HELD: "on-hold"}.get(status, "received")
    recipients = addressed(envelope, listed, kind == "received")
    if not recipients.to:
        recipients = recipients._replace(to=tuple(mailboxes(submission.facility.text("contact_email"))[:1]))
    errors = (f"{p.place}: {p.message}" if p.place else p.message for p in submission.problems if p.is_error)
    notes = len(submission.problems)
    values = about(submission.facility_id, submission.name, submission.period) | {
        "billed": NOTHING_BILLED,
        "problems": bullets(errors),
        "attachment": about_the_copy(len(attachments or ())),
        "amount": _amount(submission, amount_due)
        + " That is an estimate at another period's rates, and not a bill." * (status == ESTIMATED),
        "notes": f"Its Checks sheet has {counted(notes, 'note')} for you." * bool(notes),
    }
    name = email.utils.parseaddr(envelope.sender)[0] * (recipients.to == (envelope.mailbox,))
    subject, body = (wording or Wording()).fill(kind, values)
    return compose(recipients, subject, body, attachments or (), recipient_name=name)


def _amount(submission: Submission, amount_due: float) -> str:
    if math.isnan(amount_due):
        if any(problem.code is Warn.NOT_ESTIMATED for problem in submission.problems):
            return "The amount due is not known, because an emission factor is missing: Form S says what we need."
        return "The amount due is not known, because a fee rate is not on file yet."
    if amount_due < 0:
        return f"Your installments exceed the fees by {dollars(-amount_due)}. Form A has the refund request."
    paid = submission.facility.values.get("enclosed")
    if not isinstance(paid, float) or not paid:
        unstated = amount_due > 0 and submission.facility.values.keys() & {"date_paid", "check_number"}
        less = ", less what you have paid. You state a payment, but not its amount" * bool(unstated)
        return f"The amount due is {dollars(amount_due)}{less}."
    left, stated = round(amount_due - paid, 2), f"You state that you have paid {dollars(paid)}"
    if left > 0:
        return f"{stated} of {dollars(amount_due)}, which leaves {dollars(left)} to pay."
    if left < 0:
        return f"{stated}, which is {dollars(-left)} more than you owe. Form A has the refund request."
    return f"{stated}, so nothing is left to pay."
