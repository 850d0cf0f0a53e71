"""Ten times the backlog on one site: the time of the whole replay, and for each task."""

import time

from benchmarks.runs import print_table
from dispatcher.offline.replay import replay
from dispatcher.planning import warm_up
from tests.dispatcher.offline.replay.streams import random_site, random_stream


def main() -> None:
    site = random_site(robots=10, search={"evaluations": 1000})
    warm_up(site)
    rows = []
    for tasks in (1_000, 10_000):
        stream, row = random_stream(site, tasks), [f"{tasks:,}"]
        for policy in ("ga", "closest-pair"):
            began = time.perf_counter()
            replay(site, stream, policy=policy)
            seconds = time.perf_counter() - began
            row.append(f"{seconds:.2f} s ({1000 * seconds / tasks:.2f} ms a task)")
        rows.append(row)
    print_table(["Tasks", "`ga`", "`closest-pair`"], rows)
