"""A real daemon with traffic control, and an adapter that is killed while its robots drive."""

import sys
import time
from itertools import combinations

import numpy as np
import pytest

from tests.adapters.logged_trolleys import SPEED, places, track
from tests.servers import ROOT, Process, RedisServer, podwave, wait_until

FLOOR = """\
type octile
height 4
width 10
map
v<........
v@...PPPPP
v@...PPPPP
>>........
"""
STARTS = {"R1": (5, 1), "R2": (9, 1), "R3": (6, 2), "R4": (8, 2)}
PODS = [(x, y) for y in (1, 2) for x in range(5, 10)]
SITE = f"""
name = "trolleys"
stations = [{{ id = "S1", x = 0, y = 3, pick_time = 0.2, sort_time = 0 }}]
robots = [{", ".join(f'{{ id = "{r}", x = {x}, y = {y} }}' for r, (x, y) in STARTS.items())}]
floor = {{ map = "floor.map" }}
fleet = {{ speed = {SPEED}, lift_time = 0.01 }}
dispatch = {{ policy = "nearest" }}
traffic = {{ control = true }}
"""


@pytest.mark.slow
def test_trolleys_finish_their_tasks_and_never_meet_through_a_kill(tmp_path):
    (tmp_path / "floor.map").write_text(FLOOR)
    (site := tmp_path / "site.toml").write_text(SITE)
    robots = [f"{robot}@{x},{y}" for robot, (x, y) in STARTS.items()]
    program = sys.executable, "-m", "tests.adapters.logged_trolleys", tmp_path
    with (
        RedisServer(tmp_path) as server,
        podwave("serve", site, "--redis", server.url) as daemon,
        podwave("simulate", site, "--redis", server.url, "--pickers-only"),
        Process(*program, server.url, "trolleys", *robots, cwd=ROOT) as adapter,
    ):

        def count(stream, kind):
            return sum(entry["type"] == kind for entry in server.entries("trolleys", stream))

        def said():
            return daemon.output + adapter.output

        def drives_on():
            return any(track(tmp_path, robot)[-1][0] > time.time() + 0.15 for robot in STARTS)

        daemon.wait_for("leading")
        for number, (x, y) in enumerate(PODS):
            task = {"type": "submit", "task_id": f"T{number}", "x": x, "y": y, "station": "S1"}
            server.client.xadd("podwave:{trolleys}:tasks", task)
        wait_until(lambda: count("reports", "lifted") >= 4 and drives_on(), said)
        adapter.kill()
        adapter.start()
        wait_until(lambda: count("reports", "returned") >= len(PODS), said, every=0.2)
        assert (count("events", "picked"), count("reports", "failed")) == (len(PODS), 0), said()
        assert "off its course" not in said()

    tracks = [track(tmp_path, robot) for robot in STARTS]
    times = np.arange(min(rows[0][0] for rows in tracks), time.time(), 0.002)
    for one, other in combinations([np.array(places(rows, times)) for rows in tracks], 2):
        assert np.hypot(*(one - other)).min() >= 0.8
