"""Live dispatching at r = 3 on the reference cases, beside figures from independent code."""

from collections.abc import Mapping
from statistics import fmean

from benchmarks.runs import Run, print_table, run_all
from tests.data import reference

FIGURES = {"backlog": "makespan", "four-backlog": "makespan", "four-shift": "mean_flow"}
SEEDS = range(3)
POLICIES = ("ga", "closest-pair")


def main(cases: Mapping[str, str] = FIGURES) -> None:
    runs = [
        Run(case, policy, seed, noise)
        for case in cases
        for policy in POLICIES
        for noise in (0.0, 0.1)
        for seed in SEEDS
    ]
    results, rows = run_all(runs), []
    for case, figure in cases.items():
        ga, rule, noisy_ga, noisy_rule = (
            [results[Run(case, policy, seed, noise)] for seed in SEEDS]
            for noise in (0.0, 0.1)
            for policy in POLICIES
        )
        ours, theirs, noisy_ours, noisy_theirs = (
            [getattr(result.report, figure) for result in group]
            for group in (ga, rule, noisy_ga, noisy_rule)
        )
        listed = float(reference(case)["closest-pair"][figure])
        gain, noisy_gain = 1 - fmean(ours) / listed, 1 - fmean(noisy_ours) / fmean(noisy_theirs)
        rows.append(
            (
                f"`{case}`, {figure.replace('_', ' ')}",
                f"{listed:.1f} s",
                f"{theirs[0] / listed:.3f}",
                ", ".join(f"{value / listed:.3f}" for value in ours),
                f"{1 - noisy_gain:.3f} ({noisy_gain / gain:.0%})",
                *(
                    f"{of(ga[0].report):.0f} / {of(rule[0].report):.0f}"
                    for of in (
                        lambda r: len(r.missed),
                        lambda r: r.p99_flow,
                        lambda r: r.worst_flow,
                    )
                ),
                f"{ga[0].seconds:.0f} / {rule[0].seconds:.0f}",
            )
        )
    header = ["Case", "Reference", "Our rule", "`ga`, seeds 0 to 2", "With noise (gain kept)"]
    print_table([*header, "Late", "p99 flow, s", "Worst flow, s", "Run time, s"], rows)
