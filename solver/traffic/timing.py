"""When a robot needs the clearance for a move, and when the move ends.

A move ends, in these times, when the robot could be at rest at its end. So a robot at speed needs
its next clearance earlier than that, when it would begin to brake. A **run** is how long it would
take at full speed to drive as far as it has since it was at rest.
"""

from math import isnan, pi, sqrt
from typing import Any

from solver.jit import inlined
from solver.motion import QUARTER_TURN, SHARP_BEND
from solver.traffic.network import NONE, Network

Mover = Any  # a row of `ReservationTable.robots`
Step = Any  # one of its steps, or a state of a search


@inlined
def cruise(network: Network, mover: Mover, arc: int) -> float:
    """The time of a move at full speed."""
    return float(network.arcs[arc].metres * max(mover.slowness, network.arcs[arc].slowness))


@inlined
def bend(network: Network, before: int, arc: int) -> float:
    """Between two moves, in quarter turns. It is 0 if the robot need not stop."""
    if before == NONE:
        return 0.0
    angle = pi - abs(abs(network.arcs[arc].entering - network.arcs[before].leaving) - pi)
    return 0.0 if isnan(angle) or angle < SHARP_BEND else float(angle / QUARTER_TURN)


@inlined
def braking(mover: Mover, run: float) -> float:
    """The time that it takes to stop."""
    return float(mover.braking * (1.0 if run >= mover.stop else sqrt(run / mover.stop)))


@inlined
def time_move(
    network: Network, mover: Mover, left: Step, arc: int, cleared: float
) -> tuple[float, float, float]:
    """The `go`, `at` and `run` of the move after that step, if it is `cleared` no sooner."""
    move, run, wanted = cruise(network, mover, arc), left.run, left.at
    if mover.stop or mover.turn:
        turns = bend(network, left.arc, arc)
        if turns > 0:
            run, wanted = 0.0, wanted + turns * mover.turn
        wanted -= braking(mover, run)
    go, from_rest = max(wanted, left.go, cleared), _rest_to_rest(mover, move)
    if go >= left.at:
        return go, go + from_rest, move
    unhindered = _rest_to_rest(mover, run + move) - _rest_to_rest(mover, run)
    slowed = (go - wanted) / (left.at - wanted)
    return go, left.at + unhindered + (from_rest - unhindered) * slowed**2, run + move


@inlined
def _rest_to_rest(mover: Mover, run: float) -> float:
    return float(run + mover.stop if run >= mover.stop else 2 * sqrt(run * mover.stop))
