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
    """The simulator keeps its floor in Redis, so a restart undoes what it had not stored there."""
    handlings, true = [], TruePods(table)
    for time, robot, *handling in map(json.loads, log.splitlines()):
        if handling:
            handlings.append((time, robot, *handling))
        else:
            handlings = [one for one in handlings if one[1] != robot or one[0] <= time]
    for _, *handling in handlings:
        true.note(*handling)
    return true


if __name__ == "__main__":
    restore = SimulatedRobot.restore
    with Path(sys.argv.pop(1)).open("a", buffering=1) as file:

        def write(*line):
            print(json.dumps(line), file=file)

        def restored(robot, now, memory, command):
            write(memory.since, robot.id)
            restore(robot, now, memory, command)

        with watching_robots(write), patch.object(SimulatedRobot, "restore", restored):
            main()
