"""What the core tells the controller, and what is stored of it."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from solver.model import Point

Area = tuple[float, float, float, float]  # opposite corners


class Goal(NamedTuple):
    """Where a leg of a command ends."""

    command_id: str
    to: Literal["pod", "station", "charger"]
    at: Point


class Wish(NamedTuple):
    goal: Goal | None = None
    home: Point | None = None  # of the pod that it has lifted
    # A pinned robot is given no new path. A frozen one is not expected to move at all.
    motion: Literal["free", "pinned", "frozen"] = "frozen"


@dataclass(slots=True, eq=False)
class PlaceRecord:
    """What a robot has been cleared to. Horizons are not stored, but planned again."""

    id: str
    points: list[Point]  # where it is, and each cleared step; none while it is off the floor
    run: str | None = None  # none while it is not known to stand on its first point
    step: int = 0  # of its first point
    retired: list[str] = field(default_factory=list)  # its latest earlier runs
    goal: Goal | None = None  # it was told that its last point is this
    stalled: bool = False  # it is cleared to move, and does not
    recall: str | None = None  # the run that it has been asked to begin
    in_doubt: bool = False  # it may have clearances that were never stored
    met_lane: bool = False  # its only way led through a lane, on a floor that `check` refuses
    # The first point's node and then the moves, by number: levels and edges may share points.
    path: list[int] = field(default_factory=list)
    between: Point | None = None  # where its run began, if that was part of the way through a move


class Wait(NamedTuple):
    cause: Literal["robot", "queue", "no_way", "doubt"]
    robot: str | None = None
