"""Vehicles of vda5050-sdk, as it comes: sdk_vehicles.py BROKER_URL SERIAL,X,Y...

Prints a line of JSON for each load that a vehicle is asked to pick or drop.
"""

import asyncio
import json
import sys

from vda5050 import VehicleClient, VehicleConfig
from vda5050.client.agv import OrderExecutor


class WatchedExecutor(OrderExecutor):
    def __init__(self, client, serial):
        super().__init__(client.publisher, node_delay=0.05, action_delay=0.05)
        self.client, self.serial = client, serial

    async def run_action(self, action, **where):
        at = self.client.publisher.agv_position
        line = {"serial": self.serial, "actionType": action.action_type, "x": at.x, "y": at.y}
        print(json.dumps(line))
        await super().run_action(action, **where)


async def serve(url, serial, x, y):
    config = VehicleConfig(
        broker_url=url, manufacturer="acme", serial_number=serial, validate_messages=True
    )
    orders = asyncio.Queue()
    async with VehicleClient(config) as client:
        client.on_order(orders.put_nowait)
        client.update_position(x=float(x), y=float(y), theta=0.0, map_id="local")
        while True:
            await WatchedExecutor(client, serial).run(await orders.get())


async def main(url, *vehicles):
    await asyncio.gather(*(serve(url, *vehicle.split(",")) for vehicle in vehicles))


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
