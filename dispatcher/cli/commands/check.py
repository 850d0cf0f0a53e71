"""`podwave check`."""

from pathlib import Path
from typing import Annotated

import typer

from dispatcher.cli.options import AsJson, Overrides, SitePath
from dispatcher.cli.reading import Reading, with_reading_options
from dispatcher.errors import InputError

app = typer.Typer()


@app.command()
@with_reading_options
def check(
    site: SitePath,
    tasks: Annotated[
        Path | None, typer.Argument(metavar="TASKS", help="A task file, or - for standard input.")
    ] = None,
    as_json: AsJson = False,
    overrides: Overrides = None,
    *,
    reading: Reading,
) -> None:
    """Validate a site file and a task file, and show how podwave understood them."""
    from dispatcher.cli.understood import print_json, print_remarks, print_words
    from dispatcher.cli.unsafe import refuse_full_floor, warn_of_vehicles
    from dispatcher.files.site_file import load_site
    from dispatcher.files.task_file import read_task_file
    from dispatcher.site.orders import NEEDS_SHARED_TRIPS

    loaded = load_site(site, overrides)
    print_remarks(loaded)
    file = read_task_file(tasks, loaded, reading) if tasks or reading.stock else None
    if reading.orders and loaded.settings.dispatch.trips == "single":
        raise InputError(NEEDS_SHARED_TRIPS)
    refuse_full_floor(loaded)
    lanes = None
    if loaded.settings.traffic.control:
        from dispatcher.traffic.well_formed import WellFormedness

        safety = WellFormedness(loaded, file.recording if file else None)
        if objection := safety.objection():
            raise InputError(objection)
        lanes = safety.lanes
    if loaded.settings.vda5050.manufacturer or any(r.manufacturer for r in loaded.settings.robots):
        warn_of_vehicles(loaded)
    (print_json if as_json else print_words)(loaded, file, lanes)
