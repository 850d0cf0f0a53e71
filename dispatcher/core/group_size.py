"""How many places a station's open group has."""

from math import ceil

from dispatcher.core.records import StationRecord
from dispatcher.core.state import State

LARGEST = 10
FLEET_SHARE = 0.75  # a group that needs nearly every robot leaves the planner no choice


def group_size(state: State, station: StationRecord) -> int:
    """Under "auto": room for all of a short sequence, or one more than the station's robots.

    A backlog needs enough places to keep the station's share of the fleet at work. More would
    only take robots from the other stations.
    """
    setting = state.settings.dispatch.group_size
    if setting != "auto":
        return setting
    robots = max(1, len(state.usable))
    most = min(LARGEST, ceil(FLEET_SHARE * robots))
    if len(state.sequences[station.id]) <= LARGEST:
        return most
    backlogged = sum(len(sequence) > LARGEST for sequence in state.sequences.values())
    return min(most, ceil(robots / backlogged) + 1)
