"""Which row of a table is its header, if any is."""

import re
from collections.abc import Sequence, Set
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
    line: int  # of the header or, failing that, of the first row
    header: Sequence[str]  # all empty if there is none

    @property
    def first_row(self) -> int:
        return self.line + any(self.header)


def named_header(rows: Sequence[Row], clues: Clues) -> Top | None:
    """The first row with the most expected headings. One alone may be chance."""
    line, cells = max(rows, key=lambda row: clues.known(row[1]))
    known = clues.known(cells) if clues.header is not False else 0
    return Top(line, cells) if known > 1 else None


def find_top(rows: Sequence[Row], clues: Clues) -> Top:
    """Failing known headings, the header is the wordiest row above the first row of values."""
    if named := named_header(rows, clues):
        return named
    widest = max(_filled(cells) for _, cells in rows)
    full = [(line, cells) for line, cells in rows if 2 * _filled(cells) > widest] or rows
    first = next((line for line, cells in full if clues.are_values(cells)), rows[-1][0] + 1)
    above = [
        (line, cells)
        for line, cells in rows
        if (line < first and _filled(cells) >= min(2, widest))
        or (not clues.by_number and clues.known(cells))
    ]
    if clues.header is False or not (above or clues.header):
        return Top(full[0][0], [""] * max(len(cells) for _, cells in full))
    return Top(*max(above or full[:1], key=lambda row: (clues.known(row[1]), _words(row[1]))))


def _filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def _words(cells: Sequence[str]) -> int:
    return sum(cell[:1].isalpha() for cell in cells)
