"""Proving the best schedule of a small batch with CP-SAT. It needs the extra `exact`."""

from solver.exact.proof import Proof, solve

__all__ = ["Proof", "solve"]
