"""Reads a site file, and says by line what is wrong with it."""

import copy
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from dispatcher.files.floor_file import load_floor, unreachable
from dispatcher.files.overrides import apply_override
from dispatcher.files.problems import Problems, closest, quoted, suggestion, wanted
from dispatcher.files.text import decode, read_bytes
from dispatcher.files.toml_lines import Location, first_line_beyond_ascii, key_lines, line_of
from dispatcher.settings import Settings
from dispatcher.site import Site

__all__ = ["build_site", "load_site"]

_EXAMPLES = {
    "name": 'name = "main"',
    "stations": 'stations = [{ id = "S1", x = 5, y = 2 }]',
    "robots": 'robots = [{ id = "R1", x = 10, y = 20 }]',
    "chargers": 'chargers = [{ id = "C1", x = 0, y = 0 }]',
}


def load_site(path: Path | str, overrides: Sequence[str] | None = None) -> Site:
    """Each override is `section.key=value`. Raises `InputError` with all that is wrong."""
    path = Path(path)
    problems = Problems(str(path))
    text = decode(read_bytes(path, cure="check the path, or run `podwave init`"), problems)
    document = re.sub(r"\r\n?", "\n", text.content)
    try:
        data = tomllib.loads(document)
    except tomllib.TOMLDecodeError as error:
        raise problems.stop(*_syntax_problem(str(error), document)) from None
    except (RecursionError, ValueError):
        raise problems.stop(None, "a value is too long or too deeply nested; correct it") from None
    # TOML is UTF-8, and another code page is harmless only in comments.
    if not text.certain and (line := first_line_beyond_ascii(document)):
        raise problems.stop(line, "this is not UTF-8 text; save the file as UTF-8")
    return _site(data, overrides or (), path.parent, document, problems)


def build_site(
    data: Mapping[str, Any], overrides: Sequence[str] | None = None, folder: Path = Path()
) -> Site:
    """The same from a site file's keys and values. A map is relative to `folder`."""
    return _site(copy.deepcopy(dict(data)), overrides or (), folder, "", Problems("the site"))


def _site(
    data: dict[str, Any], overrides: Sequence[str], folder: Path, document: str, problems: Problems
) -> Site:
    overridden = {place: text for text in overrides for place in apply_override(data, text)}

    lines = key_lines(document)

    def blame(faults: Iterable[tuple[Location, str]]) -> None:
        for location, message in faults:
            causes = [text for place, text in overridden.items() if _overlap(place, location)]
            if causes:
                problems.add(None, f"--set {causes[-1]}: {message}")
            else:
                problems.add(line_of(location, lines), message)
        problems.raise_if_any()

    try:
        settings = Settings.model_validate(data)
    except ValidationError as error:
        blame(_faults(error))
        raise
    floor = load_floor(settings.floor, folder)
    blame((_subject(settings, fault), fault) for fault in unreachable(settings, floor))
    return Site(settings, floor)


def _subject(settings: Settings, sentence: str) -> Location:
    """The station, robot or charger that a sentence begins with."""
    for kind in ("station", "robot", "charger"):
        for index, place in enumerate(getattr(settings, f"{kind}s")):
            if sentence.startswith(f"{kind} {place.id!r}"):
                return (f"{kind}s", index)
    return ("floor",)


def _overlap(one: Location, other: Location) -> bool:
    return one[: len(other)] == other[: len(one)]


def _syntax_problem(message: str, document: str) -> tuple[int, str]:
    cause, _, place = message.rpartition(" (at ")
    lines = document.rstrip().split("\n")
    found = re.match(r"line (\d+)", place)
    line = min(int(found[1]), len(lines)) if found else len(lines)
    written = lines[line - 1].strip()
    if "overwrite" in cause or "twice" in cause:
        cure = "give each key and section once"
    elif re.search("[\u2018\u2019\u201c\u201d]", written):
        cure = 'use straight quotes (")'
    elif "\\" in written:
        cure = "write a path with /, or in 'single quotes'"
    elif re.search(r"\d,\d", written):
        cure = "write decimals with a point"
    else:
        cure = 'write key = value, with text in "quotes", commas between items and brackets closed'
    return line, f"{quoted(written)} is not valid TOML ({cause}); {cure}"


def _faults(error: ValidationError) -> Iterator[tuple[Location, str]]:
    """One message for each setting, though each side of a union has its own complaint."""
    by_location: dict[Location, list[ErrorDetails]] = {}
    for detail in error.errors():
        by_location.setdefault(_resolve(detail["loc"])[0], []).append(detail)
    for location, details in by_location.items():
        name = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in location)[1:]
        yield location, f"{name}: {_explain(location, details)}"


def _explain(location: Location, details: list[ErrorDetails]) -> str:
    kind = details[0]["type"]
    key, example = str(location[-1]), _EXAMPLES.get(str(location[0]))
    if kind == "extra_forbidden":
        return f"unknown key; {_cure_for_unknown(key, _resolve(location)[1])}"
    if kind == "missing":
        return f"missing; add {key} = ..." if len(location) > 1 else f"missing; add {example}"
    if kind in ("list_type", "too_short", "model_type"):
        return f"write it as {example}" if example else f"write it as a section, [{key}]"
    return wanted(details)


def _cure_for_unknown(key: str, section: type[BaseModel]) -> str:
    homes = [
        name if name in _EXAMPLES else f"[{name}]"
        for name in Settings.model_fields
        if (model := _section(Settings, name)) and key in model.model_fields
    ]
    if key in Settings.model_fields:
        return "move it to the top of the file, above the first section"
    if homes and not closest(key, section.model_fields):
        return f"it belongs in {' or '.join(homes)}"
    return suggestion(key, section.model_fields)


def _resolve(path: Location) -> tuple[Location, type[BaseModel]]:
    """The setting that a validation error's path leads to, and the section that it is in."""
    section: type[BaseModel] = Settings
    for depth, part in enumerate(path):
        if isinstance(part, str):
            if (inner := _section(section, part)) is None:
                return path[: depth + 1], section
            section = inner
    return path, section


def _section(parent: type[BaseModel], key: str) -> type[BaseModel] | None:
    annotation = field.annotation if (field := parent.model_fields.get(key)) else None
    for kind in (annotation, *get_args(annotation)):
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            return kind
    return None
