"""The targets for shared and chained trips, beside the rule and beside single trips."""

from statistics import fmean
from typing import NamedTuple

from benchmarks.runs import RAWSIMO_CAVEAT, Run, at_hand, print_table, run_all


class Target(NamedTuple):
    case: str
    trips: str
    figure: str
    most: float  # seconds
    late: int = 0


# What an independent prototype of `closest-pair` with shared trips reached.
PROTOTYPE = [
    Target("lines-wave", "shared", "mean_flow", 1416),
    Target("lines-live", "chained", "mean_flow", 79),
    Target("four-backlog", "shared", "makespan", 4489),
    Target("four-backlog", "chained", "makespan", 4338),
    Target("thousand", "chained", "makespan", 5906),
    Target("four-shift", "chained", "mean_flow", 94, late=4),
]
RAWSIMO = Target("rawsimo", "shared", "makespan", 3400)
MEAN_OVER_PROTOTYPE = 0.97
SINGLE_OVER_RULE = 1.01  # on `rawsimo`


def _run(case: str, policy: str, trips: str) -> Run:
    return Run(case, policy, overrides=(f"dispatch.trips={trips}",), tracked=True)


def _rivals(target: Target) -> list[Run]:
    kinds = ("single", target.trips)
    return [
        _run(target.case, policy, trips) for trips in kinds for policy in ("closest-pair", "ga")
    ]


def _verdict(holds: bool) -> str:
    return "met" if holds else "MISSED"


def main() -> None:
    cases = at_hand(dict.fromkeys(target.case for target in (RAWSIMO, *PROTOTYPE)))
    targets = [target for target in (RAWSIMO, *PROTOTYPE) if target.case in cases]
    results = run_all(list(dict.fromkeys(run for target in targets for run in _rivals(target))))
    rows, figures = [], {}
    for target in targets:
        runs = [results[run] for run in _rivals(target)]
        figures[target] = [getattr(run.report, target.figure) for run in runs]
        _, single, _, ours = figures[target]
        late = len(runs[-1].report.missed)
        holds = ours <= min(target.most, single) and late <= target.late
        rows.append(
            (
                f"`{target.case}`, {target.trips}",
                target.figure.replace("_", " "),
                *(
                    f"{figure:,.0f}" if figure > 999 else f"{figure:.1f}"
                    for figure in figures[target]
                ),
                late,
                f"{target.most:,}, {_verdict(holds)}",
                f"{runs[-1].seconds:.0f}",
            )
        )
    header = ["Case and trips", "Figure, s", "Rule, single", "`ga`, single", "Rule", "`ga`"]
    print_table([*header, "Late", "Target", "Run time, s"], rows)

    if ratios := [figures[t][-1] / t.most for t in PROTOTYPE if t in figures]:
        mean, verdict = fmean(ratios), _verdict(fmean(ratios) <= MEAN_OVER_PROTOTYPE)
        print(f"`ga` over the prototype, in the mean of {len(ratios)} rows: {mean:.3f}", end="")
        print(f" (target {MEAN_OVER_PROTOTYPE}, {verdict}).")
    if RAWSIMO in figures:
        print(RAWSIMO_CAVEAT)
        rule, single, *_ = figures[RAWSIMO]
        print(f"`ga` over the rule on `rawsimo` with single trips: {single / rule:.3f}", end="")
        print(f" (target {SINGLE_OVER_RULE}, {_verdict(single / rule <= SINGLE_OVER_RULE)}).")
