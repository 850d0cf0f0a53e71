"""Today's table of pods, and all about one of them."""

from collections.abc import Iterator
from itertools import islice

from dispatcher.core.entities import ListedPod, PodState, TripState
from dispatcher.core.state import State
from dispatcher.core.state.pods import NamedPod
from dispatcher.overview.troubles import pod_view
from dispatcher.overview.views import PodDetail, PodRow, PodsToday, Stand

TASKS_SHOWN = 8


def pods_today(state: State) -> PodsToday:
    """It needs only the pods' records, so that a standby can give it too."""
    assert state.places
    pods = state.places.pods.values()
    rows = [PodRow(pod.id, *pod.at) for pod in pods if pod.has_place]
    taken = {(row.x, row.y) for row in rows}
    rows += (PodRow(None, *at) for at in state.places.table.places if at not in taken)
    lost, in_doubt = (
        [pod.id for pod in pods if pod.state is kind] for kind in (PodState.LOST, PodState.IN_DOUBT)
    )
    return PodsToday(rows, lost, in_doubt, state.record.doubt)


def stands(state: State) -> Iterator[Stand]:
    """Each pod, with its place if it holds one."""
    for pod in state.places.pods.values() if state.places else ():
        yield (pod.id, *pod.at) if pod.has_place else (pod.id, None, None)


def pod_detail(state: State, name: str) -> PodDetail | None:
    """By its name, or that of a bin on it."""
    places = state.places
    pod = places and (places.pods.get(name) or places.pods.get(places.pod_with(name) or ""))
    if not isinstance(pod, ListedPod):
        return None
    trip = next(iter(state.pods.trips(NamedPod(pod, pod.id))), None)
    is_carried = trip and trip.lifted and trip.state is not TripState.ASTRAY
    return PodDetail(
        id=pod.id,
        x=pod.at.x,
        y=pod.at.y,
        state="carried" if is_carried else "astray" if trip and trip.lifted else pod.state,
        robot=trip.robot.id if trip else None,
        tasks=[task.id for task in islice(state.pods.tasks_for(pod), TASKS_SHOWN)],
        trouble=pod_view(state, pod),
    )
