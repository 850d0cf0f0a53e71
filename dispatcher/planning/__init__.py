"""Policies: which robot the core sends for which released task."""

from functools import partial

from dispatcher.core.policy import Policy
from dispatcher.core.state import State
from dispatcher.planning.baselines import EarliestFinish, IdleRule
from dispatcher.planning.planner import Planner
from dispatcher.site import Site
from dispatcher.site.orders import takes_orders
from solver import rules
from solver.snapshot import Improve

__all__ = ["policy_for", "warm_up"]


def policy_for(state: State, seed: int = 0) -> Policy:
    """The policy that the site's settings name."""
    policy, trips = state.settings.dispatch.policy, state.settings.dispatch.trips
    if improve := _search_of(state.site):
        return Planner(state, improve, seed, trips if policy == "ga" else "single")
    if policy == "earliest-finish":
        return EarliestFinish(state)
    return IdleRule(state, rules.nearest if policy == "nearest" else rules.closest_pair)


def warm_up(site: Site) -> None:
    """Compile or load the kernels that the site needs, so that no decision waits."""
    for times in site.fleet.types:
        times.prepare([station.at for station in site.stations.values()])
    if site.pods:
        site.storage.zones  # noqa: B018  (it searches the floor from each station)
    if site.settings.traffic.control:
        from solver.traffic import paths

        paths.warm_up()
    if takes_orders(site):
        from solver.orders import search

        search.warm_up()
    if improve := _search_of(site):
        from solver import live

        live.warm_up(improve, site.floor)


def _search_of(site: Site) -> Improve | None:
    # Imported here, since the rules need not wait for numba to load.
    if site.settings.dispatch.policy == "ga":
        from solver import live

        return partial(live.improve, params=site.search_params.genetic)
    if site.settings.dispatch.policy == "paper-ga":
        from solver import paper_ga

        return paper_ga.improve
    return None
