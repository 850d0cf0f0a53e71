"""The two settings that change the release rule: `group_size = "auto"` and `order = "urgency"`."""

from benchmarks.runs import Run, print_table, run_all

FIGURES = {"backlog": "makespan", "four-backlog": "makespan", "four-shift": "mean_flow"}
SIZES = [*range(1, 11), "auto"]
THRIFT = "search.evaluations=3000"  # 33 replays


def group_sizes() -> None:
    rows = []
    for case, figure in FIGURES.items():
        settings = [(THRIFT, f"dispatch.group_size={size}") for size in SIZES]
        results = run_all([Run(case, overrides=chosen, audited=False) for chosen in settings])
        *fixed, auto = (getattr(result.report, figure) for result in results.values())
        cells = [f"{value:.0f}" if value >= 1000 else f"{value:.4g}" for value in (*fixed, auto)]
        rows.append((f"`{case}`, {figure.replace('_', ' ')}", *cells, f"{auto / min(fixed):.3f}"))
    print_table(["r", *map(str, SIZES), "auto / best"], rows)


def urgency() -> None:
    runs = [
        Run(
            "four-shift",
            policy,
            overrides=(THRIFT, "fleet.speed=1", f"dispatch.order={order}"),
            audited=False,
        )
        for policy in ("ga", "closest-pair")
        for order in ("arrival", "urgency")
    ]
    rows = [
        (
            f"`{run.policy}`",
            run.overrides[-1].partition("=")[2],
            f"{len(report.missed)} of {sum(task.latest is not None for task in report.tasks)}",
            f"{report.mean_flow:.0f} s",
            f"{report.worst_flow:.0f} s",
        )
        for run, (report, _, _) in run_all(runs).items()
    ]
    print_table(["Policy", "Order", "Missed windows", "Mean flow", "Worst flow"], rows)


def main() -> None:
    group_sizes()
    urgency()
