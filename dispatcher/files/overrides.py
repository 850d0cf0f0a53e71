"""Applies `--set section.key=value` to the settings of a site file."""

import tomllib
from typing import Any

from dispatcher.errors import InputError
from dispatcher.files.problems import suggestion
from dispatcher.files.toml_lines import Location

PLACED = ("stations", "robots", "chargers")


def apply_override(data: dict[str, Any], override: str) -> list[Location]:
    """Change `data`, and return where.

    `stations.pick_time` is that of every station, and `stations.S1.pick_time` that of one.
    """
    name, _, text = (part.strip() for part in override.partition("="))
    try:
        if not name or not text:
            raise ValueError("write it as section.key=value, such as dispatch.group_size=5")
        value = _value(text)
        tables, key = _tables(data, name)
    except ValueError as error:
        raise InputError(f"--set {override}: {error}") from None
    for table in tables.values():
        table[key] = value
        if key == "place":  # it replaces the position that the file gives
            table.pop("x", None)
            table.pop("y", None)
    return [(*location, key) for location in tables]


def _value(text: str) -> Any:
    # Bare words stay text, for the setting's own type to convert: a name may be 007 or 1e3.
    if not text.startswith(('"', "'", "[", "{")):
        return text
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        raise ValueError("close its quotes and brackets, as in a site file") from None


def _section(data: dict[str, Any], name: str) -> dict[str, Any]:
    table = data.setdefault(name, {})
    if not isinstance(table, dict):
        raise ValueError(f"{name} is not a section; write {name}=VALUE")
    return table


def _tables(data: dict[str, Any], name: str) -> tuple[dict[Location, dict[str, Any]], str]:
    section, dot, key = name.partition(".")
    if not dot:
        return {(): data}, name
    if section not in PLACED:
        table = _section(data, section)
        if section != "robot_types" or "." not in key:
            return {(section,): table}, key
        kind, _, key = key.rpartition(".")
        return {(section, kind): _section(table, kind)}, key
    wanted, _, key = key.rpartition(".")
    listed = data.get(section)
    items = dict(enumerate(listed)) if isinstance(listed, list) else {}
    ids = {index: str(item.get("id")) for index, item in items.items() if isinstance(item, dict)}
    if not ids:
        raise ValueError(f"the site lists no {section}")
    if wanted and wanted not in ids.values():
        raise ValueError(
            f"{wanted!r} is not among the {section}; {suggestion(wanted, ids.values())}"
        )
    return {(section, index): items[index] for index in ids if wanted in ("", ids[index])}, key
