"""How a task ends."""

from dispatcher.core.entities import PodState, TaskRecord, TaskState
from dispatcher.core.state import State
from dispatcher.protocol.events import Ending


def end_task(state: State, task: TaskRecord, ending: Ending) -> None:
    """The one way to end a task, so that each has exactly one ending."""
    if task.picked is None:
        state.release.give_place_back(task)
    task.enter(TaskState(ending))
    task.ended = state.now
    state.drop_model(task)
    state.pods.remove_task(task)
    if lost := ending != "cancelled" and task.pod.state is PodState.LOST:
        task.reason = f"pod {task.pod_name} is lost"
    elif ending == "completed":
        task.reason = None
    state.emit(ending, task.id, reason=task.reason if lost or ending == "failed" else None)
    if ending == "failed":
        state.log("fault", "failed", f"Task {task.id} failed: {task.reason}.", task_id=task.id)
    state.finished.append(task.id)
    if task.part:
        state.to_account.append(task)
    while len(state.finished) > state.settings.retention.finished_tasks:
        state.forget(state.tasks.pop(state.finished.popleft()))
