"""The core and simulated robots, over a network that delays, loses and repeats entries."""

import heapq
from itertools import count
from math import inf

from adapters.messages import Clear, Hold, Picked, Recall, Status
from adapters.simulation.fleet import SimulatedFleet
from dispatcher.core.machine import Core
from dispatcher.core.storage import stored
from dispatcher.overview import Inspector
from dispatcher.overview.conditions import Conditions
from dispatcher.planning import policy_for
from dispatcher.protocol.requests import parse_request
from dispatcher.site.simulated import fleet_spec
from tests.dispatcher.core.desk import keep
from tests.track_audit import closest_meeting


class Shift:
    def __init__(self, site, random, *, noise=0.0, loss=0.0, delay=0.0):
        self.site, self.random, self.loss, self.delay = site, random, loss, delay
        self.now, self.records, self.rejections, self.guidance = 0.0, {}, [], []
        self.floor = SimulatedFleet(
            fleet_spec(site), 0.0, noise=noise, seed=random.randrange(99), heartbeat=3
        )
        self.events, self.log = [], []  # without those that Redis lost
        self.tracks = {
            name: robot.body.keep_track(0.0) for name, robot in self.floor.robots.items()
        }
        self.cleared = {}  # each robot's last clearance
        # Robots whose reports are lost, whose adapters name no run, and that cannot `clear`.
        self.muted, self.runless, self.unguided = set(), set(), set()
        self.holdless = set()  # those that cannot `hold`
        self.on_time, self.has_raised = lambda: None, False
        self._in_flight, self._numbers = [], count()
        self.restart()

    @property
    def state(self):
        return self.core.state

    @property
    def unfinished(self):
        return [task.id for task in self.state.tasks.values() if task.ended is None]

    def request(self, **fields):
        fields = {name: str(value) for name, value in fields.items()}
        entry, has_pods = f"{round(self.now * 1000)}-0", bool(self.site.pods)
        self.core.apply(self.now, parse_request(entry, fields, has_pods=has_pods))
        self._decide()

    def restart(self, server="the first", lossy=False):
        term = f"{next(self._numbers):x}"
        self.core = Core(self.site, self.now, policy_for, records=self.records, term=term)
        self.core.note_server(server, lossy=lossy)
        self.conditions = Conditions(self.state)
        self._decide()

    def fail_over(self, seconds, meanwhile=lambda: None):
        """The next so many seconds of commits are lost, after the robots have read them."""
        kept = dict(self.records), list(self.events), list(self.log)
        meanwhile()
        self.run(seconds)
        self.records, self.events, self.log = kept
        self.restart(server=f"promoted at {self.now}", lossy=True)

    def mishap(self, kind, robot):
        """One of those that any rough shift has."""
        match kind:
            case "restart":
                self.restart(self.state.record.server)
            case "fault":
                faults = ["fail", "offline", "silent", "reboot", "deaf", "blocked"]
                self.floor.break_robot(self.now, robot, self.random.choice(faults))
            case "repair":
                self.floor.repair(self.now, robot)
            case "cancel":
                sent = [task.id for task in self.state.tasks.values() if task.robot]
                self.request(type="cancel", task_id=self.random.choice(sent or ["T0"]))

    def status(self):
        waits = self.state.traffic.waits() if self.state.traffic else {}
        return Inspector.of_stored(self.site, self.now, self.records, {}, waits).overview()

    def run(self, seconds):
        end = self.now + seconds
        for _ in range(200_000):
            due = self._in_flight[0][0] if self._in_flight else inf
            self.now = min(end, max(self.now, min(due, self.floor.next_time, self.core.wake_at)))
            self.has_raised = True
            self.on_time()
            self.has_raised = False
            if self.now == end:
                return
            for report in self.floor.advance(self.now):
                self._post(report, self._report)
            self._deliver()
            self._decide()
        raise AssertionError("time stands still")

    def finish(self, patience=600):
        """Until all is done, or nothing has ended for so long. Stations confirm again if asked."""
        left, since = None, self.now
        while self.unfinished and self.now < since + patience:
            if left != (left := len(self.unfinished)):
                since = self.now
            self.run(10)
            self.confirm_again()

    def confirm_again(self, but=()):
        for task in list(self.state.tasks.values()):
            if task.overdue and task.station not in but:
                self._report(self.now, Picked(task_id=task.id))

    def closest(self):
        """The least distance that any two robots ever had, from their positions alone."""
        for robot in self.floor.robots.values():
            robot.body.trace(self.now)
        return closest_meeting(self.tracks)[0]

    def _decide(self):
        self.core.advance(self.now)
        searches = count()
        while search := self.core.search():
            assert next(searches) < 50, "the dispatcher never makes up its mind"
            self.core.adopt(search, search.run())
            self.core.advance(self.now)
        self.conditions.follow()
        keep(self.records, stored.take_changes(self.state))
        step = self.core.take_step()
        self.guidance += step.guidance
        self.events += step.events
        self.log += step.log
        self.cleared |= {entry.robot: entry for entry in step.guidance if isinstance(entry, Clear)}
        for entry in (*step.commands, *step.guidance):
            guides = isinstance(entry, Clear | Recall | Hold)
            self._post(entry, self.floor.guide if guides else self.floor.command)
        for event in step.events:
            self.floor.notice(self.now, event)
            if event.type == "rejected":
                self.rejections.append(event.reason)

    def _post(self, entry, receiver):
        """Any entry may be lost. Those of traffic control may also repeat and overtake others."""
        unruly = entry.type in ("clear", "recall", "passed")
        copies = 0 if self.random.random() < self.loss else 1
        copies += unruly and self.random.random() < self.loss
        for _ in range(copies):
            late = self.delay * self.random.expovariate(1) if unruly else 0.0
            heapq.heappush(self._in_flight, (self.now + late, next(self._numbers), entry, receiver))

    def _deliver(self):
        while self._in_flight and self._in_flight[0][0] <= self.now:
            _, _, entry, receiver = heapq.heappop(self._in_flight)
            receiver(self.now, entry)

    def _report(self, now, report):
        robot = getattr(report, "robot", None)
        if isinstance(report, Status) and robot in self.runless | self.unguided:
            can = None if robot in self.unguided else report.can
            report = report.model_copy(update={"run": None, "step": None, "can": can})
        if isinstance(report, Status) and robot in self.holdless:
            report = report.model_copy(update={"can": report.can and "carry,clear,lift"})
        if robot not in self.muted:
            self.core.apply(now, report)
