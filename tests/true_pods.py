"""Follows the true pods by what simulated robots do. It shares no code with the dispatcher."""

from contextlib import contextmanager
from unittest.mock import patch

from adapters.simulation.robot import SimulatedRobot


class TruePods:
    def __init__(self, pods):
        self.standing = {tuple(at): pod for pod, at in pods.items()}
        self.carried = {}  # by robot
        self.two_at_a_place, self.wrong_lifts = [], []

    @property
    def table(self):
        return {pod: at for at, pod in self.standing.items()}

    def note(self, robot, pod, at, lifts):
        """The robot was told that it is `pod` which it lifts or sets down there."""
        at = tuple(at)
        if lifts:
            self.carried[robot] = found = self.standing.pop(at, None)
            if found != pod:
                self.wrong_lifts.append(f"{robot} lifts {found} for {pod} at {at}")
        elif held := self.carried.pop(robot, None):
            self.put(held, at)

    def put(self, pod, at):
        if other := self.standing.get(tuple(at)):
            self.two_at_a_place.append(f"{pod} is set down on {other} at {at}")
        self.standing[tuple(at)] = pod

    def take(self, pod):
        del self.standing[self.table[pod]]


@contextmanager
def watching_robots(note):
    """At each lift and set-down, `note` gets the time and the arguments of `TruePods.note`."""
    finish_leg = SimulatedRobot._finish_leg

    def watched(robot, now):
        command, was_loaded = robot.command, robot.body.loaded
        finish_leg(robot, now)
        if robot.body.loaded != was_loaded:
            note(now, robot.id, command.pod, (command.x, command.y), not was_loaded)

    with patch.object(SimulatedRobot, "_finish_leg", watched):
        yield
