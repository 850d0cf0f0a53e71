"""Every file that a command writes is claimed here first, before the work that may take minutes."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Concatenate, ParamSpec

from pydantic_core import to_json

from dispatcher.errors import InputError
from dispatcher.site import Site

_Content = ParamSpec("_Content")

_PROMISING = {
    *(".csv", ".tsv", ".json", ".jsonl", ".ndjson", ".html", ".htm", ".xml", ".toml", ".yaml"),
    *(".yml", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".db", ".sqlite", ".md"),
    *(".pdf", ".docx", ".pptx", ".png", ".jpg", ".jpeg", ".gif", ".svg", ".mp4", ".zip", ".gz"),
}


class Outputs:
    """No output replaces an input or another output, by whatever name or link it is reached."""

    def __init__(
        self,
        site_path: Path,
        *sites: Site,
        tasks: Path | None = None,
        stock: Path | None = None,
        replace: bool = True,
    ) -> None:
        """`sites` are all that were loaded from `site_path`. `replace` is for any other file."""
        self._replace = replace
        self._taken = {key: f"is {role}" for key, role in _inputs(site_path, sites, tasks)}
        if stock:
            self._taken[_identity(stock)] = "is the table of stock"

    def claim(
        self,
        option: str,
        path: Path | None,
        formats: Mapping[str, Callable[Concatenate[Path, _Content], None]],
    ) -> Callable[_Content, None]:
        """Returns the function that writes the file, and does nothing if there is no `path`.

        `formats` has a writer for each ending. That of "" serves the names that promise no format.
        """
        if path is None:
            return lambda *_, **__: None
        label, suffix = f"{option} {path}", path.suffix.lower()
        try:
            self._reserve(option, path)
        except OSError as error:
            raise InputError(f"{label}: cannot be written ({error.strerror})") from None
        writer = formats.get(suffix if suffix in _PROMISING else "")
        if writer is None:
            raise InputError(f"{label}: name it {' or '.join(filter(None, formats))}")

        def write(*args: _Content.args, **kwargs: _Content.kwargs) -> None:
            try:
                writer(path, *args, **kwargs)
            except OSError as error:
                raise InputError(f"{label}: cannot be written ({error.strerror})") from None

        return write

    def _reserve(self, option: str, path: Path) -> None:
        label, key = f"{option} {path}", _identity(path)
        target = path if path.exists() else Path(os.path.realpath(path)).parent
        if path.is_dir() or not (path.exists() or (target.is_dir() and path.parent.is_dir())):
            raise InputError(f"{label}: cannot be written; name a file in a folder that exists")
        if path.exists() and not path.is_file():
            return  # a pipe or a device, which holds nothing to lose
        if key in self._taken:
            raise InputError(f"{label}: {self._taken[key]}, and would be overwritten; name another")
        if not os.access(target, os.W_OK):
            raise InputError(f"{label}: cannot be written, as {target} is read-only; name another")
        if path.exists() and not self._replace:
            raise InputError(f"{path} exists; choose another name, or replace it with --force")
        self._taken[key] = f"is also written as {option}"


def refuse_existing(folder: Path, names: Iterable[str]) -> None:
    """For a command that never overwrites a file, before it writes any."""
    if taken := [folder / name for name in names if os.path.lexists(folder / name)]:
        cure = "move it away, or name a new FOLDER"
        raise InputError(f"{taken[0]} exists, so nothing was written; {cure}")


def write_new(folder: Path, texts: Mapping[str, str]) -> None:
    """Each text under its name. The folder is created if necessary."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            with (folder / name).open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there ({error.strerror})") from None


def write_json(path: Path, content: object, indent: int | None = None) -> None:
    """Write the content as UTF-8, with a last newline."""
    path.write_bytes(to_json(content, indent=indent) + b"\n")


def _inputs(
    site_path: Path, sites: tuple[Site, ...], tasks: Path | None
) -> Iterator[tuple[object, str]]:
    yield _identity(site_path), "the site file"
    for floor in (site.settings.floor for site in sites):
        tables = (floor.places, "the table of places"), (floor.pods, "the table of pods")
        for name, role in ((floor.map, "the map"), *tables):
            if name:
                yield _identity(site_path.parent / name), role
    if str(tasks) == "-":
        with suppress(OSError):  # the shell may have opened a file as standard input
            yield _identity(sys.stdin.fileno()), "the task file"
    elif tasks:
        yield _identity(tasks), "the task file"


def _identity(file: Path | int) -> object:
    """The same for every name of one file, even if it does not exist yet."""
    try:
        status = os.fstat(file) if isinstance(file, int) else file.stat()
    except FileNotFoundError:
        return os.path.normcase(os.path.realpath(str(file)))
    return status.st_dev, status.st_ino
