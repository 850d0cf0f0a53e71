"""A site with a smaller or larger fleet than its file lists."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, count, cycle, islice
from math import ceil, dist, isfinite
from random import Random

from dispatcher.errors import InputError
from dispatcher.site import Site
from dispatcher.site.settings import RobotSettings
from solver.model import Point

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
    storage, draws = _storage(site), _scattered(site, list(taken))
    for fleet, fallback in enumerate(cycle(listed), len(listed)):
        tried = chain(storage, islice(draws, _DRAWS))
        place = next((at for at in tried if _is_apart(site, at, taken) and _usable(site, at)), None)
        if place is None and site.settings.traffic.control:
            raise InputError(f"found room for only {fleet} robots to start apart; ask for fewer")
        taken.add(place or fallback)
        yield place or fallback


def _storage(site: Site) -> Iterator[Point]:
    """The storage cells, in an order that never changes."""
    outline, cell = site.floor.outline(), site.settings.floor.cell_size
    cells = [
        Point(cell * x, cell * y)
        for low, high in (outline.storage if outline else ())
        for x in range(ceil(low.x / cell), ceil(high.x / cell))
        for y in range(ceil(low.y / cell), ceil(high.y / cell))
    ]
    return iter(Random(0).sample(cells, len(cells)))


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


def _is_apart(site: Site, at: Point, taken: set[Point]) -> bool:
    if not site.settings.traffic.control:
        return at not in taken
    spots = map(site.floor.spot, taken)
    return all(dist(at, other) >= site.settings.traffic.clearance - 1e-9 for other in spots)


def _usable(site: Site, at: Point) -> bool:
    stations = site.stations.values()
    return not site.floor.refusal(at) and any(
        isfinite(site.times.drive(at, s.at)) for s in stations
    )
