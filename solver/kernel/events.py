"""The pending events of a timing, in order."""

from solver.jit import inlined
from solver.kernel.arrays import Problem, Run
from solver.model import INSTANT

# A task's robot reaches the station; a task comes that a free place waits for; a task that has
# a place joins another's trip.
ARRIVES, COMES, JOINS_A_TRIP = range(3)


@inlined
def expect(problem: Problem, run: Run, time: float, kind: int, task: int) -> None:
    """Few events are pending and most belong last, so insertion beats a heap."""
    counters, events, rank = run.counters[0], run.events, problem.tasks[task].rank
    place = counters.end_event
    counters.end_event += 1
    while place > counters.first_event:
        before = events[place - 1]
        if before.time < time - INSTANT or (before.time <= time + INSTANT and before.rank <= rank):
            break
        events[place] = before
        place -= 1
    event = events[place]
    event.time, event.rank, event.kind, event.task = time, rank, kind, task
