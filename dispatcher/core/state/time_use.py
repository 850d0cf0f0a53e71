"""Where the fleet's time goes."""

from collections.abc import Iterable, Mapping
from typing import Literal, get_args

Activity = Literal[
    "driving_empty", "driving_loaded", "lifting", "waiting_in_traffic", "queueing", "being_picked",
    "charging", "idling",
]  # fmt: skip
ACTIVITIES: tuple[Activity, ...] = get_args(Activity)


class TimeUse:
    """Adds up the robots' seconds by activity, since this core began. It is not stored."""

    def __init__(self, robots: Iterable[str], now: float) -> None:
        self._doing: dict[str, tuple[Activity, float]] = dict.fromkeys(robots, ("idling", now))
        self._ended = dict.fromkeys(ACTIVITIES, 0.0)

    def switch(self, robot: str, activity: Activity, now: float) -> None:
        """The robot does this from now on."""
        before, since = self._doing[robot]
        if activity != before:
            self._ended[before] += now - since
            self._doing[robot] = activity, now

    def ends_with(self, robot: str, activity: Activity, seconds: float, now: float) -> None:
        """Its last seconds turn out to have been this, whose beginning no report tells."""
        before, since = self._doing[robot]
        seconds = min(max(seconds, 0.0), now - since)
        self._ended[before] += now - since - seconds
        self._ended[activity] += seconds
        self._doing[robot] = before, now

    def seconds(self, now: float) -> dict[Activity, float]:
        """The totals so far."""
        totals = dict(self._ended)
        for activity, since in self._doing.values():
            totals[activity] += now - since
        return totals


def shares_of(seconds: Mapping[Activity, float]) -> dict[Activity, float]:
    """They add up to 1. With no time at all, the fleet has idled."""
    spent = {activity: max(0.0, seconds.get(activity, 0.0)) for activity in ACTIVITIES}
    if not (total := sum(spent.values())):
        return spent | {"idling": 1.0}
    return {activity: own / total for activity, own in spent.items()}
