"""Whether a site can take an order or a count of stock, and which pod they mean."""

from typing import NamedTuple

from dispatcher.protocol.orders import Line, Order, Stock
from dispatcher.protocol.requests import Submit
from dispatcher.site.pod_table import Whereabouts
from dispatcher.site.site import Site, UnworkableTaskError

NEEDS_SHARED_TRIPS = 'orders need dispatch.trips = "shared" or "chained", and the site has "single"'


class Bin(NamedTuple):
    """Where goods lie, by the names that a task can give."""

    pod: str | None
    place: str | None


def takes_orders(site: Site) -> bool:
    """Whether it could: it shares trips, and knows pods or places by name."""
    return site.settings.dispatch.trips != "single" and bool(site.pods or site.places)


def bin_of(site: Site, entry: Line | Stock, pods: Whereabouts | None = None) -> Bin:
    """With a table of pods, it has the pod's name. Raises `UnworkableTaskError` if that is none."""
    if not (site.pods or site.places):
        raise UnworkableTaskError(
            "the site knows no pod or place by name; name a table in floor.pods or floor.places"
        )
    if not site.pods and (name := entry.place or entry.pod) not in site.places:
        field = "place" if entry.place else "pod"
        raise UnworkableTaskError(f"{field}: {name!r} is not a place of the site; add it")
    if not site.pods:
        return Bin(entry.pod, entry.place)
    pod = site.locate(Submit(task_id="any", pod=entry.pod, place=entry.place), pods).pod
    return Bin(pod, entry.place or (None if entry.pod == pod else entry.pod))


def located(site: Site, order: Order, pods: Whereabouts | None = None) -> Order:
    """The same with the bins of its placed lines. Raises `UnworkableTaskError`."""
    if site.settings.dispatch.trips == "single":
        raise UnworkableTaskError(NEEDS_SHARED_TRIPS)
    if order.station:
        site.station(order.station)
    if not any(line.is_placed for line in order.lines):
        return order
    lines = list(order.lines)
    for number, line in enumerate(lines):
        try:
            if line.is_placed:
                lines[number] = line.model_copy(update=bin_of(site, line, pods)._asdict())
        except UnworkableTaskError as error:
            raise UnworkableTaskError(f"lines: line {number + 1}: {error}") from None
    return order.model_copy(update={"lines": tuple(lines)})
