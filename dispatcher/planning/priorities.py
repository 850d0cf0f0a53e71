"""What each released task counts for in a search, and the order that the search starts from."""

from collections import Counter

from dispatcher.core import forecast
from dispatcher.core.entities import TaskRecord
from dispatcher.core.state import State


def weight(state: State, task: TaskRecord, usual_wait: float = 0.0) -> float:
    """Grows without bound, so that nothing starves.

    It is slow to start, since a large pool of released tasks makes for short empty trips.
    """
    waited = state.now - (task.released or 0.0)
    patience = state.params.patience * max(state.site.mean_service, 0.01) * state.picking.factor
    patience = max(patience, state.params.overtaken * usual_wait)
    return 1 + min(waited / patience, 10.0) ** 8


def how_draining(state: State, tasks: list[TaskRecord]) -> float:
    """Near 0 while tasks keep coming, and near 1 when these are what is left of a backlog."""
    newest = next(reversed(state.tasks.values())).arrival
    oldest = min(task.arrival for task in tasks) - state.params.lull * max(
        state.site.mean_service, 0.01
    )
    return min(1.0, max(0.0, state.now - newest) / max(state.now - oldest, 0.01)) ** 2


def weights_of(
    state: State, tasks: list[TaskRecord], pool: int, backlog: float
) -> dict[TaskRecord, float]:
    """In a `backlog` (0 to 1) a task counts by its length, so that only waste decides the order.

    Short ones first would swamp the picker now, and leave all the long ones for the end. It also
    counts by what its station has left, or one picker would work on alone at the end.
    """
    lengths = [max(0.01, forecast.lead_time(state, task)) for task in tasks]
    mean = sum(lengths) / len(lengths)
    usual_wait, lags = mean * pool / max(1, len(state.fleet.usable)), _lags(state, tasks, pool)
    return {
        task: weight(state, task, usual_wait) * (lags[task.station] * length / mean) ** backlog
        for task, length in zip(tasks, lengths, strict=True)
    }


def _lags(state: State, tasks: list[TaskRecord], pool: int) -> dict[str, float]:
    """For their stations: 1 for one with the usual number of unsent tasks, and 2 at most."""
    released = Counter(task.station for task in state.release.released.values())
    left = {name: len(state.release.sequences[name]) + count for name, count in released.items()}
    usual = sum(left[task.station] for task in tasks) / len(tasks)
    power = state.params.balance * min(1.0, max(0.0, pool / max(1, len(state.fleet.usable)) - 1))
    return {name: min(2.0, max(0.5, (count / usual) ** power)) for name, count in left.items()}


def turn(state: State, task: TaskRecord, *, crowded: bool) -> tuple[float, ...]:
    """Tasks at risk, then short ones, and last those whose window is far off.

    `crowded` says that more tasks wait for its pod than are planned.
    """
    window, carry = state.task(task).window, forecast.carry_seconds(state, task)
    round_trip = 2 * carry + forecast.pick_seconds(state, task)
    if (wait := window.earliest - state.now - round_trip) > 0:
        return 3, wait, task.number
    if (
        0
        <= (slack := window.latest - state.now - round_trip / 2)
        < state.params.at_risk * round_trip
    ):
        return 0, slack, task.number
    backlog = len(state.release.sequences[task.station])
    if crowded:
        held_up = backlog if _would_arrive_first(state, task, carry) else 0
        return 1, round_trip / (weight(state, task) + held_up), task.number
    if backlog > state.params.deep_backlog:
        return 2, task.released or 0.0, task.number
    return 1, round_trip / weight(state, task), task.number


def _would_arrive_first(state: State, task: TaskRecord, carry: float) -> bool:
    """Whether its station's next group waits for this task."""
    if task.group != state.stations[task.station].group:
        return False
    mates = (state.tasks[mate] for mate, robot in state.release.places_of(task).items() if robot)
    return all(forecast.arrival(state, mate) > state.now + carry for mate in mates)
