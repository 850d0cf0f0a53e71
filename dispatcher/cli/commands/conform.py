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
        str | None,
        typer.Option(
            metavar="ID", help="The robot to move. The default is the site's first robot."
        ),
    ] = None,
    pod: Annotated[
        str | None,
        typer.Option(
            metavar="X,Y",
            help="The position of a pod to fetch. The default is the nearest of floor.pods, "
            "or else the robot's start.",
        ),
    ] = None,
    spare: Annotated[
        str | None,
        typer.Option(
            metavar="X,Y",
            help="A free place to set the pod down at. The default is the nearest of floor.pods.",
        ),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(
            metavar="COMMAND",
            help="The command that starts the adapter. The check runs it, and tests a restart.",
        ),
    ] = None,
    patience: Annotated[
        float | None,
        typer.Option(min=0.1, metavar="SECONDS", help="How long to wait for each report."),
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Test how an adapter handles commands, aborts, clearances and restarts, on a test site."""
    from dispatcher.cli.conformance import run_checks
    from dispatcher.cli.logs import configure_logging
    from dispatcher.files.site_file import load_site

    configure_logging()
    site = load_site(site_path, overrides)
    if not run_checks(
        site, redis, robot=robot, pod=pod, spare=spare, start=start, patience=patience
    ):
        raise typer.Exit(1)
