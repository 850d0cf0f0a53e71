"""`podwave cancel`, `update`, `pause`, `resume`, `settle`, `lost` and `found`."""

from pathlib import Path
from typing import Annotated

import typer

from dispatcher.cli.options import Overrides, RedisUrl, SitePath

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
    float | None, typer.Option(help="The pod's position, if the site does not know its name.")
]


@app.command()
def cancel(
    site: SitePath,
    task_ids: Annotated[list[str], typer.Argument(metavar="TASK_ID...")],
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Cancel tasks that are not yet picked. A pod that was lifted is carried back."""
    from dispatcher.cli.steering import steer
    from dispatcher.files.site_file import load_site

    requests = [{"type": "cancel", "task_id": task_id} for task_id in task_ids]
    named = task_ids[0] if len(task_ids) == 1 else f"{len(task_ids):,} tasks"
    steer(load_site(site, overrides), redis, "tasks", requests, f"Cancelled {named}.")


@app.command()
def update(
    site: SitePath,
    task_id: Annotated[str, typer.Argument(metavar="TASK_ID")],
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
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Change a task's window, priority, pick time or station. Other fields stay as they are."""
    from dispatcher.cli.steering import steer
    from dispatcher.errors import InputError
    from dispatcher.files.site_file import load_site
    from dispatcher.protocol.fields import request_fields

    changes = request_fields(
        earliest=earliest,
        latest=latest,
        accept_earliest=accept_earliest,
        accept_latest=accept_latest,
        window=window,
        priority=priority,
        pick_time=pick_time,
        station=station,
    )
    if not any(changes.values()):
        raise InputError("nothing to change; give --earliest, --latest, --priority or --station")
    request = {"type": "update", "task_id": task_id} | changes
    steer(load_site(site, overrides), redis, "tasks", [request], f"Updated {task_id}.")


@app.command()
def pause(
    site: SitePath,
    robot: Robot = None,
    station: Station = None,
    charger: Charger = None,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Pause the site, or one robot, station or charger. Trips that have started still finish."""
    _switch("pause", site, robot, station, charger, redis, overrides)


@app.command()
def resume(
    site: SitePath,
    robot: Robot = None,
    station: Station = None,
    charger: Charger = None,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """End a pause. A robot or a charger that had failed is tried again at once."""
    _switch("resume", site, robot, station, charger, redis, overrides)


@app.command()
def settle(
    site: SitePath,
    robot: Annotated[str, typer.Argument(metavar="ROBOT", help="The robot that had the pod.")],
    lost: Annotated[
        bool,
        typer.Option("--lost", help="Say that the pod is lost instead. Its waiting tasks fail."),
    ] = False,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Say that a pod which was stuck with a robot is back in its place."""
    from dispatcher.cli.steering import steer
    from dispatcher.files.site_file import load_site
    from dispatcher.protocol.fields import request_fields

    loaded = load_site(site, overrides)
    _require_listed("robot", robot, [each.id for each in loaded.settings.robots])
    request = request_fields(type="settle", robot=robot, lost=lost)
    done = f"The pod that {robot} had is {'lost' if lost else 'back in its place'}."
    steer(loaded, redis, "control", [request], done)


@app.command()
def lost(
    site: SitePath,
    pod: Pod = None,
    x: Coordinate = None,
    y: Coordinate = None,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Say that a pod is lost. Its tasks fail, and new ones are rejected until it is found."""
    _declare("lost", site, pod, x, y, redis, overrides)


@app.command()
def found(
    site: SitePath,
    pod: Pod = None,
    x: Coordinate = None,
    y: Coordinate = None,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Say that a pod which was lost, or which robots failed to fetch, is in its place."""
    _declare("found", site, pod, x, y, redis, overrides)


def _declare(
    kind: str,
    site: Path,
    pod: str | None,
    x: float | None,
    y: float | None,
    redis: str | None,
    overrides: list[str] | None,
) -> None:
    from dispatcher.cli.steering import steer
    from dispatcher.errors import InputError
    from dispatcher.files.site_file import load_site
    from dispatcher.protocol.fields import request_fields

    if (x is None) != (y is None) or (x is None and not pod):
        raise InputError("say which pod; give its name, or both --x and --y")
    request = request_fields(type=kind, pod=pod, x=x, y=y)
    named = f"Pod {pod}" if pod else f"The pod at ({x:g}, {y:g})"
    steer(load_site(site, overrides), redis, "control", [request], f"{named} is {kind}.")


def _switch(
    kind: str,
    site: Path,
    robot: str | None,
    station: str | None,
    charger: str | None,
    redis: str | None,
    overrides: list[str] | None,
) -> None:
    from dispatcher.cli.steering import steer
    from dispatcher.files.site_file import load_site
    from dispatcher.protocol.fields import request_fields

    loaded = load_site(site, overrides)
    _require_listed("robot", robot, [each.id for each in loaded.settings.robots])
    _require_listed("station", station, list(loaded.stations))
    _require_listed("charger", charger, [each.id for each in loaded.settings.chargers])
    named = request_fields(robot=robot, station=station, charger=charger)
    subject = " and ".join(map(" ".join, named.items())) or f"site {loaded.name}"
    steer(loaded, redis, "control", [{"type": kind} | named], f"{kind.title()}d {subject}.")


def _require_listed(kind: str, name: str | None, listed: list[str]) -> None:
    """Here and now, since there may be no dispatcher to reject it."""
    from dispatcher.errors import InputError
    from dispatcher.files.problems import quoted, suggestion

    if name is not None and name not in listed:
        raise InputError(f"the site has no {kind} {quoted(name)}; {suggestion(name, listed)}")
