"""Each check of clearances fails an adapter that breaks its rule."""

import asyncio
from dataclasses import replace

import pytest

from adapters.clearances import Clearances
from adapters.client import Link
from adapters.client.pilot import Pilot
from adapters.conformance.probe import BreachError, Probe
from adapters.conformance.traffic import TrafficChecks
from adapters.messages import Clear, Passed, RoutePoint
from examples.trolley import Trolleys
from tests.adapters.bench import running
from tests.adapters.conformance.test_verdicts import COURSE


def cells(start, end, loaded):
    first, last = round(start[0]), round(end[0])
    way = 1 if last >= first else -1
    return [RoutePoint(x=x, y=0) for x in range(first, last + way, way)]


def taking(change):
    """An adapter that hears each `clear` and `recall` as `change` rewrites it."""
    take = Clearances.take

    def changed(self, entry):
        if entry := change(self, entry):
            take(self, entry)

    return Clearances, "take", changed


def clearing(update):
    return taking(lambda c, e: e.model_copy(update=update(c, e)) if isinstance(e, Clear) else e)


def reporting(change):
    report = Link.report

    def changed(self, entry):
        for one in change(entry) if isinstance(entry, Passed) else [entry]:
            report(self, one)

    return Link, "report", changed


def deaf_when_idle(self, entry, take=Pilot.take, **held):
    if self._leg:
        take(self, entry, **held)


async def stop_at_once(self, command):
    self._leg = None
    self._break_off()


async def drive_the_route(self, job, carry_out=Trolleys.carry_out):
    job.command = job.command.model_copy(update={"guided": None})
    await carry_out(self, job)


async def report_before_moving(self, robot, way):
    while way.ahead:
        self.tolerance = 99
        way.reach()


def take_after_recall(self, entry, take=Clearances.take):
    recalled, self.recalled = self.recalled, None
    take(self, entry)
    self.recalled = self.recalled or recalled


def drop_base_at_recall(self, entry):
    if isinstance(entry, Clear):
        return entry.model_copy(update={"points": entry.points[:1]})
    return entry


def forget_runs(self, entry):
    self.past.clear()
    return entry


def at_any_stop(self, command_id, to):
    return self._goal is not None


BREACHES = {
    "deaf while idle": ("steps", "no `passed`", (Pilot, "take", deaf_when_idle)),
    "skips a step": ("steps", "for step 2", reporting(lambda p: [p] * (p.step != 2))),
    "reports too soon": ("steps", "too soon", (Trolleys, "drive", report_before_moving)),
    "drives its horizon": (
        "base", "was cleared to", clearing(lambda c, e: {"points": e.points + e.horizon})
    ),
    "drives the route": ("base", "cleared", (Trolleys, "carry_out", drive_the_route)),
    "drops its base at an abort": ("base", "left its run", (Pilot, "halt", stop_at_once)),
    "jumps a gap": ("disorder", "cleared", clearing(lambda c, e: {"step": min(e.step, c.step)})),
    "redoes a repeat": (
        "disorder", "clear", clearing(lambda c, e: {"step": max(e.step, c.step + len(c.ahead))})
    ),
    "takes any run": ("runs", "cleared", clearing(lambda c, e: {"run": c.run})),
    "acts anywhere": ("goal", "no clearance marked", (Clearances, "is_at_goal", at_any_stop)),
    "ignores a recall": ("recall", "cleared", taking(lambda c, e: isinstance(e, Clear) and e)),
    "is cleared after a recall": ("recall", "cleared", (Clearances, "take", take_after_recall)),
    "drops its base at a recall": ("recall", "did not finish", taking(drop_base_at_recall)),
    "obeys a recall twice": ("recall", "went back", taking(forget_runs)),
}  # fmt: skip


async def breach(bench, check, first, second=None):
    probe = Probe(bench.client, bench.keys, replace(COURSE, pod=(4, 0), way=cells), patience=3)
    probe.fetch_seconds = 0.2
    await probe.start()

    async def serve():
        async with running(first.run(bench.client, bench.name, heartbeat=0.03)):
            await killed.wait()
        await second.run(bench.client, bench.name, heartbeat=0.03)

    async def restart():
        killed.set()

    killed = asyncio.Event()
    async with running(serve()):
        with pytest.raises(BreachError) as raised:
            await getattr(TrafficChecks(probe, restart), check)()
    return str(raised.value)


class Slow(Trolleys):
    async def drive(self, robot, way):
        await asyncio.sleep(0.05)
        await super().drive(robot, way)


@pytest.mark.slow
@pytest.mark.parametrize(("check", "detail", "patch"), BREACHES.values(), ids=BREACHES)
async def test_an_adapter_that_breaks_a_rule_fails(bench, monkeypatch, check, detail, patch):
    monkeypatch.setattr(*patch)
    found = await breach(bench, check, Slow(["R1"]))
    assert detail in found and (detail.startswith("no `") or " within " not in found)


class Rolling(Trolleys):
    """It says that it stands, while its robot still drives the old base."""

    tolerance = 99

    def locate(self, robot):
        self.seen[robot] = self.seen[robot]._replace(x=self.seen[robot].x + 0.3)
        return self.seen[robot]


class Chatty(Trolleys):
    """It sends a plain heartbeat before its robot stands."""

    async def stop(self, robot):
        self.link.status(robot, 0, 0, can="clear")


@pytest.mark.parametrize(("kind", "detail"), [(Rolling, "a run too soon"), (Chatty, "no `run`")])
async def test_an_adapter_that_restarts_badly_fails(bench, kind, detail):
    assert detail in await breach(bench, "rerun", Trolleys(["R1"]), kind(["R1"]))
