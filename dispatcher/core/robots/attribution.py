"""Whose fault a failure is: the robot's, or that of the pod or the charger that it was sent to.

One failure cannot tell. A robot that fails at several targets backs off, and so does a target at
which robots keep failing. Each is tried again ever later, until it works or an operator steps in.
"""

from math import dist

from adapters.messages import Charge, Drive, Fetch, Lift
from dispatcher.core.entities import (
    ChargerRecord,
    FailureHistory,
    ListedPod,
    Pod,
    PodState,
    RobotRecord,
)
from dispatcher.core.forecast import first_backoff
from dispatcher.core.state import State

Target = Pod | ChargerRecord

LONGEST_BACKOFF = 300.0  # of a robot
LONGEST_TARGET_BACKOFF = 1800.0  # of a pod or a charger
THERE = 0.5  # metres
REMEMBERED = 20  # of a robot's failures


def attribute(state: State, robot: RobotRecord, failure: str, command: Drive | None = None) -> None:
    """The robot is out of service until its next `status`, whoever is at fault."""
    robot.failure = failure
    target = _target_of(state, robot, command)
    if target is None or command is None:
        _charge_to(state, robot)
        return
    history = target.history
    others = [state.robots[r] for r in history.robots if r != robot.id and r in state.robots]
    sound = robot.failures == robot.failed_at.count(target.key)  # but for this target
    known_bad = history.count >= _patience(state, target)
    if others and dist(robot.at, (command.x, command.y)) <= THERE:
        for other in others:
            _pardon(state, other, target)
    elif not known_bad:
        robot.failed_at = (*robot.failed_at, target.key)[-REMEMBERED:]
        _charge_to(state, robot)
    if sound or others or robot.id in history.robots:
        history.count += 1
    history.robots, history.reason = tuple(dict.fromkeys([*history.robots, robot.id])), failure
    if (excess := history.count - _patience(state, target)) >= 0:
        seconds = _doubled(first_backoff(state), excess, LONGEST_TARGET_BACKOFF)
        history.backoff_until = state.now + seconds
        state.timers.set("retry", target.key, history.backoff_until)
    if isinstance(target, Pod) and robot.trip:
        state.pods.note_trouble(target, robot.trip.pod_name, PodState.FAILING)


def suspend(state: State, robot: RobotRecord) -> None:
    """A robot that never got going would hold each task for minutes, so it backs off further."""
    robot.failures += 1
    _back_off(state, robot, _doubled(first_backoff(state), robot.failures + 1, LONGEST_BACKOFF))


def reinstate(state: State, robot: RobotRecord) -> None:
    """Forget the robot's failures, and end its backoff."""
    robot.failures, robot.failed_at, robot.backoff_until, robot.overdue = 0, (), 0.0, None


def clear(state: State, target: Target) -> None:
    """It has worked, or an operator says that it will."""
    if isinstance(target, ChargerRecord):
        target.history = FailureHistory()
    elif target.state is PodState.AVAILABLE:
        return
    elif isinstance(target, ListedPod) and not target.has_place:
        return  # only a place ends that
    else:
        if target.state is PodState.LOST:
            state.emit("pod_found", None, pod=target.id, x=target.at.x, y=target.at.y)
        state.pods.end_trouble(target)
    state.timers.clear("retry", target.key)


def retry(state: State, key: str) -> None:
    """End the backoff of a pod or a charger."""
    for target in targets(state):
        if target.key == key:
            target.history.backoff_until = None
            if isinstance(target, Pod):
                state.pods.note_trouble(target, target.id, target.state)


def resume_backoffs(state: State) -> None:
    """Set the alarms of the stored backoffs."""
    for target in targets(state):
        if (until := target.history.backoff_until) is not None:
            state.timers.set("retry", target.key, min(until, state.now + LONGEST_TARGET_BACKOFF))


def targets(state: State) -> list[Target]:
    """Every pod that is in trouble, and every charger."""
    return [*state.pods.troubled, *state.chargers.records.values()]


def _target_of(state: State, robot: RobotRecord, command: Drive | None) -> Target | None:
    if isinstance(command, Charge):
        return state.chargers.records.get(command.charger)
    if isinstance(command, Fetch | Lift) and (trip := robot.trip) and not trip.lifted:
        return trip.pod
    return None


def _patience(state: State, target: Target) -> int:
    return state.settings.dispatch.tries if isinstance(target, Pod) else 1


def _charge_to(state: State, robot: RobotRecord) -> None:
    robot.failures += 1
    if robot.failures > 1:
        _back_off(state, robot, _doubled(1.0, robot.failures - 2, LONGEST_BACKOFF))


def _pardon(state: State, robot: RobotRecord, target: Target) -> None:
    if target.key in robot.failed_at:
        robot.failures -= robot.failed_at.count(target.key)
        robot.failed_at = tuple(key for key in robot.failed_at if key != target.key)
        if robot.failures <= 1 and not robot.overdue:
            robot.backoff_until = 0.0


def _back_off(state: State, robot: RobotRecord, seconds: float) -> None:
    robot.backoff_until = state.now + seconds
    state.timers.set("backoff", robot.id, robot.backoff_until)


def _doubled(seconds: float, times: int, most: float) -> float:
    return min(seconds * 2.0 ** min(times, 20), most)
