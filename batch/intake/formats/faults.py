"""What any format's reader may find wrong with a file."""

from collections.abc import Iterator
from contextlib import contextmanager

from batch.problems import Error, Fault

DAMAGED_MESSAGE = "This file is damaged or was cut short on the way. Open your copy, save it again and resend it."
PASSWORD_MESSAGE = "This file is protected by a password. Save a copy without the password, and send that."


@contextmanager
def damage_as_fault() -> Iterator[None]:
    """Parsers fail on broken files in too many ways to list, and calamine's panics are no `Exception`."""
    try:
        yield
    except (Fault, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:
        raise Fault(Error.DAMAGED, DAMAGED_MESSAGE) from error
