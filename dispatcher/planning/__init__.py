"""Policies: which robot the core sends for which released task."""

from dispatcher.core.state import State
from dispatcher.planning.baselines import EarliestFinish, IdleRule
from dispatcher.planning.policy import Policy, Search
from dispatcher.site import Site
from solver import rules

__all__ = ["Policy", "Search", "policy_for", "warm_up"]


def policy_for(state: State, seed: int) -> Policy:
    match state.settings.dispatch.policy:
        case "nearest":
            return IdleRule(state, rules.nearest)
        case "earliest-finish":
            return EarliestFinish(state)
        case _:
            return IdleRule(state, rules.closest_pair)


def warm_up(site: Site) -> None:
    """Compile or load the kernels that the site's policy needs."""
