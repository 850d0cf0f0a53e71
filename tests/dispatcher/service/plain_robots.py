"""Robots and pickers written from the documented interface alone, with XADD and XREAD."""

import heapq
import itertools
import json
import threading
import time

import redis


class PlainRobots:
    """Each leg takes `leg` seconds, whatever the site file says. Survives outages of Redis."""

    def __init__(self, client, site, robots, leg=0.01, picks=True):
        self.client, self.prefix, self.leg = client, f"podwave:{{{site}}}:", leg
        self.picks = picks  # whether it also confirms the task of each arrival
        self.at = dict(robots)  # id -> (x, y)
        self.last = {}  # robot -> the last command it accepted
        self.latest = {}  # command id -> its latest report
        self.aborted = set()
        self._events, self._numbers = [], itertools.count()
        self._position = "0"
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._later(0, self._heartbeat)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()

    def _run(self):
        while not self._done.is_set():
            if self._events[0][0] <= time.monotonic():
                _, _, action, arguments = heapq.heappop(self._events)
                action(*arguments)
                continue
            for position, command in self._persist(self._read) or []:
                self._position = position
                self._obey(command)

    def _read(self):
        wait = max(1, round(1000 * (self._events[0][0] - time.monotonic())))
        reply = self.client.xread({self.prefix + "commands": self._position}, block=wait)
        return reply[0][1] if reply else []

    def _obey(self, command):
        command_id = command["command_id"]
        if command_id in self.latest:
            return self._send(self.latest[command_id])
        self.last[command["robot"]] = command_id
        self._report(command, "accepted")
        if command["type"] == "abort":
            self.aborted.add(command["target"])
            self._report(command, "aborted")
        elif command["type"] == "fetch":
            self._later(self.leg, self._report, command, "lifted")
            self._later(2 * self.leg, self._report, command, "arrived")
        else:
            self._later(self.leg, self._report, command, "returned")
        return None

    def _report(self, command, kind):
        robot, command_id = command["robot"], command["command_id"]
        if command_id in self.aborted:
            return
        if kind in ("arrived", "returned"):
            end = json.loads(command["route"])["legs"][-1]["points"][-1]
            self.at[robot] = end["x"], end["y"]
        self.latest[command_id] = {"type": kind, "robot": robot, "command_id": command_id}
        self._send(self.latest[command_id])
        if kind == "arrived" and self.picks:
            self._later(self.leg / 2, self._send, {"type": "picked", "task_id": command["task_id"]})

    def _heartbeat(self):
        self._later(0.5, self._heartbeat)
        for robot, (x, y) in self.at.items():
            remembered = {"command_id": self.last[robot]} if robot in self.last else {}
            self._send({"type": "status", "robot": robot, "x": x, "y": y} | remembered)

    def _later(self, seconds, action, *arguments):
        due = time.monotonic() + seconds
        heapq.heappush(self._events, (due, next(self._numbers), action, arguments))

    def _send(self, report):
        self._persist(lambda: self.client.xadd(self.prefix + "reports", report))

    def _persist(self, call):
        while not self._done.is_set():
            try:
                return call()
            except (redis.RedisError, OSError):
                self._done.wait(0.05)
        return None
