"""A whole floor as single moves, and the ground that each of them covers."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model import Point

Floats = NDArray[np.float64]

# Lengths and times are multiples of this, so that their sum is the same from either end of a way.
GRAIN = 2.0**-32


class Arcs(NamedTuple):
    """A whole floor: its nodes, and each single move that it allows."""

    points: Floats  # x and y, by node
    levels: NDArray[np.int64]
    storage: NDArray[np.bool_]  # a loaded robot enters only that of its own pod
    tails: NDArray[np.int64]
    heads: NDArray[np.int64]
    empty: NDArray[np.bool_]  # by arc: whether an empty robot may use it
    loaded: NDArray[np.bool_]
    bends: Mapping[int, Sequence[Point]] = {}  # by curved arc: the points between its ends
    limits: Floats | float = inf  # of speed, by arc


class Courses:
    """Each arc as straight pieces. Those of one arc follow each other."""

    def __init__(self, arcs: Arcs) -> None:
        counts = np.ones(len(arcs.tails), np.int64)
        counts[list(arcs.bends)] += np.array(list(map(len, arcs.bends.values())), np.int64)
        self.arcs = np.repeat(np.arange(len(counts)), counts)  # by piece, as are the next two
        self.starts = arcs.points[arcs.tails[self.arcs]]
        self.ends = arcs.points[arcs.heads[self.arcs]]
        self._first = np.cumsum(counts) - counts
        for arc, bends in arcs.bends.items():
            first, last = self._first[arc], self._first[arc] + len(bends)
            self.starts[first + 1 : last + 1] = self.ends[first:last] = bends
        self._sizes: Floats = np.hypot(*(self.ends - self.starts).T)
        self.metres: Floats = np.bincount(self.arcs, self._sizes, len(counts)).astype(float)

    def headings(self) -> tuple[Floats, Floats]:
        """By arc: at its start, and at its end. They are NaN for one that has no length."""
        across, down = (self.ends - self.starts).T
        angles = np.where(self._sizes > 0, np.arctan2(down, across), np.nan)
        return angles[self._first], angles[
            np.append(self._first[1:], len(angles))[: len(angles)] - 1
        ]

    def gaps(self, point: Point) -> tuple[Floats, Floats]:
        """By arc: how far it passes from the point, and how many of its metres lie beyond that."""
        ways, offsets = self.ends - self.starts, np.array(point) - self.starts
        shares = np.clip((ways * offsets).sum(axis=1) / np.maximum(self._sizes**2, 1e-12), 0, 1)
        gaps = np.hypot(*(offsets - shares[:, None] * ways).T)
        if len(gaps) == len(self.metres):
            return gaps, (1 - shares) * self.metres
        nearest = np.lexsort((gaps, self.arcs))[self._first]
        before = np.cumsum(self._sizes) - self._sizes
        done = (before + shares * self._sizes)[nearest] - before[self._first]
        return gaps[nearest], np.maximum(0.0, self.metres - done)
