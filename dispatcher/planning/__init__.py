"""Policies: which robot the core sends for which released task."""

from dispatcher.core.state import State
from dispatcher.planning.baselines import EarliestFinish, IdleRule
from dispatcher.planning.planner import Planner
from dispatcher.planning.policy import Improve, Policy, Search
from dispatcher.site import Site
from solver import rules
from solver.model import Station, Task
from solver.snapshot import Budget, Objective, RobotState, Snapshot, StationState

__all__ = ["Policy", "Search", "policy_for", "warm_up"]


def policy_for(state: State, seed: int) -> Policy:
    if improve := _search_of(state.site):
        return Planner(state, improve, seed)
    policy = state.settings.dispatch.policy
    if policy == "earliest-finish":
        return EarliestFinish(state)
    return IdleRule(state, rules.nearest if policy == "nearest" else rules.closest_pair)


def warm_up(site: Site) -> None:
    """Compile or load the kernels that the site's policy needs, so that no decision waits."""
    if improve := _search_of(site):
        here = site.settings.stations[0].at
        snapshot = Snapshot(
            now=0.0,
            floor=site.floor,
            speed=1.0,
            lift_time=0.0,
            costs=site.costs,
            objective=Objective(flow=1.0),
            stations=[StationState(Station("station", here), 0.0, 0, 1, 0)],
            robots=[RobotState(0, here, 0.0), RobotState(1, here, 0.0)],
            waiting=[Task("task", "pod", here, "station")],
        )
        improve(snapshot, Budget(1), 0, {})


def _search_of(site: Site) -> Improve | None:
    # Imported here, since the rules need not wait for numba to load.
    if site.settings.dispatch.policy == "ga":
        from solver import live

        return live.improve
    if site.settings.dispatch.policy == "paper-ga":
        from solver import paper_ga

        return paper_ga.improve
    return None
