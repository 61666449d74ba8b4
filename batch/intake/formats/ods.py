"""Reading OpenDocument spreadsheets.

One pass over the XML gives the values along with the errors, percents, merges and hidden rows, which calamine
does not report for this format.
"""

import datetime as dt
import io
import zipfile
from xml.etree.ElementTree import Element, iterparse

from batch.intake import limits
from batch.intake.formats.faults import PASSWORD_MESSAGE
from batch.intake.formats.grid import Area, Broken, Grid, Percent, Raw, sums_its_column
from batch.problems import Error, Fault
from batch.text import tidy

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def read_ods(data: bytes) -> list[Grid]:
    grids: list[Grid] = []
    hidden_styles = set()
    number = rows = cells = 0
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        _check(package)
        for event, element in iterparse(package.open("content.xml"), ("start", "end")):
            if event == "start":
                if element.tag == f"{_TABLE}table":
                    hidden = element.get(f"{_TABLE}style-name") in hidden_styles
                    grids.append(Grid(element.get(f"{_TABLE}name", ""), {}, hidden))
                    number = 0
            elif element.tag == f"{_STYLE}style" and element.find(f"*[@{_TABLE}display='false']") is not None:
                hidden_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table-row":
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if row := _row(element, number, grids[-1]):
                    rows, cells = rows + repeats, cells + repeats * len(row)
                    limits.check_rows(rows)
                    limits.check_cells(cells)
                    grids[-1].rows.update({number + n: dict(row) for n in range(repeats)})
                    if element.get(f"{_TABLE}visibility", "visible") != "visible":
                        grids[-1].hidden_rows.update(range(number, number + repeats))
                number += repeats
                element.clear()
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


def _row(element: Element, number: int, grid: Grid) -> dict[int, Raw]:
    row: dict[int, Raw] = {}
    column = 0
    for cell in element:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if cell.tag == f"{_TABLE}table-cell" and (value := _value(cell)) != "":
            limits.check_cells(len(row) + repeats)
            row.update(dict.fromkeys(range(column, column + repeats), value))
            if sums_its_column(cell.get(f"{_TABLE}formula", ""), column):
                grid.summing_rows.add(number)
            down, across = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down * across > 1:
                grid.merges.append(Area(number, column, number + down - 1, column + across - 1))
        column += repeats
    return row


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
    return text or tidy(cell.get(f"{_OFFICE}string-value", ""))


def _text(element: Element) -> str:
    """An empty child element is a space, a tab or a line break."""
    return (element.text or "") + "".join((_text(child) or " ") + (child.tail or "") for child in element)
