"""`podwave init`."""

import re
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from dispatcher.cli.terminal import out, plain
from dispatcher.errors import InputError

app = typer.Typer()

USUAL_SIZE = "35x22"
DRAWN: dict[str, Any] = {"rich_help_panel": "Also draw a floor, and turn traffic control on"}


@app.command()
def init(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="FOLDER", help="The folder to write to. It is created if necessary."
        ),
    ] = Path(),
    overrides: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="SECTION.KEY=VALUE", help="Write this setting into site.toml."
        ),
    ] = None,
    size: Annotated[
        str | None,
        typer.Option(
            metavar="WIDTHxHEIGHT",
            help=f"The floor's size in cells. The default is {USUAL_SIZE}.",
            **DRAWN,
        ),
    ] = None,
    stations: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The number of stations. The default is one for every 10 rows.",
            **DRAWN,
        ),
    ] = None,
    robots: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="The number of robots. The default is 6 for each station.", **DRAWN
        ),
    ] = None,
    orders: Annotated[
        bool, typer.Option("--orders", help="Write orders and stock, instead of tasks.", **DRAWN)
    ] = False,
) -> None:
    """Write a starter site.toml and a sample tasks.csv. It never overwrites a file."""
    from dispatcher.files.outputs import refuse_existing, write_new
    from dispatcher.files.starter import drawn_files, starter_files
    from dispatcher.site.drawing import draw_floor

    if (size, stations, robots) == (None, None, None) and not orders:
        texts = starter_files(folder, overrides or [])
    else:
        drawing = draw_floor(*_sides(USUAL_SIZE if size is None else size), stations, robots)
        texts = drawn_files(folder, overrides or [], drawing, orders=orders)
    refuse_existing(folder, texts)
    write_new(folder, texts)
    words = (
        [folder / "orders.csv", "--stock", folder / "stock.csv"]
        if orders
        else [folder / "tasks.csv"]
    )
    paths = plain(shlex.join(map(str, [folder / "site.toml", *words])))
    *others, last = (str(folder / name) for name in texts)
    out.print(plain(f"Wrote {', '.join(others)} and {last}. Next:"), soft_wrap=True)
    out.print(f"  podwave check {paths}\n  podwave replay {paths}", soft_wrap=True)


def _sides(size: str) -> tuple[int, int]:
    if sides := re.fullmatch(r"\s*(\d{1,9})\s*[xX\u00d7*,]\s*(\d{1,9})\s*", size):
        return int(sides[1]), int(sides[2])
    raise InputError(f"--size {size}: give the width and the height in cells, as in {USUAL_SIZE}")
