"""The line of each key in a TOML document, which `tomllib` does not tell."""

import re
from collections import Counter
from collections.abc import Iterator

Location = tuple[str | int, ...]

_TOKEN = re.compile(
    r"""(?P<comment>\#[^\n]*)
    | (?P<text>"{3}(?:\\.|[^\\])*?"{3,5} | '{3}.*?'{3,5} | "(?:\\.|[^"\\])*" | '[^']*')
    | [\[\]{},=\n]
    | [^\s\[\]{},=\#"']+""",
    re.VERBOSE | re.DOTALL,
)


def line_of(location: Location, lines: dict[Location, int]) -> int | None:
    """The line of a key or, if it is not written, of the nearest table around it."""
    enclosing = (location[:length] for length in range(len(location), 0, -1))
    return next((lines[place] for place in enclosing if place in lines), None)


def key_lines(document: str) -> dict[Location, int]:
    """`document` must be valid TOML."""
    return _Scanner(document).scan()


def first_line_beyond_ascii(document: str) -> int | None:
    """Comments do not count."""
    return next((line for token, line in _tokens(document) if not token.isascii()), None)


def _tokens(document: str) -> Iterator[tuple[str, int]]:
    line = 1
    for match in _TOKEN.finditer(document):
        if match.lastgroup != "comment" and match[0] != "\n":
            yield match[0], line
        line += match[0].count("\n")


class _Scanner:
    """Walks through a valid document, and notes where each key is."""

    def __init__(self, document: str) -> None:
        self._ahead = list(_tokens(document))[::-1]
        self._lines: dict[Location, int] = {}

    def scan(self) -> dict[Location, int]:
        table: Location = ()
        listed: Counter[Location] = Counter()
        while self._ahead:
            line = self._ahead[-1][1]
            if not self._take("["):
                self._pair(table)
                continue
            is_item = self._take("[")
            table = self._key(until="]")
            if is_item:
                self._take("]")
                listed[table] += 1
                table = (*table, listed[table] - 1)
            self._note(table, line)
        return self._lines

    def _take(self, token: str) -> bool:
        found = bool(self._ahead) and self._ahead[-1][0] == token
        if found:
            self._ahead.pop()
        return found

    def _note(self, location: Location, line: int) -> None:
        for length in range(1, len(location) + 1):
            self._lines.setdefault(location[:length], line)

    def _key(self, until: str) -> Location:
        parts: list[str] = []
        while self._ahead and not self._take(until):
            token, _ = self._ahead.pop()
            parts += [token[1:-1]] if token[0] in "\"'" else filter(None, token.split("."))
        return tuple(parts)

    def _pair(self, table: Location) -> None:
        self._value(table + self._key(until="="))

    def _value(self, location: Location) -> None:
        if not self._ahead:
            return
        token, line = self._ahead.pop()
        self._note(location, line)
        closer, index = {"{": "}", "[": "]"}.get(token), 0
        while closer and self._ahead and not self._take(closer):
            if closer == "}":
                self._pair(location)
            else:
                self._value((*location, index))
            self._take(",")
            index += 1
