"""`plan --seconds 2` on the 60-task cases, and on generated ones that it was not tuned on."""

from statistics import fmean

from benchmarks.annealing import KINDS
from benchmarks.runs import print_table
from dispatcher.offline.plan import Effort, plan
from dispatcher.offline.run_report import RunReport
from solver import paper_ga, solve
from tests.data import load_case, reference

SECONDS = 2.0
SEEDS = range(3)
CASES = [f"{kind}-{letter}" for kind in ("free", "hard10", "hard19", "soft22") for letter in "abc"]
HELD_BACK = range(2000, 2004)
LONG_SEARCH = 10_000_000  # evaluations


def _plan(case: str, policy: str, effort: Effort) -> RunReport:
    return plan(*load_case(case), policy, effort).report


def _reference_cases() -> None:
    rows, gaps = [], []
    for case in CASES:
        reports = [_plan(case, "ga", Effort(SECONDS, seed=seed)) for seed in SEEDS]
        cost = fmean(report.cost.total for report in reports)
        best, paper = (float(reference(case)[row]["cost"]) for row in ("best-known", "paper-ga"))
        ours = _plan(case, "paper-ga", Effort()).cost.total
        missed = sum(run.hard and run.missed for report in reports for run in report.tasks)
        gaps.append(cost / best - 1)
        against = (f"{cost / other - 1:+.1%}" for other in (best, paper, ours))
        rows.append([case, f"{cost:.4f}", *against, missed])
    header = ["Case", "Cost", "To best-known", "To the reference paper-ga", "To our paper-ga"]
    print_table([*header, "Hard windows missed"], rows)
    print(f"Mean gap to best-known, over {len(SEEDS)} seeds: {fmean(gaps):+.2%}\n")


def _held_back_cases() -> None:
    rows = []
    for kind, generate in KINDS.items():
        batches = [generate(seed) for seed in HELD_BACK]
        quick = [solve(batch, seconds=SECONDS) for batch in batches]
        long = [solve(batch, evaluations=LONG_SEARCH, seed=1) for batch in batches]
        paper = [paper_ga.solve(batch) for batch in batches]
        against = (
            f"{fmean(a.cost / b.cost - 1 for a, b in zip(quick, others, strict=True)):+.1%}"
            for others in (long, paper)
        )
        missed = (sum(len(s.missed) for s in schedules) for schedules in (quick, long, paper))
        rows.append([kind, *against, " / ".join(map(str, missed))])
    header = ["Generated cases", f"To {LONG_SEARCH:,} evaluations", "To our paper-ga"]
    print_table([*header, "Missed: 2 s / long / paper-ga"], rows)


def main() -> None:
    _reference_cases()
    _held_back_cases()
