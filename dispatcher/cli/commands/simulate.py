"""`podwave simulate`: simulated robots and pickers, as an adapter process."""

from collections.abc import Collection
from typing import Annotated

import typer

from dispatcher.cli.options import Faults, Noise, Overrides, RedisUrl, Seed, SitePath

app = typer.Typer()

ManualPicks = Annotated[
    str | None,
    typer.Option(
        metavar="all|ID,ID,...",
        help="Simulate no picker at these stations. Confirm their picks on the station's page.",
    ),
]


def manual_stations(given: str | None, stations: Collection[str]) -> frozenset[str]:
    from dispatcher.errors import InputError
    from dispatcher.files.problems import quoted, suggestion

    if given is None:
        return frozenset()
    if given in stations:  # even if it is called "all", or has a comma
        return frozenset({given})
    chosen = stations if given == "all" else [name.strip() for name in given.split(",")]
    if unknown := [name for name in chosen if name not in stations]:
        cure = suggestion(unknown[0], stations)
        raise InputError(f"--manual-picks: the site has no station {quoted(unknown[0])}; {cure}")
    return frozenset(chosen)


@app.command()
def simulate(
    site_path: SitePath,
    redis: RedisUrl = None,
    speed: Annotated[
        float,
        typer.Option(min=1e-3, max=1e6, help="Run this many times faster than the site file says."),
    ] = 1.0,
    noise: Noise = 0.0,
    faults: Faults = 0.0,
    seed: Seed = 0,
    robots: Annotated[
        str | None, typer.Option(metavar="ID,ID,...", help="Simulate only these robots.")
    ] = None,
    pickers_only: Annotated[
        bool,
        typer.Option(
            "--pickers-only", help="Simulate only the pickers, for the robots of another adapter."
        ),
    ] = False,
    manual_picks: ManualPicks = None,
    overrides: Overrides = None,
) -> None:
    """Run simulated robots and pickers for a site, until you stop the command."""
    from dataclasses import replace
    from math import isnan

    from adapters.client import heartbeat_for, run_until_stopped
    from adapters.simulation import live
    from adapters.simulation.pickers_only import simulate_pickers
    from adapters.streams import connect
    from dispatcher.cli.logs import configure_logging
    from dispatcher.errors import InputError
    from dispatcher.files.site_file import load_site
    from dispatcher.service.embedded import server_url
    from dispatcher.site.simulated import fleet_spec

    if isnan(speed + noise + faults):
        raise InputError("--speed, --noise and --faults must be numbers")
    if pickers_only and (robots or faults):
        raise InputError("--pickers-only simulates no robots, so leave out --robots and --faults")
    site = load_site(site_path, overrides)
    spec = replace(fleet_spec(site), manual=manual_stations(manual_picks, site.stations))
    if robots is not None:
        chosen = [robot.strip() for robot in robots.split(",")]
        if unknown := [robot for robot in chosen if robot not in spec.robots]:
            raise InputError(f"--robots: {unknown[0]!r} is not a robot of {site_path}")
        spec = replace(spec, robots={robot: spec.robots[robot] for robot in chosen})
    silence = site.settings.timeouts.robot

    async def run(url: str) -> None:
        async with connect(url) as client:
            if pickers_only:
                await simulate_pickers(client, site.name, spec, speed=speed, noise=noise, seed=seed)
                return
            await live.simulate(
                client,
                site.name,
                spec,
                speed=speed,
                noise=noise,
                seed=seed,
                faults=faults,
                outage=min(3 * silence, 90.0),  # often long enough to be noticed
                heartbeat=heartbeat_for(len(spec.robots), silence),
            )

    configure_logging()
    with server_url(site, redis) as url:
        run_until_stopped(run(url))
