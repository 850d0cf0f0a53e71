"""An adapter for a new type of robot: python trolley.py REDIS_URL SITE_NAME ROBOT[@X,Y]..."""

import asyncio
import sys
from math import hypot

from podwave import Fetch, GuidedAdapter, Job, Position, Store, Way


class Trolleys(GuidedAdapter):
    """Make-believe trolleys. Put your robot's own calls where these sleep and assign."""

    abilities = ("carry", "lift")

    def __init__(self, robots: list[str]) -> None:
        self.seen = {}
        for robot, _, start in (robot.partition("@") for robot in robots):
            x, y = map(float, (start or "0,0").split(","))
            self.seen[robot] = Position(x, y, loaded=False)
        super().__init__(self.seen)

    def locate(self, robot: str) -> Position:
        return self.seen[robot]

    async def drive(self, robot: str, way: Way) -> None:
        while way.ahead:
            here, point = self.seen[robot], way.ahead[0]
            await asyncio.sleep(hypot(point.x - here.x, point.y - here.y) / 50)
            self.seen[robot] = here._replace(x=point.x, y=point.y)
            way.reach()

    async def stop(self, robot: str) -> None:
        """A trolley stands still as soon as `drive` is cancelled."""

    async def lift(self, job: Job[Fetch]) -> None:
        self.seen[job.robot] = self.seen[job.robot]._replace(loaded=True)

    async def set_down(self, job: Job[Store]) -> None:
        self.seen[job.robot] = self.seen[job.robot]._replace(loaded=False)


if __name__ == "__main__":
    Trolleys(sys.argv[3:]).main(redis_url=sys.argv[1], site_name=sys.argv[2])
