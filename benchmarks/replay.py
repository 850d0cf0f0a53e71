"""Live dispatching against `closest-pair`: on the reference cases, with noise, and on new ones."""

from statistics import fmean

from benchmarks.runs import Run, at_hand, print_table, run_all
from dispatcher.offline.replay import replay
from tests.data import reference
from tests.dispatcher.offline.replay.streams import random_site, random_stream

FIGURES = {
    "backlog": "makespan",
    "four-backlog": "makespan",
    "four-shift": "mean_flow",
    "crossdock": "mean_flow",
}
SEEDS = range(3)
POLICIES = ("ga", "closest-pair")


def reference_cases() -> None:
    cases = at_hand(FIGURES)
    runs = [
        Run(case, policy, seed, noise)
        for case in cases
        for policy in POLICIES
        for noise in (0.0, 0.1)
        for seed in SEEDS
    ]
    results, rows = run_all(runs), []
    for case in cases:
        figure = FIGURES[case]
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


def generated_cases() -> None:
    """Cases that played no part in tuning."""
    rows = []
    for robots, stations, size, tasks, gap in [
        (10, 1, 50, 200, 0),
        (24, 4, 60, 400, 0),
        (28, 4, 60, 500, 6),
    ]:
        figure, ratios = "mean_flow" if gap else "makespan", []
        for seed in (101, 102, 103):
            site = random_site(robots, stations, size, seed)
            stream = random_stream(site, tasks, gap, seed)
            ours, theirs = (getattr(replay(site, stream, policy=p), figure) for p in POLICIES)
            ratios.append(f"{ours / theirs:.3f}")
        arrivals = f"one every {gap} s" if gap else "all at once"
        case = (
            f"{robots} robots, {stations} station{'s' * (stations > 1)}, {tasks} tasks, {arrivals}"
        )
        rows.append((case, figure.replace("_", " "), ", ".join(ratios)))
    print_table(["Generated case", "Figure", "`ga` / `closest-pair`, three instances"], rows)


def main() -> None:
    reference_cases()
    generated_cases()
