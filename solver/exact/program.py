"""The model as a constraint program, in which a robot for each task settles every time.

Times are tied by equalities, as a mere "no sooner than" would let the solver idle a robot or a
picker to change who arrives first, which no policy can do.
"""

from collections import defaultdict
from itertools import combinations
from math import floor, isfinite

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr, LinearExprT, LiteralT

from solver.batch import Batch
from solver.exact.ticks import Ticks
from solver.model import WINDOW_SLACK


class Program:
    """Jobs are numbered by arrival, and that number breaks ties between arrivals at a station."""

    def __init__(self, batch: Batch, ticks: Ticks, horizon: int) -> None:
        self.model = CpModel()
        self._batch, self._ticks, self._jobs, self._horizon = batch, ticks, ticks.jobs, horizon
        self.robot = [self.model.new_int_var(0, len(batch.robots) - 1, "") for _ in self._jobs]
        self.released, self.hold, self.empty, self.arrived, self.picked = (
            [self._time() for _ in self._jobs] for _ in range(5)
        )
        self._returned = [at + job.back for at, job in zip(self.picked, self._jobs, strict=True)]
        # Releases at one time go in the order of the events that cause them, which matters only
        # between stations. So a moment is a time multiplied by this, plus a rank.
        stations = len(batch.stations)
        self._ranks = stations + len(self._jobs) if stations > 1 else 1
        self._release_moment = [self._moment() for _ in self._jobs]
        self._order: dict[tuple[int, int], IntVar] = {}

        sequences = defaultdict(list)
        for j, job in enumerate(self._jobs):
            sequences[job.station].append(j)
        for sequence in sequences.values():
            self._release_in_groups(sequence)
            self._serve_in_order_of_arrival(sequence)
        for j, robot_free in enumerate(self._chain_robots()):
            self._start(j, robot_free)
        self._minimise_cost()

    def _release_in_groups(self, sequence: list[int]) -> None:
        model, size = self.model, self._batch.group_size
        opened: LinearExprT = self._at(0, self._jobs[sequence[0]].station)
        first_arrival, place = self._arrival_moment(sequence[0]), model.new_constant(0)
        for position, j in enumerate(sequence):
            arrival = self._at(self._jobs[j].arrival, 0)
            if position:
                ahead = self._release_moment[sequence[position - 1]]
                # It joins a group with room, unless that group's first arrival comes before it.
                in_time = self._either(
                    self._at_most(arrival, ahead),
                    self._at_most(arrival + self._ranks, first_arrival),
                )
                joins = ~self._either(~in_time, self._at_most(size - 1, place))
                opened = self._choose(joins, ahead, first_arrival)
                place = self._choose(joins, place + 1, 0, most=size - 1)
                sooner = self._moment()
                model.add_min_equality(sooner, [first_arrival, self._arrival_moment(j)])
                first_arrival = self._choose(joins, sooner, self._arrival_moment(j))
                self._use_another_robot(sequence[: position + 1], place)
            comes = self._at(self._jobs[j].arrival, len(self._batch.stations) + j)
            moment = self._choose(self._at_most(arrival, opened), opened, comes)
            model.add(self._release_moment[j] == moment)
            model.add_linear_constraint(moment - self._ranks * self.released[j], 0, self._ranks - 1)

    def _use_another_robot(self, so_far: list[int], place: IntVar) -> None:
        """The rule yields once a group has used the whole fleet."""
        robots = len(self._batch.robots)
        spare = self._at_most(place, robots - 1)
        for back in range(1, min(self._batch.group_size, robots, len(so_far))):
            differ = self.model.add(self.robot[so_far[-1]] != self.robot[so_far[-1 - back]])
            differ.only_enforce_if([spare, self._at_most(back, place)])

    def _serve_in_order_of_arrival(self, sequence: list[int]) -> None:
        waits_for: dict[int, list[LinearExprT]] = {j: [self.arrived[j]] for j in sequence}
        for i, j in combinations(sequence, 2):
            ahead = self._at_most(self.arrived[i], self.arrived[j])
            waits_for[j].append(self._choose(ahead, self.picked[i], 0))
            waits_for[i].append(self._choose(ahead, 0, self.picked[j]))
        picks = []
        for j in sequence:
            service = self._jobs[j].service
            self.model.add_max_equality(self.picked[j] - service, waits_for[j])
            picks.append(
                self.model.new_fixed_size_interval_var(self.picked[j] - service, service, "")
            )
        self.model.add_no_overlap(picks)  # implied, but it gives the solver the picker's bound

    def _chain_robots(self) -> list[IntVar]:
        """Each job follows a robot's start, or a job released before it. Returns when it can."""
        model, frees = self.model, []
        after_start, after_job = defaultdict(list), defaultdict(list)
        for j, job in enumerate(self._jobs):
            free, links, trips = self._time(), [], []
            for robot, trip in enumerate(job.from_robots):
                link = model.new_bool_var("")
                model.add(self.robot[j] == robot).only_enforce_if(link)
                model.add(free == 0).only_enforce_if(link)
                after_start[robot].append(link)
                links.append(link)
                trips.append(trip)
            for i, trip in enumerate(job.from_pods):
                if i < j or self._jobs[i].station != job.station:
                    link = model.new_bool_var("")
                    model.add_bool_and([self._released_before(i, j)]).only_enforce_if(link)
                    model.add(self.robot[j] == self.robot[i]).only_enforce_if(link)
                    model.add(free == self._returned[i]).only_enforce_if(link)
                    after_job[i].append(link)
                    links.append(link)
                    trips.append(trip)
            model.add_exactly_one(links)
            model.add(self.empty[j] == LinearExpr.weighted_sum(links, trips))
            frees.append(free)
        for links in (*after_start.values(), *after_job.values()):
            model.add_at_most_one(links)
        return frees

    def _start(self, j: int, robot_free: IntVar) -> None:
        model, job, ready = self.model, self._jobs[j], self._time()
        pod_free = [
            self._choose(self._released_before(i, j), self._returned[i], 0)
            for i, other in enumerate(self._jobs)
            if i != j and other.task.pod == job.task.pod
        ]
        model.add_max_equality(ready, [self.released[j], robot_free, *pod_free])
        model.add(self.arrived[j] == ready + self.hold[j] + self.empty[j] + job.carry)
        if isfinite(earliest := job.task.window.earliest):
            held = self._at_most(1, self.hold[j])
            model.add(self.arrived[j] + job.service <= self._ticks(earliest)).only_enforce_if(held)
        else:
            model.add(self.hold[j] == 0)

    def _minimise_cost(self) -> None:
        batch, makespan, costs = self._batch, self._time(), self._batch.costs
        self.model.add_max_equality(makespan, self._returned)
        loaded = sum(job.carry + job.service + job.back for job in self._jobs)
        self.model.add(makespan * len(batch.robots) >= loaded + sum(self.empty))  # implied
        terms = [makespan * costs.running(1 / self._ticks.per_second, len(batch.robots))]
        for job, picked in zip(self._jobs, self.picked, strict=True):
            earliest, latest, accept_earliest, accept_latest, hard = job.task.window
            if isfinite(earliest):
                soft = costs.early_penalty, earliest - accept_earliest
                price = (costs.hard_penalty, 0.0) if hard else soft
                terms.append(self._penalty(self._ticks(earliest) - picked, *price))
            if isfinite(latest):
                soft = costs.late_penalty, accept_latest - latest
                price = (costs.hard_penalty, 0.0) if hard else soft
                terms.append(self._penalty(picked - self._ticks(latest), *price))
        self.model.minimize(sum(terms))

    def _penalty(self, miss: LinearExpr, cap: float, ramp_seconds: float) -> LinearExpr:
        """A miss costs the whole cap or its share of the ramp, whichever is less."""
        ramp = self._ticks(max(ramp_seconds, 0.0)) if isfinite(ramp_seconds) else None
        if ramp is None:
            return LinearExpr.constant(0)
        missed = ~self._at_most(miss, floor(WINDOW_SLACK * self._ticks.per_second))
        whole, share = self.model.new_bool_var(""), self.model.new_int_var(0, ramp, "")
        self.model.add(share >= miss).only_enforce_if([missed, ~whole])
        return cap * whole + cap / max(ramp, 1) * share

    def _released_before(self, i: int, j: int) -> LiteralT:
        if self._jobs[i].station == self._jobs[j].station:
            return i < j
        if i > j:
            return ~self._released_before(j, i)
        if (i, j) not in self._order:
            self._order[i, j] = self._at_most(self._release_moment[i], self._release_moment[j])
        return self._order[i, j]

    def _at(self, time: LinearExprT, rank: int) -> LinearExprT:
        return time * self._ranks + (rank if self._ranks > 1 else 0)

    def _arrival_moment(self, j: int) -> LinearExprT:
        return self._at(self.arrived[j], len(self._batch.stations) + j)

    def _time(self) -> IntVar:
        return self.model.new_int_var(0, self._horizon, "")

    def _moment(self) -> IntVar:
        return self.model.new_int_var(0, (self._horizon + 1) * self._ranks, "")

    def _at_most(self, left: LinearExprT, right: LinearExprT) -> IntVar:
        holds = self.model.new_bool_var("")
        self.model.add(left <= right).only_enforce_if(holds)
        self.model.add(left > right).only_enforce_if(~holds)
        return holds

    def _either(self, one: LiteralT, other: LiteralT) -> IntVar:
        return self._at_most(1, LinearExpr.sum(one, other))

    def _choose(
        self,
        condition: LiteralT,
        then: LinearExprT,
        otherwise: LinearExprT,
        most: int | None = None,
    ) -> IntVar:
        chosen = self._moment() if most is None else self.model.new_int_var(0, most, "")
        opposite = not condition if isinstance(condition, bool) else ~condition
        self.model.add(chosen == then).only_enforce_if(condition)
        self.model.add(chosen == otherwise).only_enforce_if(opposite)
        return chosen
