"""Which row of a table is its header, if any is."""

import re
from collections.abc import Sequence, Set
from itertools import takewhile
from typing import NamedTuple

from dispatcher.files.tables.table import Row, column_key
from dispatcher.files.units import LENGTH, TIME, split_heading

HEADER_WITHIN = 100  # rows of the top

_VALUE = re.compile(r"(POINT)?[\s(\[+\u2212-]*\d[\d\s.,:;/|TZ+-]*[^\W\d]{0,3}[)\]]?")


class Clues(NamedTuple):
    """What a table is expected to hold."""

    keys: Set[str]  # of the headings
    names: Set[str]  # of stations and places, which only the rows hold
    by_number: bool = False  # whether the user counts the columns, as one does with no header
    header: bool | None = None  # whether there is one, if the user says

    def known(self, cells: Sequence[str]) -> int:
        """How many of these are expected headings."""
        stems = (split_heading(c, units)[0] for c in cells[:1000] for units in (LENGTH, TIME))
        return len(self.keys & set(map(column_key, stems)))

    def are_values(self, cells: Sequence[str]) -> bool:
        return any(cell in self.names or _VALUE.fullmatch(cell) for cell in cells)


class Top(NamedTuple):
    """How a table begins."""

    line: int  # of the header or, failing that, of the first row
    header: Sequence[str]  # all empty if there is none

    @property
    def first_row(self) -> int:
        return self.line + any(self.header)


def find_top(rows: Sequence[Row], clues: Clues) -> Top:
    """The header has the most expected headings, or is the wordiest row above those of values."""
    best = Top(*max(rows, key=lambda row: clues.known(row[1])))
    known = clues.known(best.header)
    # Where the columns are counted, one cell that reads like a heading may be chance.
    if clues.header is not False and known > clues.by_number:
        return best if known > 1 else _wordiest(rows, clues)
    widest = max(_filled(cells) for _, cells in rows)
    rows = [(line, cells) for line, cells in rows if _filled(cells) >= min(2, widest)]
    above = takewhile(
        lambda row: 2 * _filled(row[1]) <= widest or not clues.are_values(row[1]), rows
    )
    headers = [(line, cells) for line, cells in above if not clues.are_values(cells)]
    if clues.header is False or not (headers or clues.header):
        return Top(rows[0][0], [""] * max(len(cells) for _, cells in rows))
    return _wordiest(headers or rows[:1], clues)


def _wordiest(rows: Sequence[Row], clues: Clues) -> Top:
    def rank(row: Row) -> tuple[int, int]:
        return clues.known(row[1]), sum(cell[:1].isalpha() for cell in row[1])

    return Top(*max(rows, key=rank))


def _filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))
