"""The demo's site and tasks."""

import tempfile
from pathlib import Path
from random import Random

from dispatcher.files.site_file import build_site
from dispatcher.protocol.requests import WINDOW_TIMES, Received, Recording, Submit
from dispatcher.site import Site
from dispatcher.site.drawing import USUAL_PHYSICS, draw_floor

TASKS = 40
FIRST_WAVE = 20  # tasks that wait at the start
MEAN_GAP = 7.0  # seconds between the later ones
FLOOR = draw_floor(35, 19, stations=2, robots=12)
PODS_IN_DEMAND = 24  # few enough that some tasks can share a trip


def demo_site(overrides: list[str] | None) -> Site:
    """The demo's warehouse, with these settings replaced."""
    site = {
        "name": "demo",
        "floor": {"map": "floor.map"},
        "fleet": dict(USUAL_PHYSICS),
        "dispatch": {"trips": "shared"},
        "traffic": {"control": True},
        **FLOOR.site_keys(),
    }
    with tempfile.TemporaryDirectory(prefix="podwave-demo-") as folder:
        Path(folder, "floor.map").write_text(FLOOR.map_text, encoding="utf-8")
        return build_site(site, overrides, Path(folder))


def demo_recording(site: Site, seed: int) -> Recording:
    """A third have a deadline, some of them hard, and a few of those must not come early."""
    random, arrival, requests = Random(seed), 0.0, []
    pods = random.sample(FLOOR.pods, PODS_IN_DEMAND)
    for number in range(1, TASKS + 1):
        if number > FIRST_WAVE:
            arrival += random.expovariate(1 / MEAN_GAP)
        x, y = random.choice(pods)
        task = {"task_id": f"T{number}", "x": x, "y": y}
        task["station"] = random.choice(list(site.stations))
        if random.random() < 1 / 3:
            task["latest"] = arrival + random.uniform(360, 540)
            task["window"] = "hard" if random.random() < 0.25 else "soft"
            if random.random() < 0.2:
                task["earliest"] = arrival + random.uniform(60, 150)
        requests.append(Received(arrival, Submit.model_validate(task), str(number)))
    return Recording(requests)


def faster_task(task: Submit, start: float, times: float) -> Submit:
    window = {name: getattr(task, name) for name in WINDOW_TIMES}
    return task.model_copy(
        update={name: start + at / times for name, at in window.items() if at is not None}
    )
