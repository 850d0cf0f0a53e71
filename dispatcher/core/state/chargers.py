"""Which chargers can be used, and who stands at each."""

from collections.abc import Sequence
from itertools import product
from math import dist

from adapters.messages import Charge
from dispatcher.core.entities import ChargerRecord, RobotRecord
from dispatcher.core.entities.tracking import Owner
from dispatcher.site.settings import Placed

AT_CHARGER = 0.5  # metres


class Chargers:
    """The owner of the chargers, which gives each to one robot at a time."""

    def __init__(self, places: Sequence[Placed], owner: Owner) -> None:
        self.records = {place.id: ChargerRecord(place.id) for place in places}
        for record in self.records.values():
            record.belong_to(owner)
        self._near: dict[tuple[int, int], list[Placed]] = {}  # by square metre
        for place in places:
            spans = ({round(at - AT_CHARGER), round(at), round(at + AT_CHARGER)} for at in place.at)
            for x, y in product(*spans):
                self._near.setdefault((x, y), []).append(place)
        self._held: dict[str, str] = {}  # by robot
        self._occupants: dict[str, list[str]] = {place.id: [] for place in places}

    def occupants(self, charger: str) -> list[str]:
        """The robots that stand there, or were sent there."""
        return [r for r in self._occupants[charger] if r not in self.records[charger].gone]

    def under(self, robot: RobotRecord) -> str | None:
        """The charger at which the robot stands."""
        near = self._near.get((round(robot.at.x), round(robot.at.y)), ())
        return next((place.id for place in near if dist(place.at, robot.at) < AT_CHARGER), None)

    def takes(self, charger: str, robot: RobotRecord) -> bool:
        """Whether the robot may be sent to this charger now."""
        record, history = self.records[charger], self.records[charger].history
        # One robot's failure may be its own, so the others still try.
        failed = robot.id in history.robots or len(history.robots) > 1
        if record.paused or (failed and history.backoff_until is not None):
            return False
        occupants = self.occupants(charger)
        return not occupants or (occupants[0] == robot.id)

    def follow(self, robot: RobotRecord, *, makes_way: bool = False) -> None:
        """Note where a robot that has changed now stands, or is going."""
        charger = self._held_by(robot) if self.records and not makes_way else None
        if charger == self._held.get(robot.id):
            return
        if before := self._held.pop(robot.id, None):
            self._occupants[before].remove(robot.id)
        if charger:
            self._held[robot.id] = charger
            self._occupants[charger].append(robot.id)

    def _held_by(self, robot: RobotRecord) -> str | None:
        command = robot.command
        if command and robot.online and not command.withdrawn:
            if isinstance(command.message, Charge) and command.message.charger in self.records:
                return command.message.charger
            if not robot.overdue:
                return None  # it is leaving, or passing by
        ever_heard = robot.online or robot.recent or robot.battery is not None
        return self.under(robot) if ever_heard else None
