"""The paper's genetic algorithm, with nothing added: the baseline that `ga` is measured against."""

from solver.paper_ga.runs import improve, solve

__all__ = ["improve", "solve"]
