"""A site with a smaller or larger fleet than its file lists."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, cycle, islice
from math import isfinite
from random import Random

from dispatcher.site import Site
from dispatcher.site.settings import RobotSettings
from solver.model import Point

__all__ = ["with_fleet_of"]

_DRAWS = 200  # for one robot, before it shares the place of a listed one


def with_fleet_of(site: Site, size: int) -> Site:
    """The first robots listed, then spare ones. Each fleet holds every smaller one."""
    listed = site.settings.robots
    taken = {robot.id for robot in listed}
    names = (name for n in count(len(listed) + 1) if (name := f"R{n}") not in taken)
    places = islice(_spare_places(site), max(0, size - len(listed)))
    spares = [RobotSettings(id=next(names), x=at.x, y=at.y) for at in places]
    robots = listed[:size] + spares
    return replace(site, settings=site.settings.model_copy(update={"robots": robots}))


def _spare_places(site: Site) -> Iterator[Point]:
    listed = [robot.at for robot in site.settings.robots]
    taken = {*listed, *(station.at for station in site.stations.values())}
    draws = _scattered(site, list(taken))
    for fallback in cycle(listed):
        usable = (at for at in islice(draws, _DRAWS) if at not in taken and _usable(site, at))
        place = next(usable, fallback)
        taken.add(place)
        yield place


def _scattered(site: Site, known: list[Point]) -> Iterator[Point]:
    """Nodes of a layout, or cells of any other floor, in an order that never changes."""
    random, cell = Random(0).random, site.settings.floor.cell_size
    outline = site.floor.outline()
    xs, ys = zip(*((outline.low, outline.high) if outline else known), strict=True)

    def within(values: tuple[float, ...]) -> float:
        return cell * round((min(values) + random() * (max(values) - min(values))) / cell)

    while True:
        if outline and outline.lanes:
            yield outline.lanes[int(random() * len(outline.lanes))][0]
        else:
            yield Point(within(xs), within(ys))


def _usable(site: Site, at: Point) -> bool:
    stations = site.stations.values()
    return not site.floor.refusal(at) and any(isfinite(site.travel(at, s.at)) for s in stations)
