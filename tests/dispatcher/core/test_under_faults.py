"""The core against simulated robots, over a network that loses, repeats and reorders."""

from collections import Counter
from dataclasses import asdict

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from adapters.simulation.fleet import SimulatedFleet
from dispatcher.core import stored
from dispatcher.core.loading import restore
from dispatcher.core.machine import Core
from dispatcher.core.records import ENDINGS
from dispatcher.planning import policy_for
from dispatcher.protocol.requests import parse_request
from dispatcher.site.simulated import fleet_spec
from tests.dispatcher.core.desk import keep, site_with

INDEX = st.integers(0, 11)
POLICIES = ["ga", "nearest", "closest-pair", "earliest-finish"]


class Ledger:
    """What the commands and the delivered reports say, with no help from the core's state."""

    def __init__(self):
        self.commands = {}
        self.open = {}  # robot -> its open command
        self.pods = {}  # robot -> the pod that it was sent for, or has
        self.lifted = set()  # robots known to have theirs lifted

    def command(self, command):
        if command.command_id in self.commands:
            assert self.commands[command.command_id] == command, "an id was used again"
            return
        self.commands[command.command_id] = command
        if command.type == "abort":
            if command.robot not in self.lifted:
                self.pods.pop(command.robot, None)
        else:
            assert self.open.setdefault(command.robot, command) == command, "a busy robot"
            if command.type == "fetch":
                others = {pod for robot, pod in self.pods.items() if robot != command.robot}
                assert command.pod not in others, "a pod that is out"
                assert command.robot not in self.lifted, "a robot that has a pod"
                self.pods[command.robot] = command.pod

    def report(self, report):
        if report.type == "picked":
            for robot, command in list(self.open.items()):
                if command.type in ("fetch", "carry") and command.task_id == report.task_id:
                    del self.open[robot]
            return
        answered = self.commands.get(getattr(report, "command_id", None))
        command = self.open.get(report.robot)
        if not command or not answered or report.type in ("status", "accepted"):
            return
        if command.command_id not in (answered.command_id, getattr(answered, "target", None)):
            return
        if report.type in ("lifted", "arrived") or getattr(report, "loaded", None):
            self.lifted.add(report.robot)
            self.pods[report.robot] = command.pod
        else:
            self.settle(report.robot)
        if report.type != "lifted":
            del self.open[report.robot]

    def settle(self, robot):
        self.lifted.discard(robot)
        self.pods.pop(robot, None)


class Warehouse(RuleBasedStateMachine):
    @initialize(
        robots=st.integers(1, 4),
        stations=st.integers(1, 2),
        size=st.sampled_from([1, 2, 3, "auto"]),
        policy=st.sampled_from(POLICIES),
        order=st.sampled_from(["arrival", "urgency"]),
        trips=st.sampled_from(["single", "shared", "chained"]),
    )
    def open_site(self, robots, stations, size, policy, order, trips):
        self.site = site_with(
            robots,
            stations,
            policy,
            dispatch={"group_size": size, "order": order, "lookahead": 60, "trips": trips},
            fleet={"speed": 3, "lift_time": 1},
            timeouts={"pick": 20},
            search={"evaluations": 50},
        )
        self.now, self.terms, self.records = 0.0, 0, {}
        self.core = Core(self.site, 0.0, policy_for)
        self.fleet = SimulatedFleet(fleet_spec(self.site), 0.0, noise=0.2, heartbeat=10)
        self.robots, self.stations = list(self.fleet.robots), list(self.site.stations)
        self.tasks, self.events, self.ledger = [], [], Ledger()
        self.fates, self.delayed, self.commands_to_lose = [], [], 0
        self.pass_time(0)
        for number in range(6):
            self.submit(number % 3, number // 2, None)

    @rule(pod=st.integers(0, 3), station=INDEX, earliest=st.sampled_from([None, None, 40, 120]))
    def submit(self, pod, station, earliest):
        self.tasks.append(f"T{len(self.tasks)}")
        window = {"earliest": f"+{earliest}"} if earliest else {}
        where = {"x": 5 + 9 * pod, "y": 20, "station": pick(self.stations, station)}
        self.request(task_id=self.tasks[-1], **where, **window)

    @rule(task=INDEX)
    def cancel(self, task):
        self.request(type="cancel", task_id=pick(self.tasks, task))

    @rule(task=INDEX, earliest=st.sampled_from([0, 200]), priority=st.integers(0, 2))
    def update(self, task, earliest, priority):
        task = pick(self.tasks, task)
        self.request(type="update", task_id=task, earliest=f"+{earliest}", priority=priority)

    @rule(kind=st.sampled_from(["pause", "resume"]), scope=INDEX)
    def pause(self, kind, scope):
        self.request(type=kind, **pick(self.scopes(), scope))

    @rule(robot=INDEX, how=st.sampled_from(["fail", "offline", "silent", "reboot", "deaf"]))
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
        if record.errand and record.errand.fault:
            self.ledger.settle(record.id)
        self.request(type="settle", robot=record.id)

    @rule(station=INDEX, absent=st.booleans())
    def picker(self, station, absent):
        change = self.fleet.stop_picker if absent else self.fleet.resume_picker
        change(self.now, pick(self.stations, station))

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
        """Once all is mended, every task ends and every robot is free."""
        if not hasattr(self, "core"):
            return
        self.fates, self.commands_to_lose = [], 0
        self.deliver_late_reports()
        for scope in self.scopes():
            self.request(type="resume", **scope)
        for index in range(4):
            self.repair(index)
            self.picker(index, absent=False)
        for _ in range(20):
            state = self.core.state
            if len(self.endings()) == len(self.tasks) and len(state.fleet.idle) == len(self.robots):
                break
            self.pass_time(200)
            for index in range(len(self.robots)):
                self.settle(index)
        assert self.endings() == dict.fromkeys(self.tasks, 1)
        assert len(state.fleet.idle) == len(self.robots)
        assert not any(map(state.pods.holders, state.tasks.values()))

    def scopes(self):
        return [{}, *({"robot": r} for r in self.robots), *({"station": s} for s in self.stations)]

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
    in_line = {task.id for tasks in state.release.sequences.values() for task in tasks} | set(
        state.release.aside
    )
    indexes = (
        in_line,
        set(state.release.released),
        [{robot.id for robot in state.pods.holders(task)} for task in state.tasks.values()],
    )
    return [asdict(record) for record in [state.record, *records]], indexes


TestWarehouse = Warehouse.TestCase
TestWarehouse.settings = settings(
    stateful_step_count=30, suppress_health_check=list(HealthCheck), parent=settings()
)
