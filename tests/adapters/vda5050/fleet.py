"""Scripted vehicles that really drive, stall and lose their links, behind a real broker."""

import json
import threading
import time
from collections import deque
from itertools import combinations
from math import dist, inf

import paho.mqtt.client as paho

from adapters.vda5050.profile import Profile
from tests.servers import HOST, wait_until

TICK = 0.02  # seconds


class Fleet:
    """One thread moves all vehicles, so `closest` comes from their true positions at each tick."""

    def __init__(self, broker, vehicles, random):
        self.vehicles, self.closest = vehicles, inf
        self.stalls = self.dropped_links = 0
        self._random, self._now, self._stopping = random, 0.0, threading.Event()
        self._thread = threading.Thread(target=self._run)
        self._links = [Link(broker, vehicle) for vehicle in vehicles]

    def __enter__(self):
        wait_until(lambda: all(link.subscribed for link in self._links), "the vehicles to connect")
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._thread.join()
        for link in self._links:
            link.close()

    def _run(self):
        while not self._stopping.wait(TICK):
            now = time.monotonic()
            for link in self._links:
                self._trouble(link, now)
                link.exchange(now)
                if now >= link.stalled_until:
                    link.vehicle.step()
            places = [(vehicle.x, vehicle.y) for vehicle in self.vehicles]
            self.closest = min(self.closest, *(dist(*pair) for pair in combinations(places, 2)))

    def _trouble(self, link, now):
        random = self._random
        if not link.vehicle.base or now < max(link.stalled_until, link.down_until):
            return
        if random.random() < 0.01:
            link.stalled_until, self.stalls = now + random.uniform(0.1, 1.5), self.stalls + 1
        elif random.random() < 0.003:
            link.drop(now + random.uniform(0.2, 2), late=random.random() < 0.5)
            self.dropped_links += 1


class Link:
    """While it is down, messages are lost, or else held back and delivered `late`."""

    def __init__(self, broker, vehicle):
        self.vehicle, self.subscribed = vehicle, False
        self.stalled_until = self.down_until = 0.0
        self._late, self._inbox, self._outbox = False, deque(), deque()
        self._topic = (
            Profile(manufacturer="acme").address(vehicle.serial, None, vehicle.version).topic
        )
        vehicle.publish = lambda name, body: self._outbox.append((name, json.dumps(body)))
        client = self._client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        topics = [(self._topic(name), 0) for name in ("order", "instantActions")]
        client.on_connect = lambda *_: client.subscribe(topics)
        client.on_subscribe = lambda *_: setattr(self, "subscribed", True)
        client.on_message = lambda _, __, message: self._inbox.append(message)
        client.connect(HOST, broker.port)
        client.loop_start()

    def drop(self, until, late):
        self.down_until, self._late = until, late
        if not late:
            broken = "CONNECTION_BROKEN" if self.vehicle.third else "CONNECTIONBROKEN"
            self._client.publish(self._topic("connection"), json.dumps({"connectionState": broken}))

    def exchange(self, now):
        if now < self.down_until:
            if not self._late:
                self._inbox.clear()
                self._outbox.clear()
            return
        while self._inbox:
            message = self._inbox.popleft()
            self.vehicle.receive(message.topic.rpartition("/")[2], json.loads(message.payload))
        while self._outbox:
            name, payload = self._outbox.popleft()
            self._client.publish(self._topic(name), payload)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()
