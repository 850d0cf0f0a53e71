"""What can be tuned in the choice of orders and pods.

Worths are in picks, each of one unit of a usual order. Kernels are compiled for these types, so
give a float wherever the default is one.
"""

from typing import NamedTuple


class OrderParams(NamedTuple):
    """Never tune these on the very cases of `benchmarks/orders.py`."""

    # What is planned, and how often.
    evaluations: float = 0.4  # for each of `search.evaluations`. With 0, the rule decides alone
    interval: float = 0.6  # in picks: between two searches that no robot waits for
    lines: int = 200  # of waiting orders, for each station
    fewest_lines: int = 600
    most_lines: int = 1_800
    most_stations: int = 8
    most_robots: int = 32
    most_slots: int = 48  # that a wall with no limit is filled to
    trips: int = 22  # in all, beyond those that have tasks
    most_trips: int = 3  # of one robot
    longest_visit: int = 30  # in picks
    longest_wait: float = 6.0  # in picks: a robot that would queue for longer sets out later

    # The objective.
    horizon: float = 2.2  # in trips: the time over which a gain loses two thirds of its worth
    price: float = 0.75  # of a robot's second, as a share of what it is likely to bring
    likely: float = 0.5  # the share of a good pod's matching units that one trip picks
    detour: float = 6.0  # metres, to set a pod down on the way to the next
    slot: float = 0.2  # the cost of leaving an order on the wall
    rest: float = 0.65  # and the share of what its other lines are likely to cost
    rarity: float = 0.2  # the same share, as a further worth of each line
    roomy: float = 0.5  # what that cost is let off while the wall is empty
    spare: int = 1  # slots that are kept for orders which one pod finishes

    # What an order's units count for.
    seniority: float = 5.0  # more, for one that is a level above the usual order
    rush: float = 0.4  # more, at its deadline
    late: float = 2.0  # and after that
    on_time: float = 6.0  # for meeting it
    notice: float = 9.0  # in trips: from when a deadline counts
    margin: float = 0.5  # in trips: how far before it to aim
    pressing: float = 2.5  # the weight from which an order may take a spare slot

    # The search.
    temperature: tuple[float, float] = (0.12, 0.02)
    stage: int = 100  # evaluations, after which the pods' prospects are judged again
    partly: float = 0.45  # a prospect's worth for a line of an order that needs other pods too
    taken: float = 0.3  # and for a line that the plan serves already
    compared: int = 32  # visits that the rule compares for each robot
