"""Unsent replies that staff can open in Outlook. Nothing here can send mail."""

import email.policy
import email.utils
import math
import re
from email.headerregistry import Address
from email.message import EmailMessage

from batch.intake.mail.envelope import Envelope
from batch.intake.records import Submission
from batch.layout.statuses import ESTIMATED, HELD, REJECTED
from batch.problems import Warn

_XLSX = "vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_MAILBOX = re.compile(r"[\w.!#$%&'*+/=?^`{|}~-]+@[\w.-]+", re.A)
_MESSAGE_ID = re.compile(r"<[!-;=?-~]{1,200}>")
_MOST_LISTED = 10


def write_draft(
    submission: Submission, status: str, amount_due: float, attachment: tuple[str, bytes] | None
) -> bytes:
    envelope = submission.origin.envelope or Envelope()
    message = EmailMessage(policy=email.policy.SMTP)
    message["X-Unsent"] = "1"  # Outlook opens it ready to edit and send
    name, mailbox = email.utils.parseaddr(envelope.sender)
    if _MAILBOX.fullmatch(mailbox):
        message["To"] = Address(_inert(name), *mailbox.rsplit("@", 1))
    who = " ".join(filter(None, (submission.facility_id, submission.name[:60], submission.period)))
    outcome = {REJECTED: "please correct and resend", HELD: "on hold"}.get(status, "received")
    message["Subject"] = _inert(f"Annual Emissions Report{' ' * bool(who)}{who}: {outcome}")
    if _MESSAGE_ID.fullmatch(envelope.message_id) and "=?" not in envelope.message_id:
        message["In-Reply-To"] = message["References"] = envelope.message_id
    message.set_content(
        "\n\n".join(["Hello,", *_paragraphs(submission, status, amount_due, bool(attachment))]) + "\n"
    )
    if attachment:
        message.add_attachment(attachment[1], maintype="application", subtype=_XLSX, filename=attachment[0])
        message.set_boundary(f"=_{submission.origin.sha256[:32]}")
    return message.as_bytes()


def _inert(text: str) -> str:
    """Text that looks like an encoded word would be decoded in a header, line breaks and all."""
    return text.replace("=?", "= ?")


def _paragraphs(submission: Submission, status: str, amount_due: float, attached: bool) -> list[str]:
    report = " ".join(filter(None, ("Your Annual Emissions Report", submission.name and f"for {submission.name}")))
    if status == HELD:
        return [
            f"{report} is on hold, because we have more than one version for this period. Nothing has been billed.",
            "Please send the right one again, with Yes under Amendment on its Facility sheet.",
        ]
    if status == REJECTED:
        errors = [problem for problem in submission.problems if problem.is_error]
        items = [f"- {p.place}: {p.message}" if p.place else f"- {p.message}" for p in errors[:_MOST_LISTED]]
        items += [f"- And {len(errors) - _MOST_LISTED} more."] * (len(errors) > _MOST_LISTED)
        closing = (
            "The first sheet of the attached file lists what to do. " * attached
            + "Please reply with the corrected workbook."
        )
        return [f"{report} could not be accepted yet, and nothing has been billed.", "\n".join(items), closing]
    if math.isnan(amount_due):
        lacks_factor = any(problem.code is Warn.NOT_ESTIMATED for problem in submission.problems)
        why = (
            "an emission factor is missing: Form S says what we need"
            if lacks_factor
            else "a fee rate is not on file yet"
        )
        money = f"The amount due is not known, because {why}."
    elif amount_due < 0:
        money = f"Your installments exceed the fees by ${-amount_due:,.2f}. Form A has the refund request."
    else:
        money = f"The amount due is ${amount_due:,.2f}."
    if status == ESTIMATED:
        money += " That is an estimate at another period's rates, and not a bill."
    notes = len(submission.problems)
    closing = "Please look it over, then sign and return Form X."
    closing += f" Its Checks sheet has {notes} note{'s' * (notes > 1)} for you." * bool(notes)
    return [f"Thank you. {report} has been received, and the completed forms are attached. {money}", closing]
