"""The simulated fleet that a site file describes."""

from adapters.simulation.fleet import BatterySpec, FleetSpec
from dispatcher.site import Site


def fleet_spec(site: Site) -> FleetSpec:
    settings = site.settings
    battery = BatterySpec(settings.battery.drive_time, settings.battery.charge_time)
    return FleetSpec(
        robots={robot.id: robot.at for robot in settings.robots},
        stations={station.id: station.service for station in site.stations.values()},
        speed=settings.fleet.speed,
        lift_time=settings.fleet.lift_time,
        battery=battery if settings.chargers else None,
    )
