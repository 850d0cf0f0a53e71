"""Collects all that is wrong with a file, to tell it at once."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from pydantic_core import ErrorDetails

from dispatcher.errors import InputError

_MOST_MESSAGES = 500  # beyond these, only the lines are listed


class Problems:
    """Problems stop the reading. Notes tell of a choice made for the user, and do not."""

    def __init__(self, source: str) -> None:
        self.source = source
        self._found: dict[str, list[int]] = {}
        self._noted: dict[str, list[int]] = {}

    def add(self, line: int | None, message: str) -> None:
        """Note a fault. Lines with the same message are told together."""
        self._found.setdefault(message, []).extend([] if line is None else [line])

    def note(self, line: int | None, message: str) -> None:
        """Note something that the user should know, and that is no fault."""
        self._noted.setdefault(message, []).extend([] if line is None else [line])

    def concern(self, line: int) -> bool:
        return any(line in lines for lines in self._found.values())

    @property
    def notes(self) -> list[str]:
        return self._told(self._noted)

    def stop(self, line: int | None, message: str) -> InputError:
        """The error to raise for a problem that leaves the rest unreadable."""
        self.add(line, message)
        return self._error()

    def raise_if_any(self) -> None:
        """Raise one `InputError` with every fault so far."""
        if self._found:
            raise self._error()

    def _error(self) -> InputError:
        heading = [f"{len(self._found)} problems in {self.source}"] * (len(self._found) > 1)
        return InputError("\n".join(heading + self._told(self._found)))

    def _told(self, messages: dict[str, list[int]]) -> list[str]:
        by_line = sorted(messages.items(), key=lambda item: min(item[1], default=0))
        if rest := by_line[_MOST_MESSAGES:]:
            all_lines = [line for _, lines in rest for line in lines]
            by_line[_MOST_MESSAGES:] = [(f"{len(rest)} more", all_lines)]
        return [f"{self._place(lines)}: {message}" for message, lines in by_line]

    def _place(self, lines: list[int]) -> str:
        if not lines:
            return self.source
        distinct = sorted(set(lines))
        return f"{self.source}, line{'s' * (len(distinct) > 1)} {_spans(distinct)}"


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
    """A user's value, short and safe to show."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def closest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    by_key = {name.casefold(): name for name in known}
    matches = get_close_matches(word.casefold(), by_key, n=1, cutoff=likeness)
    return by_key[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The cure for a name that is not among the known ones."""
    names = list(known)
    if match := closest(word, names):
        return f"did you mean {match}?"
    return f"use one of {listing(names)}"


def listing(names: Iterable[str]) -> str:
    """The first few names, safe to show."""
    shown = [name if name.isprintable() and len(name) <= 60 else quoted(name) for name in names]
    return ", ".join(shown[:30]) + ", ..." * (len(shown) > 30)


def wanted(details: Sequence[ErrorDetails]) -> str:
    """What pydantic has against one value. Each side of a union has its own detail."""
    if details[0]["type"] == "value_error":
        return details[0]["msg"].removeprefix("Value error, ")
    requests = (re.sub(r"^\w+ should |, unable to .*", "", detail["msg"]) for detail in details)
    return f"{quoted(details[0]['input'])} is not valid; it should {', or '.join(requests)}"
