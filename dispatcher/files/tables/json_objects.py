"""JSON (a list of objects, perhaps under a key) and JSON Lines."""

import json
import re
from collections.abc import Iterator, Set
from typing import Any

from dispatcher.files.problems import Problems, listing, quoted
from dispatcher.files.tables.table import Exact, Row, Table, column_key
from dispatcher.files.text import with_plain_spaces
from dispatcher.files.units import LENGTH, UNIT_HEADINGS, unit_name

_BETWEEN = re.compile(r"[\s,:]*")
_WHOLE_OBJECT = re.compile(r"\{.*\}\s*")


class _Object(tuple[tuple[str, Any], ...]):
    """An object's pairs. A dict would hide a key that is given twice."""

    __slots__ = ()


_DECODER = json.JSONDecoder(
    object_pairs_hook=_Object, parse_float=Exact, parse_int=Exact, parse_constant=str
)


def is_json(text: str) -> bool:
    """Even below a comment, which is then refused by its line. A title like [Export] is not."""
    return bool(re.match(r'(\s*(#|//|```).*\n)*\s*(\{|\[\s*([\[\]{"\d]|$))', text))


def read_json(text: str, keys: Set[str], problems: Problems) -> Table:
    text = with_plain_spaces(re.sub(r"\r\n?", "\n", text))
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    by_lines = len(lines) > 1 and text.lstrip()[0] == "{"
    by_lines = by_lines and any(_WHOLE_OBJECT.fullmatch(line) for _, line in lines[:2])
    columns = _Columns(problems)
    try:
        items = _each_line(lines, problems) if by_lines else _each_item(text, keys, problems)
        rows = [columns.row(line, item) for line, item in items]
    except RecursionError:
        raise problems.stop(None, "the JSON is nested too deeply; give flat objects") from None
    if not columns.header:
        problems.raise_if_any()
    header = columns.header or ["task_id", "x", "y"]
    return Table(
        "JSON Lines" if by_lines else "JSON", header, rows[0][0] if rows else 1, lambda: rows
    )


def _syntax(error: json.JSONDecodeError) -> str:
    cause = f"{error.msg.removesuffix(' at')} at column {error.colno}"
    return f"not valid JSON ({cause}); check its quotes, commas and brackets"


def _each_line(lines: list[tuple[int, str]], problems: Problems) -> Iterator[tuple[int, Any]]:
    for number, line in lines:
        try:
            yield number, _DECODER.decode(line)
        except json.JSONDecodeError as error:
            problems.add(number, _syntax(error))


def _each_item(text: str, keys: Set[str], problems: Problems) -> Iterator[tuple[int, Any]]:
    try:
        document = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        raise problems.stop(error.lineno, _syntax(error)) from None
    start = len(text) - len(text.lstrip())
    if isinstance(document, _Object):
        if (index := _list_of_tasks(document, keys, problems)) is None:
            yield text.count("\n", 0, start) + 1, document
            return
        for name, value in _flatten(_Object(document[:index] + document[index + 1 :])):
            is_unit = UNIT_HEADINGS.fullmatch(column_key(name.rpartition(".")[2]))
            if is_unit and LENGTH.sizes.get(unit_name(value)) != 1:
                cure = 'name the unit in the keys of the list, as in "x_mm"'
                problems.note(None, f"{quoted(name)} is outside the list, so not read; {cure}")
        start = [at for at, _ in _members(text, start)][2 * index + 1]
    line, counted = 1, 0
    for at, item in _members(text, start):
        line, counted = line + text.count("\n", counted, at), at
        yield line, item


def _list_of_tasks(document: _Object, keys: Set[str], problems: Problems) -> int | None:
    """Which member holds the tasks, or None if the object is itself one."""
    lists = {
        name: index
        for index, (name, value) in enumerate(document)
        if isinstance(value, list) and (isinstance(value[0], _Object) if value else name == "tasks")
    }
    if "tasks" in lists:
        return lists["tasks"]
    if not lists or len(keys & {column_key(name) for name, _ in document}) > 1:
        return None
    if len(lists) > 1:
        raise problems.stop(None, f'it has the lists {listing(lists)}; name the right one "tasks"')
    return next(iter(lists.values()))


def _members(text: str, start: int) -> Iterator[tuple[int, Any]]:
    """A valid list's items, or a valid object's keys and values in turn, with their offsets."""
    at = start + 1
    while (gap := _BETWEEN.match(text, at)) and text[gap.end()] not in "]}":
        value, at = _DECODER.raw_decode(text, gap.end())
        yield gap.end(), value


class _Columns:
    """Gives each key a column when it first appears. A nested one is named `outer.inner`."""

    def __init__(self, problems: Problems) -> None:
        self.header: list[str] = []
        self._by_key: dict[str, int] = {}
        self._by_name: dict[str, int] = {}
        self._problems = problems

    def row(self, line: int, item: Any) -> Row:
        cells: dict[int, str] = {}
        if not isinstance(item, _Object):
            self._problems.add(line, 'each task is an object, as in {"task_id": "T1", "x": 1, ...}')
            return line, []
        for name, cell in _flatten(item):
            if cells.setdefault(self._place(name), cell) != cell:
                self._problems.add(line, f"{quoted(name)} is given twice; keep one")
        return line, [cells.get(place, "") for place in range(len(self.header))]

    def _place(self, name: str) -> int:
        if name not in self._by_name:
            place = self._by_name[name] = self._by_key.setdefault(
                column_key(name), len(self.header)
            )
            if place == len(self.header):
                self.header.append(name)
        return self._by_name[name]


def _flatten(item: _Object, prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in item:
        if isinstance(value, _Object):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield prefix + name, _cell(value)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value if isinstance(value, Exact) else value.strip()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_cell, value))}]"
    return "" if value is None else json.dumps(value)
