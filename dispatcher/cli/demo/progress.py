"""The demo's progress: a bar on a terminal, and a line now and then elsewhere."""

import asyncio
from collections.abc import Callable

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from dispatcher.cli.terminal import err
from dispatcher.core.state import State, Step
from dispatcher.protocol.events import ENDINGS
from dispatcher.service.health import Health

LINES = 10


async def show_progress(health: Health, task_ids: list[str], clock: Callable[[], float]) -> State:
    """Return the state once these tasks have ended. `clock` gives the warehouse's time.

    The totals would not do, since they also count what the user sends from the live page.
    """
    total, unfinished = len(task_ids), set(task_ids)

    def note_endings(step: Step, _: float) -> None:
        known = health.core.state.tasks if health.core else {}
        for event in step.events:
            if event.type in ENDINGS or (event.type == "rejected" and event.task_id not in known):
                unfinished.discard(event.task_id or "")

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
            if ended >= total:
                return state


def _line(state: State, seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    waiting = len(state.release.released) + sum(map(len, state.release.sequences.values()))
    busy = sum(robot.trip is not None for robot in state.robots.values())
    missed = state.record.counts.get("missed", 0)
    return f"{minutes:02}:{rest:02}  {waiting} waiting, {busy} under way, {missed} missed"
