import asyncio

import pytest

from adapters.client import CommandError, GuidedAdapter, Position, pilot
from adapters.messages import Clear, Recall, RoutePoint
from tests.adapters.bench import running
from tests.adapters.commands import abort, charge, fetch, store


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(pilot, "RETRY_SECONDS", 0.02)


class Puppet(GuidedAdapter):
    """Each call waits while the test holds it, and then raises what the test has set."""

    def __init__(self, at=Position(0, 0, loaded=False), held=()):  # noqa: B008
        super().__init__(["R1"])
        self.at, self.held, self.errors, self.calls = at, set(held), {}, []

    def locate(self, robot):
        return self.at

    async def drive(self, robot, way):
        self.way = way
        self.calls.append("drive")
        while way.ahead:
            await self.gate("drive")
            self.at = self.at._replace(x=way.ahead[0].x, y=way.ahead[0].y)
            way.reach()

    async def stop(self, robot):
        await self.do("stop")

    async def lift(self, job):
        await self.do("lift")

    async def set_down(self, job):
        await self.do("set_down")

    async def recharge(self, job):
        await self.do("recharge")

    async def do(self, call):
        self.calls.append(call)
        await self.gate(call)

    async def gate(self, call):
        await until(lambda: call not in self.held)
        if call in self.errors:
            raise self.errors.pop(call)

    async def called(self, call, times=1):
        await until(lambda: self.calls.count(call) >= times)

    def work(self, bench):
        return self.run(bench.client, bench.name, heartbeat=0.02)

    def on(self, bench):
        return bench.serving(self.work(bench))


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.002)


def guided(command):
    return command.model_copy(update={"guided": True})


async def clear(bench, moves, command_id=None, to=None):
    """So many moves along x, from where the robot stands."""
    at = await bench.next_status()
    line = [RoutePoint(x=at.x + n, y=at.y) for n in range(moves + 3)]
    way = {"points": line[:-2], "horizon": line[-2:], "command_id": command_id, "to": to}
    await bench.send(Clear(robot="R1", run=at.run, step=at.step, **way))
    return at.run


async def is_silent(bench, puppet):
    await puppet.link.flush()
    await bench.catch_up()
    known = len(bench.seen)
    await asyncio.sleep(0.1)
    await bench.catch_up()
    return len(bench.seen) == known


async def test_the_base_grows_under_one_drive_that_sees_its_horizon(bench):
    async with (puppet := Puppet(held=["drive"])).on(bench):
        await clear(bench, 1)
        await puppet.called("drive")
        await clear(bench, 3)
        await puppet.way.changed()
        seen = [puppet.way.last], puppet.way.ahead, puppet.way.horizon
        assert [[point.x for point in points] for points in seen] == [[0], [1, 2, 3], [4, 5]]
        puppet.held.clear()
        await bench.expect("passed", step=3)
    assert puppet.calls == ["stop", "drive"]
    assert [passed.step for passed in bench.reports("passed")] == [1, 2, 3]


async def test_after_a_restart_it_is_silent_until_the_robot_stands(bench):
    async with running((puppet := Puppet(held=["stop"])).work(bench)):
        await puppet.called("stop")
        assert await is_silent(bench, puppet) and not bench.seen
        puppet.at, puppet.held = Position(2, 0), set()
        status = await bench.expect("status")
    assert (status.x, status.step, status.can) == (2, 0, "carry,clear")


async def test_a_failed_drive_is_stopped_before_its_command_fails_and_a_run_begins(bench):
    async with (puppet := Puppet()).on(bench):
        puppet.errors = {"drive": CommandError("a bump"), "stop": OSError("no link")}
        puppet.held = {"stop"}
        await bench.send(guided(fetch()))
        run = await clear(bench, 2)
        await puppet.called("stop", 2)
        assert await is_silent(bench, puppet) and not bench.reports("failed")
        puppet.at, puppet.held = Position(0.5, 0), set()
        assert (await bench.expect("failed")).reason == "a bump"
        assert (await bench.expect("status", x=0.5)).run != run
    assert puppet.calls == ["stop", "drive", "stop", "stop"]
    assert not bench.reports("passed")


async def test_a_pushed_robot_begins_a_run_and_keeps_its_command(bench):
    async with (puppet := Puppet(held=["drive"])).on(bench):
        await bench.send(guided(store()))
        run = await clear(bench, 2, "s", "pod")
        await puppet.called("drive")
        puppet.at, old = Position(0, 5), puppet.way
        assert (await bench.expect("status", y=5)).run != run
        old.reach()
        puppet.held.clear()
        new = await clear(bench, 1, "s", "pod")
        await bench.expect("returned")
    assert puppet.calls == ["stop", "drive", "stop", "drive", "set_down"]
    assert [(passed.run, passed.step) for passed in bench.reports("passed")] == [(new, 1)]


async def test_a_step_that_locate_does_not_show_is_never_reported(bench):
    class Hasty(Puppet):
        async def drive(self, robot, way):
            way.reach()
            assert not way.ahead

    async with (puppet := Hasty()).on(bench):
        await bench.send(guided(store()))
        for strays in range(1, pilot.STRAYS + 1):
            await clear(bench, 2)
            await puppet.called("stop", 1 + strays)
        assert "off its course" in (await bench.expect("failed")).reason
    assert not bench.reports("passed")


async def test_a_drive_that_does_nothing_fails_the_command(bench):
    class Lazy(Puppet):
        async def drive(self, robot, way):
            pass

    async with Lazy().on(bench):
        await bench.send(fetch())
        assert "`drive` returned" in (await bench.expect("failed")).reason


async def test_a_charging_robot_answers_a_recall_and_moves_only_after_an_abort(bench):
    async with (puppet := Puppet(held=["recharge"])).on(bench):
        await bench.send(guided(charge()))
        await clear(bench, 0, "c", "charger")
        await puppet.called("recharge")
        await bench.send(Recall(robot="R1", run="again"))
        await bench.expect("status", run="again")
        await clear(bench, 1)
        await bench.send(abort("c"))
        await bench.expect("aborted")
        assert puppet.calls == ["stop", "recharge", "stop"]
        assert (await bench.next_status()).run != "again"


async def test_a_run_is_not_had_twice_across_a_restart(bench):
    async with Puppet().on(bench):
        await bench.send(Recall(robot="R1", run="once"))
        await bench.expect("status", run="once")
    async with Puppet().on(bench):
        await bench.send(Recall(robot="R1", run="once"), abort())
        await bench.expect("aborted")
        assert (await bench.next_status()).run != "once"


async def test_a_robot_that_drives_by_itself_answers_a_recall_when_it_has_arrived(bench):
    async with (puppet := Puppet(held=["lift"])).on(bench):
        await bench.send(fetch())
        await puppet.called("lift")
        assert puppet.at[:2] == (6, 4)
        await bench.send(Recall(robot="R1", run="after"), fetch())
        await bench.expect("accepted", 2)
        puppet.held.clear()
        await bench.expect("arrived")
        assert (await bench.expect("status", run="after")).x == 0
    assert not bench.reports("passed")


@pytest.mark.parametrize(
    ("command", "call", "loaded", "redone", "then"),
    [
        (fetch(), "lift", True, False, "lifted"),
        (fetch(), "lift", False, True, "lifted"),
        (fetch(), "lift", None, False, "failed"),
        (store(), "set_down", True, True, "returned"),
        (store(), "set_down", False, False, "returned"),
    ],
)
async def test_a_restart_at_the_pod_goes_by_the_load(bench, command, call, loaded, redone, then):
    async with (first := Puppet(held=[call])).on(bench):
        await bench.send(guided(command))
        await clear(bench, 0, command.command_id, "pod")
        await first.called(call)
    async with (second := Puppet(Position(0, 0, loaded=loaded))).on(bench):
        await clear(bench, 0, command.command_id, "pod")
        await bench.expect(then)
    assert (call in second.calls) == redone


async def test_after_a_restart_a_route_goes_on_from_where_the_robot_stands(bench):
    async with (first := Puppet(held=["drive"])).on(bench):
        await bench.send(fetch())
        await first.called("drive")
    async with (second := Puppet(Position(6, 1), held=["drive"])).on(bench):
        await second.called("drive")
        assert [(point.x, point.y) for point in (second.way.last, *second.way.ahead)] == [
            (6, 1),
            (6, 4),
        ]
        second.held.clear()
        await bench.expect("arrived")


async def test_while_it_takes_over_a_guided_command_the_dispatcher_is_asked_to_wait(bench):
    async with Puppet().on(bench):
        await bench.send(guided(fetch()))
        await bench.expect("accepted")
    async with Puppet(held=["stop"]).on(bench):
        status = await bench.next_status()
    assert (status.unsure, status.run) == (True, None)


async def test_its_own_words_go_with_each_status_and_with_offline_when_they_change(bench):
    puppet = Puppet()
    puppet.own_words = lambda robot: "a dirty scanner"
    async with puppet.on(bench):
        await bench.expect("status", reason="a dirty scanner")
        puppet.at = None
        await bench.expect("offline", reason="a dirty scanner")
        puppet.own_words = lambda robot: "switched off"
        await bench.expect("offline", reason="switched off")
        assert await is_silent(bench, puppet)
