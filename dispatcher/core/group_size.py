"""How many places a station's open group has."""

from math import ceil

from dispatcher.core.records import StationRecord
from dispatcher.core.state import State

SMALLEST, LARGEST = 4, 10  # under "auto", where the fleet is no smaller


def group_size(state: State, station: StationRecord) -> int:
    """Under "auto": room for all that waits, and with a backlog, half of the station's robots.

    A short sequence gains nothing by waiting. A long one needs enough places to keep its share of
    the fleet at work, and more would only take robots from other stations and bind the planner.
    """
    setting = state.settings.dispatch.group_size
    if setting != "auto":
        return setting
    robots = max(1, len(state.usable))
    if len(state.sequences[station.id]) <= LARGEST:
        return min(robots, LARGEST)
    backlogged = sum(len(sequence) > LARGEST for sequence in state.sequences.values())
    return min(robots, LARGEST, max(SMALLEST, ceil(robots / backlogged / 2)))
