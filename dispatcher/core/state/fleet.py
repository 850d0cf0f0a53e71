"""Which robots can work, and which have changed."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from math import inf

from dispatcher.core.records import RobotRecord


@dataclass(slots=True)
class Contact:
    """What the core knows of a robot and need not store."""

    number: int  # its place in the site file
    located: float  # when `at` was last reported
    due: float = inf  # when its current leg should end
    asked: int = 0  # sends of the command or abort that it has yet to answer
    doubted: float | None = None  # since when its `status` has not named its open command


class Fleet:
    def __init__(self, robots: Mapping[str, RobotRecord], now: float) -> None:
        self._robots = robots
        self._usable: set[str] = set()
        self._idle: set[str] = set()
        self._unattended: dict[str, None] = {}
        self._moved: set[str] = set()

        self.usable: Set[str] = self._usable  # they can be planned for
        self.idle: Set[str] = self._idle  # usable, and they can be sent now
        self.contacts: Mapping[str, Contact] = {
            robot: Contact(number, now) for number, robot in enumerate(robots)
        }

    def idle_robots(self) -> list[RobotRecord]:
        """In the order of the site file."""
        names = sorted(self._idle, key=lambda robot: self.contacts[robot].number)
        return [self._robots[robot] for robot in names]

    def attend_to(self, robot: str) -> None:
        self._unattended[robot] = None

    def unattended(self) -> Iterator[RobotRecord]:
        """The robots that have changed, including those that change on the way."""
        while self._unattended:
            changed, self._unattended = self._unattended, {}
            yield from map(self._robots.__getitem__, changed)

    def sort(self, robot: RobotRecord, *, usable: bool) -> None:
        self._moved.add(robot.id)
        (self._usable.add if usable else self._usable.discard)(robot.id)
        idle = usable and robot.command is None and robot.errand is None
        (self._idle.add if idle else self._idle.discard)(robot.id)

    def engage(self, robot: RobotRecord) -> None:
        """It is idle no more, even before it is sorted again."""
        self._idle.discard(robot.id)

    def take_moved(self) -> set[str]:
        """The robots that have changed in any way since the last call."""
        moved, self._moved = self._moved, set()
        return moved
