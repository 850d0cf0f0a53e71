"""`podwave demo`."""

from typing import Annotated

import typer

from dispatcher.cli.commands.serve import HttpAddress
from dispatcher.cli.options import Overrides, Seed

app = typer.Typer()


@app.command()
def demo(
    speed: Annotated[
        int, typer.Option(min=1, max=1000, help="How many times faster than the true pace.")
    ] = 30,
    seed: Seed = 0,
    http: HttpAddress = None,
    overrides: Overrides = None,
) -> None:
    """Watch a small warehouse run for half a minute. It needs no set-up and leaves nothing."""
    import logging

    from dispatcher.cli.demo.run import run_demo
    from dispatcher.cli.demo.scenario import demo_site
    from dispatcher.cli.logs import configure_logging

    configure_logging(logging.WARNING)
    run_demo(demo_site(overrides), speed, seed, http)
