"""What a replay's robots did between the times of their tasks: where they drove, and waited."""

from collections import defaultdict
from dataclasses import dataclass, field
from math import fsum
from typing import NamedTuple

from adapters.messages import Clear
from adapters.simulation.track import Track
from dispatcher.core.entities import RobotRecord
from dispatcher.core.robots.activities import Cause, cause_of_halt
from dispatcher.core.state import State, Step
from dispatcher.traffic.types import Wait
from solver.model import Point

_ASK_AGAIN = 1.0  # seconds. To ask at every step whom a robot waits for would slow a large replay


class Halt(NamedTuple):
    """A robot stood with somewhere to go, and was not cleared."""

    start: float
    end: float
    at: Point
    cause: Cause
    other: str | None  # the robot that it waited for


@dataclass
class Playback:
    """By robot. Without traffic control, it has only tracks."""

    tracks: dict[str, Track] = field(default_factory=dict)
    halts: dict[str, list[Halt]] = field(default_factory=dict)
    cleared: dict[str, dict[tuple[float, float], list[float]]] = field(default_factory=dict)
    docked: dict[str, float] = field(default_factory=dict)  # when a task's pod reached the picker

    def seconds(self, cause: Cause) -> float:
        """How long all robots stood for this cause."""
        halts = (halt for own in self.halts.values() for halt in own if halt.cause == cause)
        return fsum(halt.end - halt.start for halt in halts)


class PlaybackRecorder:
    """Watches each step of a core. Clearances are noted only for a playback that has tracks."""

    def __init__(self, playback: Playback) -> None:
        self._playback = playback
        self._open: dict[str, Halt] = {}  # `end` is when its cause was last asked for
        self._cleared_to: dict[tuple[str, str], int] = defaultdict(int)  # a step, by robot and run

    def watch(self, state: State, step: Step) -> None:
        """Call it after each step."""
        if not (traffic := state.traffic):
            return
        now, robots = state.now, state.robots
        halted = [name for name in traffic.held_up if robots[name].command]
        for name in self._open.keys() - halted:
            self._close(name, now)
        for name in halted:
            halt = self._open.get(name)
            if halt is None or now >= halt.end + _ASK_AGAIN:
                self._ask(state, robots[name], halt)
        if self._playback.tracks:
            self._note_messages(step, now)

    def stop(self, now: float) -> None:
        """End the halts that are still open."""
        for name in list(self._open):
            self._close(name, now)

    def _ask(self, state: State, robot: RobotRecord, halt: Halt | None) -> None:
        assert state.traffic
        now, wait = state.now, state.traffic.wait_of(robot.id) or Wait("robot")
        why = (
            state.traffic.reservations[robot.id].points[0],
            cause_of_halt(state, robot, wait),
            wait.robot,
        )
        goes_on = halt is not None and halt[2:] == why
        if halt and not goes_on:
            self._close(robot.id, now)
        self._open[robot.id] = Halt(halt.start if halt and goes_on else now, now, *why)

    def _close(self, name: str, now: float) -> None:
        halt = self._open.pop(name)
        if now > halt.start:
            self._playback.halts.setdefault(name, []).append(halt._replace(end=now))

    def _note_messages(self, step: Step, now: float) -> None:
        for event in step.events:
            if event.type == "arrived" and event.task_id:
                self._playback.docked[event.task_id] = now
        for clear in step.guidance:
            if isinstance(clear, Clear):
                times = self._playback.cleared.setdefault(clear.robot, {})
                known = self._cleared_to[clear.robot, clear.run]
                for point in clear.points[max(1, known + 1 - clear.step) :]:
                    times.setdefault((round(point.x, 6), round(point.y, 6)), []).append(now)
                self._cleared_to[clear.robot, clear.run] = clear.step + len(clear.points) - 1
