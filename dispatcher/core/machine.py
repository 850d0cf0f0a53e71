"""The decision core, as its two drivers see it: the daemon and replay."""

from collections.abc import Callable, Mapping
from math import inf

from adapters.messages import Report
from dispatcher.core.forecast import Forecast, expected_picks
from dispatcher.core.inputs import picks
from dispatcher.core.inputs.answers import IgnoredError
from dispatcher.core.inputs.reports import apply_report
from dispatcher.core.inputs.requests import apply_request
from dispatcher.core.orders import accounts
from dispatcher.core.orders.searches import VisitSearch
from dispatcher.core.orders.stage import OrderStage
from dispatcher.core.policy import Policy, Search
from dispatcher.core.recovery import faults, pod_places, reservations
from dispatcher.core.recovery.clock import Retiming
from dispatcher.core.robots import attribution, availability, charging, commands, parking
from dispatcher.core.state import State, Step
from dispatcher.core.state.timers import Alarm
from dispatcher.core.storage.loading import restore
from dispatcher.core.tasks import giving_way
from dispatcher.core.trips import evacuating, guiding, stalled_stations, storing, visits
from dispatcher.protocol.requests import Received
from dispatcher.site import Site
from solver.orders.model import Plan as VisitPlan
from solver.snapshot import Plan

AnySearch = Search | VisitSearch
AnyPlan = Plan | VisitPlan


class Core:
    """A deterministic state machine. It reads no clock and does no I/O.

    A driver applies a batch of inputs, calls `advance`, runs any `search` and has it adopted,
    and publishes `take_step`. With no input, it calls `advance` again at `wake_at`.
    """

    def __init__(
        self,
        site: Site,
        now: float,
        policy_for: Callable[[State], Policy],
        *,
        records: Mapping[str, str] | None = None,
        term: str = "0",
    ) -> None:
        self._begin(restore(site, now, records or {}, term), policy_for)

    @classmethod
    def of(cls, state: State, policy_for: Callable[[State], Policy]) -> "Core":
        """For a state that is loaded already."""
        core = cls.__new__(cls)
        core._begin(state, policy_for)
        return core

    def _begin(self, state: State, policy_for: Callable[[State], Policy]) -> None:
        self.state, self._policy_for = state, policy_for
        self._policy, self._retiming = policy_for(state), Retiming(state)
        self.orders = OrderStage(state, self._policy)
        self._has_more_to_send = False

    def note_server(self, server: str, *, lossy: bool = False) -> None:
        """Name the Redis process that the records came from. Call it before the first input.

        They are `lossy` if writes were seen to be lost, or if more than the last moments' may be.
        """
        if lossy or server != self.state.record.server:
            self.state.record.server = server
            reservations.doubt_clearances(self.state, lossy=lossy)
            pod_places.await_robots(self.state)

    def step_clock(self, seconds: float) -> None:
        """The clock has jumped, either way. A search that is under way must not be adopted."""
        self._retiming.begin(seconds)
        self._policy = self._policy_for(self.state)
        self.orders = OrderStage(self.state, self._policy)

    def apply(self, now: float, message: Received | Report) -> str | None:
        """Returns why it changed nothing, unless a `rejected` event says that."""
        self._set_clock(now)
        try:
            if isinstance(message, Received):
                return apply_request(self.state, message)
            apply_report(self.state, message)
        except IgnoredError as why:
            self.ignore(str(why))
            return str(why)
        finally:
            accounts.account_for_tasks(self.state)
        return None

    def ignore(self, why: str) -> None:
        """Count an input that changed nothing."""
        self.state.count(f"ignored_{why}")

    def advance(self, now: float) -> None:
        """The dispatch cycle."""
        self._set_clock(now)
        self.state.release.begin_cycle()
        self._retiming.go_on()
        self._ring_alarms()
        self.orders.advance()
        visits.attend_to_visits(self.state, self._policy)
        availability.attend_to_robots(self.state)
        guiding.survey(self.state)
        evacuating.lead_robots_out(self.state)
        storing.attend_to_pods(self.state, self._policy)
        self.state.release.fill_places()
        stalled_stations.free_robots(self.state)
        parking.send_to_chargers(self.state)
        charging.send_to_chargers(self.state)
        availability.attend_to_robots(self.state)
        giving_way.give_way(self.state)
        self._send_for_pods()
        if self.state.traffic:
            availability.attend_to_robots(self.state)
            guiding.survey(self.state)
            availability.attend_to_robots(self.state)
            guiding.guide(self.state)
        accounts.account_for_tasks(self.state)

    @property
    def wake_at(self) -> float:
        if self.state.release.is_behind or self._has_more_to_send:
            return self.state.now
        traffic = self.state.traffic.wake_at + self.state.stepped if self.state.traffic else inf
        policy = self._policy.wake_at if self.state.knows_places else inf
        return min(
            self.state.timers.next, traffic, policy, self._retiming.wake_at, self.orders.wake_at
        )

    def search(self) -> AnySearch | None:
        """A search to run, if a plan is outdated and none is under way for it. Ask until `None`."""
        return self.orders.search() or self._policy.search()

    def adopt(self, search: AnySearch, plan: AnyPlan | None) -> None:
        """Take the result of a search, or `None` if it broke. Call `advance` next."""
        if isinstance(search, VisitSearch):
            self.orders.adopt(search, plan if isinstance(plan, VisitPlan) else None)
        else:
            self._policy.adopt(search, plan if isinstance(plan, Plan) else None)
            self.orders.note_new_plan()

    def take_step(self) -> Step:
        """The commands and events since the last call."""
        step, self.state.step = self.state.step, Step()
        return step

    def forecast(self) -> dict[str, Forecast]:
        """The robot and expected pick time of each task that is sent or planned."""
        state = self.state
        expected = {
            task: planned
            for task, planned in self._policy.forecast().items()
            if availability.may_yet_go(state, state.robots[planned.robot], state.tasks.get(task))
        }
        for station in state.stations.values():
            for picked, task in expected_picks(state, station):
                expected[task.id] = Forecast(task.robot or "", task.started or 0.0, picked, False)
        return expected

    def _set_clock(self, now: float) -> None:
        self.state.now = max(self.state.now, now)

    def _ring_alarms(self) -> None:
        for alarm, subject in self.state.timers.ring(self.state.now):
            _ring(self.state, alarm, subject)
            if self.state.release.is_behind:
                break

    def _send_for_pods(self) -> None:
        self._has_more_to_send = False
        if not self.state.knows_places:
            return
        for sent, (task, robot) in enumerate(self._policy.choose(), 1):
            commands.fetch(self.state, robot, task)
            if sent == self.state.most_sent and self.state.fleet.idle:
                self._has_more_to_send = True
                return


def _ring(state: State, alarm: Alarm, subject: str) -> None:
    match alarm:
        case "silence":
            faults.go_offline(state, state.robots[subject])
        case "answer":
            faults.ask_again(state, state.robots[subject])
        case "late":
            faults.running_late(state, state.robots[subject])
        case "overdue":
            faults.leg_overdue(state, state.robots[subject])
        case "claim":
            picks.review_claim(state, state.robots[subject], unanswered=True)
        case "retry":
            attribution.retry(state, subject)
        case "promise":
            storing.ripen(state, subject)
        case "backoff":
            state.fleet.attend_to(subject)
        case "pick":
            faults.pick_overdue(state, state.stations[subject])
        case "lookahead":
            state.release.rejoin(state.tasks[subject])
