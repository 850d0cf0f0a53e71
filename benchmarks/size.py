"""A site at its backlog limit, beside the same site with a small backlog.

`python -m benchmarks.size 100000` runs it at another size.
"""

import multiprocessing
import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from multiprocessing.connection import Connection

import psutil

from benchmarks.burst import FLEET, LEADING, taken_in
from benchmarks.live_site import NAME, LiveSite, key, live_site
from benchmarks.runs import print_table
from dispatcher.site.settings import DispatchSettings
from tests.dispatcher.service.plain_robots import PlainRobots
from tests.servers import HOST, Process, podwave, wait_until

SMALL = 1000
HUGE_ENTRY = 20_000_000  # bytes
PROBE_SECONDS = 0.005
PATIENCE = 1800
SLOWEST_CALL = """
local most = 0
for _, call in ipairs(redis.call('SLOWLOG', 'GET', -1)) do most = math.max(most, call[3]) end
return most"""  # microseconds


def port_of(daemon: Process) -> int:
    port = re.search(r'"page": ?"http://[^:]+:(\d+)', daemon.wait_for('"page"'))
    assert port
    return int(port[1])


def connection_to(port: int) -> HTTPConnection:
    return HTTPConnection(HOST, port, timeout=PATIENCE)


def get(connection: HTTPConnection, path: str) -> None:
    connection.request("GET", path)
    connection.getresponse().read()


def probe(pipe: Connection) -> None:
    """Ask each port that it is sent until the next message, and reply with the longest wait."""
    pipe.send("ready")
    while True:
        connection, longest = connection_to(pipe.recv()), 0.0
        while not pipe.poll(PROBE_SECONDS):
            began = time.perf_counter()
            get(connection, "/healthz")
            longest = max(longest, time.perf_counter() - began)
        connection.close()
        pipe.recv()
        pipe.send(longest)


@contextmanager
def prober() -> Iterator[Connection]:
    """A process of its own, since a thread would also time its waits for this interpreter."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=probe, args=[theirs])
    process.start()
    theirs.close()
    try:
        ours.recv()
        yield ours
    finally:
        process.kill()
        process.join()


def megabytes(process: Process) -> float:
    return psutil.Process(process.pid).memory_info().rss / 1e6


class Run:
    def __init__(self, site: LiveSite, prober: Connection) -> None:
        self.site, self.redis, self._prober = site, site.server.client, prober
        self.holds: dict[str, str] = {}
        self.figures: dict[str, str] = {}
        self.redis.config_set("slowlog-log-slower-than", 1000)
        self.redis.config_set("slowlog-max-len", 1_000_000)

    @contextmanager
    def watching(self, what: str, daemon: Process) -> Iterator[None]:
        """Notes the slowest call in Redis, and the slowest answer from the daemon's loop."""
        self.redis.slowlog_reset()
        self._prober.send(port_of(daemon))
        yield
        self._prober.send("stop")
        longest = self._prober.recv()
        slowest = self.redis.eval(SLOWEST_CALL, 0)
        self.holds[what] = f"{slowest / 1000:.0f} / {1000 * longest:.0f}"

    def submit(self, count: int) -> None:
        """Every task has a deadline, and every other one a window that is far off."""
        for start in range(0, count, 1000):
            with self.redis.pipeline(transaction=False) as pipeline:
                for number in range(start, min(start + 1000, count)):
                    window = {"latest": "+90000"} | ({"earliest": "+86400"} if number % 2 else {})
                    pipeline.xadd(key("tasks"), self.site.task(number) | window)
                pipeline.execute()
        wait_until(lambda: taken_in(self.site) == count, timeout=PATIENCE, every=0.1)

    def command(self, verb: str, *options: str) -> None:
        began, peak = time.monotonic(), 0.0
        with podwave(verb, self.site.path, *options, "--redis", self.site.server.url) as process:
            while process.running:
                peak = max(peak, megabytes(process))
                time.sleep(0.05)
            assert process.wait() == 0, process.output[-2000:]
        self.figures[f"`{verb}`"] = f"{time.monotonic() - began:.1f} s, {peak:,.0f} MB"

    def look_on(self, daemon: Process) -> None:
        page, scraper = connection_to(port_of(daemon)), connection_to(port_of(daemon))
        page.request("GET", "/live/events")
        frames = page.getresponse()
        for _ in range(20):
            frames.readline()
            get(scraper, "/metrics")
        page.close()
        scraper.close()

    def send_huge_entry(self) -> None:
        before = taken_in(self.site)
        self.redis.xadd(key("tasks"), {"task_id": "huge", "pod": "x" * HUGE_ENTRY})
        wait_until(lambda: taken_in(self.site) > before)
        time.sleep(2)  # for the surveys after it

    def take_over(self, leader: Process, standby: Process) -> None:
        leader.pause()
        time.sleep(0.1)  # for a renewal that is on its way
        lease_end = self.redis.pexpiretime(key("lease"))
        standby.wait_for(LEADING, timeout=PATIENCE)
        ((first, _),) = wait_until(lambda: self.redis.xrange(key("commands"), lease_end, count=1))
        took = (int(first.partition("-")[0]) - lease_end) / 1000
        self.figures["From the lease's end to the standby's first command"] = f"{took:.2f} s"


def measure(backlog: int) -> Run:
    with (
        prober() as pipe,
        live_site(FLEET) as site,
        PlainRobots(site.server.client, NAME, site.robots, leg=1.0),
        site.serve() as leader,
    ):
        run = Run(site, pipe)
        leader.wait_for(LEADING)
        empty = megabytes(leader)
        with run.watching("Taking the backlog in, and trimming", leader):
            run.submit(backlog)
        run.figures["The leader's memory"] = f"{megabytes(leader):,.0f} MB, from {empty:.0f} MB"
        with run.watching("`status`", leader):
            run.command("status")
        with run.watching("`export`", leader):
            run.command("export", os.fspath(site.path.with_name("tasks.csv")))
        with run.watching("The live page and metrics", leader):
            run.look_on(leader)
        began = time.monotonic()
        with site.serve() as standby:
            standby.wait_for('"loading"')
            with run.watching("A standby's start", standby):
                standby.wait_for("standing by", timeout=PATIENCE)
            ready = f"{time.monotonic() - began:.1f} s, {megabytes(standby):,.0f} MB"
            run.figures["A new standby, until it is ready"] = ready
            with run.watching("An entry of 20 MB", leader):
                run.send_huge_entry()
            assert leader.output.count(LEADING) == 1, "the leader lost its lease"
            with run.watching("The takeover", standby):
                run.take_over(leader, standby)
            leader.resume()
            with run.watching("The deposed leader's reload", leader):
                leader.wait_for("standing by", timeout=PATIENCE)
        return run


def main(backlog: int = DispatchSettings().backlog_limit) -> None:
    large, small = measure(backlog), measure(SMALL)
    sizes = [f"{backlog:,} tasks", f"{SMALL:,} tasks"]
    rows = ([what, hold, small.holds[what]] for what, hold in large.holds.items())
    print_table(["Longest hold of Redis / of the loop, ms", *sizes], rows)
    rows = ([what, figure, small.figures[what]] for what, figure in large.figures.items())
    print_table(["Figure", *sizes], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
