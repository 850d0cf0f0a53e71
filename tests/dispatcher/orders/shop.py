"""A small site for orders, on an open floor."""

from dispatcher.files.site_file import build_site
from dispatcher.testing.virtual import VirtualSite
from tests.dispatcher.pods.sites import with_pods
from tests.order_audit import OrderAudit

PODS = [(10, 4), (12, 4), (30, 4), (60, 4)]


def shop_site(robots=2, stations=1, wall=None, storage="fixed", **sections):
    """P1 to P4 stand ever further from the stations."""
    picker = {"pick_time": 3, "sort_time": 2} | (wall or {})
    sections["dispatch"] = {"trips": "chained"} | sections.get("dispatch", {})
    settings = {
        "name": "shop",
        "stations": [{"id": f"S{n + 1}", "x": 0, "y": 8 * n} | picker for n in range(stations)],
        "robots": [{"id": f"R{n + 1}", "x": 5, "y": 2 * n} for n in range(robots)],
        "search": {"evaluations": 300},
        **sections,
    }
    return with_pods(build_site(settings), PODS, [(20, 4)], storage)


class Shop(VirtualSite):
    def __init__(self, stock, **settings):
        """`stock` is like `{"P1": {"A": 5}}`."""
        super().__init__(shop_site(**settings))
        self._orders = []
        for pod, units in stock.items():
            for sku, count in units.items():
                self.stock(sku, count, pod=pod)

    def send(self, fields):
        if fields.get("type") == "order":
            self._orders.append(fields)
        return super().send(fields)

    @property
    def state(self):
        return self._run.core.state

    def picks(self, order):
        return [(e.pod, e.sku, e.units) for e in self.events(type="picked", order=order)]

    def story(self, order):
        return [event.type for event in self.events(order=order) if not event.task_id]

    def finish(self):
        report = self.run_until_done(within=20_000)
        slots = self.site.settings.stations[0].slots or 1000
        events = [event.to_fields() for event in self.events()]
        assert not OrderAudit(self._orders, events, slots).faults
        return report.orders

    def until_called(self, order, times=1):
        for _ in range(5000):
            if len(called := self.events(type="arrived", order=order)) >= times:
                return called[-1]
            self.advance(0.25)
        raise AssertionError(f"{order} was never called")
