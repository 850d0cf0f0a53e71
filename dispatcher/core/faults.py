"""What follows when a command ends short, or a robot or picker does not answer."""

from math import dist

from adapters.messages import Stopped
from dispatcher.core import errands, forecast
from dispatcher.core.queues import being_picked, watch_picker
from dispatcher.core.records import Errand, RobotRecord, StationRecord
from dispatcher.core.state import State

SENDS = 3  # of one command, before it is aborted
LONGEST_REST = 300.0
AT_HOME = 0.5  # metres within which a pod that was set down is in its place
UNKNOWN_POD = "unknown"


def stopped(state: State, robot: RobotRecord, report: Stopped, failure: str | None) -> None:
    """Settle the errand of a command that was aborted or that failed."""
    errand = robot.errand
    if failure:
        note_failure(state, robot, failure)
    if errand is None:
        if report.loaded:
            _hold_unknown_pod(state, robot)
        return
    if failure:
        _count_try(state, robot, errand, failure)
    if errand.lifted if report.loaded is None else report.loaded:
        errands.lifted(state, robot, errand)
        if failure:
            state.pods.set_fault(errand, f"its robot failed: {failure}")
        errands.turn_back(state, robot, errand)
    elif errand.lifted and dist(robot.at, errand.home) > AT_HOME:
        _leave_astray(state, robot, errand)
    else:
        errands.pod_is_back(state, robot, errand)


def note_failure(state: State, robot: RobotRecord, failure: str) -> None:
    """Out of service until its next `status` and, from the second failure in a row, a rest."""
    robot.failure = failure
    robot.failures += 1
    if robot.failures > 1:
        robot.rest_until = state.now + min(2.0 ** min(robot.failures - 2, 20), LONGEST_REST)
        state.timers.set("rested", robot.id, robot.rest_until)


def go_offline(state: State, robot: RobotRecord) -> None:
    robot.online = False
    state.touch(robot)
    state.timers.clear("silence", robot.id)
    errand = robot.errand
    if errand and errand.lifted:
        state.pods.set_fault(errand, errand.fault or errands.OUT_OF_TOUCH)
        return
    errands.withdraw(state, robot)
    if errand:
        errands.give_up(state, robot, errand)


def come_online(state: State, robot: RobotRecord) -> None:
    robot.online = True
    if robot.errand and robot.errand.fault == errands.OUT_OF_TOUCH:
        state.pods.set_fault(robot.errand, None)
    if robot.command or robot.abort:
        state.timers.set("answer", robot.id, state.now)


def ask_again(state: State, robot: RobotRecord) -> None:
    """Repeat what the robot has not answered. A repeat is harmless: it draws the latest report."""
    timeouts, contact, command = (
        state.settings.timeouts,
        state.fleet.contacts[robot.id],
        robot.command,
    )
    message = robot.abort or (command.message if command and not command.withdrawn else None)
    if message is None or not robot.online:
        return
    accepted = robot.abort is None and command is not None and command.accepted
    if robot.abort:
        _abort_is_unanswered(state, robot)
    elif not accepted and contact.asked >= SENDS:
        _never_accepted(state, robot)
        return
    contact.asked += 1
    state.count("resent")
    state.step.commands.append(message)
    patient = accepted or contact.asked > SENDS
    state.timers.set(
        "answer", robot.id, state.now + (timeouts.robot if patient else timeouts.accept)
    )


def running_late(state: State, robot: RobotRecord) -> None:
    if robot.command and robot.online:
        state.outdated.robots[robot.id] = None
        lateness = state.now - state.fleet.contacts[robot.id].due
        state.timers.set("late", robot.id, state.now + max(lateness, forecast.slack(state)))


def pick_overdue(state: State, station: StationRecord) -> None:
    task = being_picked(state, station)
    if task is None or task.robot is None:
        return
    robot = state.robots[task.robot]
    assert robot.errand
    task.overdue = True
    state.count("overdue")
    state.pods.set_fault(robot.errand, errands.PICK_OVERDUE)
    # One confirmation that went missing does not stop a picker who has confirmed others since.
    station.stalled = station.last_pick < state.now - state.settings.timeouts.pick
    state.touch(task)
    state.touch(robot)
    state.release.review_station(station.id)
    for queued in station.queue:
        state.fleet.attend_to(state.tasks[queued].robot or "")
    watch_picker(state, station)


def free_robots_from_stalled_queues(state: State) -> None:
    """One absent picker must not collect the whole fleet while other stations have work."""
    stalled = [station for station in state.stations.values() if station.stalled]
    if not stalled:
        return
    if not any(state.release.is_working(task.station) for task in state.release.released.values()):
        return
    for station in stalled:
        queued = dict.fromkeys(state.tasks[task].robot or "" for task in station.queue)
        for robot in [state.robots[name] for name in queued][1:]:
            if robot.errand and robot.online:
                state.pods.set_fault(robot.errand, None)
                errands.turn_back(state, robot, robot.errand)


def _count_try(state: State, robot: RobotRecord, errand: Errand, failure: str) -> None:
    if not errand.put_back and (task := state.task_of(robot)):
        task.tries += 1
        task.reason = f"{robot.id}: {failure}"
        task.avoid = list(dict.fromkeys([*task.avoid, robot.id]))


def _never_accepted(state: State, robot: RobotRecord) -> None:
    """Not one of the task's tries: a robot that is out of reach says nothing about the task."""
    note_failure(state, robot, "it did not accept a command")
    if task := state.task_of(robot):
        task.avoid = list(dict.fromkeys([*task.avoid, robot.id]))
        state.touch(task)
    errands.withdraw(state, robot)


def _abort_is_unanswered(state: State, robot: RobotRecord) -> None:
    errand = robot.errand
    if errand and not errand.lifted:
        errands.give_up(state, robot, errand)
    elif errand and not errand.fault:
        state.pods.set_fault(errand, "its robot does not answer")
        state.touch(robot)


def _leave_astray(state: State, robot: RobotRecord, errand: Errand) -> None:
    state.pods.set_fault(errand, f"it was set down at ({robot.at.x:g}, {robot.at.y:g})")
    errands.turn_back(state, robot, errand)
    errand.put_back = False
    # A robot that has dropped two pods keeps the second errand, and so waits for an operator.
    if robot.stray is None:
        robot.stray, robot.errand = errand, None


def _hold_unknown_pod(state: State, robot: RobotRecord) -> None:
    fault = "its robot carries a pod that it was not sent for"
    robot.errand = Errand("", UNKNOWN_POD, robot.at, lifted=True, fault=fault)
    state.pods.claim(robot, robot.errand)
