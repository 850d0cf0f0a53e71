"""`podwave close`, `open` and `remove`: an operator's word on a floor under traffic control."""

from pathlib import Path
from typing import Annotated

import typer

from dispatcher.cli.options import Overrides, RedisUrl, SitePath

app = typer.Typer()

AreaName = Annotated[str, typer.Argument(metavar="NAME", help="The area's name.")]
Corners = Annotated[
    tuple[float, float, float, float],
    typer.Argument(metavar="X Y X2 Y2", help="Two opposite corners, in metres."),
]


@app.command(context_settings={"ignore_unknown_options": True})  # for negative coordinates
def close(
    site: SitePath,
    area: AreaName,
    corners: Corners,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Close a rectangular area to robots. They still finish the moves that are already cleared."""
    fields = dict(zip(("x", "y", "x2", "y2"), corners, strict=True))
    done = f"Closed {area}. Wait until the robots near it have stopped."
    _send(site, redis, overrides, done, type="close", area=area, **fields)


@app.command("open")
def open_area(
    site: SitePath, area: AreaName, redis: RedisUrl = None, overrides: Overrides = None
) -> None:
    """Let robots into a closed area again."""
    _send(site, redis, overrides, f"Opened {area}.", type="open", area=area)


@app.command()
def remove(
    site: SitePath,
    robot: Annotated[str, typer.Argument(metavar="ROBOT", help="A robot that is out of service.")],
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Say that a robot has been taken off the floor, so that others may drive where it stood."""
    _send(site, redis, overrides, f"{robot} is off the floor.", type="remove", robot=robot)


def _send(
    site: Path, redis: str | None, overrides: list[str] | None, done: str, **request: object
) -> None:
    from dispatcher.cli.steering import steer
    from dispatcher.files.site_file import load_site
    from dispatcher.protocol.fields import request_fields

    steer(load_site(site, overrides), redis, "control", [request_fields(**request)], done)
