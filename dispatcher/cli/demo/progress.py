"""The demo's progress: a bar on a terminal, and a line now and then elsewhere."""

import asyncio
from collections.abc import Callable

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from dispatcher.cli.terminal import err
from dispatcher.core.state import State, Step
from dispatcher.protocol.events import ACCEPTANCES, FINAL_EVENTS
from dispatcher.protocol.subjects import OrderId, Subject, subject_of_event
from dispatcher.service.health import Health

LINES = 10


async def show_progress(
    health: Health, subjects: list[Subject], clock: Callable[[], float]
) -> State:
    """Return the state once these have ended, and the pods are back.

    `clock` gives the warehouse's time. The totals would not do, since they also count what the
    user sends from the live page.
    """
    total, unfinished = len(subjects), set(subjects)
    accepted: set[Subject] = set()

    def note_endings(step: Step, _: float) -> None:
        for event in step.events:
            subject = subject_of_event(event) or ""
            if event.type in ACCEPTANCES:
                accepted.add(subject)
            is_refused = event.type == "rejected" and subject not in accepted
            if event.type in FINAL_EVENTS or is_refused:
                unfinished.discard(subject)

    health.on_step.append(note_endings)
    columns = BarColumn(20), MofNCompleteColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=err, auto_refresh=False, disable=not err.is_terminal) as bar:
        row, said = bar.add_task("", total=total), 0
        while True:
            await asyncio.sleep(0.2)
            if health.core is None:
                continue
            state = health.core.state
            ended = total - len(unfinished)
            bar.update(row, completed=ended, description=_line(state, clock()), refresh=True)
            if not err.is_terminal and LINES * ended // total > said:
                said = LINES * ended // total
                err.print(f"{ended:3}/{total}  {_line(state, clock())}")
            if unfinished <= _lacking(state) and not any(task.part for task in state.under_way()):
                return state


def _lacking(state: State) -> set[OrderId]:
    """Such orders would never end, as when their pod was declared lost on the live page."""
    return {OrderId(order.id) for order in state.orders.heads(None) if order.lacks is not None}


def _line(state: State, seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    waiting = len(state.release.released) + sum(map(len, state.release.sequences.values()))
    waiting = state.orders.counts()[1] if state.record.orders else waiting
    busy = sum(robot.trip is not None for robot in state.robots.values())
    missed = state.record.counts.get("late_orders" if state.record.orders else "missed", 0)
    return f"{minutes:02}:{rest:02}  {waiting} waiting, {busy} pods out, {missed} late"
