"""A generated site on a real server, for the benchmarks of the running service."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from tests.servers import Process, RedisServer, podwave

NAME = "bench"
ROBOTS_A_STATION = 10
STATION_PITCH = 20  # metres along one wall
DEPTH = 50


def key(name: str) -> str:
    return f"podwave:{{{NAME}}}:{name}"


@dataclass
class LiveSite:
    server: RedisServer
    path: Path
    robots: dict[str, tuple[int, int]]
    random: Random = field(default_factory=lambda: Random(1))

    def serve(self, *settings: str) -> Process:
        """With the web side on, as by default."""
        overrides = [word for setting in settings for word in ("--set", setting)]
        where = "--redis", self.server.url, "--http", "127.0.0.1:0"
        return podwave("serve", self.path, *where, *overrides)

    def task(self, number: int) -> dict[str, str | int]:
        station = self.random.randrange(len(self.robots) // ROBOTS_A_STATION)
        x = STATION_PITCH * station + self.random.randrange(STATION_PITCH)
        y = self.random.randrange(5, DEPTH)
        return {"task_id": f"T{number}", "x": x, "y": y, "station": f"S{station}"}


@contextmanager
def live_site(fleet: int) -> Iterator[LiveSite]:
    random, stations = Random(0), fleet // ROBOTS_A_STATION
    width = STATION_PITCH * stations
    robots = {f"R{n}": (random.randrange(width), random.randrange(DEPTH)) for n in range(fleet)}
    places = {f"S{n}": (STATION_PITCH * n + STATION_PITCH // 2, 0) for n in range(stations)}
    with TemporaryDirectory() as folder, RedisServer(folder) as server:
        path = Path(folder) / "site.toml"
        path.write_text(f'name = "{NAME}"\nstations = {_toml(places)}\nrobots = {_toml(robots)}\n')
        yield LiveSite(server, path, robots)


def percentile(values: Sequence[float], percent: int) -> float:
    return sorted(values)[(percent * len(values) - 1) // 100]


def _toml(places: dict[str, tuple[int, int]]) -> str:
    tables = (f'{{id = "{name}", x = {x}, y = {y}}}' for name, (x, y) in places.items())
    return f"[{', '.join(tables)}]"
