"""Writes `cases/fresh`, on which the headline is measured. Nothing may be tuned on these cases.

The kinds and seeds were fixed before the first run. Do not change them for the sake of a result.
"""

from collections.abc import Iterator
from itertools import product
from random import Random
from typing import NamedTuple

from tests.data import CASES

SEEDS = (7001, 7002, 7003)
SKEW = 0.5  # the n-th most popular pod is asked for in proportion to 1 / n ** SKEW
DEADLINE_SHARE, DEADLINE_SECONDS = 0.25, (150, 360)  # of tasks that arrive over time

Cell = tuple[int, int]


class Floor(NamedTuple):
    settings: str
    stations: list[Cell]
    storage: list[Cell]
    drawing: str | None = None


class Kind(NamedTuple):
    floor: Floor
    robots: int
    tasks: int
    pods: int | None  # None gives each task a pod of its own
    gap: float = 0.0  # mean seconds between two arrivals; 0 for a backlog


def _open_floor(width: int, height: int, fleet: str, stations: list[Cell]) -> Floor:
    settings = f"floor = {{ width = {width}, height = {height} }}\nfleet = {{ {fleet} }}\n"
    return Floor(settings, stations, list(product(range(1, width), range(5, height))))


def _aisles(stations: int, blocks: int) -> Floor:
    """Blocks of 4 x 2 pods between aisles, and on the left a one-way lane to each station."""
    lane = ["v<", *["v@"] * 6, ">>", "@@", "@@"]
    rows = [
        lane[y % len(lane)] + "..." + ("PPPP." if y % 3 else ".....") * blocks
        for y in range(len(lane) * stations)
    ]
    rows[-2:] = [row.replace("P", ".") for row in rows[-2:]]
    header = ["type octile", f"height {len(rows)}", f"width {len(rows[0])}", "map"]
    return Floor(
        'floor = { map = "floor.map" }\nfleet = { lift_time = 3 }\ntraffic = { control = true }\n',
        [(0, y) for y, row in enumerate(rows) if row.startswith(">>")],
        [(x, y) for y, row in enumerate(rows) for x, cell in enumerate(row) if cell == "P"],
        "\n".join([*header, *rows, ""]),
    )


_FOUR = _open_floor(100, 60, "speed = 1.5, lift_time = 2", [(x, 2) for x in (12, 38, 62, 88)])
KINDS = {
    "backlog": Kind(_open_floor(50, 50, "speed = 1", [(5, 2)]), robots=10, tasks=300, pods=None),
    "four-backlog": Kind(_FOUR, robots=24, tasks=500, pods=300),
    "four-shift": Kind(_FOUR, robots=28, tasks=600, pods=500, gap=6.0),
    "aisles": Kind(_aisles(stations=3, blocks=8), robots=18, tasks=240, pods=150),
}


def files(name: str, seed: int) -> dict[str, str]:
    """The text of each file of a case."""
    kind, random = KINDS[name], Random(f"{name}-{seed}")
    floor = kind.floor
    site = (
        f'name = "{name}-{seed}"\n'
        + _listed("stations", "S", floor.stations)
        + _listed("robots", "R", random.sample(floor.storage, kind.robots))
        + floor.settings
    )
    tasks = "task_id,arrival,x,y,station,latest\n" + "".join(_task_rows(kind, random))
    drawing = {"floor.map": floor.drawing} if floor.drawing else {}
    return {"site.toml": site, "tasks.csv": tasks} | drawing


def _listed(key: str, prefix: str, cells: list[Cell]) -> str:
    rows = (f'  {{ id = "{prefix}{n}", x = {x}, y = {y} }},\n' for n, (x, y) in enumerate(cells, 1))
    return f"{key} = [\n{''.join(rows)}]\n"


def _task_rows(kind: Kind, random: Random) -> Iterator[str]:
    pods = random.sample(kind.floor.storage, kind.pods or kind.tasks)
    if kind.pods:
        pods = random.choices(pods, [n**-SKEW for n in range(1, kind.pods + 1)], k=kind.tasks)
    arrival = 0.0
    for n, (x, y) in enumerate(pods, 1):
        arrival += kind.gap * random.expovariate(1.0)
        station = random.randint(1, len(kind.floor.stations))
        is_due = kind.gap and random.random() < DEADLINE_SHARE
        latest = round(arrival) + random.randint(*DEADLINE_SECONDS) if is_due else ""
        yield f"T{n},{round(arrival)},{x},{y},S{station},{latest}\n"


def case_name(kind: str, seed: int) -> str:
    return f"fresh/{kind}-{seed}"


if __name__ == "__main__":
    for kind, seed in product(KINDS, SEEDS):
        (CASES / case_name(kind, seed)).mkdir(parents=True, exist_ok=True)
        for file, text in files(kind, seed).items():
            (CASES / case_name(kind, seed) / file).write_text(text)
