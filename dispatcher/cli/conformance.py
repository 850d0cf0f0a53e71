"""The conformance check on a site's own floor, with its verdicts on the terminal."""

import asyncio
import sys
from contextlib import AsyncExitStack
from itertools import pairwise
from math import inf

from adapters.client import run_until_stopped
from adapters.conformance import AdapterProcess, Course, Verdict, check_adapter, refuse_live_site
from adapters.messages import RoutePoint
from adapters.streams import Keys, connect
from dispatcher.cli.terminal import err, out, plain
from dispatcher.errors import InputError, PodwaveError
from dispatcher.protocol.requests import Submit
from dispatcher.service.embedded import server_url
from dispatcher.site import Site, UnworkableTaskError
from solver.floors.base import Stop
from solver.model import Point

_STYLES = {"pass": "green", "fail": "bold red", "skip": "yellow"}


def run_checks(
    site: Site,
    redis_url: str | None,
    *,
    robot: str | None,
    pod: str | None,
    start: str | None,
    patience: float | None,
) -> bool:
    """Did none of them fail?"""
    course = _course(site, robot, pod)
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
    if "fail" in outcomes:
        out.print("The adapter does not conform.")
    elif "skip" in outcomes:
        out.print("The adapter passed what was checked. Give --start to check a restart too.")
    else:
        out.print("The adapter conforms.")
    return "fail" not in outcomes


def _course(site: Site, robot: str | None, pod: str | None) -> Course:
    starts = {listed.id: listed.at for listed in site.settings.robots}
    robot = robot or next(iter(starts))
    if robot not in starts:
        raise InputError(f"--robot: {robot!r} is not a robot of the site")
    station = next(iter(site.stations.values()))
    try:
        x, y = map(float, pod.split(",")) if pod else starts[robot]
        at = site.task(Submit(task_id="conform", x=x, y=y, station=station.id), 0.0).at
    except UnworkableTaskError as error:
        raise InputError(f"{error}; name another place with --pod X,Y") from None
    except ValueError:
        raise InputError("--pod: give two numbers, as in --pod 12,30") from None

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
    return Course(robot, at, station.id, station.at, way, onward[1:] if onward else None)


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
