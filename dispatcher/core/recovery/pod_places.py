"""Keeping the table of pods true: at a load, after lost writes, and by an operator's word."""

from collections.abc import Container
from math import inf

from dispatcher.core.entities import ListedPod, RobotRecord, TripState
from dispatcher.core.robots import command_ids
from dispatcher.core.state import State
from dispatcher.core.trips import steps
from solver.model import Point

UNREAD = 1.0  # seconds after a load in which a `status` may be one from before it
NAMED = 5  # pods or bins in one warning


def take_up_table(state: State, stored: Container[str]) -> None:
    """Give each pod its place: the `stored` ones by their records, and new ones by the table."""
    assert state.places
    places, table = state.places, state.places.table
    known = [pod for pod in places.pods.values() if pod.id in stored]
    has_lost_records = len(known) < state.record.pods
    for pod in known:
        pod.belong_to(state)
        state.pods.restore(pod)
    _warn(
        state,
        "floor.pods has changed for pods whose places are stored, and these stay where they are; "
        "to correct one, declare it found",
        [pod.id for pod in known if table.pods.get(pod.id, pod.at) not in (pod.listed_at, pod.at)],
    )
    homeless = []
    for pod in [pod for pod in places.pods.values() if pod.id not in stored]:
        if pod.id not in table.pods and not state.pods.is_wanted(pod):
            places.forget(pod.id)
            continue
        state.add(pod)
        is_claimed = any(one.pod is not pod for one in places.claimants(pod.at))
        if has_lost_records or places.pod_at(pod.at) or is_claimed or pod.id not in table.pods:
            homeless.append(pod.id)
            state.pods.put_in_doubt(pod)
        else:
            places.hold(pod, pod.at)
    _warn(state, "the places of these pods are in doubt; declare each found or lost", homeless)
    for pod in places.pods.values():
        pod.listed_at = table.pods.get(pod.id)
    state.record.pods = len(places.pods)
    _keep_bins_on_their_pods(state)
    if has_lost_records:
        doubt_table(state, "the stored records of some pods are lost")


def await_robots(state: State) -> None:
    """Redis may have lost writes, so hear what each robot was last told before pods move on."""
    for robot in state.robots.values() if state.places else ():
        if robot.promised is None:
            robot.promised = state.record.promised
    resume_waiting(state)


def resume_waiting(state: State) -> None:
    """For the robots that have not been heard since."""
    for robot in state.robots.values() if state.places else ():
        if state.places and robot.online and robot.promised is not None:
            state.places.awaited[robot.id] = state.steady_now + UNREAD
            state.fleet.contacts[robot.id].muted = True  # or a new id would hide its last


def note_command(state: State, robot: RobotRecord, command_id: str) -> None:
    """Each id tells the last promise that had been kept, which the stored state must know."""
    named = None if command_id in robot.recent else command_ids.parse(command_id)
    known = state.record.promised if robot.promised is None else robot.promised
    if state.places and named and named.promise > known:
        state.record.promised = max(state.record.promised, named.promise)
        doubt_table(state, f"Redis has lost changes of place that {robot.id}'s commands tell of")


def note_status(state: State, robot: RobotRecord) -> bool:
    """Whether a `status` is known to be news, so that the robot may be sent commands again."""
    if state.places and robot.promised is not None:
        if state.steady_now < state.places.awaited.get(robot.id, -inf):
            return False
        robot.promised = None
        state.stop_awaiting(robot)
    return True


def doubt_table(state: State, cause: str) -> None:
    """No pod is lifted or set down from now on, until an operator confirms the table."""
    if state.record.doubt:
        return
    state.record.doubt = cause
    state.step.warnings.append(f"THE PODS' PLACES ARE IN DOUBT: {cause}; see podwave status")
    for robot in state.robots.values():
        trip = robot.trip
        if trip and trip.state is not TripState.CARRYING:
            steps.withdraw(state, robot)
        state.fleet.attend_to(robot.id)


def confirm_table(state: State) -> None:
    """An operator has checked every pod's place."""
    state.record.doubt = None
    state.outdated.stations.update(dict.fromkeys(state.stations))
    for robot in state.robots.values():
        robot.promised = None if robot.promised is None else state.record.promised
        state.fleet.attend_to(robot.id)


def set_by_hand(state: State, pod: ListedPod, place: Point) -> None:
    """An operator has put the pod there. That counts as a promise which is kept at once."""
    state.record.kept = state.record.promised = state.record.promised + 1
    assert state.places
    if (other := state.places.pod_at(place)) not in (None, pod.id):
        state.pods.put_in_doubt(state.places.pods[other or ""])
    if pod.owner is None:
        state.add(pod)
        state.record.pods += 1
    state.pods.put(pod, place)
    state.outdated.stations.update(dict.fromkeys(state.stations))


def _keep_bins_on_their_pods(state: State) -> None:
    assert state.places
    places, table = state.places, state.places.table
    first = {name: pod.id for pod in places.pods.values() for name in pod.bins}
    bins: dict[str, list[str]] = {name: [] for name in places.pods}
    for name, pod in {**table.placed_bins, **first}.items():
        if name in state.site.places and name not in table.named_bins:
            bins[pod].append(name)
    for pod, own in bins.items():
        places.set_bins(places.pods[pod], own)
    _warn(
        state,
        "the tables now put these bins on other pods, but they stay on their first; "
        "to move one, give its pod in floor.places",
        [name for name, pod in table.placed_bins.items() if first.get(name, pod) != pod],
    )


def _warn(state: State, what: str, names: list[str]) -> None:
    if names:
        more = f" and {len(names) - NAMED:,} more" if len(names) > NAMED else ""
        state.step.warnings.append(f"{what}: {', '.join(names[:NAMED])}{more}")
