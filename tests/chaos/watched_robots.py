"""`podwave`, with simulated robots that write down each lift and set-down as it happens.

The log is a file, since the streams can lose their last entries. Its path is the first argument.
"""

import json
import sys
from pathlib import Path
from unittest.mock import patch

from adapters.simulation.robot import SimulatedRobot
from dispatcher.cli import main
from tests.true_pods import TruePods, watching_robots


def true_pods(table, log):
    true, last = TruePods(table), {}
    for robot, pod, at, is_loaded in map(json.loads, log.splitlines()):
        if pod:
            last[robot] = pod, at
            true.note(robot, pod, at, is_loaded)
        elif is_loaded != (robot in true.carried):
            # The simulator was killed before it had stored the handling, which so never happened.
            true.note(robot, *last[robot], is_loaded)
    return true


if __name__ == "__main__":
    restore = SimulatedRobot.restore
    with Path(sys.argv.pop(1)).open("a", buffering=1) as file:

        def write(*line):
            print(json.dumps(line), file=file)

        def restored(robot, now, memory, command):
            write(robot.id, None, None, memory.loaded)
            restore(robot, now, memory, command)

        with watching_robots(write), patch.object(SimulatedRobot, "restore", restored):
            main()
