"""Reading one input file, through any archives and mail, into submissions."""

import hashlib
import stat
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from batch.disk import patiently
from batch.excel.addresses import position_of
from batch.intake import limits
from batch.intake.formats.opening import CONTAINERS, Format, identify, open_grids
from batch.intake.mail.envelope import A_LINK, Envelope
from batch.intake.meanings import NO_MEANINGS, Meaning, Meanings
from batch.intake.records import Edit, Intake, Note, Origin, refused
from batch.intake.shapes import divide
from batch.intake.workbook import A_COMPLETED_REPORT, read_contents
from batch.problems import Error, Fault, Problem, Warn
from batch.text import tidy

if TYPE_CHECKING:
    from batch.intake.mail.member import Member

_MEANT_AS_REPORTS = {
    ".xlsx",
    ".xlsm",
    ".xlsb",
    ".xls",
    ".ods",
    ".csv",
    ".tsv",
    ".numbers",
    ".zip",
    ".eml",
    ".msg",
    ".xltx",
}
_LARGEST_LOGO = 100_000
_PAPERS = (Error.PDF, Error.NOT_A_WORKBOOK, Error.UNRELATED, Error.EMPTY_FILE)


def origin_of(path: Path) -> Origin:
    return Origin(tidy(path.as_posix()), str(path.absolute()))


def load_file(path: Path) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            next(path.iterdir(), None)
        if not stat.S_ISREG(status.st_mode):
            raise Fault(Error.UNREADABLE, "This is not an ordinary file. Remove it from the folder.")
        limits.check_file_size(status.st_size)
        return patiently(path.read_bytes)
    except OSError as error:
        message = f"This file could not be opened: {error.strerror}. Check that it is there and may be read."
        raise Fault(Error.UNREADABLE, message) from error


def read_file(origin: Origin, edits: Sequence[Edit] = (), meanings: Meanings = NO_MEANINGS) -> Intake:
    """Whatever the file holds. Nothing that is wrong with it raises."""
    unpacker = _Unpacker(edits, meanings)
    try:
        intake = unpacker.read(load_file(Path(origin.path)), origin, 0)
    except Fault as fault:
        intake = refused(origin, fault.code, fault.message)
    intake.meanings = unpacker.met
    return intake


def _opened(data: bytes, found: Format) -> "tuple[Envelope | None, list[Member]]":
    from batch.intake.mail.containers import open_container  # the mail parsers are slow to import

    return open_container(data, found)


def load_again(origin: Origin) -> bytes | None:
    """The bytes of a workbook that was read earlier, unless they have changed or gone since."""
    try:
        data = load_file(Path(origin.path))
        for index in origin.route:
            data = _opened(data, identify(data))[1][index].load()
    except (Fault, IndexError):
        return None
    return data if hashlib.sha256(data).hexdigest() == origin.sha256 else None


class _Unpacker:
    """Reads one input file, and keeps count of all that it unpacks to."""

    def __init__(self, edits: Sequence[Edit], meanings: Meanings) -> None:
        self.edits, self.meanings = edits, meanings
        self.met: set[Meaning] = set()
        self.unpacked = 0
        self.members = 0

    def read(self, data: bytes, origin: Origin, depth: int) -> Intake:
        origin = origin._replace(sha256=hashlib.sha256(data).hexdigest())
        try:
            found = identify(data)
            if found not in CONTAINERS:
                grids = open_grids(data, found, self.meanings.folded)
                for edit in self.edits:
                    for grid in (grid for grid in grids if (edit.route, edit.sheet) == (origin.route, grid.name)):
                        grid.put(*position_of(edit.cell), edit.value)
                if met := self.meanings.found_in(grids):
                    self.met |= met
                    origin = origin._replace(read_with=(self.meanings.name, self.meanings.sha256))
                return divide(read_contents(grids, self.meanings), origin)
            return self._read_container(data, found, origin, depth)
        except Fault as fault:
            if depth and (self.unpacked > limits.UNPACKED_BYTES or self.members > limits.MEMBERS):
                raise  # the whole input file is refused
            return refused(origin, fault.code, fault.message)

    def _read_container(self, data: bytes, found: Format, origin: Origin, depth: int) -> Intake:
        envelope, members = _opened(data, found)
        origin = origin._replace(envelope=envelope or origin.envelope)
        self.unpacked += sum(member.size for member in members)
        self.members += len(members)
        limits.check_nesting(depth + max((member.levels for member in members), default=1))
        limits.check_unpacked_size(self.unpacked)
        limits.check_members(self.members)
        intake, papers = Intake(), []
        for index, member in enumerate(members):
            inner = Origin(
                f"{origin.source} > {member.name}",
                origin.path,
                (*origin.route, index),
                envelope=member.envelope or origin.envelope,
            )
            try:
                content = member.load()
            except Fault as fault:
                intake.extend(refused(inner, fault.code, fault.message))
                continue
            result = self.read(content, inner, depth + member.levels)
            meant = PurePosixPath(member.name).suffix.lower() in _MEANT_AS_REPORTS
            if not (_is_signed_copy(result, envelope) or (not meant and _is_paper(result))):
                intake.extend(result)
            elif envelope and identify(content) is Format.PICTURE:  # a logo is not worth a line
                papers += [member.name] * (member.size > _LARGEST_LOGO)
            else:
                papers.append(member.name)
                message = (
                    "This file is not a report, and was passed over. Open it if it may be a supporting document."
                )
                intake.notes.append(Note(inner.source, Problem(Warn.SIDE_FILE, message)))
        if envelope and envelope.has_a_link and intake.submissions:
            message = (
                "This mail also has a link to a file in the cloud, which was not read. Ask if it is another report."
            )
            intake.notes.append(Note(origin.source, Problem(Warn.SIDE_FILE, message)))
        if intake.submissions or intake.reported or intake.correspondence:
            return intake
        envelope = envelope and envelope._replace(papers=tuple(papers[:10]))
        origin = origin._replace(envelope=envelope or origin.envelope)
        if envelope and not envelope.lacks_its_report:
            intake.file(origin.source, envelope)
        else:
            message = f"This is {found.value} with no workbook in it. Send the filled template as an attachment."
            intake.extend(
                refused(origin, Error.NO_WORKBOOK, A_LINK if envelope and envelope.has_a_link else message)
            )
        return intake


def _is_paper(result: Intake) -> bool:
    return len(result.submissions) == 1 and any(p.code in _PAPERS for p in result.submissions[0].problems)


def _is_signed_copy(result: Intake, envelope: "Envelope | None") -> bool:
    """The district's completed report, sent back with its Form X signed."""
    said = [problem.message for submission in result.submissions for problem in submission.problems]
    return said == [A_COMPLETED_REPORT] and envelope is not None and envelope._replace(papers=("",)).is_form_x
