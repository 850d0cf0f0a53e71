"""A site as a simulation plays it: its fleet, and the same site at a faster pace."""

from dataclasses import replace

from adapters.simulation.spec import BatterySpec, FleetSpec
from dispatcher.site import Site
from dispatcher.site.settings import TypeSettings
from solver.floors.base import Limited
from solver.floors.grid import GridFloor
from solver.motion import RobotType


def fleet_spec(site: Site) -> FleetSpec:
    """The site's robots and pickers, as the simulator takes them."""
    settings = site.settings
    battery = BatterySpec(settings.battery.drive_time, settings.battery.charge_time)
    return FleetSpec(
        robots={robot.id: site.floor.spot(robot.at) for robot in settings.robots},
        stations={station.id: station.service for station in site.stations.values()},
        times=site.times,
        battery=battery if settings.chargers else None,
        sort_times=site.sort_times,
        layout=site.layout,
        types={robot.id: site.fleet.of(robot.id) for robot in settings.robots},
        sorting=site.sorting,
        pod_turn_time=settings.fleet.pod_turn_time,
        clearing=frozenset(station.id for station in settings.stations if station.confirm_slots),
        cell_size=settings.floor.cell_size if isinstance(site.floor, GridFloor) else None,
    )


def faster_site(site: Site, times: float) -> Site:
    """Every schedule costs on this site what it would at the true pace."""
    fleet, dispatch = site.settings.fleet, site.settings.dispatch
    waits = "lookahead", "ageing", "longest_wait"
    faster = site.changed(
        fleet=_faster(fleet, times)
        | {
            "cost_per_second": fleet.cost_per_second * times,
            "pod_turn_time": fleet.pod_turn_time / times,
        },
        timeouts={"lost_writes": site.settings.timeouts.lost_writes / times},
        robot_types={name: _faster(own, times) for name, own in site.settings.robot_types.items()},
        dispatch={name: getattr(dispatch, name) / times for name in waits},
        windows={"tolerance": site.settings.windows.tolerance / times},
    )
    picking = "pick_time", "sort_time", "unit_time"
    stations = [
        s.model_copy(update={name: getattr(s, name) / times for name in picking})
        for s in site.settings.stations
    ]
    floor = site.floor.faster(times) if isinstance(site.floor, Limited) else site.floor
    settings = faster.settings.model_copy(update={"stations": stations})
    return replace(site, settings=settings, floor=floor)


def _faster(table: TypeSettings, times: float) -> dict[str, float]:
    given = table.model_dump(include=set(RobotType._fields), exclude_none=True)
    faster = RobotType(**given).faster(times)
    return {key: getattr(faster, key) for key in given}
