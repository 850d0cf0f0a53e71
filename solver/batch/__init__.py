"""Batches that are known in advance: timing a schedule for one, and searching for the best."""

from solver.batch.given import time_schedule
from solver.batch.schedule import Batch, Progress, Robot, Schedule, TimedTask
from solver.batch.search import solve

__all__ = ["Batch", "Progress", "Robot", "Schedule", "TimedTask", "solve", "time_schedule"]
