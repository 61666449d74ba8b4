"""A period workbook, laid out as staff copy it from the rule, with a live count of the cells still empty."""

from collections.abc import Sequence
from itertools import pairwise

from batch.excel.addresses import address, block
from batch.excel.book import Book, Content, Formula, Page
from batch.factors import layout
from batch.factors.layout import tier_keys
from batch.factors.new_period import key_of
from batch.factors.wide import Tables, Values, widened
from batch.layout import LAST_PERIOD_HEADING
from batch.layout.model import Field, Sheet
from batch.workbooks.factor_book import EDITING, TOP, number_style, write_about, write_figures, write_steps
from batch.workbooks.input_rules import InputRules

_EMPTY = "Still Empty"
_LEAST_TIERS = 4
_COUNTED = (layout.SETTINGS, layout.DUE_DATE, layout.CRITERIA_RATES, layout.TOXICS_RATES, layout.SURCHARGES)
_WIDTHS: dict[Sheet, dict[str, float]] = {
    layout.SETTINGS: {"item": 44, "unit": 14, "citation": 44},
    layout.CRITERIA_RATES: {f.key: 10 for f in layout.CRITERIA_RATES.fields} | {"citation": 20},
    layout.TOXICS_RATES: {"tac_code": 7, "citation": 24},
}
_FILLING = (
    "1. Fill the empty yellow cells, until the count above is 0. Check those that are filled already: they are on "
    "file for this period, or carried from {like}. Grey cells show {like} for reference, and are never read.",
    "2. A blank is unknown, not zero: a bill that needs it stays incomplete, and names the cell. Type 0 for a fee "
    "that is not charged. You may leave blank what no facility needs.",
    "3. What was carried is marked assumed. Once you have checked a row against the rule, set its Status and "
    "Citation.",
    "4. To revise an emission factor or a control efficiency for this period, add a row on its sheet, spelt as in "
    "the shipped factor workbooks.",
    "5. Say above where the rates come from, save, and give this file's folder to aer with --factors.",
)


class PeriodBook:
    """Each figure has the same cell in every period workbook, so a report's message can name it in advance."""

    def __init__(self, about: Values, tables: Tables, like: str = "", theirs: Tables | None = None) -> None:
        self.tables, self.theirs, self.like = widened(tables), widened(theirs) if theirs else {}, like
        book = Book(str(about["title"]))
        self.rules = InputRules(book)
        first = book.page(layout.ABOUT.name)
        row = write_about(first, about, self.rules)
        counts = {sheet: self._sheet(book.page(sheet.name, landscape=True), sheet) for sheet in self.tables}
        first.row(row, ("Sheet", "Cells still empty"), "head left")
        for at, sheet in enumerate(_COUNTED, row + 1):
            first.link(at, 0, f"internal:'{sheet.name}'!A1", sheet.name, "cell link")
            first.put(at, 1, counts[sheet], "cell left")
        total = Formula(f"SUM({block(1, row + 1, at)})", sum(float(counts[sheet].value) for sheet in _COUNTED))
        first.row(at + 1, ("All sheets", total), "total left")
        write_steps(first, at + 3, [step.format(like=like) for step in _FILLING] if like else EDITING)
        self.rules.finish()
        self.data = book.close()

    def _fields(self, sheet: Sheet) -> list[Field]:
        if sheet is not layout.CRITERIA_RATES:
            return list(sheet.fields)
        used = {key for row in self.tables[sheet] for key in row}
        needed = [n + (tier_keys(n)[1] in used) for n in range(1, layout.MOST_TIERS) if used & set(tier_keys(n))]
        tiers = [key for n in range(1, max([_LEAST_TIERS, *needed]) + 1) for key in tier_keys(n)][:-1]
        return [sheet[key] for key in ("pollutant", "threshold", "free", *tiers, "status", "citation")]

    def _sheet(self, page: Page, sheet: Sheet) -> Formula:
        """Returns the count of its empty cells."""
        fields, rows = self._fields(sheet), self.tables[sheet]
        if sheet not in _COUNTED:
            write_figures(page, sheet, fields, rows, self.rules)
            return Formula("0", 0)
        after = max(n for n, f in enumerate(fields) if f.is_numeric or f.key == "value") + 1
        reference = f"{LAST_PERIOD_HEADING} ({self.like}), for reference"
        columns: list[Field | str] = [*fields[:after], *[reference] * bool(self.like), _EMPTY, *fields[after:]]
        is_wide = sheet in layout.WIDE_SHEETS
        widths = _WIDTHS.get(sheet, {}) | {_EMPTY: 8, reference: 36 if is_wide else 14}
        write_figures(page, sheet, columns, rows, self.rules, widths)
        theirs = {key_of(row): row for row in self.theirs.get(sheet, [])}
        counted, empty = columns.index(_EMPTY), 0.0
        for at, row in enumerate(rows, TOP):
            count = self._empty(sheet, row, {f.key: address(at, n) for n, f in enumerate(fields[:after])})
            page.put(at, counted, count, "cell center")
            empty += float(count.value)
            if self.like:
                style = "note wrap" if is_wide else number_style(sheet["value"])
                page.put(at, after, _reference(sheet, theirs.get(key_of(row), {})), f"cell pale {style}")
        span = block(counted, TOP, TOP + max(len(rows), 1) - 1)
        page.highlight(span, f"={address(TOP, counted)}>0", "alert")
        page.put(2, 0, Formula(f'"Cells still empty: "&SUM({span})', f"Cells still empty: {empty:g}"), "bold")
        page.fit_one_page(TOP + len(rows))
        return Formula(f"SUM({page.prefix}{span})", empty)

    def _empty(self, sheet: Sheet, row: Values, cells: dict[str, str]) -> Formula:
        """A row's empty cells that a bill may need. Each test is a formula, and whether it holds now."""

        def blank(key: str) -> tuple[str, bool]:
            return f'({cells[key]}="")', key not in row

        def blank_if(key: str, condition: str, holds: bool) -> tuple[str, bool]:
            return f"({condition})*{blank(key)[0]}", holds and key not in row

        if sheet is layout.CRITERIA_RATES:
            tiers = [tier_keys(n) for n in range(1, layout.MOST_TIERS + 1) if tier_keys(n)[0] in cells]
            tests = [blank("threshold"), blank("free"), blank(tier_keys(1)[0])]
            tests += [blank_if(rate, f'{cells[end]}<>""', end in row) for (_, end), (rate, _) in pairwise(tiers)]
        elif sheet is layout.TOXICS_RATES:
            tests = [blank("threshold"), blank("rate"), blank_if("potency", *self._charges_by_potency())]
        else:
            tests = [] if row.get("item") == layout.DECIMALS else [blank("value")]
        return Formula("+".join(["0", *(text for text, _ in tests)]), sum(holds for _, holds in tests))

    def _charges_by_potency(self) -> tuple[str, bool]:
        rows, name = self.tables[layout.SETTINGS], layout.SETTINGS.name
        labels, values = (f"{name}!{block(column, TOP, TOP + len(rows) - 1, fixed=True)}" for column in (0, 1))
        charged = any(row["item"] == layout.POTENCY_FEE and row.get("value") for row in rows)
        return f'SUMIF({labels},"{layout.POTENCY_FEE}",{values})>0', charged


def _reference(sheet: Sheet, row: Values) -> Content:
    if sheet not in layout.WIDE_SHEETS:
        return row.get("value")
    unit = "tons" if sheet is layout.CRITERIA_RATES else "lb"
    patterns = {
        "threshold": f"from {{:,.10g}} {unit}",
        "free": "{:g} free",
        "rate": "${:,.10g}",
        "potency": "potency {:g}",
    }
    parts = [pattern.format(row[key]) for key, pattern in patterns.items() if key in row]
    return "; ".join([*parts, *_tier_texts(row)])


def _tier_texts(row: Values) -> Sequence[str]:
    tiers = (tier_keys(n) for n in range(1, layout.MOST_TIERS + 1))
    return [
        f"${row[rate]:,.2f}" + (f" up to {row[end]:g}" if end in row else "") for rate, end in tiers if rate in row
    ]
