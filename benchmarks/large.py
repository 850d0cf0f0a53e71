"""The time and the memory that the replay of a large site takes."""

from benchmarks.runs import Run, print_table, run_all


def main(case: str = "thousand") -> None:
    runs = [Run(case, policy) for policy in ("ga", "closest-pair")]
    results = run_all(runs)
    rows = []
    for run, (report, seconds, megabytes) in results.items():
        rule = results[run._replace(policy="closest-pair")].report
        flow = f"{report.mean_flow:.0f} s ({report.mean_flow / rule.mean_flow:.3f})"
        speed = f"{seconds:.0f} s ({report.makespan / seconds:.0f}x real time)"
        makespan = f"{report.makespan:.0f} s"
        rows.append(
            (f"`{run.case}`", f"`{run.policy}`", flow, makespan, speed, f"{megabytes:.0f} MB")
        )
    print_table(["Case", "Policy", "Mean flow", "Makespan", "Run time", "Peak memory"], rows)
