"""The commands with which a station reports: `picked` and `cleared`."""

from typing import Annotated

import typer

from dispatcher.cli.options import Overrides, RedisUrl, SitePath

app = typer.Typer()


@app.command()
def picked(
    site: SitePath,
    task_id: Annotated[str, typer.Argument(metavar="TASK_ID")],
    units: Annotated[
        int | None,
        typer.Option(min=0, help="For a short pick of an order: the units that were found."),
    ] = None,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Confirm a pick, as its station would."""
    from dispatcher.cli.steering import report
    from dispatcher.files.site_file import load_site

    fields = {"type": "picked", "task_id": task_id, "units": units}
    report(load_site(site, overrides), redis, fields, f"{task_id} is confirmed.")


@app.command()
def cleared(
    site: SitePath,
    station: Annotated[str, typer.Argument(metavar="STATION")],
    slot: Annotated[int, typer.Argument(metavar="SLOT", min=1)],
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Say that a slot of a put wall is empty again."""
    from dispatcher.cli.steering import report
    from dispatcher.files.site_file import load_site

    fields = {"type": "slot_cleared", "station": station, "slot": slot}
    report(
        load_site(site, overrides), redis, fields, f"Slot {slot} of {station} can be used again."
    )
