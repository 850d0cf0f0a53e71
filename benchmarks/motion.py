"""The targets of real motion. Ghosts have the same physics, with traffic control off.

`python -m benchmarks.motion [ROW ...]` runs the named rows, or all.
"""

import sys
from collections.abc import Sequence
from functools import partial

from benchmarks import clearances
from benchmarks.live_site import percentile
from benchmarks.targets import RULE, Line, Result, Row, Run, beside_ghosts, ratio, report

FLEETS = ("motion-24", "motion-48", "motion-mixed")
LARGE = "motion-1000"
LIVE_SECONDS = 120
QUICKEST_WAYS = 9328.86  # seconds for `motion-solo`, by a program that shares no code with ours
RAWSIMO_SECONDS = 3600


def _solo(pairs: list[tuple[Result, Result]]) -> list[Line]:
    lines, baseline = [], f"the quickest ways: {QUICKEST_WAYS:,.1f} s"
    for result, how in zip(pairs[0], ("in traffic", "as a ghost"), strict=True):
        share = result.makespan / QUICKEST_WAYS
        ours, case = f"{share:.3f} ({result.makespan:,.1f} s)", f"`motion-solo`; `nearest` {how}"
        lines.append(
            Line(case, "makespan over the baseline", ours, baseline, "1.02", share <= 1.02)
        )
    return lines


def _rawsimo(pairs: list[tuple[Result, Result]]) -> list[Line]:
    ((ours, ghosts),) = pairs
    others = f"RAWSim-O: {RAWSIMO_SECONDS:,}; ghosts: {ghosts.makespan:,.0f}"
    figures = f"{ours.makespan:,.0f}", others, "3,500"
    return [Line("`motion-rawsimo`; `ga`", "makespan, s", *figures, ours.makespan <= 3500)]


def _large(pairs: list[tuple[Result, Result]]) -> list[Line]:
    ((ours, ghosts),), case = pairs, f"`{LARGE}`; `ga`"
    speeds = f"{ours.speed:.1f}", f"ghosts: {ghosts.speed:.1f}"
    speed = Line(case, "replay, times real time", *speeds, "5", ours.speed >= 5)
    return [speed, *ratio(case, "makespan", "ghosts", 1.25, pairs)]


def _live(_: object) -> list[Line]:
    answers, relayed, steps = clearances.measure(LARGE, LIVE_SECONDS)
    case, p99 = f"`{LARGE}`, live for {LIVE_SECONDS} s", percentile(answers, 99)
    longest = str(max(steps)), f"the median of {len(steps):,}: {percentile(steps, 50)}"
    ours = f"{p99} (median {percentile(answers, 50)}, of {len(answers):,})"
    relay = f"a bare relay: {percentile(relayed, 99)}"
    return [
        Line(case, "the longest step, ms", *longest, "100", max(steps) <= 100),
        Line(case, "`passed` to `clear`, p99, ms", ours, relay, "50", p99 <= 50),
    ]


def main(chosen: Sequence[str] = ()) -> None:
    fleets = "`motion-24`, `-48`, `-mixed`"
    rows = {
        "solo": Row(beside_ghosts(Run("motion-solo", "nearest")), _solo),
        "ghosts": Row(
            beside_ghosts(*map(Run, FLEETS)),
            partial(ratio, f"{fleets}; `{RULE}`", "makespan", "ghosts", 1.20),
        ),
        "ga": Row(
            [(Run(case, "ga"), Run(case)) for case in FLEETS],
            partial(ratio, f"{fleets}; `ga`", "makespan", f"`{RULE}` in traffic", 0.97),
        ),
        "rawsimo": Row(beside_ghosts(Run("motion-rawsimo", "ga", "chained")), _rawsimo),
        "large": Row(beside_ghosts(Run(LARGE, "ga")), _large),
        "live": Row([], _live),
    }
    report(rows, chosen)


if __name__ == "__main__":
    main(sys.argv[1:])
