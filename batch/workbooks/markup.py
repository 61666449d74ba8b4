"""Marking up a workbook by adding to its XML. Every other part is copied as it is, so nothing is lost."""

import html
import posixpath
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple
from xml.etree import ElementTree

from batch.excel.addresses import position_of
from batch.excel.quick import escaped
from batch.excel.styles import INPUT_FILL
from batch.intake.formats.package import MAIN, RELATED, RELATIONSHIPS, Package, relations_part, relationship, zipped

AUTHOR = "aer-batch"
_THEIRS = "\n\nYour note: "
_TYPES = "[content_types].xml"
_TYPE = "application/vnd.openxmlformats-officedocument."
_AFTER_NOTES = re.compile(
    r"<(?:legacyDrawingHF|drawingHF|picture|oleObjects|controls|webPublishItems|tableParts)\b"
)
_NOTE = (
    "<v:shape "
    'style="position:absolute;width:255pt;height:120pt;visibility:hidden" '
    'fillcolor="#ffffe1"><v:fill color2="#ffffe1"/><v:textbox/><x:ClientData ObjectType="Note"><x:MoveWithCells/>'
    "<x:SizeWithCells/><x:Anchor>{left},15,{row},2,{right},15,{bottom},4</x:Anchor><x:AutoFill>False</x:AutoFill>"
    "<x:Row>{row}</x:Row><x:Column>{column}</x:Column></x:ClientData></v:shape>"
)
_NOTES = (
    '<xml xmlns:v="urn:schemas-microsoft-com:vml" xmlns:o="urn:schemas-microsoft-com:office:office" '
    'xmlns:x="urn:schemas-microsoft-com:office:excel" '
    'xmlns:w10="urn:schemas-microsoft-com:office:word"><o:shapelayout v:ext="edit"><o:idmap v:ext="edit" '
    'data="{block}"/>'
    '</o:shapelayout><v:shapetype id="_x0000_t202" coordsize="21600,21600" o:spt="202" '
    'path="m,l,21600r21600,l21600,xe">'
    '<v:stroke joinstyle="miter"/><v:path gradientshapeok="t" o:connecttype="rect"/></v:shapetype>{shapes}</xml>'
)


class Mark(NamedTuple):
    color: str
    text: str


class CannotMark(Exception):
    """The workbook is written in a way that these edits do not allow for."""


def _with(tag: str, **attributes: object) -> str:
    """An element whose opening tag has these attributes. None takes one away."""
    end = tag.index(">") - (tag[tag.index(">") - 1] == "/")
    start = re.sub(rf"""\s(?:{"|".join(attributes)})=(?:"[^"]*"|'[^']*')""", "", tag[:end])
    return (
        start + "".join(f' {name}="{value}"' for name, value in attributes.items() if value is not None) + tag[end:]
    )


def _attribute(tag: str, name: str) -> str:
    return found[1] if (found := re.match(rf"""<[^>]*\s{name}=["']([^"']*)""", tag)) else ""


def _elements(name: str, xml: str) -> list[re.Match[str]]:
    return list(re.finditer(rf"<{name}\b(?:[^>]*/>|.*?</{name}>)", xml, re.S))


def _one(name: str, xml: str) -> re.Match[str]:
    if not (found := _elements(name, xml)):
        raise CannotMark(name)
    return found[0]


def _replaced(xml: str, old: re.Match[str], new: str) -> str:
    return xml[: old.start()] + new + xml[old.end() :]


def _opened(element: str) -> tuple[str, str, str]:
    """Its opening tag, its content and its closing tag."""
    start = element[: element.index(">") + 1]
    end = f"</{re.split(r'[ />]', start[1:])[0]}>"
    return (start[:-2] + ">", "", end) if start.endswith("/>") else (start, element[len(start) : -len(end)], end)


class Markup:
    def __init__(self, data: bytes) -> None:
        self.package = package = Package(data)
        self._parts: dict[str, str] = {}  # those that are changed or new
        self._filled: dict[tuple[str, str], str] = {}
        has_macros = any(relation.kind == "vbaProject" for relation in package.relations(package.workbook))
        if has_macros or not package.styles or f'"{MAIN}"' not in self[package.workbook]:
            raise CannotMark("macros, or Strict")
        self[_TYPES] = re.sub(
            r"application/vnd[\w.-]*(?:spreadsheetml|ms-excel)[\w.]*\.main\+xml",
            f"{_TYPE}spreadsheetml.sheet.main+xml",
            self[_TYPES],
        )

    def __getitem__(self, part: str) -> str:
        return self._parts.get(part) or self.package.read(part).decode("utf-8-sig")

    def __setitem__(self, part: str, xml: str) -> None:
        self._parts[part] = xml

    def save(self) -> bytes:
        for xml in self._parts.values():
            ElementTree.fromstring(xml)  # raises rather than give out a damaged file
        members = self.package.members
        parts = {name: self.package.read(part) for part, name in members.items() if part not in self._parts}
        parts |= {members.get(part, part): xml.encode() for part, xml in self._parts.items()}
        return zipped(dict(sorted(parts.items(), key=lambda pair: pair[0].lower() != _TYPES)), level=2)

    def _new_part(self, owner: str, kind: str, pattern: str, content_type: str) -> tuple[str, str]:
        """Returns its name, and the ID of the relationship to it."""
        used = self.package.members.keys() | self._parts.keys()
        part = next(name for n in range(1, len(used) + 2) if (name := pattern.format(n)) not in used)
        links = relations_part(owner)
        start, content, end = _opened(
            _one("Relationships", self[links] if links in used else RELATIONSHIPS.format(""))[0]
        )
        key = next(name for n in range(len(content) + 1) if f'"{(name := f"aer{n}")}"' not in content)
        self[links] = (
            start
            + content
            + relationship(key, kind, posixpath.relpath(part, posixpath.dirname(owner) or "."))
            + end
        )
        self[_TYPES] = self[_TYPES].replace(
            "</Types>", f'<Override PartName="/{part}" ContentType="{_TYPE}{content_type}"/></Types>'
        )
        self[part] = ""
        return part, key

    def add_style(self, group: str, name: str, xml: str) -> int:
        """Add a font, a fill, a border or a cell format, and return its number."""
        styles = self[self.package.styles]
        start, content, end = _opened((found := _one(group, styles))[0])
        count = len(_elements(name, content))
        self[self.package.styles] = _replaced(styles, found, _with(start, count=count + 1) + content + xml + end)
        return count

    def add_fill(self, color: str) -> int:
        return self.add_style(
            "fills",
            "fill",
            f'<fill><patternFill patternType="solid"><fgColor rgb="FF{color[1:]}"/></patternFill></fill>',
        )

    def _style_filled(self, style: str, color: str) -> str:
        if (style, color) not in self._filled:
            old = _elements("xf", _one("cellXfs", self[self.package.styles])[0])[int(style or 0)][0]
            self._filled[style, color] = str(
                self.add_style("cellXfs", "xf", _with(old, fillId=self.add_fill(color), applyFill=1))
            )
        return self._filled[style, color]

    def put_first(self, name: str, xml: str, replacing: str = "") -> None:
        """A sheet that opens first, in place of the sheet `replacing` if there is one."""
        package, names = self.package, [sheet.name for sheet in self.package.sheets]
        book, index = self[package.workbook], names.index(replacing) if replacing else 0
        for sheet in (sheet for sheet in package.sheets if sheet.part and "tabSelected" in self[sheet.part]):
            self[sheet.part] = re.sub(r"""(<sheetView\b[^>]*?)\stabSelected=["']\w+["']""", r"\1", self[sheet.part])
        if replacing:
            self[package.sheets[index].part] = xml
        else:
            part, key = self._new_part(
                package.workbook, "worksheet", "xl/worksheets/sheet{}.xml", "spreadsheetml.worksheet+xml"
            )
            self[part], first = xml, _one("sheet", book)
            taken = {taken.lower() for taken in names}
            name = next(
                free for n in range(1, len(names) + 2) if (free := name + f" {n}" * (n > 1)).lower() not in taken
            )
            number = 1 + max(int(_attribute(entry[0], "sheetId")) for entry in _elements("sheet", book))
            book = _replaced(
                book, first, f'<sheet xmlns:r="{RELATED}" name="{name}" sheetId="{number}" r:id="{key}"/>{first[0]}'
            )
            book = re.sub(r"""(?<=localSheetId=["'])\d+""", lambda found: str(int(found[0]) + 1), book)
        self[package.workbook] = re.sub(
            r"<workbookView\b[^>]*>", lambda view: _with(view[0], activeTab=index, firstSheet=None), book
        )

    def mark(self, name: str, marks: Mapping[str, Mark]) -> None:
        """Colour these cells and give each a note. Marks from an earlier return are cleared."""
        index, sheet = next((n, sheet) for n, sheet in enumerate(self.package.sheets) if sheet.name == name)
        related = {relation.kind: relation.part for relation in self.package.relations(sheet.part)}
        if not marks and "comments" not in related:
            return
        cleared = self._note(sheet.part, related, marks, index)
        for cell, color in (
            dict.fromkeys(cleared, INPUT_FILL) | {cell: mark.color for cell, mark in marks.items()}
        ).items():
            self._colour(sheet.part, cell, color)
        if marks and sheet.hidden:
            book = self[self.package.workbook]
            entry = next(e for e in _elements("sheet", book) if html.unescape(_attribute(e[0], "name")) == name)
            self[self.package.workbook] = _replaced(book, entry, _with(entry[0], state=None))

    def _colour(self, part: str, cell: str, color: str) -> None:
        """A cell or a row that is blank may have no element yet."""
        row, column = position_of(cell)
        start, rows, end = _opened((data := _one("sheetData", self[part]))[0])
        rows, found = _found_or_added("row", rows, str(row + 1), lambda r: int(r) > row + 1)
        opening, cells, closing = _opened(found[0])
        cells, old = _found_or_added("c", cells, cell, lambda r: position_of(r)[1] > column)
        cells = _replaced(cells, old, _with(old[0], s=self._style_filled(_attribute(old[0], "s"), color)))
        rows = _replaced(rows, found, _with(opening, hidden=None, spans=None) + cells + closing)
        self[part] = _replaced(self[part], data, start + rows + end)

    def _note(self, part: str, related: Mapping[str, str], marks: Mapping[str, Mark], index: int) -> list[str]:
        """Returns the cells whose notes of ours were taken away. A sheet with form controls keeps its notes as they
        are.
        """
        shapes = self.package.read(related.get("vmlDrawing", "")).decode(errors="replace")
        if set(re.findall(r'ObjectType="(\w+)"', shapes)) - {"Note"} or bool(shapes) != ("comments" in related):
            return []
        old = self[related["comments"]] if shapes else ""
        authors = [author[0] for author in _elements("author", old)] + [f"<author>{AUTHOR}</author>"]
        notes, cleared = {_attribute(note[0], "ref"): note[0] for note in _elements("comment", old)}, []
        texts = {cell: f"{AUTHOR}: {mark.text}" for cell, mark in marks.items()}
        for cell, note in list(notes.items()):
            text = html.unescape("".join(re.findall(r"<t\b[^>]*>([^<]*)", note))).replace("\r\n", "\n")
            if is_ours := text.startswith(f"{AUTHOR}:"):
                text = text.partition(_THEIRS)[2]
                cleared.append(cell)
                del notes[cell]
            if text and (is_ours or cell in marks):
                texts[cell] = texts[cell] + _THEIRS + text if cell in marks else text
        if not texts and not cleared:
            return []
        for cell, text in texts.items():
            writer = _attribute(notes[cell], "authorId") if cell in notes else len(authors) - 1
            notes[cell] = (
                f'<comment ref="{cell}" authorId="{writer}"><text><t '
                f'xml:space="preserve">{escaped(text)}</t></text></comment>'
            )
        comments, drawing = (related["comments"], related["vmlDrawing"]) if shapes else self._add_notes(part)
        root = _opened(_one("comments", old)[0])[0] if old else f'<comments xmlns="{MAIN}">'
        self[comments] = (
            f"{root}<authors>{''.join(authors)}</authors><commentList>{''.join(notes.values())}</commentList></comments>"
        )
        self[drawing] = _note_shapes(list(notes), shapes, index)
        return cleared

    def _add_notes(self, part: str) -> tuple[str, str]:
        comments, _ = self._new_part(part, "comments", "xl/comments{}.xml", "spreadsheetml.comments+xml")
        drawing, key = self._new_part(part, "vmlDrawing", "xl/drawings/notes{}.vml", "vmlDrawing")
        xml = self[part]
        tail = max(xml.rfind("</sheetData>"), xml.rfind("</conditionalFormatting>"), 0)
        later = _AFTER_NOTES.search(xml, tail)
        at = (
            later.start()
            if later
            else extras
            if (extras := xml.find("<extLst", tail)) >= 0
            else xml.rindex("</worksheet>")
        )
        self[part] = f'{xml[:at]}<legacyDrawing xmlns:r="{RELATED}" r:id="{key}"/>{xml[at:]}'
        return comments, drawing


def _found_or_added(name: str, xml: str, place: str, is_after: Callable[[str], bool]) -> tuple[str, re.Match[str]]:
    """The row or the cell at this place, and the XML that has it."""
    wanted = re.compile(rf"""<{name}\b(?=[^>]*\sr=["']{place}["'])(?:[^>]*/>|.*?</{name}>)""", re.S)
    if not (found := wanted.search(xml)):
        places = [(_attribute(element[0], "r"), element.start()) for element in _elements(name, xml)]
        if not all(stated for stated, _ in places):
            raise CannotMark("unnumbered cells")
        at = next((start for stated, start in places if is_after(stated)), len(xml))
        return _found_or_added(name, f'{xml[:at]}<{name} r="{place}"/>{xml[at:]}', place, is_after)
    return xml, found


def _note_shapes(cells: list[str], old: str, sheet: int) -> str:
    """The box of each cell's note. One that was there keeps its look."""
    block, shapes = 500 + 10 * sheet, []  # each sheet's shapes have their own range of IDs
    places = (
        (re.search(r"<x:Row>(\d+)</x:Row>\s*<x:Column>(\d+)", shape[0]), shape[0])
        for shape in re.finditer(r"(?s)<v:shape\s.*?</v:shape>", old)
    )
    theirs = {(int(place[1]), int(place[2])): shape for place, shape in places if place}
    for number, (row, column) in enumerate(map(position_of, cells), 1024 * block + 1):
        new = _NOTE.format(row=row, column=column, left=column + 1, right=column + 5, bottom=row + 7)
        shapes.append(_with(theirs.get((row, column), new), id=f"_x0000_s{number}", type="#_x0000_t202"))
    return _NOTES.format(block=block, shapes="".join(shapes))
