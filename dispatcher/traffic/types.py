"""What the core tells the controller, and what is stored of it."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from solver.floors.base import Stop
from solver.model import Point

# All in metres.
AT_NODE = 0.02
PARKED = 0.15  # by which a vehicle may miss a node, if it was not cleared to leave it
ON_EDGE = 0.25

Area = tuple[float, float, float, float]  # opposite corners


def is_in(at: Point, area: Area) -> bool:
    x, y, x2, y2 = area
    return min(x, x2) <= at.x <= max(x, x2) and min(y, y2) <= at.y <= max(y, y2)


# Each robot is in exactly one of these. Only the first two get work; docs/traffic.md has the table.
Presence = Literal[
    "guided", "in_doubt", "offline", "unguided", "stalled", "off_map", "crowded", "closed_in",
    "removed", "halted",
]  # fmt: skip


class Goal(NamedTuple):
    """Where a leg of a command ends."""

    command_id: str
    to: Literal["pod", "station", "charger"]
    at: Point


class MotionRequest(NamedTuple):
    """What the core wants of one robot's motion."""

    goal: Goal | None = None
    home: Point | None = None  # of the pod that it has lifted
    pinned: bool = True  # it is given no new path
    online: bool = False
    halted: bool = False  # by an operator, so the others must go around it
    parking: Point | None = None  # where it is to go, though it has no command


@dataclass(slots=True, eq=False)
class Reservation:
    """What a robot has been cleared to. Horizons are not stored, but planned again."""

    id: str
    points: list[Point]  # where it is, and each cleared step; none unless it is on the nodes
    run: str | None = None  # none while it follows no clearances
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
    stands_at: Point | None = None  # its true position, if its points do not cover that
    map_id: str | None = None  # of that position
    removed: bool = False  # by an operator, and it has not begun a run on the floor since

    @property
    def key(self) -> str:
        return f"place:{self.id}"

    @property
    def position(self) -> Stop | None:
        return self.stands_at and Stop(*self.stands_at, self.map_id)

    def stand(self, at: Stop | None) -> None:
        self.stands_at, self.map_id = at and Point(*at), at.map_id if at else None


class Obstacle(NamedTuple):
    """What shuts moves. A pod that stands away from its place is named by its position."""

    kind: Literal["robot", "area", "pod"]
    name: str


class Wait(NamedTuple):
    """Why a robot stands, and for whom."""

    cause: Literal["robot", "queue", "no_way", "doubt"]
    robot: str | None = None
