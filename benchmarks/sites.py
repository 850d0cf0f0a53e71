"""Seeded sites and their work, from two robots to hundreds and from quiet to overloaded."""

from itertools import accumulate
from math import inf, sqrt
from random import Random
from typing import Literal, NamedTuple

from dispatcher.files.site_file import build_site
from dispatcher.protocol.requests import Received, Recording, Submit
from dispatcher.site import Site

SPEED, LIFT, SERVICE, GROUP = 1.5, 2.0, 14.0, 3
BACKLOG = inf
LONGEST_RUN = 9


class Kind(NamedTuple):
    robots: int
    stations: int
    load: float  # the rate of arrivals, as a share of about what single trips can do
    # even: all pods alike. popular: a few are in demand. runs: a station wants one many times over.
    pods: Literal["even", "popular", "runs"]

    @property
    def figure(self) -> str:
        return "makespan" if self.load == BACKLOG else "mean_flow"


def generate(kind: Kind, seed: int) -> tuple[Site, Recording]:
    random = Random(seed)
    width = max(40, round(14 * sqrt(kind.robots)), 6 * kind.stations)
    depth = 2 * width // 3
    count = max(150, 6 * kind.robots)
    cells = [(x, y) for x in range(width + 1) for y in range(4, depth + 1)]
    pods = random.sample(cells, count * 3 if kind.pods == "even" else count // 2)
    site = build_site(
        {
            "name": "generated",
            "stations": [
                {"id": f"S{n}", "x": width * (2 * n + 1) // (2 * kind.stations), "y": 0}
                for n in range(kind.stations)
            ],
            "robots": [
                {"id": f"R{n}", "x": x, "y": y}
                for n, (x, y) in enumerate(random.sample(cells, kind.robots))
            ],
            "floor": {"width": width, "height": depth},
            "fleet": {"speed": SPEED, "lift_time": LIFT},
            "dispatch": {"group_size": GROUP},
        }
    )
    skew = 0.7 if kind.pods == "popular" else 0.0
    demand = list(accumulate((rank + 1) ** -skew for rank in range(len(pods))))
    rate = kind.load * _capacity(kind, width, depth)
    requests: list[Received] = []
    arrival = 0.0
    while len(requests) < count:
        [(x, y)] = random.choices(pods, cum_weights=demand)
        station = random.choice(list(site.stations))
        for _ in range(random.randint(1, LONGEST_RUN) if kind.pods == "runs" else 1):
            submit = Submit(task_id=f"T{len(requests)}", x=x, y=y, station=station)
            requests.append(Received(arrival, submit))
            arrival += random.expovariate(1.0) / rate
    return site, Recording(requests)


def _capacity(kind: Kind, width: int, depth: int) -> float:
    """Tasks a second: the least of what the pickers, the fleet and the release rule allow."""
    carry = LIFT + (width / 3 + depth / 2) / SPEED
    fetch = 1.4 * carry
    at_a_station = min(1 / SERVICE, GROUP / (0.8 * fetch))
    return min(kind.stations * at_a_station, kind.robots / (fetch + SERVICE + carry))
