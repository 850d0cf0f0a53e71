"""The one form of every file."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from dispatcher.files.csv_writer import unguard

Row = tuple[int, Sequence[str]]  # its line and its cells

_OUR_UNITS = re.compile(r"[(\[]\s*(m|s|sec|seconds|metres|meters)\s*[)\]]\s*$")


class Exact(str):
    """A number that the file holds as one, so its point is surely a decimal point."""

    __slots__ = ()


class Valueless(str):
    """A spreadsheet's error, or a formula that was never calculated."""

    __slots__ = ()


class Table(NamedTuple):
    """A file's rows as text, and how they were found."""

    form: str
    header: Sequence[str]  # all empty if there is none
    header_line: int
    rows: Callable[[], Iterable[Row]]  # those below the header; can be gone through again
    title_lines: Sequence[int] = ()  # those above the table that are not empty
    points_are_usual: bool = True  # not where semicolons hint at a land of decimal commas
    doubt: str | None = None  # why its text beyond ASCII cannot be trusted


def column_key(name: str) -> str:
    """The same for `task_id`, `Task ID` and `taskId`, and for `x` and `X (m)`."""
    folded = _OUR_UNITS.sub("", unicodedata.normalize("NFKC", name).casefold())
    return "".join(filter(str.isalnum, folded)) or folded.strip()


def tidy(cell: str) -> str:
    """Take off stray spaces, and the two ways to tell a spreadsheet that a cell is text."""
    cell = cell.strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return unguard(cell)
