"""A core whose robots are played by the test, one report at a time."""

from adapters.messages import parse_report
from dispatcher.core.machine import Core
from dispatcher.core.storage import stored
from dispatcher.files.site_file import build_site
from dispatcher.planning import policy_for
from dispatcher.protocol.requests import parse_request


def site_with(robots=3, stations=1, policy="nearest", **sections):
    """Robot Rn starts at (10n, 0) and station Sn stands at (0, 50(n-1))."""
    sections["dispatch"] = {"policy": policy} | sections.get("dispatch", {})
    return build_site(
        {
            "name": "test",
            "stations": [{"id": f"S{n + 1}", "x": 0, "y": 50 * n} for n in range(stations)],
            "robots": [{"id": f"R{n}", "x": 10 * n, "y": 0} for n in range(1, robots + 1)],
            **sections,
        }
    )


def keep(records, changes):
    for name, text in changes.items():
        if text is None:
            records.pop(name, None)
        else:
            records[name] = text


class Desk:
    def __init__(self, site=None, *, records=None, now=0.0, can=None, **settings):
        self.site, self.can = site or site_with(**settings), can
        self.now, self.records = now, dict(records or {})
        self.commands, self.events, self.warnings = [], [], []
        self.silent = set()
        self._terms = 0
        self._accepted = {}
        self.restart()
        if records is None:
            for robot in self.site.settings.robots:
                self.status(robot.id)

    @property
    def state(self):
        return self.core.state

    def restart(self, site=None):
        self._terms += 1
        term = f"{self._terms:x}"
        self.core = Core(site or self.site, self.now, policy_for, records=self.records, term=term)
        self._decide()

    def request(self, **fields):
        entry = f"{round(self.now * 1000)}-{len(self.events)}"
        fields = {name: str(value) for name, value in fields.items()}
        self.core.apply(self.now, parse_request(entry, fields, has_pods=bool(self.site.pods)))
        self._decide()

    def submit(self, task_id, x=10, y=10, **fields):
        self.request(task_id=task_id, x=x, y=y, **fields)

    def report(self, kind, **fields):
        fields = {name: str(value) for name, value in fields.items() if value is not None}
        self.core.apply(self.now, parse_report({"type": kind, **fields}))
        self._decide()

    def status(self, robot, **fields):
        x, y = self.state.robots[robot].at
        known = {"x": x, "y": y, "command_id": self._accepted.get(robot), "can": self.can}
        self.report("status", robot=robot, **known | fields)

    def answer(self, command, *kinds, **fields):
        self._accepted[command.robot] = command.command_id
        for kind in kinds:
            self.report(kind, robot=command.robot, command_id=command.command_id, **fields)

    def finish(self, task_id):
        self.answer(self.last("fetch", task_id=task_id), "arrived")
        self.report("picked", task_id=task_id)
        self.answer(self.last("store", task_id=task_id), "returned")

    def wait(self, seconds):
        """Robots that are not `silent` send a status every second."""
        for _ in range(seconds):
            self.now += 1
            self._decide()
            for robot in self.state.robots:
                if robot not in self.silent:
                    self.status(robot)

    def sent(self, kind, **fields):
        matching = (command for command in self.commands if command.type == kind)
        return [c for c in matching if all(getattr(c, k) == v for k, v in fields.items())]

    def last(self, kind, **fields):
        return self.sent(kind, **fields)[-1]

    def history(self, task_id):
        return [event.type for event in self.events if event.task_id == task_id]

    def released(self):
        return [(e.task_id, e.group) for e in self.events if e.type == "released"]

    def rejections(self):
        return [event.reason for event in self.events if event.type == "rejected"]

    def _decide(self):
        self.core.advance(self.now)
        while search := self.core.search():
            self.core.adopt(search, search.run())
            self.core.advance(self.now)
        step = self.core.take_step()
        self.commands += step.commands
        self.events += step.events
        self.warnings += step.warnings
        keep(self.records, stored.take_changes(self.state))
