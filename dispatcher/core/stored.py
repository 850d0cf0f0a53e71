"""The stored form of the core's state: one JSON text for each record, by field name."""

from collections.abc import Mapping
from typing import NoReturn

from pydantic import TypeAdapter

from dispatcher.core import forecast
from dispatcher.core.endings import watch_picker
from dispatcher.core.records import RobotRecord, SiteRecord, StationRecord, TaskRecord, task_field
from dispatcher.core.state import Record, State
from dispatcher.errors import InputError
from dispatcher.site import Site, UnworkableTaskError

FORMAT = 1

_SITE = TypeAdapter(SiteRecord)
_TASK = TypeAdapter(TaskRecord)
_ROBOT = TypeAdapter(RobotRecord)
_STATION = TypeAdapter(StationRecord)


def take_changes(state: State) -> dict[str, str | None]:
    """The fields to write since the last call, and `None` for those to delete."""
    changes: dict[str, str | None] = dict.fromkeys(state.forgotten)
    changes.update(map(_encode, state.touched))
    site_record = _SITE.dump_json(state.record).decode()
    if site_record != state.stored_site_record:
        changes["site"] = state.stored_site_record = site_record
    drop_changes(state)
    return changes


def drop_changes(state: State) -> None:
    state.touched.clear()
    state.forgotten.clear()


def restore(site: Site, now: float, records: Mapping[str, str], term: str = "0") -> State:
    """Carry on from stored records. Raises `InputError` if they no longer fit the site file."""
    state = State(site, now, term)
    tasks = []
    for name, text in records.items():
        match name.partition(":")[0]:
            case "task":
                tasks.append(_TASK.validate_json(text))
            case "robot":
                _restore_robot(state, _ROBOT.validate_json(text))
            case "station":
                _restore_station(state, _STATION.validate_json(text))
            case "site":
                state.record, state.stored_site_record = _SITE.validate_json(text), text
    tasks.sort(key=lambda task: task.number)
    state.tasks = {task.id: task for task in tasks}
    _line_up(state, tasks)
    for robot in state.robots.values():
        _resume_contact(state, robot)
    for station in state.stations.values():
        watch_picker(state, station)
    state.stations_to_fill = dict.fromkeys(state.stations)
    state.outdated_stations = dict.fromkeys(state.stations)
    return state


def _encode(record: Record) -> tuple[str, str]:
    # Not `exclude_defaults`: that would drop the `type` of a command, and tie the stored meaning
    # to today's defaults.
    if isinstance(record, TaskRecord):
        return task_field(record.id), _TASK.dump_json(record, exclude_none=True).decode()
    if isinstance(record, RobotRecord):
        return f"robot:{record.id}", _ROBOT.dump_json(record, exclude_none=True).decode()
    return f"station:{record.id}", _STATION.dump_json(record).decode()


def _restore_robot(state: State, robot: RobotRecord) -> None:
    errands = [errand for errand in (robot.errand, robot.stray) if errand]
    if robot.id in state.robots:
        state.robots[robot.id] = robot
        for errand in errands:
            state.claims.setdefault(errand.pod, {})[robot.id] = None
    elif held := [errand.pod for errand in errands if not errand.given_up]:
        _refuse(f"robot {robot.id} still has pod {held[0]}", "let it finish, or settle it")
    else:
        state.forgotten.append(f"robot:{robot.id}")


def _restore_station(state: State, station: StationRecord) -> None:
    if station.id in state.stations:
        state.stations[station.id] = station
    else:
        state.forgotten.append(f"station:{station.id}")


def _line_up(state: State, tasks: list[TaskRecord]) -> None:
    checked = set()
    waiting: dict[str, list[TaskRecord]] = {station: [] for station in state.stations}
    for task in tasks:
        if task.ended is not None:
            continue
        if (trip := (task.at, task.station)) not in checked:
            checked.add(trip)
            _check_fits(state.site, task)
        if task.stage == "waiting":
            waiting[task.station].append(task)
        elif task.stage == "released":
            state.released[task.id] = task
    for station, sequence in waiting.items():
        state.sequences[station].update(sequence)
    finished = sorted(
        (task.ended, task.number, task.id) for task in tasks if task.ended is not None
    )
    state.finished.extend(task_id for _, _, task_id in finished)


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
    state.robots_to_attend[robot.id] = None
    if robot.online:
        state.timers.set("silence", robot.id, state.now + timeouts.robot)
    if robot.rest_until > state.now:
        state.timers.set("rested", robot.id, robot.rest_until)
    if robot.command:
        forecast.expect_leg(state, robot)
    if robot.abort or (robot.command and not robot.command.accepted):
        state.timers.set("answer", robot.id, state.now + timeouts.accept)
    elif robot.command:
        state.timers.set("answer", robot.id, state.contacts[robot.id].due + timeouts.robot)


def _refuse(cause: str, cure: str) -> NoReturn:
    raise InputError(
        f"the site file no longer fits the stored state: {cause}. "
        f"Run with the earlier site file, {cure}, and then make the change."
    )
