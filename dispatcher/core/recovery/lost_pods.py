"""Pods that an operator has declared lost. Their tasks fail, and new ones are rejected."""

from dispatcher.core.entities import ListedPod, Pod, PodState
from dispatcher.core.robots import attribution
from dispatcher.core.state import State
from dispatcher.core.tasks.endings import end_task
from dispatcher.site.site import name_of_pod


def mark_lost(state: State, pod: Pod, name: str, task_id: str | None) -> None:
    """Call `fail_tasks` once its trips have let their tasks go."""
    if pod.state is not PodState.LOST:
        attribution.clear(state, pod)
        if pod.state is PodState.IN_DOUBT:
            state.pods.end_trouble(pod)
        state.pods.note_trouble(pod, name, PodState.LOST)
        state.emit("pod_lost", task_id, pod=name, x=pod.at.x, y=pod.at.y)


def fail_tasks(state: State, pod: Pod) -> None:
    """End the pod's tasks that are not on a robot."""
    for task in list(state.pods.tasks_for(pod)):
        if task.robot is None:
            state.release.leave_line(task)
            end_task(state, task, "failed")


def name_of(state: State, pod: Pod) -> str:
    """What its oldest task calls it, or else what it was called when its trouble began."""
    if isinstance(pod, ListedPod):
        return pod.id
    if tasks := state.pods.tasks_for(pod):
        return tasks[0].pod_name
    return name_of_pod(pod.at) if pod.state is PodState.AVAILABLE else pod.id
