"""A site with orders under traffic control, with a leader, a standby and named tokens."""

import json
from contextlib import ExitStack, contextmanager

import httpx

from dispatcher.site.drawing import draw_floor
from tests.dispatcher.web.hall import NAME, open_hall
from tests.servers import free_port, wait_until

FLOOR = draw_floor(21, 11, stations=2, robots=5)
TOKENS = {name: f"the-token-of-{name}-alone" for name in ("anna", "tablet", "wms", "screen")}
ROLES = {"anna": "operator", "tablet": "station", "wms": "warehouse"}


def _inline(tables):
    return json.dumps(tables, separators=(",", "="))


def write_files(folder, speed):
    """Returns the site file's text, and the environment that names the tokens."""
    keys, wall = FLOOR.site_keys(), {"pick_time": 0.3, "sort_time": 0, "slots": 6}
    stations = [station | wall | {"confirm_slots": True} for station in keys["stations"]]
    (folder / "floor.map").write_text(FLOOR.map_text)
    rows = (f"P{n},{x},{y}" for n, (x, y) in enumerate(FLOOR.pods))
    (folder / "pods.csv").write_text("\n".join(["pod,x,y", *rows]))
    bins = (f"P{n}-B1,P{n}" for n in range(len(FLOOR.pods)))
    (folder / "places.csv").write_text("\n".join(["place,pod", *bins]))
    tables = (
        f'[{name}]\ntoken = "{TOKENS[name]}"\nrole = "{role}"\n' for name, role in ROLES.items()
    )
    text = "".join(tables).replace('role = "station"', 'role = "station"\nstation = "S1"')
    (folder / "tokens.toml").write_text(text)
    site = f"""
name = "{NAME}"
stations = {_inline(stations)}
robots = {_inline(keys["robots"])}
floor = {{ map = "floor.map", pods = "pods.csv", places = "places.csv" }}
fleet = {{ speed = {speed}, lift_time = 0.2 }}
dispatch = {{ policy = "closest-pair", trips = "shared", own_fields = true }}
traffic = {{ control = true }}
search = {{ evaluations = 300 }}
timeouts = {{ lease = 1, lost_writes = 0.2, pick = 600 }}
"""
    return site, {"PODWAVE_HTTP_TOKENS": str(folder / "tokens.toml")}


@contextmanager
def open_shift(folder, *simulating, speed=8):
    """`hall.url` is the leader's address, and `hall.spare` the standby's."""
    site, env = write_files(folder, speed)
    with open_hall(folder, site, env) as hall, ExitStack() as stack:
        address = f"127.0.0.1:{free_port()}"
        hall.standby = stack.enter_context(hall.start("serve", "--http", address, env=env))
        hall.robots = stack.enter_context(hall.start("simulate", *simulating))
        hall.standby.wait_for("standing by")
        hall.spare = f"http://{address}/"
        wait_until(
            lambda: set(call(hall.spare + "api/status").json().get("robots", [])) == {"idle"}
        )
        yield hall


def call(url, who=None, body=None):
    headers = {"authorization": f"Bearer {TOKENS[who]}"} if who else {}
    method = "GET" if body is None else "POST"
    return httpx.request(method, url, json=body, headers=headers, trust_env=False, timeout=60)


def take_over(hall):
    hall.daemon.kill()
    hall.standby.wait_for('"leading"')
