"""CSV and its kin."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from dispatcher.errors import InputError
from dispatcher.files.problems import Problems
from dispatcher.files.tables.header import HEADER_WITHIN, Clues, find_top
from dispatcher.files.tables.table import Row, Table, tidy

_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_SEP_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*[\r\n]', re.IGNORECASE)


def read_delimited(text: str, delimiter: str | None, clues: Clues, problems: Problems) -> Table:
    lines = io.StringIO(text, newline="").readlines()
    declared = _SEP_LINE.match(text)
    choices = _named(delimiter) if delimiter else declared[1] if declared else _DELIMITERS
    tops = {
        choice: list(_rows(lines[:HEADER_WITHIN], int(bool(declared)), choice, Problems("")))
        for choice in choices
    }
    chosen = max(tops, key=lambda choice: _fit(tops[choice], choice, clues))
    if not any(any(cells) for _, cells in tops[chosen]):
        raise problems.stop(1, "no header is found; begin with a row that names the columns")
    top = find_top(tops[chosen], clues)
    return Table(
        f"{_DELIMITERS.get(chosen, repr(chosen))}-separated text",
        top.header,
        top.line,
        lambda: islice(_rows(lines, top.line - 1, chosen, problems), any(top.header), None),
        [line for line, cells in tops[chosen] if line < top.line and any(cells)],
        points_are_usual=chosen != ";",
    )


def _fit(rows: Sequence[Row], delimiter: str, clues: Clues) -> tuple[int, int, bool]:
    """A delimiter shows in the headings that it parts, or else in rows of equal length.

    On a tie it is not the comma, which may be a decimal mark.
    """
    known = max((clues.known(cells) for _, cells in rows), default=0)
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return known, max(widths.values(), default=0), bool(widths) and delimiter != ","


def _named(delimiter: str) -> str:
    names = {name: char for char, name in _DELIMITERS.items()} | {"\\t": "\t"}
    char = names.get(delimiter.lower(), delimiter)
    if len(char) != 1 or char in '"\r\n':
        raise InputError(f"--delimiter {delimiter}: give one character, such as ';', or tab")
    return char


def _rows(lines: Sequence[str], start: int, delimiter: str, problems: Problems) -> Iterator[Row]:
    """Strictly, since a stray quote would otherwise swallow the rows below it."""
    while start < len(lines):
        first = start
        rest = map(lines.__getitem__, range(start, len(lines)))
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                marked = "'" in lines[start] or "=" in lines[start] or '"' in lines[start]
                yield start + 1, list(map(tidy if marked else str.strip, cells))
                start = first + reader.line_num
        except csv.Error:
            if padded := _padded_row(lines[start], delimiter):
                yield start + 1, padded
            elif len(lines[start]) > csv.field_size_limit():
                problems.add(start + 1, "a cell is too long; shorten it")
            else:
                cure = 'close it, and write a quote within quotes as ""'
                problems.add(start + 1, f'a quote (") is unmatched; {cure}')
            start += 1


def _padded_row(line: str, delimiter: str) -> list[str] | None:
    """A row whose only fault is spaces after a closing quote."""
    closed_up = re.sub(rf'" +(?={re.escape(delimiter)}|\s*$)', '"', line)
    reader = csv.reader([closed_up], delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return list(map(tidy, next(reader)))
    except csv.Error:
        return None
