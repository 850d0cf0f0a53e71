"""The files and settings that made a report. A report is passed on, so it names no folder."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from dispatcher.site import Site
from dispatcher.site.settings import Section, Settings

FILE_SETTINGS = {"floor.map": "Map", "floor.places": "Places", "floor.pods": "Pods"}
# Only these bear on a run's figures. A new section stays out of reports until it is listed.
SECTIONS = "floor", "fleet", "dispatch", "traffic", "search", "windows", "timeouts", "battery"
_OF_STATIONS = "pick_time", "sort_time", "early_leave", "unit_time", "slots", "confirm_slots"


class Source(BaseModel):
    """An input file, by its name and its hash."""

    role: str
    name: str
    sha256: str | None  # none for a pipe, which cannot be read twice


class Setting(BaseModel):
    """A setting, with the values that the runs had."""

    name: str
    values: list[str]  # several if they differ between stations, or between a study's runs
    is_default: bool


class Origin(BaseModel):
    """All that someone needs to make the same report again."""

    version: str
    command: str
    files: list[Source]
    notes: list[str] = []  # on what the report leaves out


def origin_of(
    command: str,
    site_path: Path,
    sites: Sequence[Site],
    tasks: Path | None,
    stock: Path | None = None,
) -> Origin:
    """Describe the command and the files behind a report."""
    files = {site_path: "Site"}
    for name, role in FILE_SETTINGS.items():
        named = (getattr(site.settings.floor, name.removeprefix("floor.")) for site in sites)
        files |= {site_path.parent / file: role for file in named if file}
    if tasks:
        files[tasks] = "Tasks"
    if stock:
        files[stock] = "Stock"
    sources = [_source(role, path) for path, role in files.items()]
    return Origin(version=version("podwave"), command=command, files=sources)


def _source(role: str, path: Path) -> Source:
    if str(path) == "-":
        return Source(role=role, name="standard input", sha256=None)
    digest = None
    if path.is_file():
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    return Source(role=role, name=path.name.encode(errors="replace").decode(), sha256=digest)


def settings_of(sites: Iterable[Site]) -> list[Setting]:
    """Every value that any of these sites has."""
    found: dict[str, Setting] = {}
    for site in sites:
        for name, value, default in _values(site.settings):
            setting = found.setdefault(name, Setting(name=name, values=[], is_default=True))
            setting.is_default &= value == default
            text = Path(value).name if value and name in FILE_SETTINGS else _spelt(value)
            if text not in setting.values:
                setting.values.append(text)
    return list(found.values())


def _values(settings: Settings) -> Iterator[tuple[str, Any, Any]]:
    for name in ("stations", "robots", "chargers"):
        yield name, len(getattr(settings, name)), 0
    for station in settings.stations:
        yield from _fields("stations", station, _OF_STATIONS)
    for kind, table in settings.robot_types.items():
        yield f"robots of type {kind}", sum(robot.type == kind for robot in settings.robots), 0
        yield from _fields(f"robot_types.{kind}", table, table.model_dump(exclude_none=True))
    for name in SECTIONS:
        if name != "battery" or settings.chargers:
            section = getattr(settings, name)
            yield from _fields(name, section, type(section).model_fields)


def _fields(name: str, section: Section, keys: Iterable[str]) -> Iterator[tuple[str, Any, Any]]:
    fields = type(section).model_fields
    return ((f"{name}.{key}", getattr(section, key), fields[key].default) for key in keys)


def _spelt(value: object) -> str:
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)
