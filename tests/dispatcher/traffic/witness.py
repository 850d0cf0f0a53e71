"""Judges a shift by where the robots truly are. It shares no code with the dispatcher."""

from itertools import combinations, pairwise

import numpy as np

SLACK = 1e-4  # metres
UNDER = 0.5  # a robot that is this close to a stray pod is under it, and may leave in any direction


def gap(point, start, end):
    """From a point to a straight line. All three are complex numbers, or arrays of them."""
    way = end - start
    share = np.clip(((point - start) * np.conj(way)).real / np.maximum(abs(way) ** 2, 1e-18), 0, 1)
    return abs(start + share * way - point)


def along(line, spacing=0.05):
    parts = (np.linspace(a, b, int(abs(b - a) / spacing) + 2) for a, b in pairwise(line))
    return np.concatenate([line[:1], *parts])


def is_inside(points, area, margin=0.0):
    x, y, x2, y2 = area
    across = (x - margin < points.real) & (points.real < x2 + margin)
    return across & (y - margin < points.imag) & (points.imag < y2 + margin)


class Witness:
    """Call `look` whenever a robot may start or stop, so that all move straight in between."""

    def __init__(self, shift):
        self.shift, self.absent = shift, set()  # robots that were carried off
        self.clearance = shift.site.settings.traffic.clearance
        self.areas, self.pods = {}, {}
        self._owed = {}  # by area or pod: each robot's clearance when it appeared
        self.at = self._positions()

    def close(self, name, area):
        self.areas[name], self._owed[name] = area, dict(self.shift.cleared)

    def set_down(self, robot):
        self.pods[robot], self._owed[robot] = self.at[robot], dict(self.shift.cleared)

    def look_away(self):
        """Someone has moved a robot by hand."""
        self.at = self._positions()

    def look(self):
        before, self.at = self.at, self._positions()
        moved = [name for name in self.at if self.at[name] != before[name]]
        for one, other in combinations(self.at, 2) if moved else ():
            apart, then = before[one] - before[other], self.at[one] - self.at[other]
            assert self._keeps_off(apart, then), f"{one} and {other} meet at {self.at[one]:.2f}"
        for name in moved:
            self._check_move(name, before[name], self.at[name])

    def ground_of(self, name):
        """Where a robot stands, and all that it has been cleared to."""
        here, clear, own = self.at[name], self.shift.cleared.get(name), self._run_of(name)
        points = [complex(point.x, point.y) for point in clear.points] if clear else []
        if name in self.shift.runless:  # nobody can know how far it has got
            return [*points, here]
        ahead = points[own.step - clear.step + 1 :] if clear and clear.run == own.run else []
        return [here, points[max(0, own.step - clear.step)], *ahead] if ahead else [here]

    def reach(self, robot, start, *, home=None, stations=()):
        """The nodes to which it could drive, with no other robot moving. `home` is its pod's."""
        floor = self.shift.site.floor.arcs()
        points = floor.points @ (1, 1j)
        tails, heads = points[floor.tails], points[floor.heads]
        others = (along(np.array(self.ground_of(name))) for name in self.at if name != robot)
        standing = np.concatenate([*others, list(self.pods.values()), [1e9]])[:, None]
        free = gap(standing, tails, heads).min(axis=0) > self.clearance + 0.05
        for area in self.areas.values():
            free &= ~is_inside(np.linspace(tails, heads, 100), area, 0.1).any(axis=0)
        if home is not None:
            free &= floor.loaded & (~floor.storage[floor.heads] | (heads == home))
        reached = [start]
        for node in reached:
            if node == start or node not in stations:
                reached += [head for head in heads[free & (tails == node)] if head not in reached]
        return set(reached)

    def _check_move(self, name, start, end):
        for area, corners in self.areas.items():
            inside = is_inside(along(np.array([start, end])), corners, -SLACK).any()
            assert not inside or self._was_cleared(name, area), f"{name} drives in {area}"
        for owner, pod in self.pods.items():
            is_clear = abs(start - pod) < UNDER or self._keeps_off(start - pod, end - pod)
            assert is_clear or self._was_cleared(name, owner), f"{name} drives into a stray pod"

    def _keeps_off(self, apart, then):
        """Two that are too close already may only move apart."""
        return gap(0, apart, then) >= min(self.clearance, abs(apart)) - SLACK

    def _was_cleared(self, name, before):
        clear, own = self._owed[before].get(name), self._run_of(name)
        return (
            clear
            and clear.run in own.past
            and (clear.run != own.run or own.step < clear.step + len(clear.points))
        )

    def _run_of(self, name):
        return self.shift.floor.robots[name]._clearances

    def _positions(self):
        robots, now = self.shift.floor.robots, self.shift.now
        names = (name for name in robots if name not in self.absent)
        return {name: complex(*robots[name].body.position(now)) for name in names}
