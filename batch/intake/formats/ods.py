"""Reading OpenDocument spreadsheets.

One pass over the XML gives the values along with the errors, percents, merges and hidden rows, which calamine
does not report for this format.
"""

import datetime as dt
import io
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, fromstring, iterparse

from batch.intake import limits
from batch.intake.formats.faults import PASSWORD_MESSAGE
from batch.intake.formats.grid import (
    NOT_RECALCULATED,
    STRUCK_OUT,
    TICKED_BOX,
    Area,
    Broken,
    Grid,
    Guise,
    Parted,
    Percent,
    Raw,
    parted_in,
    sums_its_column,
    text_box,
)
from batch.intake.formats.number_formats import guise_in
from batch.problems import Error, Fault
from batch.text import tidy

_TABLE, _OFFICE, _TEXT, _STYLE, _FORM = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style", "form")
)
_SHAPES = {
    f"{{urn:oasis:names:tc:opendocument:xmlns:drawing:1.0}}{name}" for name in ("frame", "custom-shape", "rect")
}
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


@dataclass
class _Styles:
    """The names of those that hide a sheet or strike text out, and the default of each column of this sheet."""

    hiding: set[str | None] = field(default_factory=set)
    striking: set[str | None] = field(default_factory=set)
    columns: list[tuple[range, str | None]] = field(default_factory=list)

    def add(self, style: Element) -> None:
        name = style.get(f"{_STYLE}name", "")
        if style.find(f"*[@{_TABLE}display='false']") is not None:
            self.hiding.add(name)
        lines = [line for part in style if (line := part.get(f"{_STYLE}text-line-through-style"))]
        if lines[0] != "none" if lines else style.get(f"{_STYLE}parent-style-name") in self.striking:
            self.striking.add(name)

    def strike(self, cell: Element, column: int) -> bool:
        default = (name for columns, name in self.columns if column in columns)
        names = {cell.get(f"{_TABLE}style-name") or next(default, None)}
        names |= {span.get(f"{_TEXT}style-name") for span in cell.iterfind(f"{_TEXT}p/{_TEXT}span")}
        return not self.striking.isdisjoint(names)


def read_ods(data: bytes) -> list[Grid]:
    grids: list[Grid] = []
    styles = _Styles()
    number = rows = cells = 0
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        _check(package)
        parts = {
            name: limits.read_member(package, name)
            for name in {"styles.xml", "settings.xml"} & {*package.namelist()}
        }
        for style in fromstring(parts.get("styles.xml", b"<none/>")).iter(f"{_STYLE}style"):
            styles.add(style)
        for event, element in iterparse(package.open("content.xml"), ("start", "end")):
            if event == "start":
                if element.tag == f"{_TABLE}table":
                    hidden = element.get(f"{_TABLE}style-name") in styles.hiding
                    grids.append(Grid(element.get(f"{_TABLE}name", ""), {}, hidden))
                    number, styles.columns = 0, []
            elif element.tag == f"{_STYLE}style":
                styles.add(element)
            elif element.tag == f"{_TABLE}table-column":
                start = styles.columns[-1][0].stop if styles.columns else 0
                columns = range(start, start + int(element.get(f"{_TABLE}number-columns-repeated", 1)))
                styles.columns.append((columns, element.get(f"{_TABLE}default-cell-style-name")))
                grids[-1].hidden_columns += [columns] * (element.get(f"{_TABLE}visibility", "visible") != "visible")
            elif element.tag in _SHAPES and grids:
                grids[-1].has_drawings = True
                if text := tidy(" ".join(map(_text, element.iter(f"{_TEXT}p")))):
                    grids[-1].asides.append(("", text_box(text)))
            elif element.tag == f"{_FORM}checkbox" and grids:
                is_loose = element.get(f"{_FORM}current-state") == "checked" and not element.get(
                    f"{_FORM}linked-cell"
                )
                grids[-1].asides += [("", TICKED_BOX)] * is_loose
            elif element.tag == f"{_TABLE}table-row":
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if row := _row(element, number, grids[-1], styles):
                    rows, cells = rows + repeats, cells + repeats * len(row)
                    limits.check_rows(rows)
                    limits.check_cells(cells)
                    grids[-1].rows.update({number + n: dict(row) for n in range(repeats)})
                    if element.get(f"{_TABLE}visibility", "visible") != "visible":
                        grids[-1].hidden_rows.update(range(number, number + repeats))
                number += repeats
                element.clear()
    if re.search(rb'name="AutoCalculate"[^>]*>false', parts.get("settings.xml", b"")):
        for grid in grids:
            grid.guises |= dict.fromkeys(grid.formulas, NOT_RECALCULATED)
    return grids


def _check(package: zipfile.ZipFile) -> None:
    """Refuse a locked or oversized file before the slow work of parsing it."""
    limits.check_unpacked_size(sum(part.file_size for part in package.infolist()))
    if "META-INF/manifest.xml" in package.namelist() and b"encryption-data" in limits.read_member(
        package, "META-INF/manifest.xml"
    ):
        raise Fault(Error.PASSWORD, PASSWORD_MESSAGE)
    rows = 0
    with package.open("content.xml") as stream:
        while chunk := stream.read(4 * limits.MEGABYTE):
            rows += sum(b"value-type" in row for row in chunk.split(b"</table:table-row>")[:-1])
            limits.check_rows(rows)


def _row(element: Element, number: int, grid: Grid, styles: _Styles) -> dict[int, Raw]:
    row: dict[int, Raw] = {}
    column = 0
    for cell in element:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if cell.tag == f"{_TABLE}table-cell" and (value := _value(cell)) != "":
            limits.check_cells(len(row) + repeats)
            row.update(dict.fromkeys(range(column, column + repeats), value))
            guise = STRUCK_OUT if styles.striking and styles.strike(cell, column) else _guise(cell, value)
            places = [(number, at) for at in range(column, column + repeats)]
            grid.guises |= dict.fromkeys(places, guise) if guise else {}
            grid.formulas.update(places if cell.get(f"{_TABLE}formula") else ())
            if sums_its_column(cell.get(f"{_TABLE}formula", ""), column):
                grid.summing_rows.add(number)
            down, across = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down * across > 1:
                grid.merges.append(Area(number, column, number + down - 1, column + across - 1))
        column += repeats
    return row


def _guise(cell: Element, value: Raw) -> Guise | None:
    """A program that writes no text for a figure says nothing of how it looks."""
    shown = cell.find(f"{_TEXT}p")
    if type(value) is not float or (shown is None and cell.get(f"{_CALC}value-type") is None):
        return None
    return guise_in("" if shown is None else _text(shown), value)


def _value(cell: Element) -> Raw:
    kind, formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula")
    paragraphs = cell.findall(f"{_TEXT}p")
    text = tidy(" ".join(map(_text, paragraphs)))
    if cell.get(f"{_CALC}value-type") == "error":
        return Broken(text)
    if kind in ("float", "currency", "percentage"):
        return (Percent if kind == "percentage" else float)(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return dt.date.fromisoformat(cell.attrib[f"{_OFFICE}date-value"][:10])
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if formula and kind is None and not paragraphs:
        return Broken("=" + formula.partition("=")[2])
    runs = [run for p in paragraphs for run in (p.text, *(t for e in p for t in (_text(e) or " ", e.tail))) if run]
    if len(runs) > 1 and parted_in(runs):
        return Parted(text)
    return text or tidy(cell.get(f"{_OFFICE}string-value", ""))


def _text(element: Element) -> str:
    """An empty child element is a space, a tab or a line break."""
    return (element.text or "") + "".join((_text(child) or " ") + (child.tail or "") for child in element)
