"""How a task begins, whether a sender has submitted it or it is made for an order."""

from dispatcher.core.entities import TaskRecord
from dispatcher.core.state import State
from dispatcher.protocol.requests import Submit
from solver.model import Task


def new_task(state: State, submit: Submit, model: Task) -> TaskRecord:
    """A record with its pod, of which the state does not yet know. `submit` is located."""
    task = TaskRecord(submit, "", state.record.tasks, model.arrival, model.station, model.pod)
    task.listed = True if state.places else None
    state.pods.link(task, submit.at)
    return task


def accept_task(state: State, task: TaskRecord, note: str | None = None) -> None:
    """The task joins its station's sequence."""
    state.record.tasks += 1
    state.tasks[task.id] = task
    state.add(task)
    state.pods.add_task(task)
    state.emit("accepted", task.id, note=note)
    state.changed_queues[task.station] = None  # it may join the visit in progress
    state.release.join_sequence(task)
