"""Opening a workbook that has only Excel's default password, as Excel does without a question."""

import io

from batch.intake.formats.faults import PASSWORD_MESSAGE
from batch.problems import Error, Fault

_DEFAULT_PASSWORD = "VelvetSweatshop"  # published in Microsoft's specification of the format


def unlocked(data: bytes) -> bytes:
    import msoffcrypto  # slow to import, and seldom needed

    plain = io.BytesIO()
    try:
        file = msoffcrypto.OfficeFile(io.BytesIO(data))
        file.load_key(password=_DEFAULT_PASSWORD)
        file.decrypt(plain)
    except Exception as error:  # it refuses other passwords and other ciphers in many ways
        raise Fault(Error.PASSWORD, PASSWORD_MESSAGE) from error
    return plain.getvalue()
