"""Collects all that is wrong with a file, to tell it at once."""

from collections.abc import Iterable
from difflib import get_close_matches

from dispatcher.errors import InputError


class Problems:
    def __init__(self, source: str, unit: str = "line") -> None:
        self._source = source
        self._unit = unit
        self._found: dict[str, list[int]] = {}

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, line: int | None, message: str) -> None:
        self._found.setdefault(message, []).extend([] if line is None else [line])

    def at(self, line: int) -> str:
        return f"{self._unit} {line}"

    def stop(self, line: int | None, message: str) -> InputError:
        """The error to raise for a problem that leaves the rest unreadable."""
        self.add(line, message)
        return self._error()

    def raise_if_any(self) -> None:
        if self._found:
            raise self._error()

    def _error(self) -> InputError:
        by_line = sorted(self._found.items(), key=lambda found: min(found[1], default=0))
        told = [f"{self._place(lines)}: {message}" for message, lines in by_line]
        if len(told) > 1:
            told.insert(0, f"{len(told)} problems in {self._source}")
        return InputError("\n".join(told))

    def _place(self, lines: list[int]) -> str:
        if not lines:
            return self._source
        distinct = sorted(set(lines))
        return f"{self._source}, {self._unit}{'s' * (len(distinct) > 1)} {_spans(distinct)}"


def _spans(numbers: list[int]) -> str:
    """Such as "2, 3, 7-40". Short runs are spelt out, so that a search finds each number."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ", ".join(f"{r[0]}-{r[-1]}" if len(r) > 9 else ", ".join(map(str, r)) for r in runs)


def quoted(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def closest(word: str, known: Iterable[str]) -> str | None:
    by_key = {name.casefold(): name for name in known}
    matches = get_close_matches(word.casefold(), by_key, n=1)
    return by_key[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The cure for a name that is not among the known ones."""
    names = list(known)
    if match := closest(word, names):
        return f"did you mean {match}?"
    return f"use one of {', '.join(names[:30])}{', ...' * (len(names) > 30)}"
