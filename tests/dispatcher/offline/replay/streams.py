"""Seeded sites and order streams."""

import random

from dispatcher.files.site_file import build_site
from dispatcher.protocol.requests import Received, Recording, Submit


def random_site(robots, stations=1, size=50, seed=0, **sections):
    draw = random.Random(seed).randint
    return build_site(
        {
            "name": "random",
            "stations": [
                {"id": f"S{n}", "x": size * (2 * n + 1) // (2 * stations), "y": 0}
                for n in range(stations)
            ],
            "robots": [
                {"id": f"R{n}", "x": draw(0, size), "y": draw(0, size)} for n in range(robots)
            ],
            "floor": {"width": size, "height": size},
            **sections,
        }
    )


def random_stream(site, tasks, gap=0.0, seed=0):
    chance, size = random.Random(seed), int(site.settings.floor.width)
    orders, arrival = [], 0.0
    for number in range(tasks):
        x, y = chance.randint(0, size), chance.randint(4, size)
        station = chance.choice(list(site.stations))
        orders.append(Received(arrival, Submit(task_id=f"T{number}", x=x, y=y, station=station)))
        arrival += chance.expovariate(1 / gap) if gap else 0.0
    return Recording(orders)


def one_pod(trips, gap=0, stations=("S1", "S1", "S2")):
    """Tasks A, B and C want one pod, 10 m from the robot and from S1. B is a quick pick."""
    site = {
        "name": "one pod",
        "stations": [{"id": "S1", "x": 0, "y": 0}, {"id": "S2", "x": 20, "y": 0}],
        "robots": [{"id": "R1", "x": 0, "y": 20}],
        "dispatch": {"policy": "nearest", "trips": trips},
    }
    tasks = zip("ABC", stations, (None, 1, None), strict=True)
    submits = [Submit(task_id=t, x=0, y=10, station=s, pick_time=own) for t, s, own in tasks]
    return build_site(site), Recording([Received(n * gap, s) for n, s in enumerate(submits)])
