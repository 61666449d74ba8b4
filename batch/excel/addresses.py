"""Cell addresses. Rows and columns count from 0."""

from functools import lru_cache


@lru_cache(maxsize=1024)
def letters(column: int) -> str:
    """`A` for column 0."""
    rest, last = divmod(column, 26)
    return (letters(rest - 1) if rest else "") + chr(65 + last)


@lru_cache(maxsize=1024)
def column_number(name: str) -> int:
    """0 for column `A`."""
    return (column_number(name[:-1]) + 1) * 26 + ord(name[-1]) - 65 if name else -1


@lru_cache(maxsize=4096)
def address(row: int, column: int) -> str:
    return f"{letters(column)}{row + 1}"


def block(column: int, top: int, bottom: int, fixed: bool = False) -> str:
    """`D5:D9`, for rows counted from 0."""
    mark = "$" * fixed
    return f"{mark}{letters(column)}{mark}{top + 1}:{mark}{letters(column)}{mark}{bottom + 1}"


def position_of(cell: str) -> tuple[int, int]:
    """The row and column of `B5`."""
    name = cell.rstrip("0123456789")
    return int(cell[len(name) :]) - 1, column_number(name)
