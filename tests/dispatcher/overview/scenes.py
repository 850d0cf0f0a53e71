"""A real core, whose robots and pickers the test plays report by report."""

from adapters.messages import Offline, Picked, Progress, Status
from dispatcher.core.machine import Core
from dispatcher.core.storage.stored import take_changes
from dispatcher.files.site_file import build_site
from dispatcher.overview import Inspector
from dispatcher.planning import policy_for
from dispatcher.protocol.requests import Received, Submit
from dispatcher.service.health import Health

START = 1_800_000_000.0


def small_site(robots=3, stations=1, **dispatch):
    return build_site(
        {
            "name": "scene",
            "stations": [{"id": f"S{n + 1}", "x": 20 * n, "y": 0} for n in range(stations)],
            "robots": [{"id": f"R{n + 1}", "x": 10 * (n % 10), "y": 5} for n in range(robots)],
            "dispatch": {"policy": "nearest"} | dispatch,
        }
    )


class Scene:
    def __init__(self, site=None, *, online=True, start=START):
        self.site, self.now = site or small_site(), start
        self.core = Core(self.site, self.now, policy_for)
        self.health = Health(self.site, self.core, leading=True, connected=True, leader="here:1")
        self.records, self.commands = {}, {}
        if online:
            self.tell(*(Status(robot=r.id, x=r.x, y=r.y) for r in self.site.settings.robots))

    @property
    def inspector(self):
        return Inspector(self.core.state, self.core.forecast())

    def tell(self, *messages):
        for message in messages:
            self.core.apply(self.now, message)
        self.core.advance(self.now)
        step = self.core.take_step()
        self.commands |= {command.robot: command for command in step.commands}
        self.records |= take_changes(self.core.state)
        self.health.note_step(step, 0.002)

    def ask(self, *requests):
        self.tell(*(Received(self.now, request) for request in requests))

    def submit(self, task_id, x=0, y=10, **fields):
        self.ask(Submit(task_id=task_id, x=x, y=y, **fields))

    def report(self, robot, kind):
        self.tell(Progress(type=kind, robot=robot, command_id=self.commands[robot].command_id))

    def pick(self, task_id):
        self.tell(Picked(task_id=task_id))

    def strand(self, robot):
        self.report(robot, "lifted")
        self.tell(Offline(robot=robot))

    def wait(self, seconds):
        """The robots that are in service go on reporting."""
        self.now += seconds
        self.tell(
            *(
                Status(robot=r.id, x=r.at.x, y=r.at.y, command_id=self._last_command(r.id))
                for r in self.core.state.robots.values()
                if r.online
            )
        )

    def task(self, task_id):
        return self.inspector.task_detail(task_id).task

    def robot(self, robot):
        return self.inspector.robot_detail(robot).robot

    def _last_command(self, robot):
        return self.commands[robot].command_id if robot in self.commands else None
