"""CSV and its kin."""

import csv
import io
import re
from collections.abc import Iterator, Sequence, Set
from itertools import islice

from dispatcher.errors import InputError
from dispatcher.files.problems import Problems
from dispatcher.files.tables.table import HEADER_WITHIN, Row, Table, header_rank, tidy

_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_SEP_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*[\r\n]', re.IGNORECASE)


def read_delimited(text: str, delimiter: str | None, keys: Set[str], problems: Problems) -> Table:
    lines = io.StringIO(text, newline="").readlines()
    declared = _SEP_LINE.match(text)
    choices = _named(delimiter) if delimiter else declared[1] if declared else _DELIMITERS
    candidates = [
        (line, cells, choice)
        for choice in choices
        for line, cells in _rows(lines[:HEADER_WITHIN], int(bool(declared)), choice, Problems(""))
    ]
    if not candidates:
        raise problems.stop(1, "no header is found; begin with one, such as task_id,x,y")
    line, header, chosen = max(candidates, key=lambda row: header_rank(row[1], keys))
    return Table(
        f"{_DELIMITERS.get(chosen, repr(chosen))}-separated text",
        header,
        line,
        lambda: islice(_rows(lines, line - 1, chosen, problems), 1, None),
        [n for n, cells, choice in candidates if n < line and choice == chosen and any(cells)],
        points_are_usual=chosen != ";",
    )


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
