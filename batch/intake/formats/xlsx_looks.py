"""What the styles, strings and drawings of an .xlsx package do to how its cells look."""

import re
from functools import lru_cache
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from batch.excel.addresses import address
from batch.intake.formats.grid import TICKED_BOX, parted_in, text_box
from batch.intake.formats.number_formats import is_percent_format, may_disguise
from batch.intake.formats.package import Package
from batch.text import tidy

_BUILT_IN = {"1": "0", "2": "0.00", "3": "#,##0", "4": "#,##0.00", "9": "0%", "10": "0.00%"}
_BUILT_IN |= {"37": "#,##0", "38": "#,##0", "39": "#,##0.00", "40": "#,##0.00"}


class Style(NamedTuple):
    code: str
    is_percent: bool
    struck: bool


class Runs(NamedTuple):
    """Of text in several styles."""

    parted: bool
    struck: bool


def _is_struck(font: Element | None) -> bool:
    return font is not None and any(e.get("val") not in ("0", "false") for e in font.iterfind("{*}strike"))


@lru_cache(maxsize=32)
def notable_styles(xml: bytes) -> dict[bytes, Style]:
    """Those that may change what a cell means or shows, by their numbers."""
    if not xml:
        return {}
    root = ElementTree.fromstring(xml)
    codes = _BUILT_IN | {
        e.get("numFmtId", ""): e.get("formatCode", "") for e in root.iterfind("{*}numFmts/{*}numFmt")
    }
    struck = {str(index) for index, font in enumerate(root.iterfind("{*}fonts/{*}font")) if _is_struck(font)}
    borders = enumerate(root.iterfind("{*}borders/{*}border"))
    crossed = {str(n) for n, e in borders if {e.get("diagonalUp"), e.get("diagonalDown")} & {"1", "true"}}
    styles = {}
    for index, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        code = codes.get(style.get("numFmtId", "0"), "")
        is_struck = style.get("fontId") in struck or style.get("borderId") in crossed
        if may_disguise(code) or is_struck:
            styles[b"%d" % index] = Style(code, is_percent_format(code), is_struck)
    return styles


def runs_of(text: Element) -> Runs:
    runs = [run for run in text.iterfind("{*}r") if run.findtext("{*}t")]
    struck = any(_is_struck(run.find("{*}rPr")) and run.findtext("{*}t", "").strip() for run in runs)
    return Runs(parted_in(run.findtext("{*}t", "") for run in runs), struck)


def notable_strings(xml: bytes) -> dict[bytes, Runs]:
    """The shared strings that are parted or struck out, by their numbers."""
    if b"<r>" not in xml and b":r>" not in xml:
        return {}
    found = ((b"%d" % index, runs_of(text)) for index, text in enumerate(ElementTree.fromstring(xml)))
    return {index: runs for index, runs in found if any(runs)}


def asides(package: Package, sheet: str) -> list[tuple[str, str]]:
    """A sheet's text boxes, and its ticked checkboxes that no cell stands for."""
    found = []
    for relation in package.relations(sheet):
        if relation.kind == "vmlDrawing" and relation.part in package.members:
            boxes = re.findall(rb'(?s)ObjectType="Checkbox">(.*?)ClientData>', package.read(relation.part))
            found += [("", TICKED_BOX)] * any(b"Checked" in box and b"FmlaLink" not in box for box in boxes)
        if relation.kind == "drawing" and relation.part in package.members:
            for anchor in ElementTree.fromstring(package.read(relation.part)):
                lines = (
                    "".join(t.text or "" for t in p.iterfind(".//{*}t"))
                    for p in anchor.iterfind(".//{*}txBody/{*}p")
                )
                if (text := tidy(" ".join(lines))) and anchor.find(".//{*}compatExt") is None:
                    row, column = (
                        int(anchor.findtext(f".//{{*}}from/{{*}}{name}") or 0) for name in ("row", "col")
                    )
                    found.append((address(row, column), text_box(text)))
    return found
