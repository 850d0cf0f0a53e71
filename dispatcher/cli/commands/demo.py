"""`podwave demo`."""

from typing import Annotated

import typer

from dispatcher.cli.commands.serve import HttpAddress
from dispatcher.cli.commands.simulate import ManualPicks, manual_stations
from dispatcher.cli.options import Overrides, Seed

app = typer.Typer()


@app.command()
def demo(
    speed: Annotated[
        int, typer.Option(min=1, max=1000, help="Run this many times faster than real time.")
    ] = 10,
    seed: Seed = 0,
    http: HttpAddress = None,
    manual_picks: ManualPicks = None,
    overrides: Overrides = None,
) -> None:
    """Watch a small warehouse run for under a minute. It needs no setup and leaves no files."""
    import logging

    from dispatcher.cli.demo.run import run_demo
    from dispatcher.cli.demo.scenario import demo_site
    from dispatcher.cli.logs import configure_logging
    from dispatcher.errors import InputError

    configure_logging(logging.WARNING)
    site = demo_site(overrides)
    if manual_picks and http == "off":
        raise InputError("--manual-picks needs the station's page, so leave out --http off")
    run_demo(site, speed, seed, http, manual_stations(manual_picks, site.stations))
