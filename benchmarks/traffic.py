"""The targets of traffic control, beside ghosts: the same robots with control off.

`python -m benchmarks.traffic [ROW ...]` runs the named rows, or all.
"""

import sys
from collections.abc import Sequence
from functools import partial
from itertools import product

from benchmarks import clearances
from benchmarks.live_site import percentile
from benchmarks.runs import RAWSIMO_CAVEAT
from benchmarks.targets import RULE, Line, Result, Row, Run, beside_ghosts, ratio, report
from dispatcher.policies import POLICIES

AISLES = ("aisles-24", "aisles-48", "aisles-96")
LARGE = "aisles-250"
NOISE = 0.3
LIVE_SECONDS = 40


def _finished(case: str, pairs: list[tuple[Result, Result]]) -> list[Line]:
    done = sum(ours.fault is None for ours, _ in pairs)
    what = f"`{case}`; every policy and kind of trip, five seeds, noise {NOISE}"
    return [Line(what, "runs that finish", str(done), "", str(len(pairs)), done == len(pairs))]


def _rawsimo(pairs: list[tuple[Result, Result]]) -> list[Line]:
    ((ours, ghosts),) = pairs
    figures = f"{ours.makespan:,.0f}", f"ghosts: {ghosts.makespan:,.0f}"
    return [
        Line("`rawsimo`; `ga`, shared", "makespan, s", *figures, "3,600", ours.makespan <= 3600)
    ]


def _large(pairs: list[tuple[Result, Result]]) -> list[Line]:
    ((ours, ghosts),), case = pairs, f"`{LARGE}`; `ga`"
    speeds = f"{ours.speed:.0f}", f"ghosts: {ghosts.speed:.0f}"
    legs = f"{ours.leg:.1f}", f"a ghost's route: {ghosts.leg:.1f}"
    return [
        Line(case, "replay, times real time", *speeds, "10", ours.speed >= 10),
        Line(case, "planning one leg, p99, ms", *legs, "10", ours.leg <= 10),
    ]


def _live(_: object) -> list[Line]:
    ours, relay, _ = clearances.measure(LARGE, LIVE_SECONDS)
    p99, rest = percentile(ours, 99), f"median {percentile(ours, 50)}, of {len(ours):,}"
    figures = f"{p99} ({rest})", f"a bare relay: {percentile(relay, 99)}"
    return [Line(f"`{LARGE}`, live", "`passed` to `clear`, p99, ms", *figures, "25", p99 <= 25)]


def _rows() -> dict[str, Row]:
    def every_way(case: str) -> Row:
        ways = product(POLICIES, ("single", "shared", "chained"), [NOISE], range(5))
        return Row([(Run(case, *way),) * 2 for way in ways], partial(_finished, case))

    aisles = "`aisles-24`, `-48`, `-96`"
    noisy = (Run(case, noise=NOISE, seed=seed) for case in AISLES for seed in range(3))
    return {
        "ghosts": Row(
            beside_ghosts(*map(Run, AISLES)),
            partial(ratio, f"{aisles}; `{RULE}`", "makespan", "ghosts", 1.07),
        ),
        "noise": Row(
            beside_ghosts(*noisy),
            partial(ratio, f"{aisles}; noise {NOISE}, three seeds", "makespan", "ghosts", 1.15),
        ),
        "shift": Row(
            beside_ghosts(Run("aisles-shift")),
            partial(ratio, f"`aisles-shift`; `{RULE}`", "mean_flow", "ghosts", 1.10),
        ),
        "ga": Row(
            [(Run(case, "ga"), Run(case)) for case in AISLES],
            partial(ratio, f"{aisles}; `ga`", "makespan", f"`{RULE}` in traffic", 0.98),
        ),
        "crowded": every_way("crowded"),
        "kit": every_way("kit"),
        "rawsimo": Row(beside_ghosts(Run("rawsimo", "ga", "shared")), _rawsimo),
        "large": Row(beside_ghosts(Run(LARGE, "ga")), _large),
        "live": Row([], _live),
    }


def main(chosen: Sequence[str] = ()) -> None:
    report(_rows(), chosen)
    if not chosen or "rawsimo" in chosen:
        print(RAWSIMO_CAVEAT)


if __name__ == "__main__":
    main(sys.argv[1:])
