"""Telling a file's format from its content, never its name, and opening it as grids."""

import io
import re
import zipfile
from collections.abc import Collection
from enum import Enum

import olefile

from batch.intake import limits
from batch.intake.formats.delimited import decode, read_delimited
from batch.intake.formats.faults import DAMAGED_MESSAGE, damage_as_fault
from batch.intake.formats.grid import Grid
from batch.intake.formats.ods import read_ods
from batch.intake.formats.unlocking import unlocked
from batch.intake.formats.xls import read_xls
from batch.intake.formats.xlsx import read_xlsx
from batch.problems import Error, Fault


class Format(Enum):
    """Each value is how a message names the format."""

    XLSX = "an Excel workbook"
    XLS = "an Excel 97-2003 workbook"
    ODS = "an OpenDocument spreadsheet"
    TEXT = "a text file"
    ZIP = "a zip archive"
    EML = "a mail message"
    MSG = "an Outlook message"
    MBOX = "a mailbox"
    TNEF = "an Outlook attachment (winmail.dat)"
    EMPTY = "an empty file"
    LOCKED = "a password-protected file"
    PDF = "a PDF"
    PICTURE = "a picture"
    DOCUMENT = "a word-processor or slide document"
    NUMBERS = "an Apple Numbers or Pages document"
    XLSB = "an Excel binary workbook (.xlsb)"
    MARKUP = "a web page or XML file"
    UNKNOWN = "a kind of file that cannot be read here"


CONTAINERS = (Format.ZIP, Format.EML, Format.MSG, Format.MBOX, Format.TNEF)

TNEF_SIGNATURE = b"\x78\x9f\x3e\x22"
MBOX_LINE = re.compile(rb"^From \S+ .*\d\d:\d\d.*\n(?=[\w-]+:)", re.M)
_OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_SPREADSHEET = re.compile(rb"(?:spreadsheetml|ms-excel)\.(?:sheet|template)[\w.]*\.main\+xml")
_PICTURE = re.compile(
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP|....ftyp|BM....\x00{4}", re.S
)
_HEADER_LINE = re.compile(
    rb"(?:\xef\xbb\xbf|\d+ *\r?\n)?[\r\n]*(?:From |[\w-]+:)"
)  # an .emlx starts with its length
_MAIL_HEADER = re.compile(
    rb"^(from|to|subject|date|received|mime-version|message-id|content-type):(.*)", re.I | re.M
)


def identify(data: bytes) -> Format:
    if data.startswith(b"PK") and data[2:4] in (b"\x03\x04", b"\x05\x06", b"\x07\x08"):
        with damage_as_fault():
            return _zip_format(data)
    if data.startswith(_OLE):
        with damage_as_fault():
            return _ole_format(data)
    if not data.removeprefix(b"\xef\xbb\xbf").strip():
        return Format.EMPTY
    if data[:1024].lstrip().startswith(b"%PDF"):
        return Format.PDF
    if _PICTURE.match(data):
        return Format.PICTURE
    if data.startswith(b"{\\rtf"):
        return Format.DOCUMENT
    if data.startswith(TNEF_SIGNATURE):
        return Format.TNEF
    if _HEADER_LINE.match(data) and (mail := _mail_format(data)):
        return mail
    if re.match(rb"(?:\xef\xbb\xbf)?\s*<(?:\?xml|!doctype|html|table|svg)", data[:200], re.I):
        return Format.MARKUP
    return Format.TEXT


def _mail_format(data: bytes) -> Format | None:
    """A table's title may have lines like From: 7/1/2007, and a web page saved as one file has a mail's form."""
    headers = {name.lower(): value.lower() for name, value in reversed(_MAIL_HEADER.findall(data, 0, 100_000))}
    has_people = b"@" in headers.get(b"from", b"") + headers.get(b"to", b"")
    if b"multipart/related" in headers.get(b"content-type", b"") and not has_people:
        return Format.MARKUP
    if len(headers) < 2 or not (has_people or headers.keys() & {b"received", b"mime-version", b"message-id"}):
        return None
    if not headers.keys() & {b"received", b"mime-version", b"message-id", b"content-type", b"subject"}:
        return None
    return Format.MBOX if data.startswith(b"From ") and MBOX_LINE.search(data, 1) else Format.EML


def _zip_format(data: bytes) -> Format:
    if (end := data.rfind(b"PK\x05\x06", -66_000)) >= 0:  # the last record counts the members: no need to list them
        limits.check_members(int.from_bytes(data[end + 10 : end + 12], "little"))
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        names = {name.replace("\\", "/").lstrip("/").lower() for name in package.namelist()}
        if "xl/workbook.xml" in names:
            return Format.XLSX
        if "xl/workbook.bin" in names:
            return Format.XLSB
        types = next((name for name in package.namelist() if name.lower() == "[content_types].xml"), "")
        if types and _SPREADSHEET.search(limits.read_member(package, types)[:1_000_000].replace(b"\0", b"")):
            return Format.XLSX
        if "mimetype" in package.namelist():
            with package.open("mimetype") as stream:
                return Format.ODS if b"spreadsheet" in stream.read(200) else Format.DOCUMENT
    if any(name.startswith("xl/") for name in names):
        raise Fault(Error.DAMAGED, DAMAGED_MESSAGE)
    if "[content_types].xml" in names:
        return Format.DOCUMENT
    return Format.NUMBERS if "index/document.iwa" in names else Format.ZIP


def _ole_format(data: bytes) -> Format:
    with olefile.OleFileIO(io.BytesIO(data)) as container:
        for stream, found in (
            ("EncryptedPackage", Format.LOCKED),
            ("Workbook", Format.XLS),
            ("Book", Format.XLS),
            ("__properties_version1.0", Format.MSG),
            ("WordDocument", Format.DOCUMENT),
        ):
            if container.exists(stream):
                return found
    return Format.UNKNOWN


def open_grids(data: bytes, found: Format, headings: Collection[str] = ()) -> list[Grid]:
    """The sheets of a file, or a `Fault` that says why it has none. `headings` are as for `read_delimited`."""
    with damage_as_fault():
        grids = _read(data, found, headings)
    limits.check_rows(sum(len(grid.rows) for grid in grids))
    return grids


def _read(data: bytes, found: Format, headings: Collection[str]) -> list[Grid]:
    if found is Format.XLSX:
        return read_xlsx(data)
    if found is Format.XLS:
        return read_xls(data)
    if found is Format.ODS:
        return read_ods(data)
    if found is Format.TEXT and (text := decode(data)) is not None:
        return read_delimited(text, headings)
    if found is Format.EMPTY:
        raise Fault(Error.EMPTY_FILE, "This file is empty. Save the filled template again and resend it.")
    if found is Format.LOCKED:
        return read_xlsx(unlocked(data))
    what = Format.UNKNOWN if found is Format.TEXT else found
    raise Fault(
        Error.PDF if found is Format.PDF else Error.NOT_A_WORKBOOK,
        f"This is {what.value}. Send the filled template itself, saved as an Excel workbook (.xlsx).",
    )
