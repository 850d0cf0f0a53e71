"""Seeded floors with a table of pods, and their work."""

import json
from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path
from random import Random
from typing import NamedTuple

from dispatcher.files.csv_writer import write_csv
from dispatcher.site.drawing import USUAL_PHYSICS, Cell, draw_floor


class Kind(NamedTuple):
    width: int
    height: int
    stations: int
    robots: int
    tasks: int
    full: float = 0.85  # the share of the places that hold a pod
    skew: float = 0.6  # the n-th most popular pod is asked for in proportion to 1 / n ** skew
    gap: float = 0.0  # mean seconds between two arrivals; 0 for a backlog


def write_pods(path: Path, pods: Mapping[str, Cell]) -> None:
    write_csv(path, ("pod", "x", "y"), ((pod, *at) for pod, at in pods.items()))


def write_site(
    kind: Kind,
    seed: int,
    folder: Path,
    random: Random,
    picker: Mapping[str, object],
    **keys: object,
) -> list[str]:
    """Under traffic control, with real motion and free storage. Returns its pods."""
    drawing = draw_floor(kind.width, kind.height, kind.stations, kind.robots, seed)
    places = random.sample(drawing.pods, round(kind.full * len(drawing.pods)))
    pods, drawn = [f"P{number}" for number in range(1, len(places) + 1)], drawing.site_keys()
    keys = {
        "name": "generated",
        "stations": [{**station, **picker} for station in drawn["stations"]],
        "robots": drawn["robots"],
        "floor": {"map": "floor.map", "pods": "pods.csv"},
        "fleet": USUAL_PHYSICS,
        "dispatch": {"group_size": 6, "trips": "shared", "storage": "free"},
        "traffic": {"control": True},
    } | keys
    folder.mkdir(exist_ok=True)
    lines = (f"{key} = {json.dumps(value, separators=(',', '='))}\n" for key, value in keys.items())
    (folder / "site.toml").write_text("".join(lines))
    (folder / "floor.map").write_text(drawing.map_text)
    write_pods(folder / "pods.csv", dict(zip(pods, places, strict=True)))
    return pods


def write_case(kind: Kind, seed: int, folder: Path) -> str:
    """Such a site, with tasks. Returns its name as a case."""
    random = Random(seed)
    pods = write_site(kind, seed, folder, random, {})
    demand = list(accumulate(rank**-kind.skew for rank in range(1, len(pods) + 1)))
    tasks, arrival = [], 0.0
    for number, pod in enumerate(random.choices(pods, cum_weights=demand, k=kind.tasks)):
        tasks.append((f"T{number}", arrival, pod, f"S{random.randrange(kind.stations) + 1}"))
        arrival += kind.gap * random.expovariate(1.0)
    write_csv(folder / "tasks.csv", ("task_id", "arrival", "pod", "station"), tasks)
    return str(folder)
