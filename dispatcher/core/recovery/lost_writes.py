"""Taking up a command that a robot has and the stored state does not.

A promoted replica can lack the last commits, whose commands the robots have already read.
"""

from collections.abc import Iterable
from itertools import chain, islice

from dispatcher.core.entities import RobotRecord, TaskRecord, Trip
from dispatcher.core.robots import command_ids, commands
from dispatcher.core.robots.command_ids import CommandId
from dispatcher.core.state import State
from dispatcher.core.trips import steps

LOST_TASK = "lost"  # stands in a `store` for a task that Redis has lost
LIKELY = 50  # tasks at the head of each line


def take_up_if_lost(
    state: State, robot: RobotRecord, command_id: str, *, was_removed: bool
) -> None:
    """Abort such a command. The answer says whether a pod is lifted, and the id says which."""
    lost = None if command_id in robot.recent else command_ids.parse(command_id)
    if lost is None or lost.term == state.term or _is_behind(state, robot, lost):
        return
    state.count("lost_commands")
    # A robot never seen before remembers another installation, whose task ids mean nothing here.
    in_doubt = state.traffic is not None and robot.id in state.traffic.in_doubt
    is_ours = robot.online or robot.recent or in_doubt
    # If it was removed after the writes were lost, an operator has since seen to its pod.
    is_settled = was_removed and not (in_doubt or robot.trip)
    is_open = bool(is_ours and not is_settled)
    task = _task_of(state, lost) if is_open else None
    state.record.commands = max(state.record.commands, lost.number)
    commands.remember(robot, command_id)
    if robot.command and not robot.command.accepted:
        steps.withdraw(state, robot)
    elif robot.command:
        robot.unclosed = robot.command.message.command_id
    robot.command = None
    if robot.trip and not (is_open and _is_same_trip(robot.trip, task, lost)):
        steps.pod_is_back(state, robot.trip)
    if is_open and (trip := robot.trip or _begin_lost_trip(state, robot, task, lost)):
        _resume_trip(state, trip, task, lost)
    commands.abort(state, robot, command_id)  # only now, since its id names the trip's pod


def abort_unclosed(state: State, robot: RobotRecord) -> None:
    """After a failure. An adapter's journal has lost the same writes, so one that has restarted
    since takes that command for open, and refuses every other."""
    if robot.unclosed and robot.abort is None:
        commands.abort(state, robot, robot.unclosed)
        robot.unclosed = None


def _is_behind(state: State, robot: RobotRecord, lost: CommandId) -> bool:
    """Whether the robot has since moved on, so that this is just a late report."""
    known = [parsed for parsed in map(command_ids.parse, robot.recent) if parsed]
    if len(known) == commands.REMEMBERED_IDS and lost.number < min(old.number for old in known):
        return True
    command, has_had_none = robot.command, state.fleet.contacts[robot.id].muted
    is_newer = known and known[-1].term == state.term and not has_had_none
    return bool(command and command.accepted and is_newer)


def _task_of(state: State, lost: CommandId) -> TaskRecord | None:
    """The likely ones first, since a whole backlog takes long to go through."""
    pods = (state.pods.tasks_for(robot.trip.pod) for robot in state.robots.values() if robot.trip)
    release = state.release
    lines: list[Iterable[TaskRecord]] = [release.released.values(), *pods]
    lines += release.sequences.values()
    likely = (task for line in lines for task in islice(line, LIKELY))
    tasks = (task for task in chain(likely, state.tasks.values()) if task.ended is None)
    return next((task for task in tasks if command_ids.tag(task.id) == lost.task_tag), None)


def _is_same_trip(trip: Trip, task: TaskRecord | None, lost: CommandId) -> bool:
    if task is None:
        return lost.pod_tag == command_ids.tag(trip.pod_name) and lost.purpose != "f"
    return trip.task_id == task.id or (trip.pod is task.pod and lost.purpose != "f")


def _begin_lost_trip(
    state: State, robot: RobotRecord, task: TaskRecord | None, lost: CommandId
) -> Trip | None:
    """Without the task, only a table of pods can tell where the pod belongs."""
    pods = state.places.pods.values() if state.places else ()
    listed = (pod for pod in pods if pod.has_place and command_ids.tag(pod.id) == lost.pod_tag)
    if task:
        trip = commands.begin_trip(state, robot, task)
    elif pod := next(listed, None):
        robot.trip = trip = Trip(LOST_TASK, pod.id, pod.at, listed=True)
        state.pods.add_trip(trip)
    else:
        return None
    trip.apply("abandon")
    return trip


def _resume_trip(state: State, trip: Trip, task: TaskRecord | None, lost: CommandId) -> None:
    if lost.purpose in ("k", "s", "b"):
        steps.lifted(state, trip)
    steps.turn_back(state, trip)
    is_unpicked = (
        task and task.picked is None and task.target is None and state.walls.can_pick(task)
    )
    if task and lost.purpose == "s" and is_unpicked and task.robot in (None, trip.robot.id):
        if task.id not in (trip.task_id, trip.next_id):  # its joining was lost as well
            trip.next_id = task.id
            task.released = task.started = task.lifted = task.arrived = state.now
        steps.picked(state, trip, task)
