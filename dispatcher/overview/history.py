"""What has happened to a task or robot, and what is planned for it."""

from collections.abc import Iterable, Mapping

from adapters.messages import Fetch
from dispatcher.core.entities import RobotRecord, TaskRecord
from dispatcher.core.forecast import Forecast
from dispatcher.core.state import State
from dispatcher.overview.views import Moment, TaskView

PLANNED_SHOWN = 8


def task_history(task: TaskRecord) -> list[Moment]:
    sent = f"sent to {task.robot}" if task.robot else "sent to a robot, and later taken from it"
    failures = f" (failed tries: {task.tries}; last reason: {task.reason})" if task.tries else ""
    moments = [
        (task.arrival, "submitted"),
        *((time, "updated") for time, _ in task.updates),
        (task.released, f"released in group {task.group}"),
        (task.started, sent + failures),
        (task.lifted, "pod lifted"),
        (task.arrived, f"arrived at {task.station}"),
        (task.picked, "set off for its new place" if task.target else "picked"),
        (task.cancelled, "cancellation requested"),
        (task.ended, task.state),
    ]
    return _in_order(Moment(time, what) for time, what in moments if time is not None)


def task_plan(view: TaskView, planned: Forecast | None) -> list[Moment]:
    if (
        view.target
        or view.expected_pick is None
        or view.reason == "finished"
        or view.stage == "storing"
    ):
        return []
    pick = Moment(
        view.expected_pick,
        "picked (estimated from the current rate)" if view.estimated else "picked",
    )
    if planned and view.stage in ("waiting", "released"):
        return [Moment(planned.started, f"{planned.robot} sets out"), pick]
    return [pick]


def robot_history(state: State, robot: RobotRecord, task_ids: Iterable[str]) -> list[Moment]:
    current = [robot.trip.task_id] if robot.trip else []
    tasks = filter(None, map(state.tasks.get, dict.fromkeys([*task_ids, *current])))
    return _in_order(
        Moment(time, what, task.id)
        for task in tasks
        if task.robot == robot.id
        for time, what in ((task.started, "set out for"), (task.ended, task.state))
        if time is not None
    )


def robot_plan(state: State, robot: RobotRecord, forecast: Mapping[str, Forecast]) -> list[Moment]:
    moments = []
    for task_id, planned in forecast.items():
        if planned.robot == robot.id and (task := state.tasks.get(task_id)):
            if task.is_unsent:
                moments.append(Moment(planned.started, "sets out for", task_id))
            moments.append(Moment(planned.picked, f"{task.station} picks", task_id))
    return _in_order(moments)[:PLANNED_SHOWN]


def route(robot: RobotRecord) -> list[tuple[float, float]]:
    """The legs of its open command, less the one to a pod that it has lifted."""
    if robot.command is None:
        return []
    message = robot.command.message
    lifted = isinstance(message, Fetch) and robot.trip is not None and robot.trip.lifted
    legs = message.route.legs[-1:] if lifted else message.route.legs
    return [(point.x, point.y) for leg in legs for point in leg.points]


def _in_order(moments: Iterable[Moment]) -> list[Moment]:
    return sorted(moments, key=lambda moment: moment.time)
