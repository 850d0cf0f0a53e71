"""`podwave import`."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


@app.command("import")
def import_floor(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="An openTCS plant model, an Open-RMF navigation graph or building file, "
            "or a Nav2 route graph.",
        ),
    ],
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="FOLDER", help="The folder to write to. It is created if necessary."
        ),
    ],
    stations: Annotated[
        list[str] | None,
        typer.Option(
            "--station",
            metavar="PLACE",
            help="A pick station, by name or as X,Y. Repeat it for more.",
        ),
    ] = None,
    robots: Annotated[
        list[str] | None,
        typer.Option("--robot", metavar="PLACE", help="Where a robot starts. Repeat it for more."),
    ] = None,
    graph: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Which fleet's graph of a building file. The default is the first."
        ),
    ] = None,
) -> None:
    """Write a site file and a layout from another program's floor. It never overwrites a file."""
    from dispatcher.cli.imported import conduct_import

    conduct_import(file, folder, stations or [], robots or [], graph)
