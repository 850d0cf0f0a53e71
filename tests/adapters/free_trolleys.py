"""An adapter that drives whole routes by itself, and knows nothing of traffic control."""

import asyncio
from math import hypot

from podwave import Adapter, Carry, Fetch, Job, Leg, Position, Store


class Trolleys(Adapter):
    """Make-believe trolleys."""

    abilities = ("carry",)

    def __init__(self, robots: list[str]) -> None:
        super().__init__(robots)
        self.seen = {robot: Position(0, 0) for robot in robots}

    def locate(self, robot: str) -> Position:
        return self.seen[robot]

    async def fetch(self, job: Job[Fetch]) -> None:
        to_pod, to_station = job.command.route.legs
        await self.drive(job.robot, to_pod)
        job.lifted()
        await self.drive(job.robot, to_station)

    async def carry(self, job: Job[Carry]) -> None:
        await self.drive(job.robot, job.command.route.legs[0])

    async def store(self, job: Job[Store]) -> None:
        await self.drive(job.robot, job.command.route.legs[0])

    async def halt(self, job: Job[Fetch | Carry | Store]) -> None:
        """A trolley stands still as soon as `drive` is cancelled."""

    async def drive(self, robot: str, leg: Leg) -> None:
        for point in leg.points:
            here = self.seen[robot]
            await asyncio.sleep(hypot(point.x - here.x, point.y - here.y) / 50)
            self.seen[robot] = Position(point.x, point.y)
