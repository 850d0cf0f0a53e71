"""A real daemon with 100,000 open orders, beside the same site with 1,000."""

import time
from collections.abc import Iterable
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from adapters.messages import Entry
from benchmarks.burst import LEADING, taken_in
from benchmarks.live_site import NAME, LiveSite, key
from benchmarks.runs import print_table
from benchmarks.size import PATIENCE, Run, megabytes, prober
from benchmarks.storage import LARGE
from benchmarks.storage_cases import write_site
from dispatcher.site.made_up_orders import FOR_ORDERS, PUT_WALL, Shop, make_orders, make_stock
from tests.servers import RedisServer, podwave, wait_until

ARTICLES, SIZES, SEED = 50_000, (100_000, 1_000), 8104
MINUTE = 60


def _send(site: LiveSite, entries: Iterable[Entry]) -> None:
    count = taken_in(site)
    with site.server.client.pipeline(transaction=False) as pipeline:
        for entry in entries:
            pipeline.xadd(key("tasks"), {**entry.to_fields()})
            if (count := count + 1) % 1000 == 0:
                pipeline.execute()
        pipeline.execute()
    wait_until(lambda: taken_in(site) == count, timeout=PATIENCE, every=0.1)


def _measure(folder: Path, pods: list[str], orders: int) -> Run:
    now = time.time()
    shop = Shop(ARTICLES, orders, backlog=orders, gap=0, deadlines=(now + 1800, now + 86_400))
    stock = make_stock(shop, pods, SEED)
    with prober() as pipe, TemporaryDirectory() as data, RedisServer(data) as server:
        site = LiveSite(server, folder / "site.toml", {})
        with site.serve() as leader:
            run = Run(site, pipe)
            leader.wait_for(LEADING, timeout=PATIENCE)
            with run.watching("Taking the stock in", leader):
                _send(site, stock)
            with run.watching("Taking the orders in", leader):
                _send(site, (order for _, order in make_orders(shop, stock, SEED)))
            with podwave("simulate", site.path, "--redis", server.url):
                with run.watching("The first minute, in which all robots set out", leader):
                    time.sleep(MINUTE)
                with run.watching("The next minute", leader):
                    time.sleep(MINUTE)
                with run.watching("The live page, metrics and `status`", leader):
                    run.look_on(leader)
                    run.command("status")
                run.figures["The leader's memory"] = f"{megabytes(leader):,.0f} MB"
            events = (fields for _, fields in server.client.xrange(key("events"), "-", "+"))
            units = sum(int(event["units"]) for event in events if event["type"] == "picked")
            run.figures["Units picked meanwhile"] = f"{units:,}"
            assert leader.output.count(LEADING) == 1, "the leader lost its lease"
        return run


def main() -> None:
    with TemporaryDirectory() as name:
        folder, keys = Path(name), {"name": NAME, "dispatch": FOR_ORDERS}
        pods = write_site(LARGE, SEED, folder, Random(SEED), PUT_WALL, **keys)
        large, small = (_measure(folder, pods, orders) for orders in SIZES)
    sizes = [f"{orders:,} orders" for orders in SIZES]
    rows = ([what, hold, small.holds[what]] for what, hold in large.holds.items())
    print_table(["Longest hold of Redis / of the loop, ms", *sizes], rows)
    rows = ([what, figure, small.figures[what]] for what, figure in large.figures.items())
    print_table(["Figure", *sizes], rows)
