"""The commands for a site with a table of pods: `pods`, `move` and `confirm`."""

from pathlib import Path
from typing import Annotated

import typer

from dispatcher.cli.options import AsJson, By, Overrides, RedisUrl, SitePath
from dispatcher.errors import InputError

app = typer.Typer()

Target = Annotated[float | None, typer.Option(help="The position of a free storage place.")]


@app.command()
def pods(
    site: SitePath, as_json: AsJson = False, redis: RedisUrl = None, overrides: Overrides = None
) -> None:
    """Print where each pod stands and which places are free, as a table for floor.pods."""
    from dispatcher.cli.pod_table import load_site_with_pods, print_pods

    print_pods(load_site_with_pods(site, overrides), redis, as_json=as_json)


@app.command()
def move(
    site: SitePath,
    pod: Annotated[str, typer.Argument(metavar="POD", help="The pod's name.")],
    x: Target = None,
    y: Target = None,
    place: Annotated[
        str | None, typer.Option(metavar="NAME", help="The name of that place instead.")
    ] = None,
    task_id: Annotated[
        str | None, typer.Option(metavar="ID", help="The move's id. The default is a new one.")
    ] = None,
    by: By = None,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Have a robot carry a pod to a free storage place."""
    import secrets

    from dispatcher.cli.pod_table import load_site_with_pods
    from dispatcher.cli.steering import steer

    if (x is None) != (y is None) or (x is None and not place):
        raise InputError("say where to; give both --x and --y, or --place")
    task_id = task_id or f"move-{secrets.token_hex(4)}"
    request = {"type": "move", "task_id": task_id, "pod": pod, "x": x, "y": y, "place": place}
    done = f"Pod {pod} will be moved, as task {task_id}."
    steer(load_site_with_pods(site, overrides), redis, [request], done, by)


@app.command()
def confirm(
    site: SitePath,
    table: Annotated[
        Path | None,
        typer.Argument(metavar="[TABLE]", help="Where the pods truly stand, if that differs."),
    ] = None,
    by: By = None,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Say that the pods stand as `podwave pods` shows, or as a corrected table says."""
    from dispatcher.cli.pod_table import confirm_table, load_site_with_pods

    confirm_table(load_site_with_pods(site, overrides), redis, table, by)
