"""Writes values into the starter site file, and keeps its comments."""

import json
import re
from importlib.resources import files
from typing import Any


def template(name: str) -> str:
    return files("dispatcher.files.starter").joinpath(name).read_text("utf-8")


def with_floor(site: str, lines: str) -> str:
    """In place of all that the section has."""
    return re.sub(r"(?m)^\[floor\]\n(.+\n)+", lambda _: f"[floor]\n{lines}", site)


def at_the_top(site: str, key: str, value: str, comment: str = "") -> str:
    written = re.compile(rf"^(#   )?{key} = (\[\n(.*\n)*?\]|.*)$", re.MULTILINE)
    return written.sub(lambda _: f"{comment}{key} = {value}", site, count=1)


def in_section(site: str, section: str, key: str, value: str) -> str:
    above, heading, below = site.partition(f"\n[{section}]\n")
    if not heading:
        return f"{site}\n[{section}]\n{key} = {value}\n"
    shown = re.compile(rf"^(# +)?{key} = \S+ *(?=#|$)", re.MULTILINE)
    own, gap, rest = below.partition("\n\n")
    own, replaced = shown.subn(lambda old: _in_place_of(old[0], f"{key} = {value}"), own, count=1)
    return above + heading + ("" if replaced else f"{key} = {value}\n") + own + gap + rest


def _in_place_of(old: str, new: str) -> str:
    """So that a comment after it stays in its column."""
    return f"{new} ".ljust(len(old)) if old.endswith(" ") else new


def toml(value: Any) -> str:
    if isinstance(value, list):
        return "[\n" + "".join(f"  {toml(item)},\n" for item in value) + "]"
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
