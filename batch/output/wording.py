"""The words of every letter: a text file for each, which staff may edit. `docs/mail.md` lists the blanks."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files
from pathlib import Path

from batch.errors import RunError
from batch.intake.formats.delimited import decode
from batch.options import PathLike
from batch.output.folder import write_whole
from batch.text import listed, tidy

_BLANK = re.compile(r"\{([^{}\n]*)\}")
_EVERYWHERE = ("facility", "facility_id", "facility_name", "period", "due", "district", "signature")
_MOST_LISTED = 10


@cache
def shipped() -> dict[str, str]:
    entries = (files("batch.output") / "letters").iterdir()
    return {entry.name.removesuffix(".txt"): entry.read_text(encoding="utf-8") for entry in entries}


def write_wording(out: PathLike) -> list[Path]:
    """Write each letter's text file that the folder lacks, for staff to edit."""
    lacking = {path: text for kind, text in shipped().items() if not (path := Path(out) / f"{kind}.txt").exists()}
    for path, text in lacking.items():
        write_whole(path, text.replace("\n", "\r\n").encode())
    return sorted(lacking)


def _checked(path: Path, kind: str) -> str:
    try:
        text = "\n".join((decode(path.read_bytes()) or "").splitlines())
    except OSError as error:
        raise RunError(f"{path} cannot be read ({error.strerror}). Close it, and run again.") from error
    remedy = "Mend it, or delete the file to get the standard wording back."
    if not re.match(r"\s*Subject:.*\S.*\n\s*\S", text, re.I):
        raise RunError(f'{path} must start with a line "Subject: ...", and then the letter. {remedy}')
    known = dict.fromkeys([*_BLANK.findall(shipped()[kind]), *_EVERYWHERE * (kind != "several")])
    for number, line in enumerate(text.split("\n"), 1):
        if re.search("[{}]", _BLANK.sub("", line)):
            raise RunError(f"{path}, line {number}: a brace has no partner. {remedy}")
        for name in (name for name in _BLANK.findall(line) if name not in known):
            choices = listed((f"{{{word}}}" for word in known), "or")
            raise RunError(f"{path}, line {number}: {{{name}}} is not known. Use {choices}. {remedy}")
    return text


class Wording:
    def __init__(self, folder: Path | None = None) -> None:
        """A letter that the folder lacks has the standard wording."""
        self._texts = dict(shipped())
        if folder is not None and not folder.is_dir():
            raise RunError(f"{folder} is not a folder of letters. Make one with aer wording.")
        for kind in self._texts:
            if folder is not None and (path := folder / f"{kind}.txt").exists():
                self._texts[kind] = _checked(path, kind)

    def fill(self, kind: str, values: Mapping[str, str]) -> tuple[str, str]:
        """The subject and the body. What fills a blank is never read for blanks itself."""
        first, _, rest = self._texts[kind].strip().partition("\n")
        subject, body = (_BLANK.sub(lambda blank: values.get(blank[1], ""), text) for text in (first, rest))
        body = "\n".join(line.strip() for line in body.split("\n"))
        return tidy(subject.partition(":")[2]).replace(" :", ":"), re.sub(r"\n{3,}", "\n\n", body).strip() + "\n"


def about(facility_id: str, name: str, period: str) -> dict[str, str]:
    """The blanks that say whose letter it is."""
    facility = " ".join(filter(None, (facility_id, name[:60], period)))
    return {
        "facility": facility,
        "facility_id": facility_id,
        "facility_name": name or "your facility",
        "period": period,
    }


def bullets(texts: Iterable[str]) -> str:
    items = [f"- {text}" for text in texts]
    more = [f"- And {len(items) - _MOST_LISTED} more."] * (len(items) > _MOST_LISTED)
    return "\n".join([*items[:_MOST_LISTED], *more])


NOTHING_BILLED = "nothing has been billed"


def about_the_copy(attachments: int) -> str:
    if attachments > 1:
        return "One attached file lists what to do. The other is your own, untouched: correct that one."
    return "The first sheet of the attached file lists what to do." * attachments
