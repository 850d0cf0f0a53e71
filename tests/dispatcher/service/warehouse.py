"""A small site on a real server, as a warehouse system and an operator see it."""

import asyncio
import random
import threading
from collections import Counter
from contextlib import contextmanager

from adapters.running import first_to_end
from dispatcher.files.site_file import load_site
from dispatcher.service.daemon import run_daemon
from dispatcher.service.health import Health
from tests.chaos.checker import ENDINGS, check, read_streams
from tests.dispatcher.service.plain_robots import PlainRobots
from tests.servers import podwave, wait_until

ROBOTS = {"R1": (10, 20), "R2": (30, 5), "R3": (20, 40), "R4": (45, 45)}


def said(logs, text):
    return any(text in str(line) for line in logs)


class Warehouse:
    def __init__(self, folder, client, url, name="depot"):
        self.client, self.url, self.name = client, url, name
        self.path = folder / f"{name}.toml"
        self.write_site()
        self.submitted = 0
        self._random = random.Random(1)

    def write_site(self, robots=ROBOTS, station="S1"):
        listed = ", ".join(f'{{id = "{r}", x = {x}, y = {y}}}' for r, (x, y) in robots.items())
        self.path.write_text(
            f'name = "{self.name}"\n'
            f'stations = [{{id = "{station}", x = 5, y = 2}}]\n'
            f"robots = [{listed}]\n"
            "floor = {width = 50, height = 50}\n"
        )

    def key(self, name):
        return f"podwave:{{{self.name}}}:{name}"

    def serve(self, *options, url=None):
        """`podwave serve`, as a process."""
        return podwave("serve", self.path, "--redis", url or self.url, "--http", "off", *options)

    @contextmanager
    def daemon(self, *overrides, url=None):
        """The daemon in a thread, which starts sooner than a process. Yields its vitals."""
        health = Health(load_site(self.path, ["dispatch.policy=nearest", *overrides]))
        done = threading.Event()
        jobs = first_to_end(run_daemon(health, url or self.url), asyncio.to_thread(done.wait))
        thread = threading.Thread(target=asyncio.run, args=[jobs])
        thread.start()
        try:
            yield health
        finally:
            done.set()
            thread.join()

    def robots(self, leg=0.01, picks=True):
        return PlainRobots(self.client, self.name, ROBOTS, leg, picks)

    def submit(self, count):
        """So few pods that tasks often ask for one that is out."""
        for _ in range(count):
            self.submitted += 1
            x, y = (10 * self._random.randint(1, 3) for _ in "xy")
            self.add("tasks", task_id=f"T{self.submitted}", x=x, y=y)

    def add(self, stream, **fields):
        return self.client.xadd(self.key(stream), fields)

    def entries(self, stream, *kinds):
        found = [fields for _, fields in self.client.xrange(self.key(stream))]
        return [fields for fields in found if not kinds or fields.get("type") in kinds]

    def wait_for(self, stream, kind, count=1):
        wait_until(lambda: len(self.entries(stream, kind)) >= count, f"{count} {kind} on {stream}")
        return self.entries(stream, kind)

    def assert_all_done_once(self):
        wait_until(lambda: len(self.entries("events", *ENDINGS)) >= self.submitted, "every ending")
        verdict = check(read_streams(self.client, self.name))
        assert verdict.clean, verdict
        assert verdict.endings == {"completed": self.submitted}
        accepted = Counter(event["task_id"] for event in self.entries("events", "accepted"))
        assert set(accepted.values()) == {1}
