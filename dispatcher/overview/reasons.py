"""Why a task is where it is. The first cause that applies is the one given."""

from collections.abc import Mapping

from dispatcher.core.entities import Fault, PodState, TaskRecord, TaskState
from dispatcher.core.forecast import Forecast
from dispatcher.core.queues import being_picked
from dispatcher.core.robots.availability import barred_robots
from dispatcher.core.robots.charging import is_charging, nobody_can_finish
from dispatcher.core.state import State
from dispatcher.core.tasks.giving_way import AT_THE_LATEST, is_held
from dispatcher.overview.blockages import frozen_ahead, obstacles_in_words, wait_in_words
from dispatcher.overview.troubles import fault_in_words
from dispatcher.overview.views import Reason, Why
from dispatcher.traffic.types import Wait

# While one of these holds, nobody can tell when the task will be picked.
OPEN_ENDED: frozenset[Reason] = frozenset({
    "no_robot", "paused", "pod_stuck", "pod_failing", "cut_off", "pick_overdue", "low_batteries",
    "pod_in_doubt", "halted",
})  # fmt: skip
_CUT_OFF = "is cut off"


def why(state: State, task: TaskRecord, planned: Forecast | None, waits: Mapping[str, Wait]) -> Why:
    reason, explanation = why_in_brief(state, task, planned, waits)
    if state.traffic and reason == "cut_off" and explanation.endswith(_CUT_OFF):
        blame, trips = state.traffic.blame, state.pods.trips(task)
        robot = next((trip.robot.id for trip in trips if trip.fault is Fault.NO_WAY), None)
        causes = blame.of_robot(robot) if robot else blame.of_trip(task.at, task.station)
        if task.target and not causes:
            causes = blame.of_trip(task.target, task.station)
        explanation += f" by {obstacles_in_words(causes)}"
    return Why(reason, explanation)


def why_in_brief(
    state: State, task: TaskRecord, planned: Forecast | None, waits: Mapping[str, Wait]
) -> Why:
    """It does not say what cuts a task off, which takes a search."""
    if task.ended is not None:
        return Why("finished", _ending(task))
    if task.overdue:
        return Why("pick_overdue", f"{task.station} has not confirmed its pick")
    if doubt := _doubt(state, task):
        return Why("pod_in_doubt", doubt)
    if state.pods.is_held(task):
        return _pod_is_held(state, task)
    if state.record.halt and task.state is not TaskState.QUEUED:
        return Why("halted", "the site is halted")
    for holder in state.pods.holders(task):
        if holder.halt and task.state is not TaskState.QUEUED:
            return Why("halted", f"its pod's robot, {holder.id}, is halted")
        if blocker := frozen_ahead(state, holder.id, waits):
            return Why("cut_off", f"{holder.id} waits behind {blocker}, which does not move")
    if not task.is_unsent:
        wait = waits.get(task.robot or "")
        queues = task.state is TaskState.CARRYING and task.arrived is not None
        if wait and not queues:
            return Why("under_way", f"{task.robot} {wait_in_words(wait)}")
        return _under_way(state, task)
    return _halted(state, task) or _unsent(state, task, planned)


def _doubt(state: State, task: TaskRecord) -> str | None:
    if state.places is None or task.state is TaskState.QUEUED:
        return None
    if state.record.doubt:
        return "the pods' places are in doubt, until an operator confirms the table"
    if robot := next(iter(state.places.awaited), None):
        return f"Redis may have lost writes, so no pod is moved until {robot} has reported"
    return "its pod's place is in doubt" if task.pod.state is PodState.IN_DOUBT else None


def _pod_is_held(state: State, task: TaskRecord) -> Why:
    stuck, history = [trip for trip in state.pods.trips(task) if trip.fault], task.pod.history
    if any(trip.fault is Fault.PICK_OVERDUE for trip in stuck):
        return Why("pick_overdue", "its pod waits for an overdue pick")
    if any(trip.fault is Fault.NO_WAY for trip in stuck):
        return Why("cut_off", f"its pod's robot {_CUT_OFF}")
    failing = f"robots failed to fetch it: {history.reason}"
    cause = fault_in_words(stuck[0]) if history.backoff_until is None else failing
    if state.pods.is_out(task):
        return Why("pod_stuck", f"its pod is stuck: {cause}")
    return Why("pod_failing", f"no robot is sent to its pod for now, because {cause}")


def _ending(task: TaskRecord) -> str:
    if task.state is TaskState.FAILED:
        return f"it failed: {task.reason}"
    if task.state is TaskState.COMPLETED and task.target:
        return f"its pod was moved to ({task.target.x:g}, {task.target.y:g})"
    if task.state is TaskState.COMPLETED and task.reason and task.reason.endswith(" is lost"):
        return f"it was picked, but {task.reason}"
    return (
        "it was cancelled"
        if task.state is TaskState.CANCELLED
        else "it was picked, and its pod is back"
    )


def _under_way(state: State, task: TaskRecord) -> Why:
    station = state.stations[task.station]
    if task.cancelled is not None:
        doing = "is stopping work on it, because it was cancelled"
    elif task.state is TaskState.FETCHING:
        doing = "is driving to its pod"
    elif task.state is TaskState.CARRYING:
        doing = "is in the lane of" if task.arrived is not None else "is carrying its pod to"
        doing += f" {station.id}"
    elif task.state is TaskState.STORING:
        doing = (
            f"is taking its pod to ({task.at.x:g}, {task.at.y:g})"
            if task.listed
            else "is taking its pod back"
        )
    elif station.stalled:
        return Why("pick_overdue", f"{task.robot} queues behind an overdue pick")
    elif (in_hand := being_picked(state, station)) and in_hand.robot == task.robot:
        doing = "is with the picker" + ("" if in_hand is task else ", and this pick is next")
    else:
        robots = list(dict.fromkeys(state.tasks[queued].robot for queued in station.queue))
        doing = f"is number {robots.index(task.robot) + 1} in the queue"
    return Why("under_way", f"{task.robot} {doing}")


def _halted(state: State, task: TaskRecord) -> Why | None:
    station = state.stations[task.station]
    if state.record.paused or station.paused:
        return Why("paused", f"{'the site' if state.record.paused else station.id} is paused")
    if not state.is_in_reach(task):
        return Why("cut_off", f"its pod or its station {_CUT_OFF}")
    if not state.release.can_be_worked_on(task):
        return Why("held_for_window", "held for its window, which opens much later")
    if station.stalled:
        return Why("pick_overdue", f"a pick at {station.id} is overdue")
    if not state.fleet.usable:
        if any(map(is_charging, state.robots.values())):
            return Why("robot_busy", "the robots in service are charging")
        return Why("no_robot", "no robot is in service")
    if state.settings.chargers and nobody_can_finish(state, task):
        if any(map(is_charging, state.robots.values())):
            return Why("robot_busy", "it waits for a robot to charge")
        return Why("low_batteries", "no robot has enough battery for it, and none is charging")
    if task.state is TaskState.WAITING and is_held(state, task, AT_THE_LATEST):
        return Why("held_for_window", "held for its window")
    if task.id in state.release.aside:
        return Why("group_not_open", "it left its station's sequence, and returns to it soon")
    return None


def _unsent(state: State, task: TaskRecord, planned: Forecast | None) -> Why:
    if task.state is TaskState.WAITING:
        ahead = state.release.sequences[task.station].bisect_left(task)
        place = f"{ahead:,} ahead" if ahead else "next in line"
        return Why("group_not_open", f"its group is not open ({place})")
    if holders := state.pods.holders(task):
        in_hand = state.task_of(holders[0])
        joins = planned and in_hand and planned[:2] == (in_hand.robot, in_hand.started)
        hope = ", and it is planned to join that trip" if joins else ""
        return Why("pod_out", f"its pod is out with {holders[0].id}{hope}")
    if planned and planned.held:
        return Why("held_for_window", "held for its window")
    if planned and planned.robot not in state.fleet.idle:
        return Why("robot_busy", f"its robot, {planned.robot}, is busy")
    if not state.fleet.idle - barred_robots(state, task):
        return Why("robot_busy", "every robot that may take it is busy")
    if planned:
        return Why("robot_busy", f"its robot, {planned.robot}, has another task first")
    if state.settings.dispatch.trips != "single" and state.fleet.bound_for(task.station):
        return Why("robot_busy", f"{task.station} has enough robots coming or queued")
    return Why("robot_busy", "no robot has been chosen for it yet")
