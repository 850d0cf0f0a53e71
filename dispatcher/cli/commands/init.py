"""`podwave init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from dispatcher.cli.terminal import out, plain
from dispatcher.errors import InputError

app = typer.Typer()


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Made if need be.")] = Path(),
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Write this setting into it."),
    ] = None,
) -> None:
    """Write a commented starter site.toml and a sample tasks.csv. Never overwrites."""
    from dispatcher.files.starter import starter_files

    files = {folder / name: text for name, text in starter_files(folder, overrides or []).items()}
    try:
        if taken := [str(path) for path in files if path.exists() or path.is_symlink()]:
            cure = "move it away, or name a new folder: podwave init FOLDER"
            raise InputError(f"{taken[0]} exists, so nothing was written; {cure}")
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in files.items():
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there ({error.strerror})") from None
    paths = plain(shlex.join(map(str, files)))
    out.print(plain(f"Wrote {' and '.join(map(str, files))}. Next:"), soft_wrap=True)
    out.print(f"  podwave check {paths}\n  podwave replay {paths}", soft_wrap=True)
