"""Holds the events of a run against its orders. It shares no code with the dispatcher."""

import json
from collections import Counter, defaultdict
from math import inf

FINAL = "order_done", "order_cancelled"


def units_by_sku(lines):
    units = Counter()
    for line in json.loads(lines or "[]"):
        units[line.get("sku")] += line.get("units", 1)
    return units


class OrderAudit:
    """Entries are dictionaries of text, as the streams have them."""

    def __init__(self, orders, events, slots=inf):
        self.faults, self.endings = [], Counter()
        self.taken = Counter()  # by pod and article
        self._wanted = {order["order"]: units_by_sku(order["lines"]) for order in orders}
        self._slots, self._picked = slots, defaultdict(Counter)
        self._places, self._holders = {}, {}  # of a station and a slot, by order and the reverse
        self._open, self._ended, self._picked_tasks = set(), set(), set()
        for event in events:
            if (follow := getattr(self, f"_on_{event['type']}", None)) and "order" in event:
                follow(event["order"], event)

    @property
    def unfinished(self):
        return sorted(self._open)

    def _require(self, is_true, event, fault):
        if not is_true:
            self.faults.append(f"{fault}: {event}")

    def _on_order_accepted(self, order, event):
        self._require(order not in self._open | self._ended, event, "accepted twice")
        self._open.add(order)

    def _on_order_started(self, order, event):
        place = event["station"], int(event["slot"])
        self._require(order in self._open and order not in self._places, event, "started twice")
        self._require(place not in self._holders, event, "the slot is held")
        self._require(1 <= place[1] <= self._slots, event, "the wall has no such slot")
        self._places[order], self._holders[place] = place, order

    def _on_arrived(self, order, event):
        place = event["station"], int(event["slot"])
        self._require(self._holders.get(place) == order, event, "the slot is not the order's")

    def _on_picked(self, order, event):
        task, sku, units = event["task_id"], event.get("sku"), int(event["units"])
        self._require(task not in self._picked_tasks, event, "picked twice")
        self._require(order in self._open and order in self._places, event, "it has no slot")
        self._picked_tasks.add(task)
        self._picked[order][sku] += units
        self.taken[event["pod"], sku] += units
        self._require(self._picked[order] <= self._wanted[order], event, "too many units")

    def _on_order_done(self, order, event):
        units = self._picked[order] + units_by_sku(event.get("short"))
        self._require(units == self._wanted[order], event, "the units do not add up")
        self._end(order, event)

    def _on_order_cancelled(self, order, event):
        picked = self._picked[order]
        is_true = (picked.total(), picked) == (
            int(event["picked"]),
            units_by_sku(event.get("lines")),
        )
        self._require(is_true, event, "the units do not add up")
        self._end(order, event)

    def _end(self, order, event):
        self._require(order in self._open, event, "ended twice")
        self.endings[event["type"]] += 1
        self._open.discard(order)
        self._ended.add(order)
        self._holders.pop(self._places.pop(order, None), None)
