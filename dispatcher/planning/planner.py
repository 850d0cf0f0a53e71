"""The policies that search: a standing plan, planned again wherever it is outdated."""

from math import inf

from dispatcher.core.entities import RobotRecord, TaskRecord, TaskState
from dispatcher.core.forecast import Forecast
from dispatcher.core.policy import Pairs, Search
from dispatcher.core.robots.availability import may_take
from dispatcher.core.state import State
from dispatcher.planning.baselines import pair_up
from dispatcher.planning.neighbourhood import Neighbourhoods, is_able
from dispatcher.planning.pile_on import as_planned, soonest_served
from dispatcher.planning.shortlist import Shortlist
from dispatcher.planning.snapshots import snapshot_of
from dispatcher.planning.trip_rule import TripRule, room_at_stations
from solver import rules
from solver.model import INSTANT, Sharing
from solver.snapshot import Assignment, Genes, Improve, Plan, Ride, tasks_to_plan


class Planner(TripRule):
    """`ga` or `paper-ga`: asks for searches, and sends robots as the latest plan says."""

    def __init__(self, state: State, improve: Improve, seed: int, sharing: Sharing) -> None:
        """`sharing` is what the search plans. Where the site shares more, the rules do that."""
        super().__init__(state)
        self._sharing = sharing
        self._improve, self.seed, self._searches = improve, seed, 0
        self._robots = list(state.robots.values())
        self._shortlist = Shortlist(state, shares_trips=sharing != "single")
        self._neighbourhoods = Neighbourhoods(state, shares_trips=sharing != "single")
        self._plan: dict[str, Assignment] = {}
        self._rides: dict[str, Ride] = {}
        self._genes: dict[str, Genes] = {}
        self._searching = False
        self._fresh = False  # a plan was adopted since robots were last sent
        self._patient_until: float | None = None
        self._asked_for: set[str] = set()  # tasks with no usable plan, for which a search was asked

    def search(self) -> Search | None:
        state = self.state
        while not self._searching and self._is_outdated():
            part = self._neighbourhoods.take_outdated(self._shortlist.tasks(), self._plan)
            if part.released and part.robots:
                self._searching = True
                self._searches += 1
                settings = state.settings.search
                snapshot = snapshot_of(state, part, self._plan, self._shortlist, self._sharing)
                tasks = tasks_to_plan(snapshot)
                # Riders and trips make each evaluation dearer, and leave less to decide.
                share = part.share * (1 - len(snapshot.riders) / len(tasks))
                share *= min(1.0, state.params.many_trips / max(1, len(snapshot.trips))) ** 2
                known = self._genes if settings.warm_start else {}
                return Search(
                    self._improve,
                    snapshot,
                    round(settings.evaluations * share),
                    seed=(self.seed * 1_000_003 + self._searches) % 2**63,
                    genes={task.id: known[task.id] for task in tasks if task.id in known},
                )
            # Nothing there to plan, so robots that were waiting for this need wait no longer.
            self.wake_at = state.now
        return None

    def adopt(self, search: Search, plan: Plan | None) -> None:
        """The state may have moved on meanwhile, so `choose` checks each assignment it uses."""
        self._searching, self._fresh = False, True
        if plan:
            for task in plan.genes:
                self._plan.pop(task, None)
                self._rides.pop(task, None)
            self._plan |= plan.assignments
            self._rides |= plan.rides
            self._genes |= plan.genes
        if self._searches % 64 == 0:
            self._forget_sent_tasks()

    def choose(self) -> Pairs:
        state = self.state
        fresh, self._fresh, self.wake_at = self._fresh, False, inf
        if not state.fleet.idle or not state.release.released:
            self._patient_until = None
            return
        awaited = not fresh and (self._searching or self._is_outdated())
        if awaited and self._can_wait():
            return
        self._patient_until = None
        unplanned: set[TaskRecord] = set()
        yield from self._follow_plan(unplanned)
        if not awaited:
            unplanned = {task for task in unplanned if not self._can_be_planned(task)}
        if unplanned:
            yield from pair_up(state, rules.closest_pair, unplanned.__contains__)

    def next_pick(self, robot: RobotRecord, tasks: list[TaskRecord]) -> TaskRecord | None:
        tasks = as_planned(self._rides, tasks)
        if tasks and tasks[0].id not in self._rides:
            return super().next_pick(robot, tasks)
        return next(iter(tasks), None)

    def next_station(self, robot: RobotRecord, tasks: list[TaskRecord]) -> TaskRecord | None:
        if self._sharing == "single":
            return super().next_station(robot, tasks)
        tasks = as_planned(self._rides, tasks)
        if {t.station for t in tasks} > {t.station for t in tasks if t.id in self._rides}:
            return soonest_served(self.state, robot, tasks)
        return next(iter(tasks), None)

    def next_tasks(self, robot: RobotRecord) -> list[TaskRecord]:
        number, tasks = self.state.fleet.contacts[robot.id].number, super().next_tasks(robot)
        own = [t for t in tasks if t.id in self._plan and self._plan[t.id].robot == number]
        return [min(own, key=lambda task: self._plan[task.id].started)] if own else tasks

    def robot_for(self, task: TaskRecord) -> RobotRecord | None:
        return self._robots[self._plan[task.id].robot] if task.id in self._plan else None

    def forecast(self) -> dict[str, Forecast]:
        self._forget_sent_tasks()
        expected = {
            task: Forecast(self._robots[robot].id, started, picked, held)
            for task, (robot, started, picked, held) in self._plan.items()
        }
        for task, (lead, picked, _) in self._rides.items():
            sent = self.state.tasks.get(lead)
            if lead in expected:
                expected[task] = expected[lead]._replace(picked=picked)
            elif sent and sent.robot:
                expected[task] = Forecast(sent.robot, sent.started or 0.0, picked, False)
        return expected

    def _follow_plan(self, unplanned: set[TaskRecord]) -> Pairs:
        """Robots and pods take their tasks in the order planned."""
        state = self.state
        robots_met, pods_met = set(), set()
        tasks = self._shortlist.tasks()
        unplanned.update(t for t in tasks if t.id not in self._plan and not self._will_join(t))
        by_rule = self._sharing != state.settings.dispatch.trips
        has_room = room_at_stations(state) if by_rule else None
        planned = [(self._plan[task.id], task) for task in tasks if task.id in self._plan]
        for assignment, task in sorted(planned, key=lambda pair: pair[0].started):
            robot = self._robots[assignment.robot]
            if not is_able(state, robot):
                unplanned.add(task)
                continue
            if has_room and not has_room(task):
                continue
            pod = self._shortlist.pods[task]
            is_free = robot.id in state.fleet.idle and robot.id not in robots_met
            if is_free and pod not in pods_met and not state.pods.is_out(task):
                if not may_take(state, robot, task):
                    unplanned.add(task)
                    continue
                if assignment.held and assignment.started > state.now + INSTANT:
                    self.wake_at = min(self.wake_at, assignment.started)
                else:
                    del self._plan[task.id]
                    self._asked_for.discard(task.id)
                    yield task, robot
            robots_met.add(robot.id)
            pods_met.add(pod)

    def _will_join(self, task: TaskRecord) -> bool:
        """Whether it is planned to join a trip that is still to come, or under way."""
        if task.id not in self._rides:
            return False
        lead = self.state.tasks.get(self._rides[task.id].lead)
        to_come = lead is not None and lead.state is TaskState.RELEASED and lead is not task
        return to_come or self.state.pods.is_out(task)

    def _can_be_planned(self, task: TaskRecord) -> bool:
        """Ask for one search for a task that has no usable plan. After that, a rule decides."""
        if task.id not in self._asked_for:
            self._asked_for.add(task.id)
            self.state.outdated.stations[task.station] = None
        return task.station in self.state.outdated.stations

    def _is_outdated(self) -> bool:
        state = self.state
        if not state.release.released:
            # The next release outdates its station, which is soon enough.
            state.outdated.stations.clear()
            state.outdated.robots.clear()
        return bool(state.outdated.stations or (state.outdated.robots and state.fleet.idle))

    def _can_wait(self) -> bool:
        if self._patient_until is None:
            seconds = self.state.params.plan_wait * self.state.settings.search.seconds
            self._patient_until = self.state.now + seconds
        if self.state.now + INSTANT >= self._patient_until:
            return False
        self.wake_at = self._patient_until
        return True

    def _forget_sent_tasks(self) -> None:
        tasks = self.state.tasks

        def is_unsent(task: str) -> bool:
            return task in tasks and tasks[task].is_unsent

        self._plan = {task: planned for task, planned in self._plan.items() if is_unsent(task)}
        self._rides = {task: ride for task, ride in self._rides.items() if is_unsent(task)}
        self._genes = {task: genes for task, genes in self._genes.items() if is_unsent(task)}
        self._asked_for = set(filter(is_unsent, self._asked_for))
