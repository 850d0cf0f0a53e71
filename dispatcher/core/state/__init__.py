"""What the core knows: the records, and owners for the pods, fleet, chargers and release rule.

Anyone may read an owner's views. Only its operations change them.
"""

from dispatcher.core.records import Record, RobotRecord
from dispatcher.core.state.books import Books, Step
from dispatcher.core.state.chargers import Chargers
from dispatcher.core.state.fleet import Fleet
from dispatcher.core.state.pods import Pods
from dispatcher.core.state.release import ReleaseRule
from dispatcher.site import Site

__all__ = ["State", "Step"]


class State(Books):
    def __init__(self, site: Site, now: float, term: str = "0") -> None:
        super().__init__(site, now, term)
        self.pods = Pods(site.floor)
        self.fleet = Fleet(self.robots, now)
        self.chargers = Chargers(self.settings.chargers)
        self.release = ReleaseRule(self, self.pods, self.fleet)

    def touch(self, record: Record) -> None:
        super().touch(record)
        if isinstance(record, RobotRecord):
            self.fleet.attend_to(record.id)
