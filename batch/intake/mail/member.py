"""A file inside an archive or mail."""

from collections.abc import Callable
from typing import NamedTuple

from batch.intake.mail.envelope import Envelope


class Member(NamedTuple):
    """Forwarded mail is flattened, so one container may span several levels."""

    name: str
    size: int
    load: Callable[[], bytes]
    envelope: Envelope | None = None
    levels: int = 1
