"""A master control between a real Redis and a scripted vehicle."""

import asyncio
from contextlib import suppress
from dataclasses import replace

from adapters.streams import Keys, append, read
from adapters.vda5050.master import MasterControl
from adapters.vda5050.profile import Patience, Profile
from tests.adapters.vda5050.scripted import MemoryBroker, ScriptedVehicle

QUICK = Patience(retry=0.05, poll=0.1, settle=0.02, overdue=600, silence=600, outage=600)
CLOSING = ("arrived", "returned", "charged", "aborted", "failed")


class Rig:
    def __init__(self, client, site_name, version):
        self.client, self.keys, self.version = client, Keys(site_name), version
        self.vehicle = ScriptedVehicle()
        self.broker = MemoryBroker(self.vehicle)
        self.reports = []
        self._position, self._running = "0-0", None

    async def start(self, **patience):
        profile, patience = (
            Profile(manufacturer="acme", version=self.version),
            replace(QUICK, **patience),
        )
        master = MasterControl({"R1": "R1"}, profile, self.broker, patience)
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
        held = self.vehicle.order_id, self.vehicle.update_id
        await self.send(command)
        await self.until(lambda: (self.vehicle.order_id, self.vehicle.update_id) != held)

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
