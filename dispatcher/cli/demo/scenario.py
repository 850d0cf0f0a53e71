"""The demo's site, its stock and its orders."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from dispatcher.files.csv_writer import write_csv
from dispatcher.files.site_file import build_site
from dispatcher.protocol.orders import Order, Stock
from dispatcher.protocol.requests import Received, Recording, Submit
from dispatcher.site import Site
from dispatcher.site.drawing import USUAL_PHYSICS, draw_floor
from dispatcher.site.made_up_orders import FOR_ORDERS, PUT_WALL, Shop, make_orders, make_stock

FLOOR = draw_floor(35, 19, stations=2, robots=8)
SHOP = Shop(articles=200, orders=32, backlog=20, gap=10.0, rushed=0.3, deadlines=(300, 900))


def demo_site(overrides: list[str] | None) -> Site:
    """The demo's warehouse, with these settings replaced."""
    keys = FLOOR.site_keys()
    site = {
        "name": "demo",
        "floor": {"map": "floor.map", "pods": "pods.csv"},
        "fleet": dict(USUAL_PHYSICS),
        "dispatch": dict(FOR_ORDERS),
        "traffic": {"control": True},
        "stations": [station | PUT_WALL for station in keys["stations"]],
        "robots": keys["robots"],
    }
    with tempfile.TemporaryDirectory(prefix="podwave-demo-") as folder:
        Path(folder, "floor.map").write_text(FLOOR.map_text, encoding="utf-8")
        rows = ((pod, *at) for pod, at in FLOOR.sample_pods().items())
        write_csv(Path(folder, "pods.csv"), ("pod", "x", "y"), rows)
        return build_site(site, overrides, Path(folder))


def demo_recording(site: Site, seed: int) -> Recording:
    """A site with single trips takes no orders, so there each line is a task."""
    stock = make_stock(SHOP, list(FLOOR.sample_pods()), seed)
    orders = list(make_orders(SHOP, stock, seed))
    if site.settings.dispatch.trips == "single":
        return Recording(list(_as_tasks(site, orders, stock)))
    return Recording([Received(arrival, order) for arrival, order in orders], stock=stock)


def faster(request: Order | Submit, start: float, times: float) -> Order | Submit:
    return request.model_copy(update={"latest": start + (request.latest or 0.0) / times})


def _as_tasks(
    site: Site, orders: list[tuple[float, Order]], stock: list[Stock]
) -> Iterator[Received]:
    pods, stations = {one.sku: one.pod for one in stock}, list(site.stations)
    for number, (arrival, order) in enumerate(orders):
        for line in order.lines:
            where = {"pod": pods[line.sku or ""], "station": stations[number % len(stations)]}
            task = {"task_id": f"{order.order}-{line.sku}", "latest": order.latest}
            yield Received(arrival, Submit.model_validate(task | where))
