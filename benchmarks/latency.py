"""From a submission's XADD until its `fetch` is read, with robots idle, beside a bare relay."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle

from benchmarks.live_site import LiveSite, key, live_site, percentile
from tests.servers import Process

SAMPLES = 600
HEARTBEAT = 5.0  # seconds between two `status` reports of a robot
TARGETS = {10: 25, 1000: 100}  # robots, and the p99 in milliseconds

RELAY = """
import asyncio, sys
from adapters.streams import append, connect, read

async def relay(url, tasks, commands):
    client, position = connect(url), "0-0"
    print('"leading"', flush=True)
    while True:
        for entry in await read(client, {tasks: position}, block=1):
            position = entry.id
            await append(client, commands, entry.fields)

asyncio.run(relay(*sys.argv[1:]))
"""


class Probe:
    """Sends one task at a time, and has its robot finish it before the next."""

    def __init__(self, site: LiveSite) -> None:
        self.site, self.client = site, site.server.client
        self.position = "0"
        self.last: dict[str, str] = {}  # each robot's last command

    def time_task(self, number: int) -> float:
        task = self.site.task(number)
        began = time.perf_counter()
        self.client.xadd(key("tasks"), task)
        fetch = self._next_command()
        seconds = time.perf_counter() - began
        if "robot" in fetch:
            self._report("arrived", fetch)
            self.client.xadd(key("reports"), {"type": "picked", "task_id": task["task_id"]})
            self._report("returned", self._next_command())
        time.sleep(self.site.random.uniform(0.01, 0.03))
        return seconds

    def send_status(self, robot: str) -> None:
        x, y = self.site.robots[robot]
        status = {"type": "status", "robot": robot, "x": x, "y": y}
        self.client.xadd(key("reports"), status | {"command_id": self.last.get(robot, "")})

    @contextmanager
    def heartbeats(self) -> Iterator[None]:
        done, robots = threading.Event(), self.site.robots

        def beat() -> None:
            for robot in cycle(robots):
                if done.wait(HEARTBEAT / len(robots)):
                    return
                self.send_status(robot)

        for robot in robots:
            self.send_status(robot)
        beating = threading.Thread(target=beat)
        beating.start()
        try:
            yield
        finally:
            done.set()
            beating.join()

    def _next_command(self) -> dict[str, str]:
        reply = self.client.xread({key("commands"): self.position}, count=1, block=30_000)
        self.position, command = reply[0][1][0]
        return command

    def _report(self, kind: str, command: dict[str, str]) -> None:
        robot = command["robot"]
        self.last[robot] = command["command_id"]
        self.site.robots[robot] = int(command["x"]), int(command["y"])
        report = {"type": kind, "robot": robot, "command_id": command["command_id"]}
        self.client.xadd(key("reports"), report)


def measure(fleet: int, policy: str | None) -> list[float]:
    """Milliseconds for each task. With no policy, through the relay."""
    with live_site(fleet) as site:
        relay = Process(sys.executable, "-c", RELAY, site.server.url, key("tasks"), key("commands"))
        probe = Probe(site)
        with site.serve(f"dispatch.policy={policy}") if policy else relay as middle:
            middle.wait_for('"leading"')
            with probe.heartbeats():
                time.sleep(1)
                return [1000 * probe.time_task(number) for number in range(SAMPLES)]


def main() -> None:
    print("| Robots | Between the streams | Median, ms | p99, ms | Worst, ms | Target p99, ms |")
    print("|--:|---|--:|--:|--:|--:|")
    for fleet, target in TARGETS.items():
        for policy in ("ga", "nearest", None):
            times = measure(fleet, policy)
            figures = " | ".join(f"{percentile(times, percent):.1f}" for percent in (50, 99, 100))
            what = f"`{policy}`" if policy else "a bare relay"
            print(f"| {fleet:,} | {what} | {figures} | {target if policy == 'ga' else ''} |")


if __name__ == "__main__":
    main()
