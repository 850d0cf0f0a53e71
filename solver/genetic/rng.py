"""Random numbers (SplitMix64) whose state is an argument, so that threads share none."""

import numpy as np
from numpy.typing import NDArray

from solver.jit import inlined

Rng = NDArray[np.uint64]

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX, _SECOND_MIX = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def new_rng(seed: int) -> Rng:
    """A generator's state."""
    return np.array([seed % 2**64], np.uint64)


@inlined
def uniform(rng: Rng) -> float:
    """From 0 up to, but not including, 1."""
    rng[0] += _STEP
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
    return float(np.int64(bits >> np.uint64(11))) / 2.0**53


@inlined
def below(rng: Rng, limit: int) -> int:
    """A whole number from 0 up to, but not including, the limit."""
    return int(uniform(rng) * limit)
