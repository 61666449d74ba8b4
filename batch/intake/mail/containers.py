"""The files inside zip archives and mail."""

import io
import zipfile
from functools import partial

import olefile

from batch.intake import limits
from batch.intake.discover import is_clutter
from batch.intake.formats.faults import PASSWORD_MESSAGE, damage_as_fault
from batch.intake.formats.opening import MBOX_LINE, Format
from batch.intake.mail import mime
from batch.intake.mail.envelope import Envelope
from batch.intake.mail.gist import envelope_of
from batch.intake.mail.member import Member
from batch.intake.mail.outlook import Storage
from batch.problems import Error, Fault
from batch.text import tidy


def open_container(data: bytes, found: Format) -> tuple[Envelope | None, list[Member]]:
    with damage_as_fault():
        if found is Format.ZIP:
            return None, _zip_members(data)
        if found is Format.MBOX:
            messages = enumerate(filter(None, MBOX_LINE.split(data)), 1)
            return None, [Member(f"message {n}.eml", len(one), partial(bytes, one)) for n, one in messages]
        if found is Format.TNEF:
            return None, list(mime.attached("", data, Envelope(), 0))
        if found is Format.EML:
            message = mime.parse(data)
            envelope = envelope_of(message)
            return envelope, list(mime.members(message, envelope, 1))
        with olefile.OleFileIO(io.BytesIO(data)) as container:
            storage = Storage(container)
            envelope = storage.envelope()
            return envelope, list(storage.members(envelope, 1))


def _zip_members(data: bytes) -> list[Member]:
    archive = zipfile.ZipFile(io.BytesIO(data))

    def load(info: zipfile.ZipInfo) -> bytes:
        if info.flag_bits & 1:
            raise Fault(Error.PASSWORD, PASSWORD_MESSAGE)
        limits.check_file_size(info.file_size)
        with damage_as_fault():
            return limits.read_member(archive, info)

    return [
        Member(tidy(info.filename), info.file_size, partial(load, info))
        for info in archive.infolist()
        if not info.is_dir() and not any(map(is_clutter, info.filename.replace("\\", "/").split("/")))
    ]
