"""What is wrong in a site file, in words, and where."""

import re
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from dispatcher.files.problems import closest, quoted, suggestion, wanted
from dispatcher.files.toml_lines import Location
from dispatcher.site.settings import Settings

_EXAMPLES = {
    "name": 'name = "main"',
    "stations": 'stations = [{ id = "S1", x = 5, y = 2 }]',
    "robots": 'robots = [{ id = "R1", x = 10, y = 20 }]',
    "robot_types": "robot_types = { old = { speed = 0.8 } }",
    "chargers": 'chargers = [{ id = "C1", x = 0, y = 0 }]',
}


def switches_for_numbers(
    written: Any, read: Any, location: Location = ()
) -> Iterator[tuple[Location, str]]:
    """pydantic takes `true` for 1."""
    if isinstance(written, bool) and not isinstance(read, bool):
        yield location, f"{_name(location)}: true and false are not valid here; give a number"
    elif isinstance(written, dict | list):
        for key, value in written.items() if isinstance(written, dict) else enumerate(written):
            yield from switches_for_numbers(value, read[key], (*location, key))


def unknown_types(settings: Settings) -> Iterator[tuple[Location, str]]:
    known = settings.robot_types
    for index, robot in enumerate(settings.robots):
        if robot.type is not None and robot.type not in known:
            cure = suggestion(robot.type, known) if known else "add it to [robot_types]"
            location = "robots", index, "type"
            yield location, f"{_name(location)}: {quoted(robot.type)} is not a robot type; {cure}"


def _name(location: Location) -> str:
    return "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in location)[1:]


def subject_of(settings: Settings, sentence: str) -> Location:
    """The station, robot or charger that a sentence begins with."""
    for kind in ("station", "robot", "charger"):
        for index, place in enumerate(getattr(settings, f"{kind}s")):
            if sentence.startswith(f"{kind} {place.id!r}"):
                return (f"{kind}s", index)
    return ("floor",)


def syntax_fault(message: str, document: str) -> tuple[int, str]:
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


def setting_faults(error: ValidationError) -> Iterator[tuple[Location, str]]:
    """One message for each setting, though each side of a union has its own complaint."""
    by_location: dict[Location, list[ErrorDetails]] = {}
    for detail in error.errors():
        by_location.setdefault(_resolve(detail["loc"])[0], []).append(detail)
    for location, details in by_location.items():
        yield location, f"{_name(location)}: {_explain(location, details)}"


def _explain(location: Location, details: list[ErrorDetails]) -> str:
    kind = details[0]["type"]
    key, example = str(location[-1]), _EXAMPLES.get(str(location[0]))
    if kind == "extra_forbidden":
        return f"unknown key; {_cure_for_unknown(key, _resolve(location)[1])}"
    if kind == "missing":
        return f"missing; add {key} = ..." if len(location) > 1 else f"missing; add {example}"
    if kind in ("list_type", "dict_type", "too_short", "model_type"):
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
        if isinstance(part, str) and path[:depth] != ("robot_types",):  # which is a type's name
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
