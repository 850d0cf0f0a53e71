"""Groups, queues and the backlog."""

from collections.abc import Iterator
from operator import attrgetter

from dispatcher.core.records import StationRecord, TaskRecord
from dispatcher.core.state import State
from dispatcher.overview.views import Backlog, Place, StationView


def station_view(state: State, station: StationRecord) -> StationView:
    coming = filter(None, map(state.task_of, state.fleet.bound_for(station.id)))
    in_lane = [task for task in coming if task.stage == "carrying" and task.arrived is not None]
    queue = [*station.queue, *(task.id for task in sorted(in_lane, key=attrgetter("arrived")))]
    return StationView(
        id=station.id,
        state="paused" if station.paused else "stalled" if station.stalled else "working",
        group=station.group,
        group_size=station.group_size or state.release.group_size(station.id),
        places=[Place(*place) for place in station.groups.get(station.group, {}).items()],
        queue=[Place(task_id, state.tasks[task_id].robot) for task_id in queue],
        waiting=len(state.release.sequences[station.id]),
    )


def backlog(state: State) -> Backlog:
    return Backlog(
        waiting=sum(len(state.release.sequences[station]) for station in state.stations),
        aside=len(state.release.aside),
        released=len(state.release.released),
        under_way=sum(1 for _ in under_way(state)),
    )


def under_way(state: State) -> Iterator[TaskRecord]:
    """Found through the robots, which are few beside the tasks."""
    for robot in state.robots.values():
        for errand in (robot.errand, robot.stray):
            if errand:
                yield from state.tasks_of(robot, errand)
