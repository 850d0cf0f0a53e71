"""Whose fault a failure is: the robot's, or that of the pod or the charger that it was sent to.

One failure cannot tell. A robot that fails at several things rests, and so does a thing at which
robots keep failing. Each is tried again later and later, until it works or an operator steps in.
"""

from math import dist

from adapters.messages import Charge, Drive, Fetch
from dispatcher.core.forecast import first_rest
from dispatcher.core.records import ChargerRecord, PodRecord, RobotRecord, Setbacks
from dispatcher.core.state import State

Thing = PodRecord | ChargerRecord

LONGEST_REST = 300.0  # of a robot
LONGEST_NEGLECT = 1800.0  # of a pod or a charger
THERE = 0.5  # metres
REMEMBERED = 20  # of a robot's failures


def blame(state: State, robot: RobotRecord, failure: str, command: Drive | None = None) -> None:
    """The robot is out of service until its next `status`, whoever is to blame."""
    robot.failure = failure
    thing = _aim_of(state, robot, command)
    if thing is None or command is None:
        _charge_to(state, robot)
        return
    setbacks = thing.setbacks
    others = [state.robots[r] for r in setbacks.robots if r != robot.id and r in state.robots]
    sound = robot.failures == robot.failed_at.count(thing.key)  # but for this thing
    known_bad = setbacks.count >= _patience(state, thing)
    if others and dist(robot.at, (command.x, command.y)) <= THERE:
        for other in others:
            _pardon(state, other, thing)
    elif not known_bad:
        robot.failed_at = [*robot.failed_at, thing.key][-REMEMBERED:]
        _charge_to(state, robot)
    if sound or others or robot.id in setbacks.robots:
        setbacks.count += 1
    setbacks.robots, setbacks.reason = list(dict.fromkeys([*setbacks.robots, robot.id])), failure
    if (excess := setbacks.count - _patience(state, thing)) >= 0:
        setbacks.rest_until = state.now + _doubled(first_rest(state), excess, LONGEST_NEGLECT)
        state.timers.set("retry", thing.key, setbacks.rest_until)
    _changed(state, thing)


def bench(state: State, robot: RobotRecord) -> None:
    """A robot that never got going would hold each task for minutes, so it rests for longer."""
    robot.failures += 1
    _rest(state, robot, _doubled(first_rest(state), robot.failures + 1, LONGEST_REST))


def trust(state: State, robot: RobotRecord) -> None:
    robot.failures, robot.failed_at, robot.rest_until, robot.overdue = 0, [], 0.0, None
    state.touch(robot)


def clear(state: State, thing: Thing) -> None:
    """It has worked, or an operator says that it will."""
    state.timers.clear("retry", thing.key)
    if isinstance(thing, PodRecord):
        if thing.lost:
            state.emit("pod_found", None, pod=thing.pod, x=thing.at.x, y=thing.at.y)
        state.pods.drop(thing)
        state.forget(thing, thing.key)
    elif thing.setbacks.robots:
        thing.setbacks = Setbacks()
        state.touch(thing)


def retry(state: State, key: str) -> None:
    for thing in (*state.pods.troubled, *state.chargers.records.values()):
        if isinstance(thing, Thing) and thing.key == key:
            thing.setbacks.rest_until = None
            _changed(state, thing)


def restore(state: State, thing: Thing) -> None:
    if isinstance(thing, PodRecord):
        state.pods.keep(thing)
    elif thing.id in state.chargers.records:
        state.chargers.records[thing.id] = thing
    else:
        state.forget(thing, thing.key)
        return
    if thing.setbacks.rest_until is not None:
        state.timers.set(
            "retry", thing.key, min(thing.setbacks.rest_until, state.now + LONGEST_NEGLECT)
        )


def _aim_of(state: State, robot: RobotRecord, command: Drive | None) -> Thing | None:
    if isinstance(command, Charge):
        return state.chargers.records.get(command.charger)
    if isinstance(command, Fetch) and (errand := robot.errand) and not errand.lifted:
        return state.pods.record(errand) or PodRecord(errand.pod, state.pods.spot(errand))
    return None


def _patience(state: State, thing: Thing) -> int:
    return state.settings.dispatch.tries if isinstance(thing, PodRecord) else 1


def _changed(state: State, thing: Thing) -> None:
    state.touch(thing)
    if isinstance(thing, PodRecord):
        state.pods.keep(thing)


def _charge_to(state: State, robot: RobotRecord) -> None:
    robot.failures += 1
    if robot.failures > 1:
        _rest(state, robot, _doubled(1.0, robot.failures - 2, LONGEST_REST))


def _pardon(state: State, robot: RobotRecord, thing: Thing) -> None:
    if thing.key in robot.failed_at:
        robot.failures -= robot.failed_at.count(thing.key)
        robot.failed_at = [key for key in robot.failed_at if key != thing.key]
        if robot.failures <= 1 and not robot.overdue:
            robot.rest_until = 0.0
        state.touch(robot)


def _rest(state: State, robot: RobotRecord, seconds: float) -> None:
    robot.rest_until = state.now + seconds
    state.timers.set("rested", robot.id, robot.rest_until)


def _doubled(seconds: float, times: int, most: float) -> float:
    return min(seconds * 2.0 ** min(times, 20), most)
