"""The steps of an errand when all goes well: lifted, arrived, picked, and the pod back."""

from dispatcher.core import blame, commands, forecast
from dispatcher.core.endings import end_task
from dispatcher.core.queues import (
    being_picked,
    call,
    join_queue,
    leave_queue,
    unstall,
)
from dispatcher.core.records import Errand, RobotRecord, TaskRecord
from dispatcher.core.state import State

OUT_OF_TOUCH = "its robot is offline or silent"
PICK_OVERDUE = "its pick is overdue"
LEG_OVERDUE = "its robot makes no progress"


def lifted(state: State, robot: RobotRecord, errand: Errand) -> None:
    if errand.lifted:
        return
    errand.lifted = True
    if record := state.pods.record(errand):
        blame.clear(state, record)
    if errand.given_up:
        _reclaim_pod(state, errand)
    if not robot.online:
        state.pods.set_fault(errand, OUT_OF_TOUCH)
    if task := state.task_of(robot):
        task.stage, task.lifted = "carrying", state.now
        state.touch(task)


def arrived(state: State, robot: RobotRecord, errand: Errand) -> None:
    lifted(state, robot, errand)
    task = state.task_of(robot)
    if task is None or task.stage != "carrying" or errand.put_back:
        return
    errand.visit_picks, state.fleet.contacts[robot.id].docked = 0, state.now
    join_queue(state, task, len(state.stations[task.station].queue))
    if state.settings.dispatch.trips == "single":
        call(state, task)
    state.release.close_at_first_arrival(task)


def picked(state: State, robot: RobotRecord, errand: Errand, task: TaskRecord) -> None:
    station = state.stations[task.station]
    if task.robot is None:
        # The picker got to it after the task was taken from this robot. That pick counts.
        state.release.leave_line(task)
        state.release.give_place_back(task)
        task.robot = robot.id
    call(state, task)
    if being_picked(state, station) is task and task.arrived is not None:
        began = state.fleet.contacts[robot.id].docked if state.traffic else task.arrived
        took = state.now - max(began, task.arrived, station.last_pick)
        state.picking.observe(took, state.site.service(task.terms, station.id))
        if abs(took - forecast.pick_seconds(state, task)) > forecast.slack(state):
            state.outdated.stations[station.id] = None
    task.stage, task.picked, station.last_pick = "storing", state.now, state.now
    _turn_to_next(state, robot, errand, task)
    leave_queue(state, task)
    _review_overdue(state, robot, errand)
    if station.stalled:
        unstall(state, station)
    state.release.forget_group_if_done(task)
    for record in (task, station, robot):
        state.touch(record)
    state.emit("picked", task.id)
    if state.task(task).window.is_missed(state.now):
        state.count("missed")


def pod_is_back(state: State, robot: RobotRecord, errand: Errand) -> None:
    """End an errand, whose pod stands in its place, and with it any claim on the task."""
    let_go(state, robot, errand)
    state.pods.end_errand(robot, errand)
    state.touch(robot)
    state.outdated.robots[robot.id] = None


def let_go(state: State, robot: RobotRecord, errand: Errand) -> None:
    """The robot will do no more for its tasks: end each, or free it for another robot."""
    for task in state.tasks_of(robot, errand):
        _let_go_of(state, task)


def turn_back(state: State, robot: RobotRecord, errand: Errand) -> None:
    """Have a lifted pod put back, and free its tasks, but for those that end once it is."""
    errand.put_back = True
    state.touch(robot)
    for task in state.unpicked_of(robot, errand):
        if task.cancelled is None:
            _let_go_of(state, task)
        else:
            leave_queue(state, task)
            task.stage = "storing"
            state.touch(task)


def cancel(state: State, robot: RobotRecord, errand: Errand, task: TaskRecord) -> None:
    """A visit that has another pick goes on. Otherwise the task ends once its pod is back."""
    state.release.give_place_back(task)
    if others := [other for other in state.unpicked_of(robot, errand) if other is not task]:
        _let_go_of(state, task)
        errand.task_id, errand.next_id = others[0].id, None
        state.touch(robot)
    else:
        withdraw(state, robot)
        if errand.lifted:
            turn_back(state, robot, errand)
    _review_overdue(state, robot, errand)


def withdraw(state: State, robot: RobotRecord) -> None:
    """Abort the robot's open command. Any pod that it turns out to have is to go back."""
    if robot.errand:
        robot.errand.put_back = True
        state.touch(robot)
    if robot.command and not robot.command.withdrawn:
        robot.command.withdrawn = True
        commands.abort(state, robot, robot.command.message.command_id)


def give_up(state: State, robot: RobotRecord, errand: Errand) -> None:
    """Free the task and the pod of a robot that was not seen to lift and cannot be reached."""
    errand.given_up = errand.put_back = True
    state.pods.set_fault(errand, None)
    let_go(state, robot, errand)
    state.touch(robot)
    state.outdated.robots[robot.id] = None


def _turn_to_next(state: State, robot: RobotRecord, errand: Errand, task: TaskRecord) -> None:
    errand.visit_picks += 1
    if task.id == errand.next_id:  # the picker took the two in the other order
        errand.task_id, errand.next_id = task.id, errand.task_id
    if left := state.unpicked_of(robot, errand):
        errand.done.append(task.id)
        errand.task_id, errand.next_id = left[0].id, None
    elif not errand.put_back:
        errand.put_back = True
        state.ending_visits.append(robot)


def _review_overdue(state: State, robot: RobotRecord, errand: Errand) -> None:
    overdue = any(task.overdue for task in state.unpicked_of(robot, errand))
    if errand.fault == PICK_OVERDUE and not overdue:
        state.pods.set_fault(errand, None if robot.online else OUT_OF_TOUCH)


def _let_go_of(state: State, task: TaskRecord) -> None:
    leave_queue(state, task)
    if task.cancelled is not None:
        end_task(state, task, "cancelled")
    elif task.picked is not None:
        end_task(state, task, "completed")
    elif task.tries >= state.settings.dispatch.tries or _is_lost(state, task):
        end_task(state, task, "failed")
    else:
        state.release.return_to_line(task)


def _is_lost(state: State, task: TaskRecord) -> bool:
    record = state.pods.record(task)
    return record is not None and record.lost


def _reclaim_pod(state: State, errand: Errand) -> None:
    """A robot that was given up on has the pod after all: call off whoever was sent instead."""
    for other, second in state.pods.errands(errand):
        if not second.lifted:
            withdraw(state, other)
            give_up(state, other, second)
    errand.given_up = False
