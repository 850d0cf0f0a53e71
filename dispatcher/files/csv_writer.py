"""Writes CSV that a spreadsheet never runs as a formula, and that reads back unchanged."""

import csv
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

from dispatcher.errors import InputError

# What begins a formula, also in the full-width forms that East Asian spreadsheets accept.
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def write_csv(path: Path | str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write to a file, or to standard output for `-`. Pass numbers as numbers; None is empty."""
    if str(path) == "-":
        _write(sys.stdout, ",", header, rows)
        return
    try:
        with Path(path).open("w", encoding="utf-8", newline="") as file:
            _write(file, "\t" if Path(path).suffix.lower() == ".tsv" else ",", header, rows)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None


def _write(
    file: TextIO, delimiter: str, header: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    writer = csv.writer(file, delimiter=delimiter)
    writer.writerow(map(guard, header))
    writer.writerows([guard(v) if isinstance(v, str) else v for v in row] for row in rows)


def guard(text: str) -> str:
    """Put an apostrophe before a formula, and around text whose ends a reader would trim."""
    if not _needs_guard(text):
        return text
    return f"'{text}'" if _needs_closing(text) else f"'{text}"


def unguard(cell: str) -> str:
    """Undo `guard`. An apostrophe that it would not have written stays."""
    if not cell.startswith("'"):
        return cell
    return next((text for text in (cell[1:-1], cell[1:]) if text and guard(text) == cell), cell)


def _needs_guard(text: str) -> bool:
    return text.startswith((*_FORMULA_STARTS, "'")) or text != text.strip()


def _needs_closing(text: str) -> bool:
    return text[-1] == "'" or text[-1].isspace()
