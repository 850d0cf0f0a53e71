"""Halts, evacuations and parking among orders, moving pods, lost messages, faults and restarts.

What the console says of a halt or an area is true of the simulated bodies.
"""

from math import dist

import pytest

from dispatcher.core.robots.halting import progress_of
from dispatcher.overview.areas import area_views
from dispatcher.traffic.types import is_in
from solver.model import Point
from tests.data import seeds
from tests.dispatcher.orders.test_six_rules import OrderShift, check

STOPS = ("halt", "halt one", "proceed", "evacuate", "open", "park", "resume")
OTHERS = ("restart", "fault", "repair", "cancel order", "failover")


class StoppingShift(OrderShift):
    def __init__(self, seed):
        self.stopped = {}  # where each robot stood when it was first said to have stopped
        super().__init__(seed, 2 * STOPS + OTHERS)
        self.holdless = {name for name in self.floor.robots if self.random.random() < 0.3}

    def look(self):
        super().look()
        at = {name: Point(*one.body.position(self.now)) for name, one in self.floor.robots.items()}
        for name, robot in self.state.robots.items():
            if progress_of(self.state, robot) != "stopped":
                self.stopped.pop(name, None)
            else:
                assert dist(self.stopped.setdefault(name, at[name]), at[name]) < 1e-6, name
        for area in area_views(self.state):
            truly = {name for name in at if is_in(at[name], area.corners)}
            assert area.state == "closing" or truly <= set(area.inside), area

    def disturb(self, how):
        random, robot = self.random, self.random.choice(list(self.floor.robots))
        x, y = self.floor.robots[robot].body.position(self.now)
        match how:
            case "halt" | "proceed":
                self.request(type=how)
            case "halt one":
                self.request(type="halt", robot=robot)
            case "evacuate":
                self.request(type="close", area="A", x=x - 2.3, y=y - 1.3, x2=x + 1.3, y2=y + 2.3)
                self.run(random.choice([0.01, 8]))
                self.request(type="evacuate", area="A")
            case "open":
                self.request(type="open", area="A")
            case "park":
                x, y = random.choice(self.site.pods.places)
                self.request(type="park", robot=robot, x=x, y=y)
            case "resume":
                self.request(type="resume", robot=robot)
            case _:
                super().disturb(how)

    def mend(self):
        """The robots first, which may bring back a halt that Redis has lost."""
        super().mend()
        self.run(30)
        self.request(type="proceed")
        self.request(type="open", area="A")
        for robot in self.floor.robots:
            self.request(type="proceed", robot=robot)
            self.request(type="resume", robot=robot)


@pytest.mark.parametrize("seed", seeds(quick=4, slow=24, sweep=400))
def test_what_is_said_to_stand_stands_and_all_work_ends_afterwards(seed):
    shift = StoppingShift(seed).work()
    check(shift)
    assert (
        not shift.state.traffic or shift.closest() >= shift.site.settings.traffic.clearance - 1e-6
    )
    begun = set()
    for entry in shift.log:
        trouble = entry.code, entry.robot, entry.station, entry.charger, entry.pod
        if entry.type.startswith("trouble"):
            assert (trouble in begun) == (entry.type == "trouble_over"), entry
            begun ^= {trouble}
    assert len(begun) == sum(one.is_trouble for one in shift.state.conditions.values())
