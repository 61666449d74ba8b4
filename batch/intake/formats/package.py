"""The parts of an .xlsx package, found by its relationships whatever they are called."""

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree

from batch.intake import limits

WORKBOOK, STYLES, STRINGS = "xl/workbook.xml", "xl/styles.xml", "xl/sharedstrings.xml"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATED = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
RELATIONSHIPS = (
    '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{}</Relationships>'
)
_UTF_16 = (b"\xff\xfe", b"\xfe\xff")


class Relation(NamedTuple):
    id: str
    kind: str  # the last word of its type, such as worksheet
    part: str


class SheetPart(NamedTuple):
    name: str
    part: str  # empty for an entry that is no worksheet
    hidden: bool


class Outline(NamedTuple):
    """What workbook.xml says."""

    sheets: tuple[tuple[str, str, bool], ...]  # each one's name, relationship and whether it is hidden
    from_1904: bool
    manual: bool
    recalculates: bool  # on opening, as programs that cannot calculate ask
    names: frozenset[str]


@lru_cache(maxsize=32)
def _outline(xml: bytes) -> Outline:
    book = ElementTree.fromstring(xml)
    settings = {
        key: value
        for tag in ("calcPr", "workbookPr")
        for e in book.iterfind(f"{{*}}{tag}")
        for key, value in e.items()
    }
    sheets = (
        (
            e.attrib["name"],
            next((v for k, v in e.items() if k.endswith("}id")), ""),
            e.get("state", "visible") != "visible",
        )
        for e in book.iterfind("{*}sheets/{*}sheet")
    )
    return Outline(
        tuple(sheets),
        settings.get("date1904") in ("1", "true"),
        settings.get("calcMode") == "manual",
        settings.get("fullCalcOnLoad") in ("1", "true"),
        frozenset(e.get("name", "") for e in book.iterfind("{*}definedNames/{*}definedName")),
    )


@lru_cache(maxsize=32)
def _relations(xml: bytes, folder: str) -> list[Relation]:
    return [
        Relation(
            e.get("Id", ""),
            e.get("Type", "").rpartition("/")[2],
            _key(posixpath.join("/", folder, e.get("Target", "").replace("\\", "/"))),
        )
        for e in ElementTree.fromstring(xml)
        if e.get("TargetMode") != "External"
    ]


def _key(name: str) -> str:
    return posixpath.normpath("/" + unquote(name).replace("\\", "/").lstrip("/"))[1:].lower()


def relations_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def relationship(key: str, kind: str, target: str) -> str:
    return f'<Relationship Id="{key}" Type="{RELATED}/{kind}" Target="{html.escape(target)}"/>'


def zipped(parts: Mapping[str, bytes], level: int = 0) -> bytes:
    """Dated 1980, so that the same parts give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as package:
        for name, data in parts.items():
            package.writestr(
                zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED if level else zipfile.ZIP_STORED, level
            )
    return buffer.getvalue()


class Package:
    """A part is named by its path in lower case, with no leading slash."""

    def __init__(self, data: bytes) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(data))
        limits.check_unpacked_size(sum(part.file_size for part in self.archive.infolist()))
        self.members = {
            name.lower()
            if name.isascii() and "%" not in name and "\\" not in name and name[:1] != "/"
            else _key(name): name
            for name in self.archive.namelist()
        }
        self.workbook = next(
            (r.part for r in self.relations("") if r.kind == "officeDocument" and r.part in self.members), WORKBOOK
        )
        self._book = self.read(self.workbook)
        self.outline = _outline(self._book)
        related = [relation for relation in self.relations(self.workbook) if relation.part in self.members]
        parts = {relation.id: relation.part for relation in related if relation.kind == "worksheet"}
        self.sheets = [SheetPart(name, parts.get(key, ""), hidden) for name, key, hidden in self.outline.sheets]
        self.styles, self.strings = (
            next((r.part for r in related if r.kind == kind), usual * (usual in self.members))
            for kind, usual in (("styles", STYLES), ("sharedStrings", STRINGS))
        )

    def read(self, part: str) -> bytes:
        return limits.read_member(self.archive, self.members[part]) if part else b""

    def relations(self, part: str) -> list[Relation]:
        name = relations_part(part)
        return _relations(self.read(name), posixpath.dirname(part)) if name in self.members else []

    @property
    def is_usual(self) -> bool:
        """Whether calamine, which expects Excel's own names, can read it as it is."""
        sheets = (
            self.members.get(s.part, "").lower() == s.part != "" and s.part.startswith("xl/worksheets/")
            for s in self.sheets
        )
        named = (self.workbook, self.styles or STYLES, self.strings or STRINGS) == (WORKBOOK, STYLES, STRINGS)
        return named and all(sheets) and not self._book.startswith(_UTF_16)

    def text(self, part: str) -> bytes:
        """A part's XML in UTF-8."""
        data = self.read(part)
        return (
            re.sub(r"<\?xml[^>]*>", "", data.decode("utf-16"), count=1).encode()
            if data.startswith(_UTF_16)
            else data
        )

    def as_usual(self, sheets: Mapping[str, bytes]) -> bytes:
        """A package of these worksheets alone, by name, with what is needed to read their values."""
        entries = (
            f'<sheet name="{html.escape(name)}" sheetId="{n}" r:id="r{n}"/>' for n, name in enumerate(sheets, 1)
        )
        book = f'<workbookPr date1904="{self.outline.from_1904:d}"/><sheets>{"".join(entries)}</sheets>'
        links = "".join(
            relationship(f"r{n}", "worksheet", f"worksheets/sheet{n}.xml") for n in range(1, len(sheets) + 1)
        )
        parts = {
            "_rels/.rels": RELATIONSHIPS.format(relationship("r1", "officeDocument", WORKBOOK)).encode(),
            WORKBOOK: f'<workbook xmlns="{MAIN}" xmlns:r="{RELATED}">{book}</workbook>'.encode(),
            relations_part(WORKBOOK): RELATIONSHIPS.format(links).encode(),
            STYLES: self.text(self.styles),
            "xl/sharedStrings.xml": self.text(self.strings),
        }
        parts |= {f"xl/worksheets/sheet{n}.xml": xml for n, xml in enumerate(sheets.values(), 1)}
        return zipped({name: xml for name, xml in parts.items() if xml})
