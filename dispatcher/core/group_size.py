"""How many places a station's open group has."""

from math import ceil

from dispatcher.core.records import StationRecord
from dispatcher.core.state import State


def group_size(state: State, station: StationRecord) -> int:
    setting = state.settings.dispatch.group_size
    if setting != "auto":
        return setting
    busy = sum(1 for s in state.stations.values() if s.groups or state.sequences[s.id])
    return max(1, ceil(len(state.usable) / max(1, busy)))
