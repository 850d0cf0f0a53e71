import asyncio
from contextlib import AsyncExitStack
from dataclasses import replace

import pytest

from adapters.answers import Page
from adapters.client import Adapter, Link
from adapters.conformance import Course, check_adapter
from adapters.errors import PodwaveError
from adapters.messages import RoutePoint
from adapters.simulation.live import simulate
from adapters.simulation.spec import FleetSpec
from examples import trolley
from solver.motion import RobotType
from solver.travel import TravelTimes
from tests.adapters.bench import running
from tests.adapters.free_trolleys import Trolleys

COURSE = Course(
    "R1", (3, 0), "S1", (0, 0), lambda *trip: [RoutePoint(x=x, y=y) for x, y in trip[:2]]
)
TRAFFIC = ["steps", "base", "disorder", "runs", "goal", "recall", "rerun"]
CHECKS = ["status", "cycle", "repeat", "abort", "carry", "lift", *TRAFFIC, "restart"]
TWO_STATIONS = replace(COURSE, onward=("S2", (0, 4)))


async def verdicts(bench, start, *, until=None, between=None, patience=60, course=COURSE):
    """The verdicts by check, up to the one named `until`."""
    found = {}
    async with AsyncExitStack() as stack:

        async def restart():
            await stack.aclose()
            if between:
                await between()
            await stack.enter_async_context(running(start()))

        await stack.enter_async_context(running(start()))
        options = {"restart": restart, "patience": patience}
        async for verdict in check_adapter(bench.client, bench.name, course, **options):
            found[verdict.check] = verdict
            if verdict.check == until:
                break
    return found


def trolleys(bench, kind=Trolleys):
    return lambda: kind(["R1"]).run(bench.client, bench.name, heartbeat=0.03)


def outcomes(found):
    return [verdict.outcome for verdict in found.values()]


@pytest.mark.slow
@pytest.mark.parametrize("course", [COURSE, TWO_STATIONS])
async def test_the_simulated_robots_conform(bench, course):
    spec = FleetSpec({"R1": (0, 0)}, {"S1": 1, "S2": 1}, TravelTimes(RobotType(speed=50)))
    found = await verdicts(
        bench, lambda: simulate(bench.client, bench.name, spec, heartbeat=0.03), course=course
    )
    assert (list(found), outcomes(found)) == (CHECKS, ["pass"] * 14), found


@pytest.mark.slow
async def test_the_example_conforms(bench):
    found = await verdicts(bench, trolleys(bench, trolley.Trolleys), course=TWO_STATIONS)
    assert (list(found), outcomes(found)) == (CHECKS, ["pass"] * 14), found


async def test_an_adapter_that_cannot_clear_conforms_without_those_checks(bench):
    assert outcomes(await verdicts(bench, trolleys(bench), course=TWO_STATIONS)) == ["pass"] * 6


async def test_a_robot_that_does_not_say_it_can_carry_is_not_asked_to(bench):
    class Plain(Trolleys):
        abilities = ()

    found = await verdicts(bench, trolleys(bench, Plain))
    assert "carry" not in found and outcomes(found) == ["pass"] * 5
    assert "carry" not in [c["type"] for _, c in await bench.client.xrange(bench.keys.commands)]


class Boasting(Trolleys):
    carry = Adapter.carry


class Staying(Trolleys):
    async def carry(self, job):
        pass


class Sensing(Trolleys):
    """Its sensor tells what it really has."""

    loaded = False

    def whereabouts(self, robot):
        return self.seen[robot]._replace(loaded=self.loaded)

    async def fetch(self, job):
        await super().fetch(job)
        self.loaded = True

    async def store(self, job):
        await super().store(job)
        self.loaded = False


class Dropping(Sensing):
    async def carry(self, job):
        self.loaded = False
        await super().carry(job)


class NeverLifting(Sensing):
    fetch = Trolleys.fetch


class NeverSettingDown(Sensing):
    store = Trolleys.store


class SettingDownOnce(Sensing):
    async def store(self, job):
        await super().store(job)
        self.store = super(Sensing, self).store


class NeverReturning(Trolleys):
    async def store(self, job):
        pass


class StayingAtThePod(Trolleys):
    async def fetch(self, job):
        await self.drive(job.robot, job.command.route.legs[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "check", "detail"),
    [
        (NeverLifting, "cycle", "`loaded=0` after `arrived`"),
        (NeverSettingDown, "cycle", "the pod was not set down"),
        (SettingDownOnce, "repeat", "the pod was not set down"),
        (NeverReturning, "cycle", "no `status` near (3, 0) to go with `returned`"),
        (StayingAtThePod, "cycle", "no `status` near (0, 0) to go with `arrived`"),
    ],
)
async def test_an_adapter_that_reports_work_it_has_not_done_fails(bench, kind, check, detail):
    patience = 2 if "no `status`" in detail else 60
    found = await verdicts(bench, trolleys(bench, kind), until=check, patience=patience)
    assert outcomes(found) == ["pass"] * CHECKS.index(check) + ["fail"]
    assert detail in found[check].detail


@pytest.mark.parametrize(("kind", "is_told"), [(Trolleys, True), (Sensing, False)])
async def test_the_user_is_told_if_the_lift_could_not_be_checked(bench, kind, is_told):
    cycle = (await verdicts(bench, trolleys(bench, kind), until="cycle"))["cycle"]
    assert (cycle.outcome, "reports no `loaded`" in cycle.detail) == ("pass", is_told)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "detail"),
    [
        (Boasting, "ended in `failed`"),
        (Staying, "far from station S2"),
        (Dropping, "no longer had"),
    ],
)
async def test_an_adapter_that_carries_badly_fails(bench, kind, detail):
    found = await verdicts(bench, trolleys(bench, kind), until="carry", course=TWO_STATIONS)
    assert outcomes(found) == ["pass"] * 4 + ["fail"]
    assert detail in found["carry"].detail


class GoingHome(Trolleys):
    """It takes for granted that a pod goes back to where it was lifted."""

    async def fetch(self, job):
        self.home = job.command.route.legs[0]
        await super().fetch(job)

    async def store(self, job):
        await self.drive(job.robot, self.home)


@pytest.mark.parametrize(("kind", "outcome"), [(Trolleys, "pass"), (GoingHome, "fail")])
async def test_a_robot_must_set_a_pod_down_where_it_is_told(bench, kind, outcome):
    course = replace(COURSE, spare=(3, 3))
    found = await verdicts(bench, trolleys(bench, kind), until="place", course=course)
    assert outcomes(found) == ["pass"] * 4 + [outcome]
    assert "(3, 3)" in found["place"].detail


async def test_an_adapter_that_redoes_a_repeat_fails(bench, monkeypatch):
    admit = Link._admit

    def admit_anew(link, page: Page, fields):
        if fields["command_id"] not in page.open:
            page.latest.pop(fields["command_id"], None)
        return admit(link, page, fields)

    monkeypatch.setattr(Link, "_admit", admit_anew)
    found = await verdicts(bench, trolleys(bench), until="repeat")
    assert outcomes(found) == ["pass", "pass", "fail"]
    assert "`accepted` came after `arrived`" in found["repeat"].detail


async def test_an_adapter_whose_robot_rolls_on_after_an_abort_fails(bench):
    class Rolling(Trolleys):
        halted = False

        async def halt(self, job):
            self.halted = True

        async def fetch(self, job):
            self.fetches = getattr(self, "fetches", 0) + 1
            await (asyncio.Future() if self.fetches == 3 else super().fetch(job))

        def locate(self, robot):
            self.seen[robot] = self.seen[robot]._replace(y=self.seen[robot].y + self.halted)
            return self.seen[robot]

    found = await verdicts(bench, trolleys(bench, Rolling), until="abort")
    assert outcomes(found) == ["pass", "pass", "pass", "fail"]
    assert "moved on" in found["abort"].detail


async def test_an_adapter_that_forgets_at_a_restart_fails(bench):
    async def wipe():
        await bench.client.delete(bench.keys.named("journal"))

    found = await verdicts(bench, trolleys(bench), between=wipe)
    assert outcomes(found) == ["pass"] * 5 + ["fail"]
    assert "names no command" in found["restart"].detail


async def test_without_an_adapter_no_command_is_sent(bench):
    found = await verdicts(bench, lambda: asyncio.sleep(0), patience=0.05)
    assert outcomes(found) == ["fail"] + ["skip"] * 4
    assert not await bench.client.exists(bench.keys.commands)


async def test_a_site_with_a_live_dispatcher_is_refused(bench):
    await bench.client.set(bench.keys.lease, "someone")
    with pytest.raises(PodwaveError, match="live dispatcher"):
        await verdicts(bench, trolleys(bench))
    assert not await bench.client.exists(bench.keys.commands)
