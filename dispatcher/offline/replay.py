"""Replaying a recording from start to end."""

import sys
from collections.abc import Callable
from itertools import chain
from math import inf, isnan

from adapters.simulation.track import Track
from dispatcher.core.entities import TaskRecord, TaskState
from dispatcher.core.state import State, Step
from dispatcher.core.state.time_use import shares_of
from dispatcher.errors import InputError
from dispatcher.offline.measured import measured_report
from dispatcher.offline.order_figures import order_figures
from dispatcher.offline.playback import Playback, PlaybackRecorder
from dispatcher.offline.run_report import Rejection, RunReport, summarise
from dispatcher.offline.stuck import StuckError, who_is_stuck
from dispatcher.offline.task_run import TaskRun, task_run
from dispatcher.offline.virtual import VirtualRun
from dispatcher.policies import POLICIES
from dispatcher.protocol.requests import Received, Recording
from dispatcher.site import Site
from solver.model import Point

LONGEST_HEARTBEAT = 60.0


def replay(
    site: Site,
    recording: Recording,
    *,
    policy: str | None = None,
    seed: int = 0,
    noise: float = 0.0,
    faults: float = 0.0,
    progress: Callable[[int], None] | None = None,
    tracks: dict[str, Track] | None = None,
    filmed: bool = False,
) -> RunReport:
    """`progress` is called with the number of tasks, or orders, that have ended.

    `tracks` is filled in. A `filmed` report has what its page needs to play the run as it was.
    """
    rejected: list[Rejection] = []
    playback = Playback()
    recorder = PlaybackRecorder(playback)

    def watch(step: Step) -> None:
        recorder.watch(run.core.state, step)
        for event in step.events:
            if event.type == "rejected":
                rejected.append(Rejection.model_validate(event, from_attributes=True))
            elif progress and event.type == "completed":
                progress(_ended(run.core.state))

    if isnan(noise + faults):
        raise InputError("the noise and the share of faults must be numbers")
    site = with_policy(site, policy).changed(retention={"finished_tasks": sys.maxsize})
    if not faults:
        site = site.changed(timeouts={"pick": inf})  # a picker is then never absent, only slow
    run = VirtualRun(
        site,
        start=min(0.0, recording.requests[0].arrival) if recording.requests else 0.0,
        seed=seed,
        noise=noise,
        faults=faults,
        heartbeat=min(site.settings.timeouts.robot / 3, LONGEST_HEARTBEAT) if faults else None,
        on_step=watch,
    )
    if filmed or tracks is not None:
        for name, robot in run.fleet.robots.items():
            playback.tracks[name] = robot.body.keep_track(run.now)
    if tracks is not None:
        tracks |= playback.tracks
    stock = (Received(run.now, one.model_copy(update={"counted": None})) for one in recording.stock)
    for received in chain(stock, recording.requests):
        run.send(received)
    metres = _run_to_end(run)
    recorder.stop(run.now)
    report = report_of(run.core.state, metres)
    report.rejected, report.film = rejected, playback if filmed else None
    report.start = recording.start
    report.time_use = shares_of(run.core.state.time_use.seconds(run.now))
    if run.core.state.traffic:
        report.traffic_wait = playback.seconds("traffic")
        report.room_wait = playback.seconds("room")
    return report


def _ended(state: State) -> int:
    return len(state.orders.finished if state.record.orders else state.finished)


def _run_to_end(run: VirtualRun) -> float:
    """Returns the metres that the robots drove."""
    while not run.is_done:
        if run.is_stuck:
            raise StuckError(who_is_stuck(run.core.state))
        run.step()
    for robot in run.fleet.robots.values():
        robot.body.come_to_rest(run.now)  # some are still on their way to a charger
    return sum(robot.body.metres for robot in run.fleet.robots.values())


def with_policy(site: Site, policy: str | None) -> Site:
    """The site under another policy. Raises `InputError` for one that cannot be replayed."""
    if policy is None:
        return site
    if policy not in POLICIES:
        cause = "is only for `plan`" if policy == "exact" else "is unknown"
        raise InputError(f"policy {policy!r} {cause}; use one of {', '.join(POLICIES)}")
    return site.changed(dispatch={"policy": policy})


def report_of(state: State, metres: float | None = None, *, is_live: bool = False) -> RunReport:
    """The run report of a state's finished tasks. Live pickers do not keep to the site file."""
    runs, moves = list[TaskRun](), list[TaskRun]()
    for task in state.tasks.values():
        if task.state is TaskState.COMPLETED:
            (moves if task.target else runs).append(_row_of(state, task))
    if is_live:
        report = measured_report(state, runs, moves)
    else:
        lanes = state.traffic.layout.lane_seconds if state.traffic else None
        report = summarise(state.site, state.settings.dispatch.policy, runs, metres, lanes, moves)
    report.pods = places_of(state)
    visits = {run.visit for run in runs if run.order}
    report.orders = order_figures(state, report.makespan, len(visits))
    tasks = [task for task in state.tasks.values() if not task.part]  # an order would go on
    report.cancelled = [task.id for task in tasks if task.state is TaskState.CANCELLED]
    report.failed = [task.id for task in tasks if task.state is TaskState.FAILED]
    return report


def places_of(state: State) -> dict[str, Point]:
    """The place that each listed pod holds."""
    pods = state.places.pods.values() if state.places else ()
    return {pod.id: pod.at for pod in pods if pod.has_place}


def _row_of(state: State, task: TaskRecord) -> TaskRun:
    times = {name: getattr(task, name) for name in ("released", "started", "lifted", "picked")}
    times |= {"arrived": task.picked if task.target else task.arrived, "returned": task.ended}
    run = task_run(state.site, state.task(task), task.robot or "", task.group or 0, **times)
    if task.stored_at:
        run.face, (run.stored_x, run.stored_y) = task.terms.face, task.stored_at
    if task.part:
        run.pod = task.submit.pod or task.submit.place or run.pod
        run = run.model_copy(update=task.goods)
    return run
