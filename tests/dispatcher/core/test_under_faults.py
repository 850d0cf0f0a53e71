"""The core against a simulated floor, over a network that loses, repeats and reorders.

Nothing bad ever happens. And once faults stop, a task that can be done is done within a bound,
and for any other `status` names the true cause.
"""

from collections import Counter
from contextlib import suppress
from dataclasses import asdict, replace
from typing import get_args

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from adapters.messages import Picked
from adapters.simulation.fleet import SimulatedFleet
from adapters.simulation.robot import Fault
from dispatcher.core.machine import Core
from dispatcher.core.recovery import faults
from dispatcher.core.storage import stored
from dispatcher.core.storage.loading import restore
from dispatcher.errors import InputError
from dispatcher.overview import Inspector
from dispatcher.planning import policy_for
from dispatcher.protocol.events import ENDINGS
from dispatcher.protocol.requests import parse_request
from dispatcher.site.simulated import fleet_spec
from tests.dispatcher.core.desk import keep, site_with
from tests.dispatcher.core.ledger import Ledger
from tests.dispatcher.core.truth import Truth

INDEX = st.integers(0, 11)
POLICIES = ["ga", "nearest", "closest-pair", "earliest-finish"]
TRIPS = st.sampled_from(["single", "shared", "chained"])
PODS = [(5 + 9 * pod, 20) for pod in range(4)]
CHARGERS = [{"id": "C1", "x": 15, "y": 5}, {"id": "C2", "x": 25, "y": 5}]
# For each task. A pod or a charger that has failed is tried again within this time.
BOUND = 2000


class Warehouse(RuleBasedStateMachine):
    @initialize(
        robots=st.integers(1, 4),
        stations=st.integers(1, 2),
        size=st.sampled_from([1, 2, 3, "auto"]),
        policy=st.sampled_from(POLICIES),
        order=st.sampled_from(["arrival", "urgency"]),
        trips=TRIPS,
        chargers=st.integers(0, 2),
    )
    def open_site(self, robots, stations, size, policy, order, trips, chargers):
        self.site = site_with(
            robots,
            stations,
            policy,
            dispatch={"group_size": size, "order": order, "lookahead": 60, "trips": trips},
            fleet={"speed": 3, "lift_time": 1},
            timeouts={"pick": 20},
            chargers=CHARGERS[:chargers],
            battery={"drive_time": 300, "charge_time": 30},
            search={"evaluations": 50},
        )
        self.now, self.terms, self.records = 0.0, 0, {}
        self.core = Core(self.site, 0.0, policy_for)
        self.fleet = SimulatedFleet(fleet_spec(self.site), 0.0, noise=0.2, heartbeat=10)
        self.robots, self.stations = list(self.fleet.robots), list(self.site.stations)
        self.tasks, self.events, self.ledger = [], [], Ledger()
        self.fates, self.delayed, self.commands_to_lose = [], [], 0
        self.all_stations = self.site.settings.stations
        self.paused, self.absent = set(), set()
        self.pass_time(0)
        for number in range(6):
            self.submit(number % 3, number // 2, None)

    @rule(pod=st.integers(0, 3), station=INDEX, earliest=st.sampled_from([None, None, 40, 120]))
    def submit(self, pod, station, earliest):
        task, (x, y) = f"T{len(self.tasks)}", PODS[pod]
        window = {"earliest": f"+{earliest}"} if earliest else {}
        self.request(task_id=task, x=x, y=y, station=pick(self.stations, station), **window)
        if task in self.core.state.tasks:
            self.tasks.append(task)

    @rule(task=INDEX, station=INDEX)
    def move(self, task, station):
        task = pick(self.tasks, task)
        self.request(type="update", task_id=task, station=pick(self.stations, station))

    @rule(task=INDEX)
    def confirm_the_wrong_pick(self, task):
        self.deliver(Picked(task_id=pick(self.tasks, task)))
        self.decide()

    @rule(place=st.sampled_from([*PODS, *((c["x"], c["y"]) for c in CHARGERS)]), gone=st.booleans())
    def pod_or_charger(self, place, gone):
        (self.fleet.take_away if gone else self.fleet.put_back)(self.now, place)

    @rule(kind=st.sampled_from(["lost", "found"]), place=st.sampled_from(PODS))
    def declare(self, kind, place):
        self.request(type=kind, x=place[0], y=place[1])

    @rule(trips=TRIPS, size=st.integers(1, 3), stations=st.integers(1, 2), shift=st.integers(0, 1))
    def change_site_file(self, trips, size, stations, shift):
        """It is taken, or refused. A `shift` moves the stations."""
        settings = self.site.changed(dispatch={"trips": trips, "group_size": size}).settings
        kept = [s.model_copy(update={"x": 3.0 * shift}) for s in self.all_stations[:stations]]
        site = replace(self.site, settings=settings.model_copy(update={"stations": kept}))
        with suppress(InputError):
            restore(site, self.now, self.records)
            self.site = site
            self.paused -= {
                ("station", gone) for gone in self.stations if gone not in site.stations
            }
            self.restart()

    @rule(task=INDEX)
    def cancel(self, task):
        self.request(type="cancel", task_id=pick(self.tasks, task))

    @rule(task=INDEX, earliest=st.sampled_from([0, 200]), priority=st.integers(0, 2))
    def update(self, task, earliest, priority):
        task = pick(self.tasks, task)
        self.request(type="update", task_id=task, earliest=f"+{earliest}", priority=priority)

    @rule(kind=st.sampled_from(["pause", "resume"]), scope=INDEX)
    def pause(self, kind, scope):
        scope = pick(self.scopes(), scope)
        self.request(type=kind, **dict([scope] if scope else []))
        (self.paused.add if kind == "pause" else self.paused.discard)(scope)

    @rule(robot=INDEX, how=st.sampled_from(get_args(Fault)))
    def break_robot(self, robot, how):
        self.fleet.break_robot(self.now, pick(self.robots, robot), how)
        self.pass_time(6)

    @rule(robot=INDEX)
    def repair(self, robot):
        self.fleet.repair(self.now, pick(self.robots, robot))
        self.pass_time(2)

    @rule(robot=INDEX)
    def settle(self, robot):
        record = self.core.state.robots[pick(self.robots, robot)]
        if record.trip and record.trip.fault:
            self.ledger.settle(record.id)
        self.request(type="settle", robot=record.id)

    @rule(station=INDEX, absent=st.booleans())
    def picker(self, station, absent):
        change = self.fleet.stop_picker if absent else self.fleet.resume_picker
        change(self.now, pick(self.stations, station))
        (self.absent.add if absent else self.absent.discard)(pick(self.stations, station))

    @rule(
        fates=st.lists(st.sampled_from(["lost", "twice", "late", "fine"]), max_size=12),
        commands=st.integers(0, 4),
    )
    def disturb_network(self, fates, commands):
        self.fates, self.commands_to_lose = fates, commands
        self.pass_time(10)

    @rule()
    def deliver_late_reports(self):
        while self.delayed:
            self.deliver(self.delayed.pop())
        self.decide()

    @rule()
    def restart(self):
        self.terms += 1
        self.core = Core(
            self.site, self.now, policy_for, records=self.records, term=f"{self.terms:x}"
        )
        self.decide()

    @rule(seconds=st.sampled_from([1, 4, 11, 35, 70]))
    def pass_time(self, seconds):
        end = self.now + seconds
        for _ in range(5000):
            moment = max(self.now, min(self.fleet.next_time, self.core.wake_at))
            if moment > end:
                self.now = end
                return
            self.now = moment
            for report in self.fleet.advance(moment):
                fate = self.fates.pop() if self.fates and report.type != "status" else "fine"
                if fate in ("late", "twice"):
                    self.delayed.append(report)
                if fate in ("fine", "twice"):
                    self.deliver(report)
            self.decide()
        raise AssertionError("time stands still")

    @invariant()
    def what_is_stored_is_what_is_known(self):
        assert contents(restore(self.site, self.now, self.records)) == contents(self.core.state)

    @invariant()
    def no_task_is_picked_or_ends_twice(self):
        assert all(count == 1 for count in self.endings().values())
        picks = Counter(event.task_id for event in self.events if event.type == "picked")
        assert all(count == 1 for count in picks.values())

    def teardown(self):
        if not hasattr(self, "core"):
            return
        self.fates, self.commands_to_lose = [], 0
        self.deliver_late_reports()
        self.let_it_settle()
        Truth(self).check(self.status())
        self.mend_everything()
        self.let_it_settle()
        state = self.core.state
        assert self.endings() == dict.fromkeys(self.tasks, 1), self.status()
        assert not any(map(state.pods.holders, state.tasks.values()))
        self.pass_time(400)
        assert len(state.fleet.idle) == len(self.robots), self.status()

    def let_it_settle(self):
        """Until nothing has been achieved for a whole `BOUND`, with no operator."""
        achieved, since = None, self.now
        while len(self.endings()) < len(self.tasks) and self.now < since + BOUND:
            if achieved != (achieved := len(self.endings())):
                since = self.now
            self.pass_time(200)
            # A station sends a confirmation again when it hears that one is overdue.
            for task in list(self.core.state.tasks.values()):
                if task.overdue and task.station not in self.absent:
                    self.deliver(Picked(task_id=task.id))
                    self.decide()
        self.pass_time(200)

    def mend_everything(self):
        for scope in sorted(self.paused):
            self.request(type="resume", **dict([scope] if scope else []))
        self.fleet.out_of_order.clear()
        for index in range(4):
            self.repair(index)
            self.picker(index, absent=False)

    def status(self):
        forecast = self.core.forecast()
        return Inspector.of_stored(self.site, self.now, self.records, forecast).overview()

    def scopes(self):
        settings = self.site.settings
        kinds = "robot", "station", "charger"
        return [(), *((kind, one.id) for kind in kinds for one in getattr(settings, f"{kind}s"))]

    def endings(self):
        return Counter(event.task_id for event in self.events if event.type in ENDINGS)

    def request(self, **fields):
        fields = {name: str(value) for name, value in fields.items()}
        self.core.apply(self.now, parse_request(f"{round(self.now * 1000)}-0", fields))
        self.decide()

    def deliver(self, report):
        self.ledger.report(report)
        self.core.apply(self.now, report)
        self.publish()

    def decide(self):
        self.core.advance(self.now)
        while search := self.core.search():
            self.core.adopt(search, search.run())
            self.core.advance(self.now)
        self.publish()

    def publish(self):
        keep(self.records, stored.take_changes(self.core.state))
        step = self.core.take_step()
        self.events += step.events
        for event in step.events:
            self.fleet.notice(self.now, event)
        for command in step.commands:
            self.ledger.command(command)
            if self.commands_to_lose:
                self.commands_to_lose -= 1
            else:
                self.fleet.command(self.now, command)


def pick(choices, index):
    return choices[index % len(choices)]


def contents(state):
    records = [*state.tasks.values(), *state.robots.values(), *state.stations.values()]
    records += sorted(state.pods.troubled, key=lambda pod: pod.at)
    records += state.chargers.records.values()
    in_line = {task.id for tasks in state.release.sequences.values() for task in tasks} | set(
        state.release.aside
    )
    indexes = (
        in_line,
        set(state.release.released),
        [{robot.id for robot in state.pods.holders(task)} for task in state.tasks.values()],
    )
    return [asdict(record) for record in [state.record, *records]], indexes


TestWarehouse = pytest.mark.slow(Warehouse.TestCase)
TestWarehouse.settings = settings(
    stateful_step_count=30, suppress_health_check=list(HealthCheck), parent=settings()
)


@pytest.mark.sweep
def test_without_the_deadline_on_legs_the_machine_finds_a_stall(monkeypatch):
    monkeypatch.setattr(faults, "leg_overdue", lambda state, robot: None)
    search = settings(TestWarehouse.settings, max_examples=500, phases=[Phase.generate])
    with pytest.raises(AssertionError, match=r"stalls|nothing is said"):
        run_state_machine_as_test(Warehouse, settings=search)
