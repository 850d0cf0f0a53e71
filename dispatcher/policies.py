"""The names of the policies. Every command's help needs them, so this imports nothing."""

from typing import Literal, get_args

PolicyName = Literal["ga", "paper-ga", "nearest", "closest-pair", "earliest-finish"]

POLICIES: tuple[str, ...] = get_args(PolicyName)
PLAN_POLICIES = (*POLICIES, "exact")
