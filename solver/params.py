"""What can be tuned in the genetic algorithm, in traffic control and in the choice of places.

Kernels are compiled for these types, so give a float wherever the default is one.
"""

from typing import NamedTuple


class GeneticParams(NamedTuple):
    """How a population is bred. The defaults are those of a live search.

    A pair holds the values at the start and the end of a search.
    """

    population: int = 4  # the most for a batch, whose budget decides
    thoroughness: int = 3  # evaluations for each neighbour of a schedule, at most
    births: float = 0.3  # the share of turns whose child replaces the least fit, not its mother
    brood: int = 8  # crossings tried for such a child, at most. With 1 there is no crossover.

    steps: int = 200  # of annealing, in each turn
    temperature: tuple[float, float] = (0.07, 0.01)  # in median steps, to fit any scale of cost
    step_drift: float = 1.03  # how fast the estimate of the median step follows the moves

    # The `Guide`, in prices of one second.
    ramp: tuple[float, float] = (4.0, 100.0)
    slope: float = 0.05
    pace: float = 0.5  # at first, what a second off every pick is worth against the makespan

    # Shares of all moves. The rest are trades of whole tails, the strongest move.
    by_rule: float = 0.05
    reassign: float = 0.05
    short_trade: float = 0.2
    change_hold: float = 0.25  # of the moves on a task that has an `earliest` time
    change_turn: float = 0.5  # of the moves on a released task, where each robot has one
    change_ride: float = 0.15  # where as many tasks could join a trip as there are trips
    longest_by_rule: int = 8  # tasks that one move leaves to a rule

    # How a move finds the robot to trade with.
    any_partner: float = 0.1  # the share chosen blindly, so that robots with no task get one
    partners_compared: int = 4
    partner_reach: float = 1.3  # places ahead, for each robot: about one round of the fleet
    detour_weight: float = 0.3  # against a second's delay of a pick


LIVE = GeneticParams()
BATCH = GeneticParams(
    population=16, thoroughness=1_000, births=0.25, brood=20, steps=1_000,
    temperature=(0.055, 0.012), ramp=(2.0, 20.0),
)  # fmt: skip


class TrafficParams(NamedTuple):
    """How paths are sought and sought again. None of these bears on keeping robots apart."""

    # Both only break ties: towards the goal first, and then straight on.
    eagerness: float = 1.001
    turn: float = 1e-5
    patience: int = 4_000  # states of a search, after each of which it grows more eager
    haste: float = 0.1  # by this much
    budget: int = 10_000  # states, or their equal in other work, after which a step plans no more
    disturbance: float = 20.0  # metres that it is worth going round a robot which stands
    busy: float = 1e4  # times that, for one which cannot be asked to move
    deepest: int = 5  # robots that make way in turn, each for the one before
    most_searches: int = 100  # for one robot's path
    cache_megabytes: tuple[float, float] = (64.0, 384.0)  # of distances to goals, by the fleet
    nodes_sent: int = 800_000  # over the floor's nodes: the robots that one step may send off
    many_steps: int = 50_000  # in all paths, beyond which a `recent` prediction is used again

    # In metres of driving.
    recent: float = 1.5
    reaction: float = 0.3  # from a robot's report until it has the next clearance
    rethink: float = 2.0  # how often a robot that is held up looks for a better horizon
    rest: float = 0.002  # and how much later for each state of its last search beyond `patience`
    first_retry: float = 2.0  # the pause of a robot that found no path, which doubles each time
    last_retry: float = 64.0

    horizon: int = 8  # moves that a robot is told of beyond its base
    repeat: float = 1.0  # seconds, until a `status` that shows no progress draws a repeat


class StorageParams(NamedTuple):
    """How a pod's place is chosen under free storage. Worths are in seconds of a robot's time."""

    wanted: float = 1.6  # the worth of a second less to the station, for a pod that is due at once
    patience: float = 10_000.0  # the tasks that are picked before it, at which that has halved
    rent: float = 0.8  # what a second nearer to the stations is worth to other pods
    due: float = 1.2  # what a next pod is let off for each second that some robot must drive to it
    steering: float = 1.5  # what a plan counts for a place's other costs, to keep from wasting one
    stocked: float = 0.55  # the same as `wanted`, for a pod with stock that no task waits for
    next_pods: int = 4  # that are compared, where no plan names the robot's next
    places_near: int = 4  # that a plan compares, for each station and each pod
    tasks_of_a_pod: int = 8  # among which its next is looked for

    def worth(self, tasks_ahead: float) -> float:
        """Of a second less to the station, for a pod that is wanted after so many other tasks."""
        return self.wanted * self.patience / (self.patience + tasks_ahead)
