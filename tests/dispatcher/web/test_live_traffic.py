"""The page in Chromium, with a real daemon that controls the traffic of simulated robots."""

import json
from itertools import combinations
from math import dist

import pytest
from playwright.sync_api import expect

from dispatcher.site.drawing import draw_floor
from tests.browser import chromium, open_page
from tests.servers import RedisServer, free_port, podwave

pytestmark = pytest.mark.browser
expect.set_options(timeout=60_000)

FLOOR = draw_floor(17, 7, stations=1, robots=5)
MARKUP = "<b>spill"
SITE = f"""
name = "hall"
stations = [{{ id = "S1", x = 0, y = 6, pick_time = 1, sort_time = 0 }}]
robots = {json.dumps(FLOOR.site_keys()["robots"], separators=(",", "="))}
floor = {{ map = "floor.map" }}
fleet = {{ speed = 10, lift_time = 0.2 }}
dispatch = {{ policy = "closest-pair", group_size = 5 }}
traffic = {{ control = true }}
"""
ROUNDS = 8  # of tasks. The page asks for a route only now and then, and so may miss each horizon
SAW_HORIZON = "scenes.some(({ paths }) => paths.slice(1).some((path) => path.length > 4))"
KEEP_SCENES = """() => {
  const draw = FloorView.prototype.draw;
  window.scenes = [];
  FloorView.prototype.draw = function (scene) {
    scenes.push(scene);
    draw.call(this, scene);
  };
}"""


def test_robots_keep_to_the_aisles_and_apart_and_waits_and_closed_areas_show(tmp_path):
    site, address = tmp_path / "site.toml", f"127.0.0.1:{free_port()}"
    site.write_text(SITE)
    (tmp_path / "floor.map").write_text(FLOOR.map_text)
    with (
        RedisServer(tmp_path) as server,
        podwave("serve", site, "--redis", server.url, "--http", address) as daemon,
        podwave("simulate", site, "--redis", server.url, "--noise", 0.3),
        chromium() as browser,
    ):
        daemon.wait_for("leading")
        with open_page(browser, f"http://{address}/#robot=R1") as page:
            expect(page.locator("#legend")).to_contain_text("idle5")
            page.evaluate(KEEP_SCENES)
            pods = FLOOR.pods[::5]
            for first in range(0, ROUNDS * len(pods), len(pods)):
                for n, (x, y) in enumerate(pods, first):
                    server.client.xadd("podwave:{hall}:tasks", {"task_id": f"T{n}", "x": x, "y": y})
                expect(page.locator("#traffic")).to_contain_text("waits for R")
                expect(page.locator("#figures")).to_contain_text(f"{n + 1} completed")
                if page.evaluate(SAW_HORIZON):
                    break
            with podwave("close", site, MARKUP, 16, 0, 16, 2, "--redis", server.url) as close:
                assert close.wait() == 0, close.output
            expect(page.locator("#attention")).to_contain_text(f"{MARKUP}clear")
            page.wait_for_timeout(500)
            scenes = page.evaluate("scenes")

    assert scenes[-1]["closed"] == {MARKUP: [16, 0, 16, 2]}
    robots = [robot for scene in scenes for robot in scene["robots"]]
    assert not any(robot["x"] % 1 and robot["y"] % 1 for robot in robots)  # no corner was cut
    assert len({(r["x"], r["y"]) for r in robots if r["x"] % 1 or r["y"] % 1}) > 50
    for scene in scenes:
        for one, other in combinations(scene["robots"], 2):
            assert dist((one["x"], one["y"]), (other["x"], other["y"])) >= 0.8
            assert not any(point in other["base"] for point in one["base"])
    assert max(len(robot["base"]) for robot in robots) == 3
    assert any(robot.get("waiting") and robot["waitsFor"] for robot in robots)
    assert max(len(path) for scene in scenes for path in scene["paths"][1:]) > 4  # the horizon


def test_a_robot_off_the_map_is_drawn_where_it_stands(tmp_path):
    site, address = tmp_path / "site.toml", f"127.0.0.1:{free_port()}"
    site.write_text(SITE)
    (tmp_path / "floor.map").write_text(FLOOR.map_text)
    with (
        RedisServer(tmp_path) as server,
        podwave("serve", site, "--redis", server.url, "--http", address) as daemon,
        chromium() as browser,
    ):
        daemon.wait_for("leading")
        with open_page(browser, f"http://{address}/") as page:
            expect(page.locator("#legend")).to_contain_text("offline5")
            page.evaluate(KEEP_SCENES)
            status = {"type": "status", "robot": "R1", "x": 3.4, "y": 5.6, "can": "clear"}
            server.client.xadd("podwave:{hall}:reports", status | {"run": "a", "step": 0})
            is_drawn = "() => scenes.at(-1)?.robots.some(({ x, y }) => x === 3.4 && y === 5.6)"
            assert page.wait_for_function(is_drawn).json_value()
