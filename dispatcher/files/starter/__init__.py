"""The files that `podwave init` writes."""

import json
import re
import tomllib
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from dispatcher.files.site_file import build_site

__all__ = ["starter_files"]


def starter_files(folder: Path, overrides: Sequence[str]) -> dict[str, str]:
    """The text of each file by its name, with the overrides written into the site."""
    names = ("site.toml", "tasks.csv")
    site, tasks = (files(__name__).joinpath(name).read_text("utf-8") for name in names)
    data = tomllib.loads(site)
    before, after = (
        build_site(data, changes, folder).settings.model_dump(exclude_unset=True)
        for changes in ([], overrides)
    )
    for key, value in after.items():
        if isinstance(value, dict):
            for inner, setting in value.items():
                site = _in_section(site, key, inner, _toml(setting))
        elif value != before.get(key):
            site = _at_the_top(site, key, _toml(value))
    return dict(zip(names, (site, tasks), strict=True))


def _at_the_top(site: str, key: str, value: str) -> str:
    written = re.compile(rf"^(#   )?{key} = (\[\n(.*\n)*?\]|.*)$", re.MULTILINE)
    return written.sub(lambda _: f"{key} = {value}", site, count=1)


def _in_section(site: str, section: str, key: str, value: str) -> str:
    above, heading, below = site.partition(f"\n[{section}]\n")
    if not heading:
        return f"{site}\n[{section}]\n{key} = {value}\n"
    shown = re.compile(rf"^(# +)?{key} = \S+", re.MULTILINE)
    own, gap, rest = below.partition("\n\n")
    own, replaced = shown.subn(lambda _: f"{key} = {value}", own, count=1)
    return above + heading + ("" if replaced else f"{key} = {value}\n") + own + gap + rest


def _toml(value: Any) -> str:
    if isinstance(value, list):
        return "[\n" + "".join(f"  {_toml(item)},\n" for item in value) + "]"
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
