"""The one owner of time: what a robot can do, and how long its ways therefore take."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from solver.floors.base import Floor
from solver.floors.open import OpenFloor
from solver.model import Point

Amount = TypeVar("Amount", float, NDArray[np.float64])  # one, or many at once


class RobotType(NamedTuple):
    """The physics of a fleet's robots. `Batch` and `Snapshot` have fields of the same names."""

    speed: float = 1.0
    lift_time: float = 0.0  # to lift a pod, or to set it down

    def faster(self, times: float) -> "RobotType":
        """A robot that does everything so many times faster."""
        return RobotType(self.speed * times, self.lift_time / times)

    def slower(self, times: float) -> "RobotType":
        """A robot that takes so many times longer over everything."""
        return RobotType(self.speed / times, self.lift_time * times)


@dataclass(frozen=True)
class TravelTimes:
    """Turns ways into seconds, with no other robot about. Where no way is, they are infinite."""

    robot: RobotType
    floor: Floor = field(default_factory=OpenFloor)

    @property
    def lift(self) -> float:
        return self.robot.lift_time

    def drive(self, start: Point, end: Point, *, loaded: bool = False) -> float:
        """The quickest way from one point to another."""
        return self.seconds(self.floor.distance(start, end, loaded=loaded))

    def drives(self, starts: list[Point], ends: list[Point]) -> NDArray[np.float64]:
        """The empty drives between many points, with a row for each start."""
        return self.seconds(self.floor.distances(starts, ends))

    def carry(self, start: Point, end: Point) -> float:
        """One loaded leg, with the lift or the set-down."""
        return self.lift + self.drive(start, end, loaded=True)

    def seconds(self, metres: Amount) -> Amount:
        """For a length in the floor's terms, in which a speed limit makes a way longer."""
        return metres / self.robot.speed

    def metres(self, seconds: float) -> float:
        """The reverse, for the traffic planner, whose clock counts metres of driving."""
        return seconds * self.robot.speed

    def slowness(self, limit: float) -> float:
        """How many times longer a way takes under this speed limit."""
        return max(1.0, self.robot.speed / limit)

    def faster(self, times: float) -> "TravelTimes":
        """The same ways, for a simulation that runs so many times faster."""
        return TravelTimes(self.robot.faster(times), self.floor)
