"""`podwave schemas`."""

from pathlib import Path
from typing import Annotated

import typer

from dispatcher.cli.terminal import out, plain

app = typer.Typer()


@app.command()
def schemas(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path("schemas"),
) -> None:
    """Write a JSON Schema for the entries of each stream."""
    from dispatcher.errors import InputError
    from dispatcher.protocol.schemas import STREAMS, schema_text

    try:
        folder.mkdir(parents=True, exist_ok=True)
        for stream in STREAMS:
            path = folder / f"{stream}.json"
            path.write_text(schema_text(stream), encoding="utf-8")
            out.print(plain(str(path)), soft_wrap=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror}") from None
