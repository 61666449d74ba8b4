"""Who sent a file, and when."""

from typing import NamedTuple


class Envelope(NamedTuple):
    """The mail that a file came in."""

    sender: str = ""
    date: str = ""
    subject: str = ""
    message_id: str = ""
