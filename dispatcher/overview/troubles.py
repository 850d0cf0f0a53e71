"""What needs an operator's attention, each with the runbook's cure."""

import shlex
from typing import NamedTuple

from dispatcher.core.entities import ChargerRecord, Fault, Pod, PodState, RobotRecord, Trip
from dispatcher.core.robots.availability import hindrance
from dispatcher.core.robots.charging import best_charger, can_finish, needs_charge
from dispatcher.core.robots.halting import progress_of
from dispatcher.core.state import State
from dispatcher.overview.blockages import NAMED, obstacles_in_words
from dispatcher.overview.views import ChargerView, PodView, Remedy, TableView
from dispatcher.traffic.types import is_in

NAMED_ROBOTS = 10
_WAITS = Fault.PICK_OVERDUE, Fault.NO_WAY
FAULTS = {
    Fault.OUT_OF_TOUCH: "its robot is offline or silent",
    Fault.NO_ANSWER: "its robot does not answer",
    Fault.ROBOT_FAILED: "its robot failed: {trip.failure}",
    Fault.LEG_OVERDUE: "its robot makes no progress",
    Fault.PICK_OVERDUE: "its pick is overdue",
    Fault.NO_WAY: "its robot has no route to its goal",
    Fault.SET_DOWN: "it was set down at ({trip.left_at.x:g}, {trip.left_at.y:g})",
    Fault.UNKNOWN_POD: "its robot carries a pod that it was not sent for",
    Fault.RECORD_LOST: "the stored record of its robot was lost",
    Fault.NO_PLACE: "it has no place to go to, as its own is blocked and no other is free",
}


class Trouble(NamedTuple):
    """What is wrong, what to do, and the requests that would do it."""

    code: str  # for the log
    cause: str
    cure: str | None = None
    remedies: tuple[Remedy, ...] = ()


def fault_in_words(trip: Trip) -> str:
    """Why the trip's pod is stuck."""
    return FAULTS[trip.fault].format(trip=trip) if trip.fault else ""


def stuck_trip(robot: RobotRecord) -> Trip | None:
    """A pod that waits for its picker, or for a way, is not stuck."""
    trip = robot.trip
    stuck = trip and trip.fault and (trip.fault not in _WAITS or not robot.online)
    return trip if stuck else robot.stray


def is_cut_off(state: State, robot: RobotRecord) -> bool:
    """Whether the robot itself is sound, and an area or another robot keeps it where it is."""
    presence = state.traffic.presence(robot.id) if state.traffic else None
    has_no_way = robot.trip is not None and robot.trip.fault is Fault.NO_WAY
    return presence == "closed_in" or (has_no_way and presence in ("guided", "halted"))


def robot_trouble(state: State, robot: RobotRecord) -> Trouble | None:
    if progress_of(state, robot) == "unable":
        cause = "it cannot be halted, and finishes the command in hand"
        return Trouble("cannot_halt", cause, "Keep away from it, or stop it by hand.")
    if trouble := _in_traffic(state, robot):
        return trouble
    if stuck := stuck_trip(robot):
        return _stuck(state, stuck)
    return None if state.is_removed(robot) else _out_of_service(state, robot)


def _out_of_service(state: State, robot: RobotRecord) -> Trouble | None:
    if robot.overdue and robot.online:
        advice = "Clear its way. It is tried again later, or at once if you resume it:"
        cause = f"its {robot.overdue} is overdue: it is blocked or slow"
        return _curable("overdue", cause, advice, {"type": "resume", "robot": robot.id})
    match hindrance(state, robot):
        case "pod_stuck":
            return _overdue_pick(state, robot)
        case "offline":
            return Trouble("offline", "offline or silent", "Check the robot and its adapter.")
        case "failed":
            return Trouble("failed", f"its last command failed: {robot.failure}")
        case "backoff":
            cause = f"it gets no work for a while, after {robot.failures} failures in a row"
            return _curable(
                "backoff",
                cause,
                "When it is repaired, resume it:",
                {"type": "resume", "robot": robot.id},
            )
        case "aborting" if robot.command and _is_unanswered(state, robot):
            return Trouble("no_answer", "it does not answer an abort", "Check its adapter.")
        case "aborting" if robot.command is None:
            return Trouble("aborting", "it has not yet confirmed an abort")
        case "cut_off":
            cause = f"it has no way from ({robot.at.x:g}, {robot.at.y:g}) to the pods"
            return Trouble(
                "off_map", cause, "Move it onto the floor, or correct the position that it reports."
            )
    if robot.command and not robot.command.accepted and _is_unanswered(state, robot):
        return Trouble("no_answer", f"it has not accepted its {robot.command.message.type} command")
    return _low_battery(state, robot) or _under_suspicion(robot)


def charger_view(state: State, charger: ChargerRecord) -> ChargerView:
    robot = next(map(state.robots.__getitem__, state.chargers.occupants(charger.id)), None)
    name = robot.id if robot else None
    resume: Remedy = {"type": "resume", "charger": charger.id}
    if charger.paused:
        trouble = _curable("paused", "it is paused", "To use it again:", resume)
        return ChargerView(charger.id, "paused", name, *trouble[1:])
    if charger.history.count:
        advice = "It is tried again later. Pause it, or resume it when it is repaired:"
        cause = f"charging failed there: {charger.history.reason}"
        trouble = _curable("failing", cause, advice, resume | {"type": "pause"}, resume)
        return ChargerView(charger.id, "failing", name, *trouble[1:])
    if (
        robot
        and not robot.parking
        and hindrance(state, robot) in ("offline", "paused", "pod_stuck")
    ):
        advice = "Move the robot away. If it stays silent, resume the charger:"
        trouble = _curable("blocked", f"{name} stands there, out of service", advice, resume)
        return ChargerView(charger.id, "blocked", name, *trouble[1:])
    return ChargerView(charger.id, "taken" if robot else "free", name)


def pod_views(state: State) -> list[PodView]:
    """A listed pod that was taken off the floor needs no attention."""
    pods = (pod for pod in state.pods.troubled if not (state.places and pod.state is PodState.LOST))
    return list(filter(None, (pod_view(state, pod) for pod in pods)))


def pod_view(state: State, pod: Pod) -> PodView | None:
    named: Remedy = {"pod": pod.id} if state.places else {"x": pod.at.x, "y": pod.at.y}
    found, lost = {"type": "found", **named}, {"type": "lost", **named}
    if pod.state is PodState.LOST:
        trouble = _curable("lost", "it is lost", "When it is back in its place, say so:", found)
    elif pod.state is PodState.IN_DOUBT:
        advice = "Look for it. Then say where it stands, or that it is lost:"
        trouble = _curable(
            "in_doubt", "its place is in doubt", advice, found | {"x": "X", "y": "Y"}, lost
        )
    elif pod.history.count >= state.settings.dispatch.tries and state.pods.tasks_for(pod):
        # If only these have tried, the fault may be theirs.
        robots = ", ".join(pod.history.robots[:NAMED_ROBOTS])
        cause = f"robots failed to fetch it: {pod.history.reason} (tried by {robots})"
        advice = "Look for it. Then say that it is in its place, or that it is lost:"
        trouble = _curable("failing", cause, advice, found, lost)
    else:
        return None
    return PodView(pod.id, pod.at.x, pod.at.y, pod.state is PodState.LOST, *trouble[1:])


def table_view(state: State) -> TableView | None:
    if not (state.places and state.record.doubt):
        return None
    cause = f"their places are in doubt, so none is lifted or set down: {state.record.doubt}"
    advice = "Compare the table of podwave pods with the floor, and correct each place. Then:"
    return TableView("all pods", *_curable("in_doubt", cause, advice, {"type": "confirm"})[1:])


def _stuck(state: State, trip: Trip) -> Trouble:
    settle: Remedy = {"type": "settle", "robot": trip.robot.id}
    cause = f"pod {trip.pod_name} is stuck: {fault_in_words(trip)}"
    if trip.fault is Fault.UNKNOWN_POD and state.places:
        advice = "Take the pod off, and declare it found where you put it. Then settle the robot:"
        return _curable("pod_stuck", cause, advice, settle)
    place = f"its place at ({trip.home.x:g}, {trip.home.y:g})" if trip.listed else "its place"
    advice = f"Put the pod back in {place}. Then say that it is back, or that it is lost:"
    return _curable("pod_stuck", cause, advice, settle, settle | {"lost": True})


def _under_suspicion(robot: RobotRecord) -> Trouble | None:
    """Its backoff is over, but the pods that it failed at may be blamed for its own fault."""
    if robot.command or len(set(robot.failed_at)) < 2:
        return None
    cause = f"its last {robot.failures} commands failed, at several places"
    advice = "Check the robot. It is tried again with the next task. To clear this warning:"
    return _curable("backoff", cause, advice, {"type": "resume", "robot": robot.id})


def _in_traffic(state: State, robot: RobotRecord) -> Trouble | None:
    if state.traffic is None:
        return None
    if state.traffic.presence(robot.id) == "in_doubt":
        cause = "no robot may move on until this one has reported its position"
        return _removable("in_doubt", cause, robot)
    return _cut_off(state, robot) if is_cut_off(state, robot) else _standing_still(state, robot)


def _cut_off(state: State, robot: RobotRecord) -> Trouble:
    assert state.traffic
    at = next(iter(state.traffic.reservations[robot.id].points), robot.at)
    if around := [name for name, area in state.record.closed.items() if is_in(at, area)]:
        remedies: list[Remedy] = [
            {"type": kind, "area": area} for area in around[:NAMED] for kind in ("evacuate", "open")
        ]
        advice = "It stays until that is evacuated or opened:"
        return _curable("cut_off", "it stands in a closed area", advice, *remedies)
    causes = state.traffic.blame.of_robot(robot.id)
    remedies = [{"type": "open", "area": name} for kind, name in causes[:NAMED] if kind == "area"]
    advice = "It goes on once its way is open:" if remedies else "It goes on once its way is clear."
    return _curable("cut_off", f"it is cut off by {obstacles_in_words(causes)}", advice, *remedies)


def _standing_still(state: State, robot: RobotRecord) -> Trouble | None:
    assert state.traffic
    pod = f", with pod {robot.trip.pod_name}" if robot.trip and robot.trip.lifted else ""
    match state.traffic.presence(robot.id):
        case "removed" if state.traffic.is_in_the_way(robot.id):
            return _removable(
                "in_the_way", "it was removed, but now reports a position in the way", robot
            )
        case "unguided" if "clear" not in robot.can:
            cure = "Use an adapter that follows clearances, or turn traffic.control off."
            return Trouble(
                "unguided", "it cannot follow clearances, which traffic control needs", cure
            )
        case "unguided":
            return _removable(
                "unguided", f"its adapter names no run, and it stands in the way{pod}", robot
            )
        case "off_map":
            return Trouble("off_map", "it is off the layout", "Put it on a free node.")
        case "crowded":
            cause = "a robot, a pod or a closed area is too close for it to get to a node"
            return Trouble("crowded", cause, "If that lasts, put it on a free node.")
        case "stalled":
            cause = f"it is cleared to move but does not, and it stands in the way{pod}"
            return _removable("stalled", cause, robot)
        case "offline" if not (robot.recent or state.traffic.reservations[robot.id].run):
            cure = "Check the robot and its adapter. Other robots keep off its last known position."
            return Trouble("offline", "offline or silent", cure)
        case "offline" if state.traffic.is_in_the_way(robot.id):
            return _removable("offline", f"offline or silent, and it stands in the way{pod}", robot)
    return None


def _overdue_pick(state: State, robot: RobotRecord) -> Trouble:
    assert robot.trip
    task = next((task for task in state.unpicked_of(robot.trip) if task.overdue), None)
    if task is None:
        return Trouble("pick_overdue", fault_in_words(robot.trip))
    noun = "order" if task.part else "task"
    advice = f"Have {task.station} confirm the pick, or else cancel the {noun}:"
    cancel: Remedy = {"type": "cancel"}
    cancel |= {"order": task.part.order} if task.part else {"task_id": task.id}
    return _curable("pick_overdue", f"the pick of {task.id} is overdue", advice, cancel)


def _low_battery(state: State, robot: RobotRecord) -> Trouble | None:
    if not state.settings.chargers or robot.id not in state.fleet.idle:
        return None
    if not needs_charge(state, robot) or best_charger(state, robot):
        return None
    wanted = state.release.released.values()
    if wanted and any(can_finish(state, robot, state.task(task)) for task in wanted):
        return None
    return Trouble("low_battery", "its battery is too low for work, and no charger is free for it")


def _is_unanswered(state: State, robot: RobotRecord) -> bool:
    command = None if state.halt_of(robot) else robot.command
    return bool(command and state.now - command.sent > state.settings.timeouts.accept)


def _removable(code: str, cause: str, robot: RobotRecord) -> Trouble:
    advice = "Repair it. Or take it off the floor, and then say that it is removed:"
    return _curable(code, cause, advice, {"type": "remove", "robot": robot.id})


def _curable(code: str, cause: str, advice: str, *remedies: Remedy) -> Trouble:
    return Trouble(code, cause, "\n".join([advice, *map(_command, remedies)]), remedies)


def _command(remedy: Remedy) -> str:
    """The command line that sends this entry."""
    verb, words = str(remedy["type"]), []
    for name, value in remedy.items():
        if name in ("task_id", "area", "pod") or (name == "robot" and verb in ("settle", "remove")):
            words.append(str(value))
        elif value is True:
            words.append(f"--{name}")
        elif name != "type":
            words += f"--{name}", value if isinstance(value, str) else f"{value:.12g}"
    return shlex.join(["podwave", verb, "SITE", *words])
