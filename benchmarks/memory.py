"""The memory of the daemon and of Redis, while many more tasks end than are kept."""

import time

from benchmarks.burst import FLEET, megabytes, submit
from benchmarks.live_site import NAME, key, live_site
from tests.dispatcher.service.plain_robots import PlainRobots
from tests.servers import wait_until

LONG_RUN, STAGES = 18_000, 6
SHORT_MEMORY = (
    "retention.finished_tasks=2000",
    "retention.stream_entries=2000",
    "retention.event_seconds=0",
    "search.evaluations=100",
)


def main() -> None:
    print("| Tasks done, of which 2,000 are kept | Daemon, MB | Redis, MB |\n|--:|--:|--:|")
    with (
        live_site(FLEET) as site,
        PlainRobots(site.server.client, NAME, site.robots, leg=0.001),
        site.serve(*SHORT_MEMORY) as daemon,
    ):
        stage = LONG_RUN // STAGES
        for done in range(stage, LONG_RUN + 1, stage):
            submit(site, range(done - stage, done))
            ended = f'"completed":{done}'
            wait_until(
                lambda ended=ended: ended in (site.server.client.hget(key("state"), "site") or ""),
                timeout=600,
                every=0.2,
            )
            time.sleep(2)  # for the next trim
            print("| {:,} | {:.0f} | {:.1f} |".format(done, *megabytes(site, daemon)))
