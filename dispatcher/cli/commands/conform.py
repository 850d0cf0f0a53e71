"""`podwave conform`: check an adapter against the protocol."""

from typing import Annotated

import typer

from dispatcher.cli.options import Overrides, RedisUrl, SitePath

app = typer.Typer()


@app.command()
def conform(
    site_path: SitePath,
    redis: RedisUrl = None,
    robot: Annotated[
        str | None, typer.Option(metavar="ID", help="The robot to move; by default the first.")
    ] = None,
    pod: Annotated[
        str | None,
        typer.Option(metavar="X,Y", help="Where a pod stands; by default at the robot's start."),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="COMMAND", help="Run the adapter with this, to kill and restart it."),
    ] = None,
    patience: Annotated[
        float | None,
        typer.Option(min=0.1, metavar="SECONDS", help="The longest wait for any one report."),
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Check an adapter on a test site: commands, aborts, clearances and restarts."""
    from dispatcher.cli.conformance import run_checks
    from dispatcher.cli.logs import configure_logging
    from dispatcher.files.site_file import load_site

    configure_logging()
    site = load_site(site_path, overrides)
    if not run_checks(site, redis, robot=robot, pod=pod, start=start, patience=patience):
        raise typer.Exit(1)
