"""Noise that depends on what is done, and not on when or by which robot."""

from hashlib import blake2b
from math import exp
from statistics import NormalDist
from typing import NamedTuple

_NORMAL = NormalDist()


class Noise(NamedTuple):
    """A log-normal factor on drive and pick times."""

    sigma: float = 0.0
    seed: int = 0

    def factor(self, task_id: str, leg: str) -> float:
        """Log-normal with a mean of 1. Every policy meets the same draw on the same leg."""
        if not self.sigma:
            return 1.0
        digest = blake2b(repr((self.seed, task_id, leg)).encode(), digest_size=6).digest()
        share = (int.from_bytes(digest) + 0.5) / 2**48
        return exp(self.sigma * _NORMAL.inv_cdf(share) - self.sigma**2 / 2)
