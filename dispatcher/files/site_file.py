"""Reads a site file, and says by line what is wrong with it."""

import copy
import logging
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from dispatcher.files import site_faults
from dispatcher.files.floor_file import load_map, load_tables, unreachable, with_storage
from dispatcher.files.idle_settings import idle_settings
from dispatcher.files.kinds import SITE_FILE, naming_other_kinds
from dispatcher.files.overrides import apply_override
from dispatcher.files.place_names import fill_in_positions, stand_ins
from dispatcher.files.problems import Problems
from dispatcher.files.text import SITE_FILE_MEGABYTES, decode, read_bytes, with_plain_spaces
from dispatcher.files.toml_lines import Location, first_line_beyond_ascii, key_lines, line_of
from dispatcher.site import Site
from dispatcher.site.settings import Settings

__all__ = ["build_site", "load_site"]

_log = logging.getLogger(__name__)


def load_site(path: Path | str, overrides: Sequence[str] | None = None) -> Site:
    """Each override is `section.key=value`. Raises `InputError` with all that is wrong."""
    path = Path(path)
    problems = Problems(str(path))
    cure = "check the path, or run `podwave init`"
    content = read_bytes(path, SITE_FILE_MEGABYTES, cure)
    with naming_other_kinds(content, str(path), SITE_FILE):
        document, data = _parse(content, problems)
    return _site(data, overrides or (), path.parent, document, problems)


def build_site(
    data: Mapping[str, Any], overrides: Sequence[str] | None = None, folder: Path = Path()
) -> Site:
    """The same from a site file's keys and values. A map is relative to `folder`."""
    return _site(copy.deepcopy(dict(data)), overrides or (), folder, "", Problems("the site"))


def _parse(content: bytes, problems: Problems) -> tuple[str, dict[str, Any]]:
    text = decode(content, problems)
    document = with_plain_spaces(re.sub(r"\r\n?", "\n", text.content))
    # TOML is UTF-8. In comments, another code page does no harm.
    if not text.certain and (line := first_line_beyond_ascii(document)):
        if text.doubt:
            raise problems.stop(line, "the encoding is unclear; save the file as UTF-8")
        cure = "if it is not, save it as UTF-8"
        _log.warning("note: %s: read as %s; %s", problems.source, text.encoding, cure)
    try:
        return document, tomllib.loads(document)
    except tomllib.TOMLDecodeError as error:
        raise problems.stop(*site_faults.syntax_fault(str(error), document)) from None
    except (RecursionError, ValueError):
        raise problems.stop(None, "a value is too long or too deeply nested; correct it") from None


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

    def validated(values: dict[str, Any]) -> Settings:
        try:
            return Settings.model_validate(values)
        except ValidationError as error:
            blame(site_faults.setting_faults(error))
            raise

    # The settings say where the places are listed, and the places complete the settings.
    settings = validated(stand_ins(data))
    blame(site_faults.switches_for_numbers(data, settings.model_dump()))
    blame(site_faults.unknown_types(settings))
    loaded = load_map(settings.floor, folder)
    table, pods = load_tables(settings.floor, folder, loaded)
    floor, places = with_storage(loaded.floor, pods), {**loaded.places, **table}
    blame(fill_in_positions(data, settings, places))
    settings = validated(data)
    faults = unreachable(settings, floor, pods)
    blame((site_faults.subject_of(settings, fault), fault) for fault in faults)
    site = Site(settings, floor, places, table, loaded.layout, loaded.remarks, pods=pods)
    for location, note in idle_settings(site):
        problems.note(None if location in overridden else line_of(location, lines), note)
    for note in problems.notes:
        _log.warning("note: %s", note)
    return site


def _overlap(one: Location, other: Location) -> bool:
    return one[: len(other)] == other[: len(one)]
