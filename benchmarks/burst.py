"""A burst of submissions while robots work, and recovery with that backlog."""

import time
from collections.abc import Iterable

import psutil

from benchmarks.live_site import NAME, LiveSite, key, live_site, percentile
from tests.dispatcher.service.plain_robots import PlainRobots
from tests.servers import Process, wait_until

BURST = 100_000
FLEET = 40
LEADING = '"leading"'


def submit(site: LiveSite, numbers: Iterable[int]) -> None:
    with site.server.client.pipeline(transaction=False) as pipeline:
        for number in numbers:
            pipeline.xadd(key("tasks"), site.task(number))
            if len(pipeline) == 1000:
                pipeline.execute()
        pipeline.execute()


def taken_in(site: LiveSite) -> int:
    return int(site.server.client.hget(key("meta"), "tasks:passed") or 0)


def report_delays(site: LiveSite, start: float, end: float) -> str:
    """From each `picked` report of that time to its `store` command, by the entries' ids."""

    def times(stream: str, kind: str, until: int | str) -> dict[str, int]:
        entries = site.server.client.xrange(key(stream), round(1000 * start), until)
        return {f["task_id"]: int(at.partition("-")[0]) for at, f in entries if f["type"] == kind}

    picks, stores = times("reports", "picked", round(1000 * end)), times("commands", "store", "+")
    delays = [stores[task] - at for task, at in picks.items() if task in stores]
    return f"median {percentile(delays, 50)} ms, worst {max(delays)} ms"


def megabytes(site: LiveSite, daemon: Process) -> tuple[float, float]:
    used = site.server.client.info("memory")["used_memory"]
    return psutil.Process(daemon.pid).memory_info().rss / 1e6, used / 1e6


def seconds_until_leading(daemon: Process) -> float:
    began = time.monotonic()
    daemon.wait_for(LEADING)
    return time.monotonic() - began


def main() -> None:
    print("| Figure | Measured | Beside it |\n|---|---|---|")
    with (
        live_site(FLEET) as site,
        PlainRobots(site.server.client, NAME, site.robots, leg=0.5),
        site.serve() as leader,
    ):
        leader.wait_for(LEADING)
        submit(site, range(200))
        calm = time.time()
        time.sleep(5)
        began = time.time()
        submit(site, range(200, 200 + BURST))
        written = time.time()
        wait_until(lambda: taken_in(site) == 200 + BURST, timeout=600, every=0.05)
        ended = time.time()
        time.sleep(1)
        rate, bare = BURST / (ended - began), BURST / (written - began)
        print(
            f"| {BURST:,} taken in | {rate:,.0f} a second | written at {bare:,.0f}; target 2,000 |"
        )
        during, before = report_delays(site, began, ended), report_delays(site, calm, began - 0.5)
        print(f"| `picked` to `store` meanwhile | {during} | before the burst: {before} |")
        print(f"| Leases lost | {leader.output.count(LEADING) - 1} | |")
        daemon, server = megabytes(site, leader)
        print(f"| Memory with that backlog | daemon {daemon:.0f} MB, Redis {server:.0f} MB | |")
        with site.serve() as standby:
            standby.wait_for("standing by")
            leader.kill()
            took = seconds_until_leading(standby)
            print(f"| `kill -9` to a standby's first step | {took:.1f} s | the lease is 3 s |")
            standby.kill()
        with site.serve() as restarted:
            took = seconds_until_leading(restarted)
            print(f"| `kill -9` to a new process's first step | {took:.1f} s | target 10 s |")


if __name__ == "__main__":
    main()
