"""What the core knows: the records, and an owner for each subject, such as the pods or the fleet.

Anyone may read an owner's views. Only its operations change them.
"""

from functools import cached_property
from typing import TYPE_CHECKING

from dispatcher.core.entities import Record, RobotRecord, TaskRecord
from dispatcher.core.state.chargers import Chargers
from dispatcher.core.state.fleet import Fleet
from dispatcher.core.state.order_book import OrderBook
from dispatcher.core.state.places import Places
from dispatcher.core.state.pods import Pods
from dispatcher.core.state.records import Records, Step
from dispatcher.core.state.release import ReleaseRule
from dispatcher.core.state.shelves import Shelves
from dispatcher.core.state.walls import Walls
from dispatcher.site import Site

if TYPE_CHECKING:
    from dispatcher.traffic.controller import Controller

__all__ = ["State", "Step"]


class State(Records):
    """All that the core knows of a site."""

    def __init__(self, site: Site, now: float, term: str = "0") -> None:
        super().__init__(site, now, term)
        self.places = Places(self, site.pods) if site.pods else None
        self.pods = Pods(self, self.places)
        self.fleet = Fleet(self.robots, now)
        self.chargers = Chargers(self.settings.chargers, self)
        self.release = ReleaseRule(self, self.pods, self.fleet, self.is_in_reach)
        self.shelves = Shelves(self, self.pods, self.places)
        self.orders = OrderBook(self, self.shelves)
        self.walls = Walls(self, self.orders)
        self.traffic: Controller | None = None
        if self.settings.traffic.control:
            from dispatcher.traffic import controller  # only now, since it loads the compiler

            self.traffic = controller.Controller(
                site, self.mark_dirty, self.new_name, lambda: self.steady_now
            )

    @cached_property
    def most_sent(self) -> int:
        """In one cycle. Each costs passes over the whole floor, for which clearances would wait."""
        if self.traffic is None:
            return len(self.robots)
        return max(1, self.site.traffic_params.nodes_sent // self.traffic.layout.floor.size)

    @property
    def accepted(self) -> int:
        """The tasks, orders and counts of stock so far."""
        return self.record.tasks + self.record.orders + len(self.shelves.bins)

    def is_in_reach(self, task: TaskRecord) -> bool:
        """False while a frozen robot or a closed area bars the task's trip."""
        reach = self.traffic.reach if self.traffic else None
        return reach is None or all(
            reach.has_trip(place, task.station) for place in (task.at, task.target) if place
        )

    @property
    def knows_places(self) -> bool:
        """Whether pods may be lifted and set down."""
        return self.places is None or self.places.are_known

    def stop_awaiting(self, robot: RobotRecord) -> None:
        """The robot has told what its last command was, or is out of reach."""
        if self.places and self.places.awaited.pop(robot.id, None) is not None:
            for name in () if self.places.awaited else self.robots:
                self.fleet.attend_to(name)

    def is_removed(self, robot: RobotRecord) -> bool:
        """Whether an operator has taken the robot off the floor."""
        return self.traffic is not None and self.traffic.reservations[robot.id].removed

    def mark_dirty(self, record: Record) -> None:
        """A robot that has changed is also looked at in the next cycle."""
        super().mark_dirty(record)
        if isinstance(record, RobotRecord):
            self.fleet.attend_to(record.id)
