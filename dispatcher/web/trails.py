"""Each robot's latest moves under traffic control, which `static/trails.js` plays."""

import time
from dataclasses import dataclass
from math import inf
from typing import Any

from dispatcher.core.state import State
from dispatcher.service.health import Health
from dispatcher.traffic.types import Reservation
from solver.model import Point

UNWATCHED = 10.0  # seconds without a frame, after which steps are no longer followed


@dataclass(slots=True)
class _Move:
    """One step, and when it was cleared and made."""

    to: Point
    cleared: int  # milliseconds on the clock of `Trails`
    passed: int | None = None
    loaded: bool = False


@dataclass(slots=True)
class _Trail:
    """The latest moves of one run."""

    run: str | None
    first: int  # the step of its first move, which has been made
    moves: list[_Move]
    seen: tuple[int, int] = (0, 0)  # the place's step, and how many points it had


class Trails:
    """A robot may make many moves between two frames, so they are noted at each step."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self._trails: dict[str, _Trail] = {}
        self._began, self._watched = time.monotonic(), -inf
        health.on_step.append(self._observe)

    def since(self, state: State, seconds: float) -> dict[str, Any]:
        """The moves made in those last seconds, and those that are cleared. Older ones go."""
        if time.monotonic() > self._watched + UNWATCHED:
            self._trails.clear()
        self._watched = time.monotonic()
        now, robots = self._follow(state), []
        too_old = now - 1000 * seconds
        for name, trail in self._trails.items():
            moves = trail.moves
            while moves[1:] and (passed := moves[1].passed) is not None and passed < too_old:
                del moves[0]
                trail.first += 1
            rows = [(*m.to, m.cleared, m.passed, int(m.loaded)) for m in moves]
            robots.append((name, trail.run, trail.first, rows))
        return {"now": now, "robots": robots}

    def _observe(self, *_: object) -> None:
        if self._health.core and time.monotonic() <= self._watched + UNWATCHED:
            self._follow(self._health.core.state)

    def _follow(self, state: State) -> int:
        now = round(1000 * (time.monotonic() - self._began))
        for name, place in state.traffic.reservations.items() if state.traffic else ():
            trail = self._trails.get(name)
            if not (trail and trail.run == _run(place) and trail.run):
                self._restart(place, now)
            elif trail.seen != (place.step, len(place.points)):
                self._extend(state, place, trail, now)
        return now

    def _restart(self, place: Reservation, now: int) -> None:
        moves = [_Move(point, now, now) for point in place.points[:1]]
        if place.stands_at:
            moves = [_Move(place.stands_at, now, now)]
        self._trails[place.id] = trail = _Trail(_run(place), place.step, moves)
        trail.moves += [_Move(point, now) for point in place.points[1:]]
        trail.seen = place.step, len(place.points)

    def _extend(self, state: State, place: Reservation, trail: _Trail, now: int) -> None:
        here, trip = place.step - trail.first, state.robots[place.id].trip
        if not (place.points and 0 <= here < len(trail.moves)):
            self._restart(place, now)
            return
        for move in trail.moves[: here + 1]:
            if move.passed is None:
                move.passed, move.loaded = now, bool(trip and trip.lifted)
        trail.moves += [_Move(point, now) for point in place.points[len(trail.moves) - here :]]
        trail.seen = place.step, len(place.points)


def _run(place: Reservation) -> str | None:
    """With none, the page draws the robot at the position that it reports."""
    return None if place.stands_at else place.run
