"""The conformance check on a site's own floor, with its verdicts on the terminal."""

import asyncio
import sys
from collections.abc import Iterable
from contextlib import AsyncExitStack
from functools import partial
from itertools import pairwise
from math import dist, inf

from pydantic import TypeAdapter

from adapters.client import run_until_stopped
from adapters.conformance import AdapterProcess, Course, Verdict, check_adapter, refuse_live_site
from adapters.messages import Metres, RoutePoint
from adapters.streams import Keys, connect
from dispatcher.cli.terminal import err, out, plain
from dispatcher.errors import InputError, PodwaveError
from dispatcher.service.embedded import server_url
from dispatcher.site import Site, UnworkableTaskError
from solver.floors.base import Stop
from solver.model import Point, Station

APART = 1.0  # metres between two places, for a robot's position to tell them apart
_METRES = TypeAdapter(tuple[Metres, Metres])
_STYLES = {"pass": "green", "fail": "bold red", "skip": "yellow"}


def run_checks(
    site: Site,
    redis_url: str | None,
    *,
    robot: str | None,
    pod: str | None,
    spare: str | None = None,
    start: str | None,
    patience: float | None,
) -> bool:
    """Did none of them fail?"""
    course = _course(site, robot, pod, spare)
    onward = [course.onward[1], course.pod] if course.onward else []
    stops = map(Point._make, [course.pod, course.station_at, *onward])
    seconds = patience or 60 + 3 * max(site.times.carry(*leg) for leg in pairwise(stops))
    verdicts: list[Verdict] = []

    async def check(url: str) -> None:
        async with connect(url) as client, AsyncExitStack() as stack:
            await refuse_live_site(client, Keys(site.name))  # before a second adapter starts
            restart = _ask_for_restart if sys.stdin.isatty() else None
            if start:
                process = AdapterProcess(start, {"PODWAVE_REDIS_URL": url})
                restart = (await stack.enter_async_context(process)).restart
            err.print(f"Checking robot {plain(course.robot)}, which will move.")
            found = check_adapter(client, site.name, course, restart=restart, patience=seconds)
            async for verdict in found:
                verdicts.append(verdict)
                _show(verdict)

    with server_url(site, redis_url) as url:
        run_until_stopped(check(url))
    if not verdicts or verdicts[-1].check != "restart":
        raise PodwaveError("the check was stopped before its end, and the robot may be moving")
    outcomes = {verdict.outcome for verdict in verdicts}
    if verdicts[0].outcome == "pass" and all(verdict.check != "steps" for verdict in verdicts):
        out.print("Note: it does not say that it can `clear`, so traffic control was not checked.")
    if not course.spare:
        out.print("Note: with no --spare place, it was not checked for free storage.")
    if "fail" in outcomes:
        out.print("The adapter does not conform.")
    elif "skip" in outcomes:
        out.print("The adapter passed what was checked. Give --start to check a restart too.")
    else:
        out.print("The adapter conforms.")
    return "fail" not in outcomes


def _course(site: Site, robot: str | None, pod: str | None, spare: str | None) -> Course:
    starts = {listed.id: listed.at for listed in site.settings.robots}
    robot = robot or next(iter(starts))
    if robot not in starts:
        raise InputError(f"--robot: {robot!r} is not a robot of the site")
    station = next(iter(site.stations.values()))
    listed = site.pods.pods.values() if site.pods else [starts[robot]]
    at = _place(site, station, "--pod", pod, listed, starts[robot])
    if at is None:
        raise InputError("floor.pods has no pod to fetch; name a place with --pod X,Y")
    places = (p for p in site.pods.places if not site.pods.pod_at(p)) if site.pods else ()
    free = _place(site, station, "--spare", spare, (p for p in places if dist(p, at) > APART), at)
    if free and dist(free, at) <= APART:
        raise InputError(f"--spare: name a place more than {APART:g} m from the pod's")

    def way(start: tuple[float, float], end: tuple[float, float], loaded: bool) -> list[RoutePoint]:
        route = site.floor.route(Stop(*start), Point(*end), loaded=loaded)
        return [RoutePoint(**waypoint._asdict()) for waypoint in route]

    detours = [
        (
            site.times.carry(station.at, other.at) + site.times.carry(other.at, at),
            other.id,
            other.at,
        )
        for other in site.stations.values()
        if site.floor.spot(other.at) != site.floor.spot(station.at)
    ]
    onward = min((detour for detour in detours if detour[0] < inf), default=None)
    return Course(robot, at, station.id, station.at, way, onward[1:] if onward else None, free)


def _place(
    site: Site,
    station: Station,
    option: str,
    given: str | None,
    others: Iterable[Point],
    near: Point,
) -> Point | None:
    """The one that is given, or else the nearest of the others."""
    try:
        at = Point(*_METRES.validate_python(given.split(","))) if given else None
    except ValueError:
        raise InputError(f"{option}: give two numbers, as in {option} 12,30") from None
    if at := at or min(others, key=partial(dist, near), default=None):
        try:
            site.check_trip(at, station, None)
        except UnworkableTaskError as error:
            raise InputError(f"{error}; name another place with {option} X,Y") from None
    return at


async def _ask_for_restart() -> None:
    err.print("Kill the adapter now (kill -9), start it again, and then press Enter.")
    loop, pressed = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(sys.stdin, pressed.set)  # a thread in input() would outlast Ctrl-C
    try:
        await pressed.wait()
    finally:
        loop.remove_reader(sys.stdin)
    sys.stdin.readline()


def _show(verdict: Verdict) -> None:
    out.print(verdict.outcome.upper(), style=_STYLES[verdict.outcome], end="  ")
    out.print(f"{verdict.check:8} {plain(verdict.detail)}", soft_wrap=True)
