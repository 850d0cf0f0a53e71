"""Planning one batch that is known in advance."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.util import find_spec
from math import isfinite
from typing import NamedTuple

from dispatcher.core.state.group_size import LARGEST_GROUP
from dispatcher.errors import InputError, PodwaveError
from dispatcher.offline import batches
from dispatcher.offline.replay import replay
from dispatcher.offline.run_report import RunReport
from dispatcher.policies import PLAN_POLICIES
from dispatcher.protocol.requests import Move, Recording
from dispatcher.site import Site
from solver import paper_ga
from solver.batch import Batch, Schedule, solve
from solver.batch.ending import Trips, improve_ending
from solver.batch.rollout import WHOLE
from solver.snapshot import Budget

SEARCHES = ("ga", "paper-ga", "exact")
DEFAULT_SECONDS = 2.0
TRIAL_EVALUATIONS = 50_000  # for each size of group, under `group_size = "auto"`


Progress = Callable[[float], None]


class Effort(NamedTuple):
    """With neither `seconds` nor `evaluations`, each policy has its own default."""

    seconds: float | None = None
    evaluations: int | None = None
    seed: int = 0


@dataclass
class Planned:
    """The result of `plan`."""

    report: RunReport
    notes: list[str] = field(default_factory=list)  # what a user should know about the result


def plan(
    site: Site,
    recording: Recording,
    policy: str | None = None,
    effort: Effort | None = None,
    progress: Progress | None = None,
) -> Planned:
    """`recording` is as `read_tasks` returns it. `progress` hears the share done, 0 to 1."""
    policy, effort = policy or site.settings.dispatch.policy, effort or Effort()
    _check(site, policy, effort)
    in_traffic, is_free = site.settings.traffic.control, site.settings.dispatch.storage == "free"
    has_moves = any(isinstance(received.request, Move) for received in recording.requests)
    # The schedules of a batch have each pod go back, and know nothing of faces.
    turns = site.pods and site.settings.fleet.pod_turn_time
    site = site.changed(
        traffic={"control": False}, dispatch={"storage": "fixed"}, fleet={"pod_turn_time": 0}
    )
    requests, cancelled = batches.final_requests(recording)
    recording = replace(recording, requests=requests)
    batch = batches.batch_of(site, recording)
    progress = progress or (lambda share: None)
    try:
        if policy == "exact":
            planned = _prove(site, batch, effort, progress)
        elif policy == "paper-ga":
            planned = _as_in_the_paper(site, batch, effort, progress)
        elif policy == "ga":
            planned = _improve_on_replay(site, batch, recording, effort, progress)
        else:
            planned = Planned(_replay(site, recording, policy, effort.seed, progress))
    except ValueError as error:
        if policy not in ("exact", "paper-ga"):  # only these two refuse a valid batch
            raise
        raise InputError(f"{error}; try --policy ga") from None
    report, trips = planned.report, site.settings.dispatch.trips
    report.cancelled, report.start = cancelled, recording.start
    if policy in ("exact", "paper-ga") and trips != "single":
        report.lower_bound = report.optimal = None
        planned.notes.append(f"{policy} plans single trips only; --policy ga plans {trips} ones.")
    if report.lower_bound is None:
        report.lower_bound = batches.bound_of(site, batch, policy)
    report.pods = dict(site.pods.pods) if site.pods else {}
    left_out = {
        "charging": site.settings.chargers,
        "traffic": in_traffic,
        "the moving of pods": has_moves,
        "the turning of pods": turns,
    }
    for what in (what for what, applies in left_out.items() if applies):
        planned.notes.append(f"A plan leaves {what} out; `podwave replay` includes it.")
    if is_free:
        planned.notes.append("A plan keeps fixed storage; `podwave replay` has free storage.")
    return planned


def _check(site: Site, policy: str, effort: Effort) -> None:
    dispatch = site.settings.dispatch
    if policy not in PLAN_POLICIES:
        raise InputError(f"policy {policy!r} is unknown; use one of {', '.join(PLAN_POLICIES)}")
    if not isfinite(effort.seconds or 0):
        raise InputError("--seconds must be a finite number")
    if policy in SEARCHES and dispatch.order == "urgency":
        raise InputError(
            f"dispatch.order: {policy} plans a batch in order of arrival; add "
            "--set dispatch.order=arrival, or use `podwave replay`, which releases by urgency"
        )
    if policy != "exact":
        return
    if effort.evaluations is not None:
        raise InputError("--evaluations: exact does not count evaluations; limit it with --seconds")
    if find_spec("ortools") is None:
        raise PodwaveError("--policy exact needs OR-Tools: pip install 'podwave[exact]'")


def _replay(
    site: Site, recording: Recording, policy: str, seed: int, progress: Progress
) -> RunReport:
    """In a plan nothing charges, and a task that is held for its window keeps its place."""
    site = replace(site, settings=site.settings.model_copy(update={"chargers": []}))
    site = site.changed(dispatch={"give_way": False})
    tasks = len(recording.requests)
    return replay(
        site, recording, policy=policy, seed=seed, progress=lambda done: progress(done / tasks)
    )


def _improve_on_replay(
    site: Site, batch: Batch, recording: Recording, effort: Effort, progress: Progress
) -> Planned:
    seconds, evaluations, seed = effort
    if seconds is None and evaluations is None:
        seconds = DEFAULT_SECONDS
    share = max(0.2, 1 - WHOLE / max(1, len(batch.tasks)))
    live = _replay(site, recording, "ga", seed, lambda done: progress(done * share))
    pods = batches.one_pod_a_position(batch)
    timed = batches.timed_tasks(pods, live)
    trips = Trips(site.settings.dispatch.trips, site.settings.dispatch.reach)
    pods, notes = _with_best_group_size(
        site,
        pods,
        lambda trial: improve_ending(trial, timed, trips, Budget(TRIAL_EVALUATIONS), seed),
    )
    budget = Budget(2**62 if evaluations is None else evaluations, seconds)
    schedule = improve_ending(
        pods, timed, trips, budget, seed, lambda done: progress(share + done * (1 - share))
    )
    return Planned(batches.report_of(site, batch, "ga", schedule), notes)


def _as_in_the_paper(site: Site, batch: Batch, effort: Effort, progress: Progress) -> Planned:
    seconds, evaluations, seed = effort
    pods, notes = _with_best_group_size(
        site,
        batches.one_pod_a_position(batch),
        partial(solve, evaluations=TRIAL_EVALUATIONS, seed=seed),
    )
    schedule = paper_ga.solve(
        pods, seconds=seconds, evaluations=evaluations, seed=seed, progress=progress
    )
    return Planned(batches.report_of(site, batch, "paper-ga", schedule), notes)


def _with_best_group_size(
    site: Site, batch: Batch, trial: Callable[[Batch], Schedule]
) -> tuple[Batch, list[str]]:
    if site.settings.dispatch.group_size != "auto":
        return batch, []
    sizes = range(min(LARGEST_GROUP, len(batch.robots)), 0, -1)
    batch = min((replace(batch, group_size=size) for size in sizes), key=lambda b: trial(b).cost)
    return batch, [f"Groups of {batch.group_size} did best of the sizes 1 to {sizes[0]}."]


def _prove(site: Site, batch: Batch, effort: Effort, progress: Progress) -> Planned:
    from solver import exact

    pods, notes = _with_best_group_size(
        site,
        batches.one_pod_a_position(batch),
        partial(solve, evaluations=TRIAL_EVALUATIONS, seed=effort.seed),
    )
    proof = exact.solve(pods, seconds=effort.seconds, seed=effort.seed, progress=progress)
    report = batches.report_of(site, batch, "exact", proof.schedule)
    if site.settings.dispatch.group_size != "auto":  # The proof holds for one size of group.
        report.lower_bound, report.optimal = min(proof.bound, report.cost.total), proof.optimal
    elif proof.optimal:
        notes.append("No schedule with groups of that size costs less.")
    if not proof.optimal:
        notes.append(f"Not proven optimal: {proof.doubt or 'it needs more --seconds'}.")
    return Planned(report, notes)
