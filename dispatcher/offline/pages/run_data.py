"""A run in the form that `static/run.js` reads: compact, and with the routes that robots took."""

from math import inf
from typing import Any

from dispatcher.offline.pages.playback_data import playback_data
from dispatcher.offline.run_report import RunReport
from dispatcher.offline.studies.figures import figures_of
from dispatcher.offline.task_run import TaskRun
from dispatcher.offline.trips import longest_lift, sharing_note, trips_of
from dispatcher.site import Site
from solver.floors.base import Floor
from solver.model import Point

_COLUMNS = [*TaskRun.model_fields, "served", "routes"]
_OF_A_MOVE = {"pod", "lifted", "returned", "x", "y", "stored_x", "stored_y"}


class Routes:
    """Every route of a page once, as x, y, x, y and so on. Tasks refer to them by number."""

    def __init__(self) -> None:
        self.points: list[list[float]] = []
        self._numbers: dict[tuple[Floor, Point, Point, bool], int] = {}

    def number(self, site: Site, start: Point, end: Point, *, loaded: bool) -> int:
        key = (site.floor, start, end, loaded)
        if key not in self._numbers:
            self._numbers[key] = len(self.points)
            course = site.course(start, end, loaded=loaded)
            self.points.append([_short(value) for point in course for value in point])
        return self._numbers[key]


def run_data(
    site: Site, report: RunReport, label: str, routes: Routes, most_marks: int
) -> dict[str, Any]:
    """Where no playback has a trip, its robot is played along the shortest ways."""
    served = _served(site, report)
    playback = report.film and playback_data(report.film, most_marks)
    filmed_until = -inf if not playback else inf if playback["until"] is None else playback["until"]
    robots = {robot.id: robot.at for robot in site.settings.robots}
    places, rows = dict(robots), []
    for trip in trips_of(report.tasks):
        robot, pod = trip[0].robot, trip[0].at
        here = places.get(robot, pod)
        robots.setdefault(robot, pod)  # a live site also takes robots that its file lacks
        for task in trip:
            station = site.stations[task.station].at
            lift = pod if task is trip[0] else here
            leave = task.stored_at if task is trip[-1] else station
            ends = (here, lift, False), (lift, station, True), (station, leave, True)
            legs = [
                routes.number(site, start, end, loaded=loaded)
                for start, end, loaded in ends
                if task.returned > filmed_until
            ]
            rows.append([*map(_short, task.model_dump().values()), served[task.task_id], legs])
            here = places[robot] = leave
    kept = {"cost", "lower_bound", "optimal", "convergence", "cancelled", "failed"}
    kept |= {"traffic_wait", "room_wait", "stations", "time_use", "estimated"}
    return report.model_dump(include=kept) | {
        "label": label,
        "orders": report.orders
        and report.orders.model_dump(exclude={"done"}) | {"done": len(report.orders.done)},
        "start": report.start and report.start.isoformat(timespec="milliseconds"),
        "note": sharing_note(site, report.tasks),
        "figures": figures_of(report),
        "lift_time": longest_lift(site, report.tasks) if report.is_live else site.times.lift,
        "robots": [{"id": name, "x": at.x, "y": at.y} for name, at in robots.items()],
        "columns": _COLUMNS,
        "rows": rows,
        "film": playback,
        "lanes": _lanes(site) if site.settings.traffic.control and report.is_live else None,
        "pods": [[name, *map(_short, at)] for name, at in report.pods.items()],
        "moves": [move.model_dump(include=_OF_A_MOVE) for move in report.moves],
    }


def _served(site: Site, report: RunReport) -> dict[str, float]:
    """When the picker turned to each task: once its pod was there, and the one ahead picked."""
    served: dict[str, float] = {}
    last_pick: dict[str, float] = {}
    for task in sorted(report.tasks, key=lambda task: task.picked):
        docked = -inf
        if site.settings.traffic.control:  # `arrived` is then the start of the lane
            seen = report.film
            docked = seen.docked.get(task.task_id, -inf) if seen else task.picked - task.service
        began = max(task.arrived, docked, last_pick.get(task.station, -inf))
        served[task.task_id] = _short(task.picked - task.service if report.is_live else began)
        last_pick[task.station] = task.picked + site.sorting[task.station]
    return served


def _lanes(site: Site) -> dict[str, list[Point]]:
    """By station: where robots line up, from the picker backwards."""
    from dispatcher.traffic.layout import Layout

    layout = Layout(site)
    return {
        name: [layout.points[place] for place in reversed(layout.queues[node].lane)]
        for name, node in layout.stations.items()
    }


def _short(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return int(value) if value.is_integer() else round(value, 3)
