"""`podwave vda5050`: a master control for real vehicles, as an adapter process."""

from typing import Annotated

import typer

from dispatcher.cli.options import Overrides, RedisUrl, SitePath

app = typer.Typer()


@app.command()
def vda5050(
    site_path: SitePath,
    mqtt: Annotated[
        str,
        typer.Option(
            metavar="URL",
            envvar="PODWAVE_MQTT_URL",
            help="The MQTT broker, as in mqtt://localhost or mqtts://USER:PASSWORD@HOST.",
        ),
    ],
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Drive a site's VDA 5050 vehicles over MQTT, until you stop the command."""
    from importlib.util import find_spec

    from adapters.client import heartbeat_for, run_until_stopped
    from adapters.streams import connect
    from adapters.vda5050.broker import parse_broker
    from adapters.vda5050.master import MasterControl
    from adapters.vda5050.profile import Fleet, Patience
    from dispatcher.cli.logs import configure_logging
    from dispatcher.cli.unsafe import warn_of_vehicles
    from dispatcher.errors import InputError, PodwaveError
    from dispatcher.files.site_file import load_site
    from dispatcher.service.embedded import server_url

    if find_spec("aiomqtt") is None:
        raise PodwaveError("this needs aiomqtt; install it with: pip install 'podwave[vda5050]'")
    from adapters.vda5050.connection import BrokerConnection

    broker = parse_broker(mqtt)
    site = load_site(site_path, overrides)
    settings, profile = site.settings, site.settings.vda5050
    patience = Patience(outage=profile.link_timeout or 2 * settings.timeouts.robot)
    fastest = max(max(t.robot.speed, t.robot.loaded_speed or 0) for t in site.fleet.types)
    fleet = Fleet(fastest, settings.traffic.clearance, settings.traffic.control)
    try:
        addresses = {
            robot.id: profile.address(robot.serial or robot.id, robot.manufacturer, robot.version)
            for robot in settings.robots
        }
        connection = BrokerConnection(broker)
        master = MasterControl(addresses, profile, site.layout, connection, patience, fleet)
    except ValueError as error:
        raise InputError(f"{site_path}: {error}") from None

    async def run(url: str) -> None:
        heartbeat = heartbeat_for(len(addresses), settings.timeouts.robot)
        async with connect(url) as client:
            await master.run(client, site.name, heartbeat=heartbeat)

    configure_logging()
    warn_of_vehicles(site)
    with server_url(site, redis) as url:
        run_until_stopped(run(url))
