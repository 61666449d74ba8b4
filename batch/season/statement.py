"""A bill's statement as a one-page PDF, with a stub to send with the check."""

import io
import unicodedata
from collections.abc import Sequence

from reportlab.lib.colors import HexColor, black, white
from reportlab.lib.pagesizes import letter
from reportlab.lib.utils import simpleSplit
from reportlab.pdfgen.canvas import Canvas

from batch.excel.styles import NAVY, RULE
from batch.season.money import money
from batch.season.records import Statement
from batch.season.statement_text import in_words

_LEFT, _RIGHT, _BOX, _STUB = 54, 558, 378, 170  # points
_PLAIN, _BOLD = "Helvetica", "Helvetica-Bold"
_NAVY, _PALE, _RULE, _GREY = (HexColor(color) for color in (NAVY, "#EEF2F8", RULE, "#595959"))
_SMALLEST_TYPE = 7


def write_statements(statements: Sequence[Statement]) -> bytes:
    """A page for each. The same statements give the same bytes."""
    buffer = io.BytesIO()
    canvas = Canvas(buffer, pagesize=letter, invariant=True)
    canvas.setTitle(f"Bill {statements[0].number}" if len(statements) == 1 else "Statements for printing")
    for statement in statements:
        _Page(canvas, statement).draw()
        canvas.showPage()
    canvas.save()
    return buffer.getvalue()


def _printable(text: str) -> str:
    """The standard PDF fonts have only Western letters. Another loses its accents, or else shows as a ?."""

    def one(character: str) -> str:
        bare = unicodedata.normalize("NFKD", character)[0]
        return (
            (character if character.encode("cp1252", "ignore") else bare)
            .encode("cp1252", "replace")
            .decode("cp1252")
        )

    return text if text.isascii() else "".join(map(one, text))


class _Page:
    def __init__(self, canvas: Canvas, statement: Statement) -> None:
        self.canvas, self.statement = canvas, statement
        self.y = 0.0

    def text(
        self, x: float, y: float, text: str, size: float = 10, font: str = _PLAIN, width: float = _RIGHT - _LEFT
    ) -> None:
        """One line, which shrinks and is then cut to fit."""
        text = _printable(text)[:400]
        size = max(_SMALLEST_TYPE, min(size, size * width / (self.canvas.stringWidth(text, font, size) or 1)))
        while self.canvas.stringWidth(text, font, size) > width + 1:
            text = text[:-4] + "..."
        self.canvas.setFont(font, size)
        self.canvas.drawString(x, y, text)

    def figure(self, x: float, y: float, text: str, size: float = 10, font: str = _PLAIN) -> None:
        self.canvas.setFont(font, size)
        self.canvas.drawRightString(x, y, text)

    def draw(self) -> None:
        self._head()
        self._charges()
        self._paragraphs()
        self._stub()

    def _head(self) -> None:
        canvas, bill = self.canvas, self.statement
        canvas.setFillColor(_NAVY)
        canvas.rect(_LEFT, 700, _RIGHT - _LEFT, 52, stroke=0, fill=1)
        canvas.setFillColor(white)
        self.text(_LEFT + 12, 729, bill.district, 17, _BOLD, 350)
        self.text(_LEFT + 12, 711, f"Annual emission fees for {bill.period}", 11)
        self.figure(_RIGHT - 12, 729, f"{'Revised bill' if bill.replaces else 'Bill'} {bill.number}", 15, _BOLD)
        self.figure(_RIGHT - 12, 711, f"Issued {in_words(bill.issued)}", 10)
        canvas.setFillColor(_PALE)
        canvas.rect(_BOX, 618, _RIGHT - _BOX, 70, stroke=0, fill=1)
        canvas.setFillColor(_NAVY)
        owed = bill.balance > 0
        self.text(_BOX + 12, 672, "Please pay" if owed else "Nothing to pay", 10, _BOLD)
        self.text(_BOX + 12, 647, money(max(bill.balance, 0)), 22, _BOLD, 156)
        self.text(
            _BOX + 12,
            628,
            f"{'Due' if bill.issued <= bill.due or not owed else 'Was due'} {in_words(bill.due)}",
            10,
        )
        canvas.setFillColor(black)
        self.text(_LEFT, 668, bill.name, 14, _BOLD, _BOX - _LEFT - 12)
        self.text(_LEFT, 650, f"Facility ID {bill.facility_id}", 11)

    def _line(self, label: str, quantity: str, cents: int, font: str = _PLAIN) -> None:
        self.text(_LEFT + 6, self.y, label, 10, font, 290)
        self.figure(450, self.y, quantity)
        self.figure(_RIGHT - 6, self.y, money(cents), 10, font)
        self.y -= 15

    def _rule(self) -> None:
        self.canvas.setStrokeColor(_RULE)
        self.canvas.line(_LEFT, self.y + 9, _RIGHT, self.y + 9)
        self.y -= 4

    def _charges(self) -> None:
        bill = self.statement
        self.text(_LEFT + 6, 594, "Charged for", 10, _BOLD)
        self.figure(450, 594, "Emissions", 10, _BOLD)
        self.figure(_RIGHT - 6, 594, "Amount", 10, _BOLD)
        self.y = 579
        self._rule()
        for charge in bill.emissions:
            self._line(*charge)
        self._rule()
        self._line("Total fee", "", bill.fee, _BOLD)
        self._line(f"Surcharge, as of {in_words(bill.issued)}", "", bill.surcharge)
        self._line("Paid, as you state it" if bill.paid_as_stated else "Paid", "", -bill.paid)
        self._rule()
        self._line("Balance", "", bill.balance, _BOLD)

    def _paragraphs(self) -> None:
        """In the largest type in which they all fit above the stub."""
        bill = self.statement
        paying = [("How to pay", bill.how_to_pay)] if bill.balance > 0 else []
        refund = [("Overpayment", "Form A of your report has the refund request.")] * (bill.balance < 0)
        asking = "Your report shows how each amount was worked out." + f" Contact: {bill.contact}" * bool(
            bill.contact
        )
        parts = [
            ("Revision", bill.replaces),
            *paying,
            *refund,
            ("Surcharges", " ".join(bill.terms)),
            ("Questions", asking),
        ]
        for size in (10, 9, 8, _SMALLEST_TYPE):
            wrapped = [
                (head, simpleSplit(_printable(text), _PLAIN, size, _RIGHT - _LEFT - 84))
                for head, text in parts
                if text
            ]
            if sum(len(lines) + 0.6 for _, lines in wrapped) * size * 1.3 < self.y - _STUB - 22:
                break
        self.y -= 12
        for head, lines in wrapped:
            self.text(_LEFT + 6, self.y, head, size, _BOLD)
            for line in lines:
                self.text(_LEFT + 84, self.y, line, size, width=_RIGHT - _LEFT - 84)
                self.y -= size * 1.3
            self.y -= size * 0.8

    def _stub(self) -> None:
        canvas, bill = self.canvas, self.statement
        canvas.setDash(4, 3)
        canvas.setStrokeColor(_GREY)
        canvas.line(_LEFT - 18, _STUB, _RIGHT + 18, _STUB)
        canvas.setDash()
        canvas.setFillColor(_GREY)
        advice = "cut here, and send this part with your check" if bill.balance > 0 else "there is nothing to send"
        self.text(_LEFT, _STUB - 14, f"Remittance stub: {advice}.", 8)
        canvas.setFillColor(black)
        self.text(_LEFT, 128, bill.name, 11, _BOLD, _BOX - _LEFT - 12)
        self.text(_LEFT, 112, f"Facility ID {bill.facility_id}     Bill {bill.number}     Period {bill.period}")
        self.text(_LEFT, 84, f"Pay to: {bill.payee}", 10, _BOLD, _BOX - _LEFT - 12)
        for index, line in enumerate(simpleSplit(_printable(bill.address), _PLAIN, 10, _BOX - _LEFT - 12)[:4]):
            self.text(_LEFT, 70 - 12 * index, line, width=_BOX - _LEFT - 12)
        for y, label, value in (
            (128, "Amount due", money(max(bill.balance, 0))),
            (112, "Due date", bill.due.isoformat()),
        ):
            self.text(_BOX, y, label)
            self.figure(_RIGHT, y, value, 10, _BOLD)
        self.text(_BOX, 76, "Amount enclosed  $")
        canvas.rect(_RIGHT - 84, 68, 84, 22)
