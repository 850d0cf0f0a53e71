"""The order in which a robot or a pod takes released tasks. The search chooses the robots."""

from dispatcher.core import forecast
from dispatcher.core.records import TaskRecord
from dispatcher.core.state import State
from dispatcher.planning import tuning


def weight(state: State, task: TaskRecord) -> float:
    """Grows without bound, so that nothing starves.

    It is slow to start, since a large pool of released tasks makes for short empty trips.
    """
    waited = state.now - (task.released or 0.0)
    patience = tuning.PATIENCE * max(state.site.mean_service, 0.01) * state.picking.factor
    return 1 + min(waited / patience, 100.0) ** 4


def turn(state: State, task: TaskRecord, *, crowded: bool) -> tuple[float, ...]:
    """Tasks at risk, then short ones, and last those whose window is far off.

    `crowded` says that more tasks wait for its pod than are planned.
    """
    station, window = state.site.stations[task.station], state.task(task).window
    carry = state.site.carry(task.at, station.at) * state.driving.factor
    round_trip = 2 * carry + forecast.service(state, station.id)
    if (wait := window.earliest - state.now - round_trip) > 0:
        return 3, wait, task.number
    if 0 <= (slack := window.latest - state.now - round_trip / 2) < tuning.AT_RISK * round_trip:
        return 0, slack, task.number
    backlog = len(state.release.sequences[station.id])
    if crowded:
        held_up = backlog if _would_arrive_first(state, task, carry) else 0
        return 1, round_trip / (weight(state, task) + held_up), task.number
    if backlog > tuning.DEEP_BACKLOG:
        # Short ones first would swamp the picker now, and leave all the long ones for the end.
        return 2, task.released or 0.0, task.number
    return 1, round_trip / weight(state, task), task.number


def _would_arrive_first(state: State, task: TaskRecord, carry: float) -> bool:
    """Whether its station's next group waits for this task."""
    if task.group != state.stations[task.station].group:
        return False
    mates = (state.tasks[mate] for mate, robot in state.release.places_of(task).items() if robot)
    return all(forecast.arrival(state, mate) > state.now + carry for mate in mates)
