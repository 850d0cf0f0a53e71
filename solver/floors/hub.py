"""The place against which all others are tested for being cut off."""

from collections.abc import Sequence

import numpy as np

from solver.floors.base import Floor
from solver.model import Point


def find_hub(floor: Floor, stations: Sequence[Point], robots: Sequence[Point]) -> Point:
    """The station or robot's start that is best connected for empty robots.

    Pods that can be reached from it, and left for it, can all be reached from each other. It is
    the first station, unless that is cut off or open only to loaded robots.
    """
    places, first = [*stations, *robots], stations[:1]
    if np.isfinite(floor.distances(places, first).T + floor.distances(first, places)).all():
        return stations[0]
    way = np.isfinite(floor.distances(places, places))
    ties = (way & way.T).sum(axis=0) + way[len(stations) :].sum(axis=0)
    return places[int(np.argmax(ties))]
