"""Groups, queues and the backlog."""

from operator import attrgetter

from dispatcher.core.entities import OrderRecord, StationRecord, TaskState
from dispatcher.core.forecast import sent_tasks
from dispatcher.core.state import State
from dispatcher.overview.blockages import obstacles_in_words
from dispatcher.overview.views import Backlog, PickList, PickView, Place, SlotView, StationView

PICKS_AHEAD = 5
_ARRIVED = attrgetter("arrived")


def station_view(state: State, station: StationRecord) -> StationView:
    """What an operator sees of one station."""
    coming = filter(None, map(state.task_of, state.fleet.bound_for(station.id)))
    in_lane = [
        task for task in coming if task.state is TaskState.CARRYING and task.arrived is not None
    ]
    queue: dict[str | None, str] = {}  # the next task of each robot
    for task in (*map(state.tasks.__getitem__, station.queue), *sorted(in_lane, key=_ARRIVED)):
        queue.setdefault(task.robot, task.id)
    trouble = blockage(state, station.id) if is_blocked(state, station.id) else None
    return StationView(
        id=station.id,
        state="paused"
        if station.paused
        else "blocked"
        if trouble
        else "stalled"
        if station.stalled
        else "working",
        group=station.group,
        group_size=station.group_size or state.release.group_size(station.id),
        places=[Place(*place) for place in station.places(station.group).items()],
        queue=[Place(task_id, robot) for robot, task_id in queue.items()],
        waiting=state.release.waiting(station.id),
        slots=state.site.station_settings[station.id].slots,
        wall={slot: order.id for slot, order in sorted(state.walls.holders(station.id).items())},
        uncleared=station.uncleared,
        trouble=trouble,
        drained=is_drained(state, station),
    )


def is_blocked(state: State, station: str) -> bool:
    """Whether no pod can get there and back."""
    return bool(state.traffic and state.traffic.reach and state.traffic.reach.is_cut_off(station))


def blockage(state: State, station: str) -> str:
    assert state.traffic
    return f"it is blocked by {obstacles_in_words(state.traffic.blame.of_station(station))}"


def is_drained(state: State, station: StationRecord) -> bool:
    """Whether it is paused, and its picker has nothing more to wait for."""
    if not station.paused:
        return False
    tasks = (task for task in state.under_way() if task.station == station.id)
    return not any(
        task.picked is None and task.cancelled is None and not task.target for task in tasks
    )


def pick_list(state: State, station: StationRecord) -> PickList:
    """An overdue pick keeps its turn, since its pod still stands before the picker."""
    queued = [(task.arrived, task) for task in map(state.tasks.__getitem__, station.queue)]
    coming = [
        (t.arrived or at, t)
        for at, t in sent_tasks(state, station)
        if t.state is not TaskState.QUEUED
    ]
    sent = [*queued, *(pair for pair in coming if pair[1].cancelled is None and not pair[1].target)]
    views = [
        PickView(
            task.id,
            task.pod_name,
            task.robot,
            task.state,
            at,
            task.terms.latest,
            task.overdue,
            task.terms.face,
            place=task.terms.place,
            slot=task.part.slot if task.part else None,
            **task.goods,
        )
        for at, task in sent[: PICKS_AHEAD + bool(queued)]
    ]
    released = sum(task.station == station.id for task in state.release.released.values())
    return PickList(
        time=state.now,
        paused=state.record.paused,
        halted=state.record.halt is not None,
        on_break=station.paused,
        trouble=blockage(state, station.id) if is_blocked(state, station.id) else None,
        here=views[0] if queued else None,
        next=views[1:] if queued else views,
        remaining=len(sent) - len(views) + released + state.release.waiting(station.id),
        slots=state.site.station_settings[station.id].slots,
        wall=dict.fromkeys(station.uncleared, SlotView(None))
        | {slot: _slot_view(order) for slot, order in state.walls.holders(station.id).items()},
    )


def backlog(state: State) -> Backlog:
    """Count the unfinished tasks by where they are."""
    return Backlog(
        waiting=sum(len(state.release.sequences[station]) for station in state.stations),
        aside=len(state.release.aside),
        released=len(state.release.released),
        under_way=sum(1 for _ in state.under_way()),
    )


def _slot_view(order: OrderRecord) -> SlotView:
    return SlotView(order.id, sum(order.picked), sum(line.units for line in order.submit.lines))
