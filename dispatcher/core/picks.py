"""A station's word that it has picked, which is believed only if the pod can be there.

It may overtake the robot's `arrived`, or name the wrong task. So it is kept as a claim while the
robot is asked how far it is.
"""

from math import dist

from adapters.messages import Carry, Fetch, Picked, Progress, Stopped
from dispatcher.core import answers, errands
from dispatcher.core.answers import IgnoredError
from dispatcher.core.records import Errand, RobotRecord, TaskRecord
from dispatcher.core.state import State

AT_STATION = 0.4  # metres


def apply_pick(state: State, pick: Picked) -> None:
    task = state.tasks.get(pick.task_id)
    if task is None:
        raise IgnoredError("unknown_task")
    if task.picked is not None or task.ended is not None:
        raise IgnoredError("stale")
    carriers = [
        (robot, errand)
        for robot, errand in state.pods.errands(task)
        if errand is robot.errand and task.id in (errand.task_id, errand.next_id)
        if task.robot == robot.id or (task.robot is None and errand.lifted)
    ]
    if not carriers or (pick.station in state.stations and pick.station != task.station):
        raise IgnoredError("impossible")
    robot, errand = carriers[0]
    if _has_been_there(state, robot, errand, task):
        _believe(state, robot, errand, task)
    elif errand.put_back or robot.command is None:
        raise IgnoredError("impossible")
    elif not errand.claimed:
        errand.claimed = True
        state.touch(robot)
        state.step.commands.append(robot.command.message)  # a repeat draws its latest report
        watch_claim(state, robot)


def watch_claim(state: State, robot: RobotRecord) -> None:
    if robot.errand and robot.errand.claimed:
        state.timers.set("claim", robot.id, state.now + state.settings.timeouts.accept)


def drop_claim_if_denied(state: State, robot: RobotRecord, report: Progress | Stopped) -> None:
    """A report that is no news answers the question: the robot is still on its way."""
    errand, command = robot.errand, robot.command
    if not (errand and errand.claimed and command):
        return
    known = {"accepted": command.accepted, "lifted": errand.lifted}.get(report.type)
    if known and report.command_id == command.message.command_id:
        _deny(state, robot, errand)


def review_claim(state: State, robot: RobotRecord, *, unanswered: bool = False) -> None:
    """A robot that does not answer leaves the station's word standing, if it may be there."""
    errand = robot.errand
    if errand is None or not errand.claimed:
        return
    task = state.task_of(robot)
    if task is None or errand.put_back:
        _deny(state, robot, errand)
    elif _has_been_there(state, robot, errand, task) or (
        unanswered and _could_be_there(state, task)
    ):
        _believe(state, robot, errand, task)
    elif unanswered:
        _deny(state, robot, errand)


def _has_been_there(state: State, robot: RobotRecord, errand: Errand, task: TaskRecord) -> bool:
    near = dist(robot.at, state.site.stations[task.station].at) <= AT_STATION
    if task.arrived is None:
        return errand.lifted and near
    has_docked = task.stage == "queued" or state.fleet.contacts[robot.id].docked >= task.arrived
    return errand.lifted and (near or has_docked or state.traffic is None)  # or it is in the lane


def _could_be_there(state: State, task: TaskRecord) -> bool:
    if state.traffic:
        return state.traffic.is_at_goal(task.robot or "")
    drive = state.site.travel(task.at, state.site.stations[task.station].at, loaded=True)
    return task.lifted is not None and state.now - task.lifted >= drive * state.driving.factor / 2


def _believe(state: State, robot: RobotRecord, errand: Errand, task: TaskRecord) -> None:
    errand.claimed = False
    state.timers.clear("claim", robot.id)
    if robot.command and isinstance(robot.command.message, Fetch | Carry):
        answers.progress(state, robot, robot.command, "arrived")
    errands.picked(state, robot, errand, task)


def _deny(state: State, robot: RobotRecord, errand: Errand) -> None:
    errand.claimed = False
    state.touch(robot)
    state.count("ignored_impossible")
    state.step.warnings.append(
        f"ignored the pick of {errand.task_id}: its pod is not at the station"
    )
