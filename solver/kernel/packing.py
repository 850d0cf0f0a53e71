"""From a snapshot to the arrays of a `Problem`."""

from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from solver.kernel import arrays
from solver.kernel.arrays import NONE, UNREACHABLE, Problem, Records
from solver.kernel.links import Links
from solver.model import Costs
from solver.snapshot import Objective, Snapshot
from solver.storage import Leaving
from solver.travel import TravelTimes

# The price of a second where time is free, so that sooner still beats later.
TIE_BREAK_PRICE = 1e-7


def pack(snapshot: Snapshot, *, in_order: bool = False) -> Problem:
    """With `in_order`, robots and pods take the released tasks as given, whatever their turns."""
    links = Links(snapshot)
    per_second, *penalties = map(float, snapshot.costs)
    tasks = _tasks(snapshot, links)
    legs = np.array([_legs(snapshot, links, times) for times in snapshot.types])
    kin, stops, families = _kinship(links, tasks, legs)
    stations = _stations(snapshot, links)
    return Problem(
        tasks=tasks,
        stations=stations,
        robots=_robots(snapshot, links.leaders),
        legs=legs,
        empty=np.concatenate([_empty_trips(snapshot, links, times) for times in snapshot.types]),
        barred=_barred(snapshot, links),
        kin=kin,
        stops=stops,
        families=families,
        hops=np.array([_hops(snapshot, links, times) for times in snapshot.types]),
        movable=0 if in_order else len(snapshot.released),
        reach=len(tasks) if snapshot.reach is None else snapshot.reach,
        # Over a short horizon the extra trip looks cheaper than it is, so it needs a better cause.
        may_cut=bool(np.isfinite(tasks["latest"]).any()) or not snapshot.objective.flow,
        shared_pods=len(links.pods),
        crews=len(links.crews),
        costs=Costs(per_second or TIE_BREAK_PRICE, *penalties),
        objective=Objective(*map(float, snapshot.objective)),
    )


def _tasks(snapshot: Snapshot, links: Links) -> Records:
    now, rows = snapshot.now, []
    for index, task in enumerate(links.tasks):
        number, group = links.stations[task.station], links.groups[index]
        station = snapshot.stations[number].station
        arrival, weight, rank, robot, crew = task.arrival, 1.0, index, NONE, NONE
        if index < len(snapshot.released):
            weight, crew = snapshot.released[index].weight, links.crew(task.station, group)
        elif index >= links.genes:
            trip = snapshot.trips[index - links.genes]
            arrival, rank = trip.arrived, index - len(links.tasks)
            robot = NONE if trip.robot is None else links.robots.get(trip.robot, NONE)
            crew = links.crew(task.station, group)
        earliest, latest, accept_earliest, accept_latest, hard = task.window
        rows.append((
            task.service_at(station),
            min(snapshot.pods_out.get(task.pod, now) - now, UNREACHABLE),
            min(arrival - now, UNREACHABLE),
            weight,
            earliest - now, latest - now, accept_earliest - now, accept_latest - now, hard,
            number, links.pods.get(task.pod, NONE), NONE, rank,
            links.followers[index], links.depths[index], group, crew, robot,
        ))  # fmt: skip
    return np.array(rows, arrays.TASK)


def _legs(snapshot: Snapshot, links: Links, times: TravelTimes) -> Records:
    """A schedule does not know headings, so each leg allows for the widest turn."""
    rows, lift, turn = [], times.lift, times.half_turn
    placed = [*[False] * links.genes, *(trip.placed for trip in snapshot.trips)]
    for task, is_placed in zip(links.tasks, placed, strict=True):
        station = snapshot.stations[links.stations[task.station]].station
        service = task.service_at(station)  # meanwhile the robot turns
        fetch = min(times.carry(task.at, station.at) + turn, UNREACHABLE)
        store = min(times.carry(station.at, task.at) + max(0.0, turn - service), UNREACHABLE)
        if snapshot.free_storage and not is_placed and store < UNREACHABLE:
            store = lift  # its way is part of the drive to the next pod
        rows.append((fetch, fetch - lift, store, fetch + service + store))
    return np.array(rows, arrays.LEGS)


def _kinship(
    links: Links, tasks: Records, legs: Records
) -> tuple[NDArray[np.int64], Records, Records]:
    """The problem's `kin`, `stops` and `families`. Each task learns its stop, and its work."""
    kin: list[int] = []
    stops: list[tuple[int, int, int, int]] = []
    families: list[tuple[int, int]] = []
    for family in links.families:
        members = [index for there in family.values() for index in there]
        if len(members) == 1 and not links.leaders <= members[0] < links.genes:
            continue
        legs["work"][:, members] += tasks["service"][members].sum() - tasks["service"][members]
        for station, there in family.items():
            tasks["stop"][there] = len(stops)
            first = len(kin)
            kin += [index for index in there if index < links.genes]
            stops.append((len(families), links.stations[station], first, len(kin)))
        families.append((len(stops) - len(family), len(stops)))
    return np.array(kin, np.int64), np.array(stops, arrays.STOP), np.array(families, arrays.FAMILY)


def _hops(snapshot: Snapshot, links: Links, times: TravelTimes) -> NDArray[np.float64]:
    """Only those that some pod could make are measured."""
    stations = [state.station for state in snapshot.stations]
    hops = np.zeros((len(stations), len(stations)))
    chains = ([links.stations[name] for name in f] for f in links.families if len(f) > 1)
    for start, end in {pair for chain in chains for pair in permutations(chain, 2)}:
        hop = times.drive(stations[start].at, stations[end].at, loaded=True)
        hop += max(0.0, times.half_turn - stations[start].service)
        hops[start, end] = min(hop, UNREACHABLE)
    return hops


def _stations(snapshot: Snapshot, links: Links) -> Records:
    rows, slots = [], 0
    for state in snapshot.stations:
        name, size, limit = state.station.id, state.group_size, state.limit or 0
        # With no member in the snapshot, nothing would ever close a full group.
        stuck = state.taken >= size and (name, state.group) not in links.crews
        rows.append((
            state.station.service, state.changeover, state.sorting,
            state.picker_free - snapshot.now, 0.0, state.weight, state.group,
            links.crew(name, state.group), size,
            0 if stuck else min(state.taken, size), state.beyond, links.heads.get(name, NONE), NONE,
            limit, slots, 0,
        ))  # fmt: skip
        slots += limit
    return np.array(rows, arrays.STATION)


def _robots(snapshot: Snapshot, leaders: int) -> Records:
    rows = []
    for origin, robot in enumerate(snapshot.robots, leaders):
        free = min(max(robot.free - snapshot.now, 0.0), UNREACHABLE)
        first = robot.type * (leaders + len(snapshot.robots))
        rows.append((free, 0.0, NONE, first + origin, robot.type, first))
    return np.array(rows, arrays.RESOURCE)


def _empty_trips(snapshot: Snapshot, links: Links, times: TravelTimes) -> NDArray[np.float64]:
    pods = [task.at for task in links.tasks[: links.leaders]]
    robots = [robot.at for robot in snapshot.robots]
    if snapshot.free_storage is None:
        seconds = times.drives([*pods, *robots], pods)
    else:
        storage, free, wanted = snapshot.free_storage
        stations = {state.station.id: state.station.at for state in snapshot.stations}
        starts: list[Leaving | None] = [
            Leaving(stations[task.station], task.id in wanted)
            for task in links.tasks[: links.leaders]
        ]
        starts += (robot.leaving for robot in snapshot.robots)
        seconds = np.vstack([np.empty((len(pods), len(pods))), times.drives(robots, pods)])
        rows = [row for row, start in enumerate(starts) if start]
        seconds[rows] = storage.between(times, free, [*filter(None, starts)], pods)
    if times.half_turn:
        seconds += times.half_turn * (seconds > 0)
    return np.ascontiguousarray(np.minimum(seconds, UNREACHABLE, out=seconds), float)


def _barred(snapshot: Snapshot, links: Links) -> NDArray[np.bool_]:
    barred = np.zeros((len(snapshot.released), len(snapshot.robots)), np.bool_)
    for index, released in enumerate(snapshot.released):
        for number in released.barred:
            if number in links.robots:
                barred[index, links.robots[number]] = True
    return barred
