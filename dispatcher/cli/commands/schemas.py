"""`podwave schemas`."""

from pathlib import Path
from typing import Annotated

import typer

from dispatcher.cli.terminal import out, plain

app = typer.Typer()


@app.command()
def schemas(
    folder: Annotated[Path, typer.Argument(help="The folder to write the schemas to.")] = Path(
        "schemas"
    ),
) -> None:
    """Write a JSON Schema for the entries of each stream."""
    from dispatcher.errors import InputError
    from dispatcher.protocol.schemas import STREAMS, schema_text

    paths = {stream: folder / f"{stream}.json" for stream in STREAMS}
    try:
        for path in paths.values():
            if path.is_file() and b'"$schema"' not in path.read_bytes():  # tasks.json may be tasks
                raise InputError(f"{path}: is not a schema, and would be overwritten; move it")
        folder.mkdir(parents=True, exist_ok=True)
        for stream, path in paths.items():
            path.write_text(schema_text(stream), encoding="utf-8")
            out.print(plain(str(path)), soft_wrap=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror}") from None
