"""From stored records to a state that carries on where they left off."""

from collections.abc import Mapping
from typing import NoReturn

from dispatcher.core import forecast
from dispatcher.core.queues import watch_picker
from dispatcher.core.records import RobotRecord, SiteRecord, StationRecord, TaskRecord
from dispatcher.core.state import State
from dispatcher.core.stored import decode
from dispatcher.errors import InputError
from dispatcher.site import Site, UnworkableTaskError


def restore(site: Site, now: float, records: Mapping[str, str], term: str = "0") -> State:
    """Raises `InputError` if the records no longer fit the site file."""
    state = State(site, now, term)
    tasks = []
    for name, text in records.items():
        match record := decode(name, text):
            case TaskRecord():
                tasks.append(record)
            case RobotRecord():
                _restore_robot(state, record)
            case StationRecord():
                _restore_station(state, record)
            case SiteRecord():
                state.record, state.changes.site_text = record, text
    tasks.sort(key=lambda task: task.number)
    state.tasks = {task.id: task for task in tasks}
    _line_up(state, tasks)
    for robot in state.robots.values():
        _resume_contact(state, robot)
    for station in state.stations.values():
        watch_picker(state, station)
        state.outdated.stations[station.id] = None
    return state


def _line_up(state: State, tasks: list[TaskRecord]) -> None:
    checked = set()
    for task in tasks:
        if task.ended is None and (trip := (task.at, task.station)) not in checked:
            checked.add(trip)
            _check_fits(state.site, task)
    state.release.line_up(tasks)
    for task in tasks:
        if task.ended is None:
            state.pods.add_task(task)
    finished = sorted(
        (task.ended, task.number, task.id) for task in tasks if task.ended is not None
    )
    state.finished.extend(task_id for _, _, task_id in finished)


def _restore_robot(state: State, robot: RobotRecord) -> None:
    errands = [errand for errand in (robot.errand, robot.stray) if errand]
    if robot.id in state.robots:
        state.robots[robot.id] = robot
        for errand in errands:
            state.pods.claim(robot, errand)
    elif held := [errand.pod for errand in errands if not errand.given_up]:
        _refuse(f"robot {robot.id} still has pod {held[0]}", "let it finish, or settle it")
    else:
        state.changes.forgotten.append(f"robot:{robot.id}")


def _restore_station(state: State, station: StationRecord) -> None:
    if station.id in state.stations:
        state.stations[station.id] = station
    else:
        state.changes.forgotten.append(f"station:{station.id}")


def _check_fits(site: Site, task: TaskRecord) -> None:
    if task.station not in site.stations:
        _refuse(f"station {task.station} still has task {task.id}", "finish or cancel its tasks")
    try:
        site.check_trip(task.at, site.stations[task.station], task.submit.pod)
    except UnworkableTaskError as error:
        _refuse(f"task {task.id} is unfinished ({error})", "finish or cancel it")


def _resume_contact(state: State, robot: RobotRecord) -> None:
    """Time spent without a dispatcher is not the robot's silence, so every clock starts afresh."""
    timeouts = state.settings.timeouts
    state.fleet.attend_to(robot.id)
    if robot.online:
        state.timers.set("silence", robot.id, state.now + timeouts.robot)
    if robot.rest_until > state.now:
        state.timers.set("rested", robot.id, robot.rest_until)
    if robot.command:
        forecast.expect_leg(state, robot)
    if robot.abort or (robot.command and not robot.command.accepted):
        state.timers.set("answer", robot.id, state.now + timeouts.accept)
    elif robot.command:
        state.timers.set("answer", robot.id, state.fleet.contacts[robot.id].due + timeouts.robot)


def _refuse(cause: str, cure: str) -> NoReturn:
    raise InputError(
        f"the site file no longer fits the stored state: {cause}. "
        f"Run with the earlier site file, {cure}, and then make the change."
    )
