"""The rows of the desk's sheets for reading, which are also those of the CSV files."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import pairwise

from batch.excel.book import Content
from batch.intake.formats.grid import shown
from batch.problems import Warn
from batch.season import factor_sets, kept_columns, outbox
from batch.season.accounts import note_on
from batch.season.desk import layout
from batch.season.folder import OUTBOX, PRINT, SENT, bill_path
from batch.season.letters import Secretary
from batch.season.money import in_dollars, money
from batch.season.payments import Payment
from batch.season.records import Entry, Letter, as_raw, text_of
from batch.season.state import Season
from batch.season.versions import Filer, Place, Report, Standing
from batch.text import listed

Rows = Iterator[Sequence[Content]]
WAITING, TO_PRINT, OUTDATED = "in the outbox", "to print", "out of date"
_MOST_CHANGES = 12


def _dollars(cents: int | None) -> float | None:
    return None if cents is None else in_dollars(cents)


def what_it_lacks(season: Season, filer: Filer) -> str:
    """Of a facility that is incomplete."""
    problems = filer.current.said.problems if filer.current else ()
    texts = [said.text for said in problems if said.code in (Warn.NO_RATE, Warn.NOT_ESTIMATED)]
    text = texts[0] if texts else f"A statement needs the terms of payment. {season.terms.remedy}"
    return text.replace(", and run again with --factors DIR", ", and save it in rates/").replace(
        " --out DIR", " --out rates"
    )


def accounts(season: Season) -> Rows:
    for key, filer in season.filers.items():
        account, report = season.accounts[key], filer.shown
        remarks = [note_on(account), "Not on the roster." * (key not in season.roster.facilities)]
        if filer.standing is Standing.INCOMPLETE:
            remarks.append(what_it_lacks(season, filer))
        elif filer.standing is Standing.READY:
            remarks.append(
                f"To be billed {money(filer.current.said.fee)}."
                if filer.current
                else "Its bill is to be cancelled."
            )
        if filer.current:
            remarks += [
                f"Its later report {r.label} is returned." for r in filer.reports if r.place is Place.RETURNED
            ]
        yield (
            key,
            filer.name,
            filer.standing.value,
            filer.bill.number if filer.bill else None,
            *map(_dollars, (account.fee, account.surcharge, account.paid, account.balance)),
            account.due,
            report.label if report else "",
            " ".join(filter(None, remarks)),
        )


def bills(season: Season) -> Rows:
    for bill in season.bills:
        report, statement = (bill_path(bill, season.period, suffix) for suffix in (".xlsx", ".pdf"))
        start = bill.number, bill.facility_id, season.period, bill.issued, in_dollars(bill.fee), bill.replaces
        yield *start, bill.reason, report * bool(bill.report), statement, _dollars(bill.replaced_fee), bill.name


def payments(season: Season) -> Rows:
    def row(key: str, payment: Payment, status: str, label: str) -> Sequence[Content]:
        day = None if payment.day == dt.date.min else payment.day
        return key, day, in_dollars(payment.amount), payment.reference, status, payment.source, label

    for key, account in season.accounts.items():
        for payment, status, _ in account.lines:
            yield row(key, payment, status, payment.label or f"{key}{'I' if payment.is_installment else 'S'}")
    for payment in season.unplaced:
        ignored = payment.label in season.decided  # or moved to a facility for which finance has it too
        yield row(payment.facility_id, payment, "set aside" if ignored else "for no known facility", payment.label)


def _details(report: Report) -> str:
    said, last = report.said, report.decided.last
    if report.instead:
        return f"{'Repeats' if report.place is Place.DUPLICATE else 'Replaced by'} {report.instead.label}."
    if report.holds:
        return f"Held for {listed(dict.fromkeys(hold.code for hold in report.holds))}: see To Decide."
    if last and last.verdict in ("Return", "Ignore"):
        return f"{last.by}: {last.why}"
    errors = [problem.text for problem in said.problems if problem.is_error]
    return errors[0] + f" And {len(errors) - 1} more." * (len(errors) > 1) if errors else said.summary


def received(season: Season) -> Rows:
    rows: list[tuple[int, Sequence[Content]]] = []
    for report in season.reports:
        said = report.said
        start = report.label, report.owner or said.facility_id, report.day, said.sender, said.source
        rows.append((report.file.id, (*start, report.place.value, _dollars(said.fee), _details(report))))
    for message in season.messages:
        start = message.label, message.facility_id, message.day, message.envelope.mailbox, message.file.name
        bounce = f" It returns letter L{message.bounced}." * bool(message.bounced)
        rows.append((message.file.id, (*start, "filed", None, message.gist + bounce)))
    files, listed_files = season.register.files(), {number for number, _ in rows}
    for number, besides in season.besides.items():
        notes = [note.text for note in besides.problems if note.code != Warn.CORRESPONDENCE]
        if number not in listed_files or (notes and not besides.correspondence):
            file = files[number]
            rows.append(
                (
                    number,
                    (
                        f"N{number}",
                        "",
                        file.day,
                        "",
                        file.name,
                        "noted",
                        None,
                        " ".join(notes[:3]) or "It holds no report.",
                    ),
                )
            )
    return (row for _, row in sorted(rows, key=lambda pair: pair[0]))


def letters(season: Season) -> Rows:
    box, secretary = season.outbox, Secretary(season)
    waiting, sent, printable = (box.files_in(folder) for folder in (OUTBOX, SENT, PRINT))
    bounced, again = {message.bounced for message in season.messages}, box.successors()

    def status(letter: Letter) -> str:
        number = letter.number
        event = box.last[number].event if number in box.last else ""
        if number in bounced:
            return "undelivered"
        if event in (outbox.SENT, outbox.WITHDRAWN, outbox.REFUSED, outbox.SENDING):
            return "in doubt" if event == outbox.SENDING else event
        if number in waiting or number in printable:
            return OUTDATED if any(map(secretary.is_outdated, letter.items)) else WAITING if letter.to else TO_PRINT
        return "sent" if number in sent else "taken out" if event else "not written yet"

    for number, letter in box.letters.items():
        details = [box.last[number].detail.partition(" #")[0] if number in box.last else ""]
        details += [f"Drafted again as {again[number].label}."] if number in again else []
        path = waiting.get(number) or sent.get(number) or printable.get(number, "")
        for item in letter.items:
            yield (
                letter.label,
                item.facility_id,
                item.kind,
                letter.day,
                ", ".join((*letter.to, *letter.cc)),
                status(letter),
                path,
                " ".join(details).strip(),
            )


def requests(season: Season) -> Rows:
    for key, filer in season.filers.items():
        live = [report for report in filer.reports if report.place in (Place.COUNTS, Place.HELD, Place.RETURNED)]
        latest = {kind: (text, report) for report in live for kind, text in report.said.requests}
        yield from (
            (key, filer.name, kind, text, report.label, report.day) for kind, (text, report) in latest.items()
        )


def _entry_in_words(entry: Entry) -> str:
    if change := entry.correction:
        said = (
            f"{change.sheet}!{change.cell}, {change.heading}, from {change.old or 'a blank'} to "
            f"{shown(as_raw(change.value))}."
        )
    elif entry.kind == "waiver":
        said = f"{'All' if entry.amount is None else money(entry.amount)} of the surcharge."
    else:
        codes = dict.fromkeys(key.partition(" ")[0] for key in entry.covers)
        said = f"It was held for {listed(codes)}. " * bool(codes) + f"It belongs to {entry.belongs_to}." * bool(
            entry.belongs_to
        )
    ours = {column.heading for table in layout.TYPED_IN for column in table.columns}
    return " ".join(
        [said.strip(), *(f"{h}: {text_of(entry.typed, h)}" for h in entry.typed if h not in ours)]
    ).strip()


def history(season: Season) -> Rows:
    rows: list[tuple[dt.date, str, str, str, str, str, str]] = []
    sets = [
        (shot.day, factor_sets.kept(season.register, shot.id))
        for shot in season.register.snapshots(factor_sets.FACTORS)
    ]
    for (_, old), (day, new) in pairwise(sets):
        if changes := list(factor_sets.differences(old, new).values()):
            more = [f"and {len(changes) - _MOST_CHANGES} more"] * (len(changes) > _MOST_CHANGES)
            rows.append((day, "Rates", "", "", "", "", "; ".join([*changes[:_MOST_CHANGES], *more])))
    given = season.register.snapshots(kept_columns.COLUMNS)
    for before, shot in zip((0, *(shot.id for shot in given)), given, strict=False):
        if changes := kept_columns.differences(season.register, before, shot.id):
            more = [f"and {len(changes) - _MOST_CHANGES} more"] * (len(changes) > _MOST_CHANGES)
            rows.append((shot.day, "Columns", "", "", "", "", "; ".join([*changes[:_MOST_CHANGES], *more])))
    rows += [(line.day, line.what, line.facility_id, "", "", "", line.detail) for line in season.kept.log]
    for entry in season.entries:
        what = entry.verdict or ("Move" if entry.belongs_to else entry.kind.capitalize())
        rows.append(
            (
                entry.day,
                what,
                entry.facility_id,
                entry.target * (entry.kind != "waiver"),
                entry.by,
                entry.why,
                _entry_in_words(entry),
            )
        )
    return reversed(sorted(rows, key=lambda row: row[0]))  # noqa: C413 - the latest of one day comes first too


def holds(season: Season) -> Rows:
    for report in season.reports:
        yield from (
            (report.said.facility_id, hold.code, hold.message, report.said.source, report.label)
            for hold in report.holds
        )
