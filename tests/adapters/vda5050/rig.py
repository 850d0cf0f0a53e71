"""A master control between a real Redis and a scripted vehicle."""

import asyncio
import json
from contextlib import suppress
from dataclasses import replace

from adapters.messages import Clear
from adapters.streams import Keys, append, read
from adapters.vda5050.layout import Layout
from adapters.vda5050.master import MasterControl
from adapters.vda5050.profile import Fleet, Patience, Profile
from tests.adapters.commands import fetch
from tests.adapters.vda5050.scripted import ScriptedVehicle

QUICK = Patience(retry=0.05, poll=0.1, settle=0.02, held=0.1, overdue=600, silence=600, outage=600)
CLOSING = ("arrived", "returned", "charged", "aborted", "failed")


class MemoryBroker:
    """Carries the messages of one vehicle, but for those that `loses` picks out."""

    def __init__(self, vehicle):
        self.sent, self.states = [], []
        self.loses = lambda topic, body: False
        self.view = None  # the running master's view of the vehicle
        self._vehicle = vehicle
        self._queue = asyncio.Queue()
        vehicle.publish = self.deliver

    def publish(self, message):
        self.sent.append(message)
        if not self.loses(topic := message.topic.rpartition("/")[2], message.body):
            self._queue.put_nowait((topic, json.loads(message.payload)))

    def deliver(self, topic, body):
        self.states += [body] * (topic == "state")
        if self.view and not self.loses(topic, body):
            self.view.receive(topic, json.dumps(body).encode())

    async def run(self, vehicles):
        (self.view,) = vehicles
        try:
            while True:
                self._vehicle.receive(*await self._queue.get())
        finally:
            self.view = None


class Rig:
    def __init__(self, client, site_name, version):
        self.client, self.keys, self.version = client, Keys(site_name), version
        self.vehicle = ScriptedVehicle(version)
        self.broker = MemoryBroker(self.vehicle)
        self.layout, self.fleet, self.reports = Layout(), Fleet(), []
        self.turn_action = None
        self._position, self._running = "0-0", None

    async def start(self, **patience):
        profile = Profile(manufacturer="acme", version=self.version, turn_action=self.turn_action)
        addresses, patience = {"R1": profile.address("R1")}, replace(QUICK, **patience)
        master = MasterControl(addresses, profile, self.layout, self.broker, patience, self.fleet)
        self._running = asyncio.create_task(
            master.run(self.client, self.keys.site_name, heartbeat=0.05)
        )
        await self.until(lambda: self.broker.view)

    async def stop(self):
        self._running.cancel()
        with suppress(asyncio.CancelledError):
            await self._running

    async def restart(self, **patience):
        await self.stop()
        await self.start(**patience)

    async def until(self, condition, *, driving=False):
        async with asyncio.timeout(60):
            while not (value := condition()):
                if self._running.done():
                    self._running.result()
                if driving:
                    self.vehicle.step()
                await asyncio.sleep(0.002)
                for entry in await read(self.client, {self.keys.reports: self._position}):
                    self._position = entry.id
                    self.reports.append(entry.fields)
        return value

    async def drive_until(self, condition):
        return await self.until(condition, driving=True)

    async def drive_during(self, work):
        task = asyncio.create_task(work)
        while not task.done():
            self.vehicle.step()
            await asyncio.wait([task], timeout=0.02)
        return task.result()

    async def send(self, command):
        await append(self.client, self.keys.commands, command.to_fields())
        await self.until(lambda: self.said(command.command_id))

    async def hand_over(self, command):
        """Send a command, and wait until the vehicle has taken its order."""
        await self.send(command)
        await self.until(lambda: self.vehicle.base or self.vehicle.due)

    async def to_the_station(self):
        """Until the vehicle has the pod, and the order that leads on."""
        await self.hand_over(fetch())
        await self.drive_until(lambda: self.vehicle.loaded)
        await self.until(lambda: self.vehicle.base)

    async def run(self):
        """The next `status` that says where the vehicle is in its run."""
        known = len(self.reports)
        return await self.until(
            lambda: next(
                (r for r in self.reports[known:] if r["type"] == "status" and "run" in r), None
            )
        )

    async def clear(self, run, points, horizon=(), step=0, **goal):
        """A number stands for a point on the x axis."""
        points, horizon = (
            [{"x": x, "y": 0} if isinstance(x, int) else x for x in part]
            for part in (points, horizon)
        )
        entry = Clear(robot="R1", run=run["run"], step=step, points=points, horizon=horizon, **goal)
        await append(self.client, self.keys.commands, entry.to_fields())

    def in_hand(self):
        """The commands that were accepted, and have not been closed."""
        kinds = {
            r["command_id"]: r["type"] for r in self.reports if r["type"] in ("accepted", *CLOSING)
        }
        return [command_id for command_id, kind in kinds.items() if kind == "accepted"]

    def passed(self):
        return [int(report["step"]) for report in self.reports if report["type"] == "passed"]

    def says(self):
        """The reason in its last `status` or `offline`."""
        reports = [report for report in self.reports if report["type"] in ("status", "offline")]
        return reports[-1].get("reason", "")

    async def asks(self, times=3):
        """Let so many more messages go to the vehicle, as a measure of time."""
        sent = len(self.broker.sent)
        await self.until(lambda: len(self.broker.sent) >= sent + times)

    async def ending(self, command_id):
        """Let the vehicle drive until the command is closed, and return that report."""

        def closing():
            answers = (r for r in self.reports if r.get("command_id") == command_id)
            return next((report for report in answers if report["type"] in CLOSING), None)

        return await self.drive_until(closing)

    async def do(self, command):
        await self.send(command)
        return await self.ending(command.command_id)

    async def next_report(self, kind):
        known = len(self.reports)
        return await self.until(
            lambda: next((r for r in self.reports[known:] if r["type"] == kind), None)
        )

    async def goes_offline(self):
        """Wait until the robot's last word on its service is `offline`."""
        await self.until(lambda: self.service()[-1:] == ["offline"])

    def service(self):
        return [r["type"] for r in self.reports if r["type"] in ("status", "offline")]

    def said(self, command_id):
        about = (r["type"] for r in self.reports if r.get("command_id") == command_id)
        return [kind for kind in about if kind != "status"]

    def orders(self):
        return [body for topic, body in self.broker.sent if topic.endswith("/order")]

    def distinct_orders(self):
        return list({(o["orderId"], o["orderUpdateId"]): o for o in self.orders()}.values())

    def instant_actions(self):
        return [a["actionType"] for _, body in self.broker.sent for a in body.get("actions", [])]
