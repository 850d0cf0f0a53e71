"""Seeded floors with a table of pods, and their work."""

from itertools import accumulate
from pathlib import Path
from random import Random
from typing import NamedTuple

from dispatcher.files.csv_writer import write_csv
from dispatcher.files.site_file import build_site
from dispatcher.protocol.requests import Received, Recording, Submit
from dispatcher.site import Site
from dispatcher.site.drawing import USUAL_PHYSICS, draw_floor


class Kind(NamedTuple):
    width: int
    height: int
    stations: int
    robots: int
    tasks: int
    full: float = 0.85  # the share of the places that hold a pod
    skew: float = 0.6  # the n-th most popular pod is asked for in proportion to 1 / n ** skew
    gap: float = 0.0  # mean seconds between two arrivals; 0 for a backlog


def generate(kind: Kind, seed: int, folder: Path, *overrides: str) -> tuple[Site, Recording]:
    """Under traffic control, with real motion and free storage. Its files go into `folder`."""
    random = Random(seed)
    drawing = draw_floor(kind.width, kind.height, kind.stations, kind.robots, seed)
    places = random.sample(drawing.pods, round(kind.full * len(drawing.pods)))
    pods = [f"P{number}" for number in range(1, len(places) + 1)]
    (folder / "floor.map").write_text(drawing.map_text)
    rows = ((pod, *at) for pod, at in zip(pods, places, strict=True))
    write_csv(folder / "pods.csv", ("pod", "x", "y"), rows)
    keys = {
        "name": "generated",
        **drawing.site_keys(),
        "floor": {"map": "floor.map", "pods": "pods.csv"},
        "fleet": USUAL_PHYSICS,
        "dispatch": {"group_size": 6, "trips": "shared", "storage": "free"},
        "traffic": {"control": True},
    }
    demand = list(accumulate(rank**-kind.skew for rank in range(1, len(pods) + 1)))
    requests, arrival = [], 0.0
    for number, pod in enumerate(random.choices(pods, cum_weights=demand, k=kind.tasks)):
        station = f"S{random.randrange(kind.stations) + 1}"
        requests.append(Received(arrival, Submit(task_id=f"T{number}", pod=pod, station=station)))
        arrival += kind.gap * random.expovariate(1.0)
    return build_site(keys, overrides, folder), Recording(requests)
