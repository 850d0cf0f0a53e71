"""Planning one batch that is known in advance."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from math import isfinite
from typing import NamedTuple

from dispatcher.errors import InputError, PodwaveError
from dispatcher.offline.replay import replay
from dispatcher.offline.run_report import RunReport, summarise, task_run
from dispatcher.policies import PLAN_POLICIES
from dispatcher.protocol.requests import Cancel, Received, Recording, Submit, Update
from dispatcher.site import Site
from solver import paper_ga
from solver.batch import Batch, Robot, Schedule, solve
from solver.batch.rollout import WHOLE
from solver.bound import lower_bound

__all__ = ["Effort", "Planned", "plan"]

SEARCHES = ("ga", "paper-ga", "exact")
DEFAULT_SECONDS = 2.0
# Under `group_size = "auto"`, each size up to this gets a short search.
LARGEST_GROUP = 10
TRIAL_EVALUATIONS = 50_000

Progress = Callable[[float], None]


class Effort(NamedTuple):
    """With neither `seconds` nor `evaluations`, each policy has its own default."""

    seconds: float | None = None
    evaluations: int | None = None
    seed: int = 0


@dataclass
class Planned:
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
    requests, cancelled = _final_requests(recording)
    batch = _batch(site, Recording(requests))
    progress = progress or (lambda share: None)
    try:
        if policy == "exact":
            planned = _prove(site, batch, effort, progress)
        elif policy == "ga" and len(batch.tasks) > WHOLE:
            planned = _search_or_rule(site, batch, effort, Recording(requests), progress)
        elif policy in SEARCHES:
            planned = _search(site, batch, policy, effort, progress)
        else:
            planned = _follow_rule(site, batch, policy, Recording(requests), progress)
    except ValueError as error:
        if policy not in ("exact", "paper-ga"):  # only these two refuse a valid batch
            raise
        raise InputError(f"{error}; try --policy ga") from None
    planned.report.cancelled = cancelled
    if site.settings.chargers:
        planned.notes.append("A plan leaves charging out; `podwave replay` includes it.")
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
    if dispatch.group_size == "auto":
        raise InputError(
            "dispatch.group_size: exact needs a number; add --set dispatch.group_size=3"
        )
    if effort.evaluations is not None:
        raise InputError("--evaluations: exact counts none; limit it with --seconds")
    if find_spec("ortools") is None:
        raise PodwaveError("--policy exact needs OR-Tools: pip install 'podwave[exact]'")


def _final_requests(recording: Recording) -> tuple[list[Received], list[str]]:
    """The submissions as their updates leave them, and the ids of the cancelled ones."""
    requests: dict[str, tuple[Received, Submit]] = {}
    cancelled: dict[str, None] = {}
    for received in recording.requests:
        match received.request:
            case Submit() as submit if submit.task_id not in cancelled:
                requests.setdefault(submit.task_id, (received, submit))
            case Update() as update if update.task_id in requests:
                first, submit = requests[update.task_id]
                requests[update.task_id] = first, update.applied_to(submit)
            case Cancel(task_id=task_id) if task_id in requests:
                del requests[task_id]
                cancelled[task_id] = None
    return [received._replace(request=submit) for received, submit in requests.values()], list(
        cancelled
    )


def _batch(site: Site, recording: Recording) -> Batch:
    settings = site.settings
    size = settings.dispatch.group_size
    return Batch(
        stations=list(site.stations.values()),
        robots=[Robot(robot.id, robot.at) for robot in settings.robots],
        tasks=[site.task(submit, arrival) for arrival, submit in recording.submissions],
        floor=site.floor,
        speed=settings.fleet.speed,
        lift_time=settings.fleet.lift_time,
        group_size=LARGEST_GROUP if size == "auto" else size,
        costs=site.costs,
    )


def _search(site: Site, batch: Batch, policy: str, effort: Effort, progress: Progress) -> Planned:
    seconds, evaluations, seed = effort
    auto, notes = site.settings.dispatch.group_size == "auto", []
    if auto:
        sizes = range(1, min(LARGEST_GROUP, len(batch.robots)) + 1)
        batch = min(
            (replace(batch, group_size=size) for size in sizes),
            key=lambda trial: solve(trial, evaluations=TRIAL_EVALUATIONS, seed=seed).cost,
        )
        notes.append(f"Groups of {batch.group_size} did best of the sizes 1 to {sizes[-1]}.")
    if policy == "ga" and seconds is None and evaluations is None:
        seconds = DEFAULT_SECONDS
    search = solve if policy == "ga" else paper_ga.solve
    schedule = search(batch, seconds=seconds, evaluations=evaluations, seed=seed, progress=progress)
    report = _report(site, policy, schedule)
    report.lower_bound = lower_bound(batch, in_sequence=not auto)
    return Planned(report, notes)


def _search_or_rule(
    site: Site, batch: Batch, effort: Effort, recording: Recording, progress: Progress
) -> Planned:
    """A short search of a large batch can lose to a rule, which may reorder released tasks."""
    searched = _search(site, batch, "ga", effort, lambda share: progress(share / 2))
    ruled = _follow_rule(
        site, batch, "closest-pair", recording, lambda share: progress(0.5 + share / 2)
    )
    if searched.report.cost.total <= ruled.report.cost.total:
        return searched
    ruled.notes += [
        f"This is closest-pair's schedule: the search's cost {searched.report.cost.total:,.2f}.",
        "On a batch this large, try `podwave replay`.",
    ]
    return ruled


def _prove(site: Site, batch: Batch, effort: Effort, progress: Progress) -> Planned:
    from solver import exact

    proof = exact.solve(batch, seconds=effort.seconds, seed=effort.seed, progress=progress)
    report = _report(site, "exact", proof.schedule)
    report.lower_bound, report.optimal = min(proof.bound, report.cost.total), proof.optimal
    if proof.optimal:
        return Planned(report)
    return Planned(report, [f"Not proven optimal: {proof.doubt or 'it needs more --seconds'}."])


def _follow_rule(
    site: Site, batch: Batch, policy: str, recording: Recording, progress: Progress
) -> Planned:
    site = replace(site, settings=site.settings.model_copy(update={"chargers": []}))
    report = replay(
        site, recording, policy=policy, progress=lambda done: progress(done / len(batch.tasks))
    )
    dispatch = site.settings.dispatch
    may_step_aside = any(t.window.earliest - t.arrival > dispatch.lookahead for t in batch.tasks)
    as_in_the_paper = dispatch.order == "arrival" and dispatch.group_size != "auto"
    report.lower_bound = lower_bound(batch, in_sequence=as_in_the_paper and not may_step_aside)
    return Planned(report)


def _report(site: Site, policy: str, schedule: Schedule) -> RunReport:
    times = "released", "started", "lifted", "arrived", "picked", "returned"
    runs = [
        task_run(site, run.task, run.robot, run.group, **{at: getattr(run, at) for at in times})
        for run in schedule.tasks
    ]
    report = summarise(site, policy, runs)
    report.convergence = [(step.evaluations, step.cost) for step in schedule.convergence]
    return report
