"""What any format's reader may find wrong with a file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from batch.problems import Error, Fault

DAMAGED_MESSAGE = "This file is damaged or was cut short on the way. Open your copy, save it again and resend it."
PASSWORD_MESSAGE = "This file is protected by a password. Save a copy without the password, and send that."


@contextmanager
def damage_as_fault() -> Iterator[None]:
    """Parsers fail on broken files in too many ways to list, and calamine's panics are no `Exception`."""
    try:
        with warnings.catch_warnings(action="ignore"):  # what is wrong with a file is said in its problems
            yield
    except (Fault, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except NotImplementedError as error:  # from zipfile
        message = (
            "This file uses a zip compression that cannot be read here, such as Deflate64. Send the workbook by "
            "itself."
        )
        raise Fault(Error.UNREADABLE, message) from error
    except BaseException as error:
        raise Fault(Error.DAMAGED, DAMAGED_MESSAGE) from error
