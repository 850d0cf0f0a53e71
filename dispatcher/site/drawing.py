"""A goods-to-person floor of any size: station lanes down the left edge, and blocks of pods."""

from dataclasses import dataclass
from math import ceil
from random import Random
from typing import Any

from dispatcher.errors import InputError

Cell = tuple[int, int]  # column and row

FIRST_POD = 5  # two columns for the lanes, and three for the road before them
BLOCK = 5, 2  # only two deep, so that every pod is beside an aisle
LANE_ROWS = range(3, 9)
SIDES = range(FIRST_POD + 2, 1001)
ROWS_FOR_A_STATION, ROBOTS_FOR_A_STATION = 10, 6  # where their numbers are not given
FULL = 0.85  # the share of the storage places that hold a pod
# Of a robot that carries shelves of a few hundred kilograms.
USUAL_PHYSICS = {
    "speed": 1.5, "loaded_speed": 1.2, "acceleration": 0.8, "deceleration": 1.0, "turn_time": 1.2,
    "lift_time": 3.0,
}  # fmt: skip


@dataclass(frozen=True)
class Drawing:
    """A drawn floor, with its stations, its pods and where its robots start."""

    rows: list[str]
    stations: list[Cell]
    starts: list[Cell]  # of the robots, each under a pod
    pods: list[Cell]

    @property
    def map_text(self) -> str:
        header = "type octile", f"height {len(self.rows)}", f"width {len(self.rows[0])}", "map"
        return "\n".join([*header, *self.rows, ""])

    def sample_pods(self) -> dict[str, Cell]:
        """A table of pods that leaves some places free. The robots start under pods."""
        others = sorted({*self.pods} - {*self.starts})
        free = {*Random(2).sample(others, min(len(others), ceil((1 - FULL) * len(self.pods))))}
        taken = (place for place in self.pods if place not in free)
        return {f"P{number}": place for number, place in enumerate(taken, 1)}

    def site_keys(self, cell_size: float = 1) -> dict[str, list[dict[str, Any]]]:
        """The `stations` and `robots` of a site file."""

        def metres(cells: int) -> float:
            return round(cells * cell_size, 9)

        return {
            key: [
                {"id": f"{letter}{number}", "x": metres(x), "y": metres(y)}
                for number, (x, y) in enumerate(cells, 1)
            ]
            for key, letter, cells in (
                ("stations", "S", self.stations),
                ("robots", "R", self.starts),
            )
        }


def draw_floor(
    width: int, height: int, stations: int | None = None, robots: int | None = None, seed: int = 0
) -> Drawing:
    """Sizes count cells. Raises `InputError` if the stations or robots do not fit."""
    if width not in SIDES or height not in SIDES:
        raise InputError(f"each side of the floor must have {SIDES[0]} to {SIDES[-1]:,} cells")
    stations = max(1, height // ROWS_FOR_A_STATION) if stations is None else stations
    if not 0 < stations <= (most := height // LANE_ROWS[0]):
        cure = "ask for fewer, or for more rows"
        raise InputError(f"{height} rows have room for the lanes of 1 to {most} stations; {cure}")
    pods = [
        (x, y)
        for y in range(height - 1)
        for x in range(FIRST_POD, width - 1)
        if y % (BLOCK[1] + 1) and (x - FIRST_POD + 1) % (BLOCK[0] + 1)
    ]
    room = len(pods) - 1  # a robot must have somewhere to go from under a pod that is wanted
    robots = min(room, ROBOTS_FOR_A_STATION * stations) if robots is None else robots
    if not 0 < robots <= room:
        cure = "ask for fewer, or for a larger floor"
        raise InputError(f"{len(pods):,} pods have room for 1 to {room:,} robots; {cure}")

    cells = [["@", "@", *"." * (width - 2)] for _ in range(height)]
    for x, y in pods:
        cells[y][x] = "P"
    pitch = height // stations
    lane = ["v<", *["v@"] * (min(pitch, LANE_ROWS[-1]) - 2), ">>"]
    tops = range(0, pitch * stations, pitch)
    for top in tops:
        for y, pair in enumerate(lane, top):
            cells[y][:2] = pair
    pickers = [(0, top + len(lane) - 1) for top in tops]
    return Drawing(list(map("".join, cells)), pickers, Random(seed).sample(pods, robots), pods)
