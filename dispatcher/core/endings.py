"""How a task ends."""

from dispatcher.core.records import TaskRecord, task_field
from dispatcher.core.state import State
from dispatcher.protocol.events import Ending


def end_task(state: State, task: TaskRecord, ending: Ending) -> None:
    """The one way to end a task, so that each has exactly one ending."""
    assert task.ended is None
    if task.picked is None:
        state.release.give_place_back(task)
    task.stage, task.ended = ending, state.now
    state.touch(task)
    state.drop_model(task)
    state.pods.remove_task(task)
    pod = state.pods.record(task)
    if lost := ending != "cancelled" and pod is not None and pod.lost:
        task.reason = f"pod {task.pod} is lost"
    elif ending == "completed":
        task.reason = None
    state.emit(ending, task.id, reason=task.reason if lost or ending == "failed" else None)
    state.finished.append(task.id)
    while len(state.finished) > state.settings.retention.finished_tasks:
        oldest = state.tasks.pop(state.finished.popleft())
        state.forget(oldest, task_field(oldest.id))
