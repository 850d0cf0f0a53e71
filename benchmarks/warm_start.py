"""Carrying the population over against starting afresh, at equal evaluations a decision."""

from statistics import fmean, stdev

from benchmarks.runs import Run, print_table, run_all
from tests.data import reference

BUDGETS = (30, 100, 300, 1_000, 3_000, 10_000)
SEEDS = range(4)


def runs_for(evaluations: int, warm: str) -> list[Run]:
    overrides = f"search.evaluations={evaluations}", f"search.warm_start={warm}"
    return [Run("backlog", seed=seed, overrides=overrides) for seed in SEEDS]


def main() -> None:
    rule = float(reference("backlog")["closest-pair"]["makespan"])
    rows = []
    for evaluations in BUDGETS:
        row = [f"{evaluations:,}"]
        for warm in ("true", "false"):
            ratios = [
                r.report.makespan / rule for r in run_all(runs_for(evaluations, warm)).values()
            ]
            row.append(f"{fmean(ratios):.3f} ± {stdev(ratios):.3f}")
        rows.append(row)
    print_table(["Evaluations a decision", "Warm", "Cold"], rows)
