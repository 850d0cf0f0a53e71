"""Trolleys that outlive their adapter: logged_trolleys.py FOLDER REDIS_URL SITE ROBOT@X,Y...

A trolley is a file of timed places, between which it moves evenly. It is given its whole base at
once, and so drives on when this process is killed.
"""

import asyncio
import json
import sys
import time
from math import dist
from pathlib import Path

import numpy as np

from examples.trolley import Trolleys
from podwave import Position

SPEED = 10.0


def track(folder, robot):
    """Rows of time, x, y and whether it is loaded."""
    return [json.loads(line) for line in (folder / f"{robot}.track").read_text().splitlines()]


def places(rows, times):
    at, xs, ys, _ = np.array(rows).T
    return np.interp(times, at, xs), np.interp(times, at, ys)


class LoggedTrolleys(Trolleys):
    def __init__(self, folder, robots):
        super().__init__(robots)
        self.folder, self.rows = folder, {}
        for robot, start in self.seen.items():
            (folder / f"{robot}.track").touch()
            self.rows[robot] = track(folder, robot) or [[0, start.x, start.y, False]]
            self.add(robot)

    def add(self, robot, point=None, loaded=None):
        """Returns when it will be there."""
        end, *last, was_loaded = self.rows[robot][-1]
        start, to = max(end, time.time()), (point.x, point.y) if point else last
        loaded = was_loaded if loaded is None else loaded
        rows = [[start, *last, loaded], [start + dist(last, to) / SPEED, *to, loaded]]
        self.rows[robot] += rows
        with (self.folder / f"{robot}.track").open("a") as file:
            file.write("".join(f"{json.dumps(row)}\n" for row in rows))
        return rows[-1][0]

    def locate(self, robot):
        rows = self.rows[robot]
        return Position(*map(float, places(rows[-20:], time.time())), loaded=rows[-1][3])

    async def drive(self, robot, way):
        due = []
        while way.ahead:
            due += [self.add(robot, point) for point in way.ahead[len(due) :]]
            try:
                await asyncio.wait_for(way.changed(), due[0] - time.time())
            except TimeoutError:
                due.pop(0)
                way.reach()

    async def stop(self, robot):
        await asyncio.sleep(self.rows[robot][-1][0] - time.time())

    async def lift(self, job):
        self.add(job.robot, loaded=True)

    async def set_down(self, job):
        self.add(job.robot, loaded=False)


if __name__ == "__main__":
    LoggedTrolleys(Path(sys.argv[1]), sys.argv[4:]).main(sys.argv[2], sys.argv[3])
