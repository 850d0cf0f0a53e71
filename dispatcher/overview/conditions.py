"""Writes the start and the end of each trouble to the log, and each state that an operator awaits.

What has begun is stored with the step, so a restart neither repeats a start nor loses an end.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import cycle, islice
from math import inf

from dispatcher.core.entities import ConditionRecord, RobotRecord
from dispatcher.core.state import State
from dispatcher.overview import troubles
from dispatcher.overview.areas import area_views
from dispatcher.overview.stations import blockage, is_blocked, is_drained

LOOK_EVERY = 0.25  # seconds, at all but the robots that a step has changed
ROBOTS_A_LOOK = 50
FIRST_REPORT = 30.0  # seconds for a robot that was never in service
_ROUTINE = "aborting"


class Conditions:
    """Call `follow` at the end of each step, before its changes are taken."""

    def __init__(self, state: State) -> None:
        self._state, self._looked, self._began = state, -inf, state.steady_now
        self._robots = cycle(state.robots.values())
        # By robot, and all the others under `None`.
        self._open: dict[str | None, dict[str, ConditionRecord]] = defaultdict(dict)
        for key, one in state.conditions.items():
            is_of_robot = one.field == "robot" and one.id in state.robots
            self._open[one.id if is_of_robot else None][key] = one
        self._awaited = {r.id for r in state.robots.values() if not (r.online or self._open[r.id])}

    def follow(self) -> None:
        state = self._state
        robots = [record for record in state.changes.dirty if isinstance(record, RobotRecord)]
        if state.step.log or state.steady_now >= self._looked + LOOK_EVERY:
            self._looked = state.steady_now
            robots += islice(self._robots, min(ROBOTS_A_LOOK, len(state.robots)))
        for robot in robots:
            self._compare(self._open[robot.id], self._of_robot(robot))
        if self._looked == state.steady_now:
            self._compare(self._open[None], (*self._of_stations(), *_of_the_rest(state)))

    def _compare(self, known: dict[str, ConditionRecord], found: Iterable[ConditionRecord]) -> None:
        state, now = self._state, {one.key: one for one in found}
        for key, one in list(known.items()):
            if key not in now or (one.code in ("says", "stopped") and one.text != now[key].text):
                del known[key], state.conditions[key]
                state.forget(one)
                if one.is_trouble:
                    state.log("trouble_over", one.code, f"This is over. {one.text}", **one.subject)
        for key, one in now.items():
            if key not in known:
                known[key] = state.conditions[key] = one
                state.mark_dirty(one)
                state.log(
                    "trouble" if one.is_trouble else "state", one.code, one.text, **one.subject
                )

    def _of_robot(self, robot: RobotRecord) -> Iterator[ConditionRecord]:
        """One that is only cut off has no fault of its own."""
        state = self._state
        if robot.online or state.steady_now > self._began + FIRST_REPORT:
            self._awaited.discard(robot.id)
        if robot.says and not state.is_removed(robot):
            yield ConditionRecord(
                "robot", robot.id, "says", f"Robot {robot.id} reports: {robot.says}"
            )
        if robot.id in self._awaited or troubles.is_cut_off(state, robot):
            return
        if (trouble := troubles.robot_trouble(state, robot)) and trouble.code != _ROUTINE:
            yield _condition("robot", robot.id, trouble.code, trouble.cause)

    def _of_stations(self) -> Iterator[ConditionRecord]:
        state = self._state
        for name, station in state.stations.items():
            if is_blocked(state, name):  # its cause takes a search, and so is found only once
                known = self._open[None].get(_condition("station", name, "blocked", "").key)
                yield known or _condition("station", name, "blocked", blockage(state, name))
            if station.stalled:
                yield _condition(
                    "station", name, "stalled", "a pick is overdue, so no more pods come"
                )
            if is_drained(state, station):
                yield _condition("station", name, "drained", "it is drained", is_trouble=False)


def _of_the_rest(state: State) -> Iterator[ConditionRecord]:
    for area in area_views(state):
        yield _condition("area", area.id, area.state, area.explanation, is_trouble=False)
    for record in state.chargers.records.values():
        charger = troubles.charger_view(state, record)
        if charger.trouble and charger.state != "paused":
            yield _condition("charger", charger.id, charger.state, charger.trouble)
    for pod in troubles.pod_views(state):
        yield _condition("pod", pod.id, "lost" if pod.lost else "not_found", pod.trouble)
    if table := troubles.table_view(state):
        yield ConditionRecord("", "", "pods_in_doubt", f"All pods: {table.trouble}.")
    if state.orders.without_stock:
        yield ConditionRecord("", "", "no_stock", "Orders wait for stock.")


def _condition(
    field: str, name: str, code: str, cause: str, *, is_trouble: bool = True
) -> ConditionRecord:
    return ConditionRecord(field, name, code, f"{field.title()} {name}: {cause}.", is_trouble)
