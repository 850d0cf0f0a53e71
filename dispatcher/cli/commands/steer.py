"""The commands with which an operator steers a site: each sends entries, and tells the result."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from dispatcher.cli.options import By, Overrides, RedisUrl, SitePath
from dispatcher.errors import InputError

app = typer.Typer()

Earliest = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        help="The start of the window. A TIME is ISO 8601 with a UTC offset, Unix seconds, or +90 "
        "for 90 seconds from now.",
    ),
]
Latest = Annotated[str | None, typer.Option(metavar="TIME", help="The end of the window.")]
AcceptEarliest = Annotated[
    str | None, typer.Option(metavar="TIME", help="Where the early penalty is at its largest.")
]
AcceptLatest = Annotated[
    str | None, typer.Option(metavar="TIME", help="Where the late penalty is at its largest.")
]
Robot = Annotated[
    str | None, typer.Option("--robot", metavar="ID", help="Apply it only to this robot.")
]
Station = Annotated[
    str | None, typer.Option("--station", metavar="ID", help="Apply it only to this station.")
]
Charger = Annotated[
    str | None, typer.Option("--charger", metavar="ID", help="Apply it only to this charger.")
]
Pod = Annotated[
    str | None, typer.Argument(metavar="[POD]", help="The name of the pod or of its place.")
]
Coordinate = Annotated[
    float | None, typer.Option(help="The pod's position, if the site does not know it.")
]
Elsewhere = Annotated[
    float | None, typer.Option(help="With floor.pods: the free place at which it stands instead.")
]
Parking = Annotated[float | None, typer.Option(help="Under traffic control: where it is to park.")]
Place = Annotated[str | None, typer.Option(metavar="NAME", help="A place, instead of --x and --y.")]
Lost = Annotated[
    bool, typer.Option("--lost", help="Say that the pod is lost instead. Its waiting tasks fail.")
]
Area = Annotated[str, typer.Argument(metavar="NAME", help="The area's name.")]
Corners = Annotated[
    tuple[float, float, float, float],
    typer.Argument(metavar="X Y X2 Y2", help="Two opposite corners, in metres."),
]
OfOrder = Annotated[bool, typer.Option("--order", help="The id is that of an order.")]

_TERMS = "earliest latest accept_earliest accept_latest window priority pick_time station"
_RESUME = "End a pause or a parking. A robot or a charger that had failed is tried again at once."
_FOUND = (
    "Say that a pod which was lost, or which robots failed to fetch, is in its place. With "
    "floor.pods, a name and a position bring a pod in, or correct its place."
)


@app.command()
def cancel(
    site: SitePath,
    task_ids: Annotated[list[str], typer.Argument(metavar="TASK_ID...")],
    order: OfOrder = False,
    by: By = None,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Cancel tasks that are not yet picked, or orders. A pod that was lifted is carried back."""
    requests = [{"type": "cancel", "order" if order else "task_id": name} for name in task_ids]
    named = (
        task_ids[0] if len(task_ids) == 1 else f"{len(task_ids):,} {'orders' if order else 'tasks'}"
    )
    _send(site, redis, overrides, by, f"Cancelled {named}.", *requests)


@app.command()
def update(
    context: typer.Context,
    site: SitePath,
    task_id: Annotated[str, typer.Argument(metavar="TASK_ID")],
    order: OfOrder = False,
    earliest: Earliest = None,
    latest: Latest = None,
    accept_earliest: AcceptEarliest = None,
    accept_latest: AcceptLatest = None,
    window: Annotated[
        str | None, typer.Option(metavar="hard|soft", help="The kind of window.")
    ] = None,
    priority: Annotated[
        float | None, typer.Option(help="A higher priority is released first.")
    ] = None,
    pick_time: Annotated[
        float | None, typer.Option(help="This task's pick time, in seconds.")
    ] = None,
    station: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Move the task to this station, if no robot was sent yet."),
    ] = None,
    by: By = None,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Change a task's window, priority, pick time or station. Other fields stay as they are."""
    changes = {name: context.params[name] for name in _TERMS.split()}
    if all(value in (None, "") for value in changes.values()):
        raise InputError("nothing to change; give --earliest, --latest, --priority or --station")
    request = {"type": "update", "order" if order else "task_id": task_id, **changes}
    _send(site, redis, overrides, by, f"Updated {task_id}.", request)


@app.command("resume", help=_RESUME)
@app.command()
def pause(
    context: typer.Context,
    site: SitePath,
    robot: Robot = None,
    station: Station = None,
    charger: Charger = None,
    by: By = None,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Pause the site, or one robot, station or charger. Trips that have started still finish."""
    from dispatcher.cli.steering import switch
    from dispatcher.files.site_file import load_site

    named = {"robot": robot, "station": station, "charger": charger}
    switch(load_site(site, overrides), redis, str(context.info_name), named, by)


@app.command("proceed", help="End a halt, so that robots carry on with their work.")
@app.command()
def halt(
    context: typer.Context,
    site: SitePath,
    robot: Robot = None,
    by: By = None,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Stop all robots, or one, as soon as is safe. This is no emergency stop."""
    if robot == "":
        raise InputError("--robot: is empty; leave it out for the whole site")
    whom, kind = f"robot {robot}" if robot else "the site", context.info_name
    done = (
        f"Halting {whom}. `podwave status` says when all has stopped."
        if kind == "halt"
        else f"Ended the halt of {whom}."
    )
    _send(site, redis, overrides, by, done, {"type": kind, "robot": robot})


@app.command()
def park(
    site: SitePath,
    robot: Annotated[str, typer.Argument(metavar="ROBOT")],
    charger: Annotated[
        str | None, typer.Option(metavar="ID", help="Park it at this charger.")
    ] = None,
    x: Parking = None,
    y: Parking = None,
    place: Place = None,
    by: By = None,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Send a robot somewhere after its trip, and keep it there until you resume it."""
    request = {"type": "park", "robot": robot, "charger": charger, "x": x, "y": y, "place": place}
    _send(site, redis, overrides, by, f"{robot} will park there.", request)


@app.command()
def settle(
    site: SitePath,
    robot: Annotated[str, typer.Argument(metavar="ROBOT", help="The robot that had the pod.")],
    lost: Lost = False,
    x: Elsewhere = None,
    y: Elsewhere = None,
    place: Place = None,
    by: By = None,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Say that a pod which was stuck with a robot is back in its place."""
    request = {"type": "settle", "robot": robot, "lost": lost, "x": x, "y": y, "place": place}
    fate = "lost" if lost else "back in its place" if (x, y, place) == (None,) * 3 else "there"
    _send(site, redis, overrides, by, f"The pod that {robot} had is {fate}.", request)


@app.command("found", help=_FOUND)
@app.command()
def lost(
    context: typer.Context,
    site: SitePath,
    pod: Pod = None,
    x: Coordinate = None,
    y: Coordinate = None,
    place: Place = None,
    by: By = None,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Say that a pod is lost or taken out. Its tasks fail, as do new ones until it is found."""
    if (x is None) != (y is None) or (x is None and not (pod or place)):
        raise InputError("say which pod; give its name, or both --x and --y")
    named = f"Pod {pod}" if pod else f"The pod at {place or f'({x:g}, {y:g})'}"
    request = {"type": context.info_name, "pod": pod, "x": x, "y": y, "place": place}
    _send(site, redis, overrides, by, f"{named} is {context.info_name}.", request)


@app.command(context_settings={"ignore_unknown_options": True})  # for negative coordinates
def close(
    site: SitePath,
    area: Area,
    corners: Corners,
    by: By = None,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Close a rectangular area to robots. They still finish the moves that are already cleared."""
    fields = dict(zip(("x", "y", "x2", "y2"), corners, strict=True))
    done = f"{area} is closing. Wait until `podwave status` says that it is clear or stopped."
    _send(site, redis, overrides, by, done, {"type": "close", "area": area, **fields})


@app.command()
def evacuate(
    site: SitePath, area: Area, by: By = None, redis: RedisUrl = None, overrides: Overrides = None
) -> None:
    """Lead the robots out of a closed area. Nobody may be in it meanwhile."""
    done = f"Robots are leaving {area}. Wait until `podwave status` says that it is clear."
    _send(site, redis, overrides, by, done, {"type": "evacuate", "area": area})


@app.command("open")
def reopen(
    site: SitePath, area: Area, by: By = None, redis: RedisUrl = None, overrides: Overrides = None
) -> None:
    """Let robots into a closed area again."""
    _send(site, redis, overrides, by, f"Opened {area}.", {"type": "open", "area": area})


@app.command()
def remove(
    site: SitePath,
    robot: Annotated[str, typer.Argument(metavar="ROBOT", help="A robot that is out of service.")],
    by: By = None,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Say that a robot has been taken off the floor, so that others may drive where it stood."""
    _send(
        site, redis, overrides, by, f"{robot} is off the floor.", {"type": "remove", "robot": robot}
    )


def _send(
    site: Path,
    url: str | None,
    overrides: list[str] | None,
    by: str | None,
    done: str,
    *sent: Mapping[str, object],
) -> None:
    from dispatcher.cli.steering import steer
    from dispatcher.files.site_file import load_site

    steer(load_site(site, overrides), url, sent, done, by)
