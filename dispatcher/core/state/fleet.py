"""Which robots can work, and which have changed."""

from collections.abc import Collection, Iterator, Mapping, Set
from dataclasses import dataclass
from math import inf

from dispatcher.core.entities import RobotRecord
from solver.model import Point


@dataclass(slots=True)
class Contact:
    """What the core knows of a robot and need not store."""

    number: int  # its place in the site file
    located: float  # when `at` was last reported
    due: float = inf  # when its current leg should end
    left: float = 0.0  # the fewest seconds that its leg has yet had left
    stride: float = 0.0  # by how much that must fall to count as headway
    headway: float | None = None  # when it last did
    heading: float | None = None  # at the end of its last route
    docked: float = 0.0  # when it last reached a picker
    asked: int = 0  # sends of the command or abort that it has yet to answer
    doubted: float | None = None  # since when its `status` has not named its open command
    unsure: bool = False  # its adapter expects it back, and cannot tell how far it is
    muted: bool = False  # its commands are held back until its next `status` is believed
    firm: float = 0.0  # from when a `store` may name the place that its pod was promised
    placed_for: str | None = None  # the task during whose pick that place was last chosen
    bound_next: Point | None = None  # the pod beside which it was chosen


class Fleet:
    """Keeps the robots sorted into usable, idle and bound for a station."""

    def __init__(self, robots: Mapping[str, RobotRecord], now: float) -> None:
        self._robots = robots
        self._usable: set[str] = set()
        self._idle: set[str] = set()
        self._unattended: dict[str, None] = {}
        self._parking: dict[RobotRecord, None] = {}
        self._moved: set[str] = set()
        self._stations: dict[str, str] = {}  # by robot
        self._bound: dict[str, dict[RobotRecord, None]] = {}  # by station

        self.usable: Set[str] = self._usable  # they can be planned for
        self.idle: Set[str] = self._idle  # usable, and they can be sent now
        self.contacts: Mapping[str, Contact] = {
            robot: Contact(number, now) for number, robot in enumerate(robots)
        }

    def idle_robots(self) -> list[RobotRecord]:
        """In the order of the site file."""
        names = sorted(self._idle, key=lambda robot: self.contacts[robot].number)
        return [self._robots[robot] for robot in names]

    def bound_for(self, station: str) -> Collection[RobotRecord]:
        """The robots that are on their way to a station, or in its queue, and not stuck."""
        return self._bound.get(station, ())

    def parking(self) -> Collection[RobotRecord]:
        """The robots that an operator has parked, whether or not they are there yet."""
        return self._parking

    def attend_to(self, robot: str) -> None:
        """Have the next cycle look at this robot."""
        self._unattended[robot] = None

    def unattended(self) -> Iterator[RobotRecord]:
        """The robots that have changed, including those that change on the way."""
        while self._unattended:
            changed, self._unattended = self._unattended, {}
            yield from map(self._robots.__getitem__, changed)

    def sort(self, robot: RobotRecord, station: str | None, *, usable: bool) -> None:
        """Note whether the robot can be planned for, and which station it is bound for."""
        self._bind(robot, station)
        self._moved.add(robot.id)
        if robot.parking:
            self._parking[robot] = None
        else:
            self._parking.pop(robot, None)
        (self._usable.add if usable else self._usable.discard)(robot.id)
        idle = usable and robot.command is None and robot.trip is None
        (self._idle.add if idle else self._idle.discard)(robot.id)

    def engage(self, robot: RobotRecord, station: str | None) -> None:
        """It is idle no more, even before it is sorted again."""
        self._idle.discard(robot.id)
        self._bind(robot, station)

    def take_moved(self) -> set[str]:
        """The robots that have changed in any way since the last call."""
        moved, self._moved = self._moved, set()
        return moved

    def _bind(self, robot: RobotRecord, station: str | None) -> None:
        if self._stations.get(robot.id) == station:
            return
        if before := self._stations.pop(robot.id, None):
            del self._bound[before][robot]
        if station:
            self._stations[robot.id] = station
            self._bound.setdefault(station, {})[robot] = None
