"""Rough shifts with orders, judged by the events and by what the pods truly hold."""

import json
from collections import Counter
from dataclasses import replace

import pytest

from adapters.messages import Picked, SlotCleared
from dispatcher.core.machine import Core
from dispatcher.overview.orders import why
from dispatcher.planning import policy_for
from tests.data import seeds
from tests.dispatcher.pods.test_true_pods import CLEARANCE, PodShift, any_site
from tests.order_audit import OrderAudit

MISHAPS = "restart", "restart", "fault", "fault", "repair", "close", "move", "take out"
TROUBLES = "cancel order", "cancel order", "update", "repeat", "theft", "theft", "refill"
TROUBLES += "late count", "pause", "task"


def with_walls(site, random):
    wall = {
        "slots": random.choice([1, 2, 3, 8, None]),
        "confirm_slots": random.random() < 0.3,
        "unit_time": random.choice([0, 1]),
        "early_leave": random.random() < 0.5,
    }
    stations = [station.model_copy(update=wall) for station in site.settings.stations]
    site = replace(site, settings=site.settings.model_copy(update={"stations": stations}))
    return site.changed(dispatch={"trips": random.choice(["shared", "chained"])})


class OrderShift(PodShift):
    """Its pickers find only what is there."""

    def __init__(self, seed, disturbances=MISHAPS + TROUBLES):
        self.orders, self.confirmations, self.late_counts = {}, {}, []
        super().__init__(seed, disturbances, lambda random: with_walls(any_site(random), random))
        self.skus = [f"A{n}" for n in range(self.random.choice([2, 6, 20]))]
        self.shelves, self.robbed, self.floor.goods.take = Counter(), set(), self.take
        for _ in range(self.random.choice([3, 9]) * len(self.skus)):
            self.refill()

    @property
    def unfinished(self):
        orders = (o for o in self.state.orders.by_id.values() if o.ended is None)
        return super().unfinished + [o.id for o in orders if why(self.state, o)[0] != "no_stock"]

    def audit(self):
        events = [event.to_fields() for event in self.events]
        slots = self.site.settings.stations[0].slots or 1000
        return OrderAudit(self.orders.values(), events, slots)

    def take(self, pod, sku, units):
        found = min(units, self.shelves[pod, sku])
        assert found == units or (pod, sku) in self.robbed, "a unit was promised twice"
        self.shelves[pod, sku] -= found
        return found

    def submit(self):
        random = self.random
        for _ in range(random.randrange(6)):
            skus = random.choices(self.skus, k=random.choice([1, 1, 2, 4]))
            lines = [{"sku": sku, "units": random.choice([1, 1, 2, 7])} for sku in skus]
            order = {"order": f"O{next(self._numbers)}", "lines": json.dumps(lines)}
            self.orders[order["order"]] = order = order | self.any_terms()
            self.request(type="order", **order)

    def any_terms(self):
        random = self.random
        terms = {
            "station": random.choice(list(self.site.stations)),
            "latest": self.now + random.uniform(-10, 400),
            "priority": random.randrange(3),
        }
        return {name: value for name, value in terms.items() if random.random() < 0.3}

    def any_bin(self):
        return self.random.choice(list(self.site.pods.pods)[:12]), self.random.choice(self.skus)

    def count(self, pod, sku):
        """Not of a pod with a pick in hand, whose units may have left before it is confirmed."""
        tasks = (task for task in self.state.tasks.values() if task.part and task.picked is None)
        if any(task.arrived and task.ended is None and task.submit.pod == pod for task in tasks):
            return None
        return {"pod": pod, "sku": sku, "units": self.shelves[pod, sku], "counted": self.now}

    def refill(self):
        self.run(0.01)
        if count := self.count(*(where := self.any_bin())):
            self.shelves[where] += self.random.randint(1, 9)
            self.request(type="stock", **count | {"units": self.shelves[where]})

    def disturb(self, how):
        random = self.random
        order = random.choice([*self.orders, "unknown"][-8:])
        for count in filter(None, self.late_counts):
            self.request(type="stock", **count)
        self.late_counts = []
        match how:
            case "cancel order":
                bound = [o.id for orders in self.state.orders.bound.values() for o in orders]
                self.request(type="cancel", order=random.choice([*bound, order]))
            case "update":
                self.request(type="update", order=order, **self.any_terms() or {"priority": 5})
            case "repeat" if order in self.orders:
                before = len(self.events)
                self.request(type="order", **self.orders[order])
                assert all(event.order != order for event in self.events[before:])
            case "theft":
                for where in random.sample(sorted(self.shelves), len(self.shelves) // 3):
                    self.shelves[where] = random.randint(0, self.shelves[where] // 2)
                    self.robbed.add(where)
            case "refill":
                self.refill()
            case "late count":
                self.late_counts = [self.count(*where) for where in self.shelves]
            case "pause":
                self.request(type="pause", station=random.choice(list(self.site.stations)))
            case "task":
                super().submit()
            case _:
                super().disturb(how)

    def send_in_vain(self):
        """A lost pick is made again, so after a failover the pods hold less than is known."""
        self.robbed |= {*self.shelves}
        super().send_in_vain()

    def mend(self):
        super().mend()
        for station in self.site.stations:
            self.request(type="resume", station=station)

    def confirm_again(self):
        for task in list(self.state.tasks.values()):
            if task.overdue:
                self._report(self.now, self.confirmations.get(task.id) or self.pick_by_hand(task))
        for station in self.state.stations.values():
            for slot in station.uncleared:
                self._report(self.now, SlotCleared(station=station.id, slot=slot))

    def pick_by_hand(self, task):
        units = task.part and self.take(task.submit.pod, task.part.sku, task.part.units)
        self.confirmations[task.id] = Picked(task_id=task.id, units=units)
        return self.confirmations[task.id]

    def _post(self, entry, receiver):
        """No abort is lost here, since without traffic control nothing else stops a robot."""
        loss, sent = self.loss, len(self._in_flight)
        self.loss *= entry.type != "abort"
        super()._post(entry, receiver)
        self.loss = loss
        if isinstance(entry, Picked) and (task := self.state.tasks.get(entry.task_id)):
            self.confirmations[task.id] = entry
            if task.part and len(self._in_flight) == sent:  # units have left, and nobody knows
                self.robbed.add((task.submit.pod, task.part.sku))


def check(shift):
    audit, state = shift.audit(), shift.state
    assert not audit.faults
    assert not shift.unfinished, shift.status()
    assert not any(state.orders.bound.values())
    assert not shift.state.traffic or shift.closest() >= CLEARANCE
    there = Counter()
    for stock in state.shelves.bins.values():
        there[stock.sku] += stock.units * (stock.pod in shift.true.table)
        if (stock.pod, stock.sku) not in shift.robbed:
            assert stock.units == shift.shelves[stock.pod, stock.sku], stock
    for name in audit.unfinished:
        assert not state.orders.wants(state.orders.by_id[name]) <= there, f"{name} could be filled"
    loaded = Core(shift.site, shift.now, policy_for, records=shift.records).state
    assert loaded.orders.counts() == state.orders.counts()


@pytest.mark.parametrize("seed", seeds(quick=6, slow=30, sweep=400))
def test_each_order_ends_once_in_one_slot_with_the_units_that_were_there(seed):
    check(OrderShift(seed).work())


@pytest.mark.parametrize("seed", seeds(quick=1, slow=8, sweep=100))
def test_that_holds_when_redis_loses_writes(seed):
    check(OrderShift(seed, ("failover", "failover", "cancel order", "fault", "repair")).work())


def test_the_audit_finds_what_is_wrong():
    shift = next(s for s in map(OrderShift, range(9)) if s.work().audit().endings["order_done"] > 2)
    events = [event.to_fields() for event in shift.events]

    def faults(kind, changed):
        first = next(
            n for n, event in enumerate(events) if event["type"] == kind and "order" in event
        )
        doctored = [*events[:first], *changed(events[first]), *events[first + 1 :]]
        return " ".join(OrderAudit(shift.orders.values(), doctored).faults)

    assert "ended twice" in faults("order_done", lambda event: [event, event])
    assert "do not add up" in faults("picked", lambda event: [event | {"units": "99"}])
    assert "not the order's" in faults("order_started", lambda event: [])
    assert "not the order's" in faults("arrived", lambda event: [event | {"station": "other"}])


def test_an_order_whose_stock_has_gone_is_not_given_tasks_again_and_again():
    shift = OrderShift(282).work()
    check(shift)
    assert max(order.made for order in shift.state.orders.by_id.values()) < 20
