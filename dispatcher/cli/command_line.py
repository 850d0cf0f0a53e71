"""The running command as a report may quote it: with no folder, address or password."""

import shlex
from pathlib import Path

import typer

from dispatcher.offline.origin import FILE_SETTINGS, SECTIONS

_SAID_OF_A_SITE = (*SECTIONS, "stations", "robots", "chargers")
_FILES = "site", "site_path", "tasks", "tasks_path"
_NO_BEARING = "--json", "--all", "--report", "--output", "--tracks", "--force", "--jobs"


def command_line(context: typer.Context) -> str:
    """Whatever the environment may give is left out, as such values hold secrets."""
    words = ["podwave", context.command.name or ""]
    for parameter in context.command.params:
        flag, value = parameter.opts[0], context.params[parameter.name or ""]
        if value in (None, parameter.default, (), []) or parameter.envvar or flag in _NO_BEARING:
            continue
        if not flag.startswith("-"):
            words.append(
                Path(value).name if parameter.name in _FILES else _without_folders(value, words[-1])
            )
        elif flag == "--set":
            words += (word for text in value for word in _override(text))
        elif value is True:
            words.append(flag)
        else:
            many = value if isinstance(value, list | tuple) else [value]
            words += (word for one in many for word in (flag, str(one)))
    return shlex.join(words).encode(errors="replace").decode()


def _override(text: str) -> list[str]:
    section, _, key = text.partition("=")[0].strip().partition(".")
    return ["--set", _without_folders(text)] if key and section in _SAID_OF_A_SITE else []


def _without_folders(text: str, setting: str = "") -> str:
    """`text` is `SETTING=VALUES`, or only the values of that setting."""
    name, equals, values = ("", "", text) if setting in FILE_SETTINGS else text.partition("=")
    if (name.strip() or setting) not in FILE_SETTINGS:
        return text
    return name + equals + ",".join(Path(one.strip("\"' ")).name for one in values.split(","))
