"""Warehouse systems that send work through the faults."""

import json
import time
from collections import Counter
from contextlib import suppress

import redis

from tests.chaos.checker import ENDINGS
from tests.chaos.rig import PODS, SLOTS, STATIONS, key
from tests.order_audit import FINAL, OrderAudit

CONFIRM_AGAIN_SECONDS = 30
STALL_SECONDS = 90  # with no task ending, after which the rest count as lost
ARTICLES = [f"A{number}" for number in range(150)]


class Warehouse:
    """A warehouse system that sends a task again until it is accepted, and cancels a few.

    It also confirms a pick again that has had no answer, as the guarantees ask of a station.
    """

    field, acceptance, endings = "task_id", "accepted", ENDINGS

    def __init__(self, rig, random, pods):
        self.rig, self.random, self.pods = rig, random, pods
        self.tasks, self.accepted, self.ended = {}, set(), set()
        self._position = "0"
        self._called = {}  # task -> when its `arrived` was read

    def submit(self, count):
        for _ in range(count):
            name = f"T{len(self.tasks)}"
            self.tasks[name] = self._make(name)
            self._send(self.tasks[name])
            if self.random.random() < 0.01:
                recent = f"T{self.random.randrange(max(0, len(self.tasks) - 100), len(self.tasks))}"
                self._send({"type": "cancel", self.field: recent})
            time.sleep(0.02)

    def wait_until_open(self, most):
        """False if work stalls first."""
        ended, since = len(self.ended), time.monotonic()
        while self._read_events() > most:
            self._confirm_again()
            if len(self.ended) > ended:
                ended, since = len(self.ended), time.monotonic()
            elif time.monotonic() > since + STALL_SECONDS:
                return False
            elif time.monotonic() > since + 3:
                for task_id in self.tasks.keys() - self.accepted:
                    self._send(self.tasks[task_id])
            time.sleep(0.2)
        return True

    def forget_answers(self):
        """A failover may have taken back events that were already read."""
        self.accepted, self.ended, self._position = set(), set(), "0"

    def _make(self, name):
        station = self.random.choice(STATIONS)
        return {"task_id": name, "station": station, **self.random.choice(self.pods)}

    def _read_events(self):
        with suppress(redis.RedisError):
            after = f"({self._position}"
            for position, event in self.rig.primary.client.xrange(key("events"), after):
                self._position = position
                self._called.pop(event.get("task_id"), None)
                if event["type"] == "arrived":
                    self._called[event["task_id"]] = time.monotonic()
                if event["type"] == self.acceptance:
                    self.accepted.add(event[self.field])
                if event["type"] in self.endings:
                    self.ended.add(event[self.field])
        return len(self.tasks) - len(self.ended)

    def _confirm_again(self):
        for task_id, since in list(self._called.items()):
            if time.monotonic() > since + CONFIRM_AGAIN_SECONDS:
                self._called[task_id] = time.monotonic()
                picked = {"type": "picked", "task_id": task_id}
                self.rig.ask(lambda client, picked=picked: client.xadd(key("reports"), picked))

    def _send(self, fields):
        self.rig.ask(lambda client: client.xadd(key("tasks"), fields))


class Shop(Warehouse):
    """Its `tasks` are orders, and its stock never runs out."""

    field, acceptance, endings = "order", "order_accepted", FINAL

    def __init__(self, rig, random):
        super().__init__(rig, random, None)
        pods, counted = list(PODS), time.time()
        self.stock = Counter(
            {(pod, sku): 5000 for sku in ARTICLES for pod in random.sample(pods, 3)}
        )
        for (pod, sku), units in self.stock.items():
            self._send(
                {"type": "stock", "pod": pod, "sku": sku, "units": units, "counted": counted}
            )
        rig.ask(lambda client: client.wait(1, 1000))

    def judge(self, entries, verdict):
        events = [fields for stream, _, fields in entries if stream == "events"]
        audit = OrderAudit(self.tasks.values(), events, SLOTS)
        verdict.endings += audit.endings
        verdict.lost += audit.unfinished
        verdict.orders_wrong = audit.faults
        rows = self.rig.printed("stock")
        left = Counter({(row["pod"], row["sku"]): int(row["units"]) for row in rows})
        verdict.stock_wrong = sorted(map(str, left.items() ^ (self.stock - audit.taken).items()))
        return audit.taken.total()

    def _make(self, name):
        skus = self.random.choices(ARTICLES, k=self.random.choice([1, 1, 2, 3]))
        lines = [{"sku": sku, "units": self.random.choice([1, 1, 3])} for sku in skus]
        return {"type": "order", "order": name, "lines": json.dumps(lines)}
