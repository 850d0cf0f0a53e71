"""How many places a group has under `group_size = "auto"`."""

from collections.abc import Mapping, Sized
from math import ceil

LARGEST_GROUP = 10
FLEET_SHARE = 0.75  # a group that needs nearly every robot leaves the planner no choice


def automatic_size(sequences: Mapping[str, Sized], station: str, usable: int) -> int:
    """Room for all of a short sequence, or one more than the station's robots.

    A backlog needs enough places to keep the station's share of the fleet at work. More would
    only take robots from the other stations.
    """
    robots = max(1, usable)
    most = min(LARGEST_GROUP, ceil(FLEET_SHARE * robots))
    if len(sequences[station]) <= LARGEST_GROUP:
        return most
    backlogged = sum(len(sequence) > LARGEST_GROUP for sequence in sequences.values())
    return min(most, ceil(robots / backlogged) + 1)
