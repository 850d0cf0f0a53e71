"""The README's headline: `ga` against the best rule at its best r, on cases of `cases/fresh`.

The rule and its r are chosen afterwards, for each case by itself. `ga` gets no such choice.
"""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from statistics import fmean
from typing import NamedTuple

from adapters.simulation.track import Track
from benchmarks.fresh_cases import KINDS, SEEDS, case_name
from benchmarks.runs import print_table
from dispatcher.offline.replay import replay
from tests.data import load_case
from tests.track_audit import audit_tracks

RULES = ("nearest", "closest-pair", "earliest-finish")
SIZES = (3, 4, 5, 6, 8, 10, "auto")


class Setup(NamedTuple):
    """What both sides have in common."""

    kind: str
    trips: str = "single"
    traffic: bool = False

    @property
    def figure(self) -> str:
        return "mean_flow" if KINDS[self.kind].gap else "makespan"

    def __str__(self) -> str:
        return f"`{self.kind}`, {self.trips} trips{', traffic control' * self.traffic}"


SETUPS = [
    Setup("backlog"),  # no pod is asked for twice, so it has no trips to share
    Setup("four-backlog"),
    Setup("four-backlog", "chained"),
    Setup("four-shift"),
    Setup("four-shift", "chained"),
    Setup("aisles"),
    Setup("aisles", traffic=True),
    Setup("aisles", "chained", traffic=True),
]


class Result(NamedTuple):
    seconds: float
    late: int
    policy: str
    r: int | str


class Contest(NamedTuple):
    rule: Result
    ga: Result


Contests = Mapping[Setup, Sequence[Contest]]  # one for each seed


def contest(setup: Setup, seed: int) -> Contest:
    shared = f"dispatch.trips={setup.trips}", f"traffic.control={setup.traffic}"
    site, recording = load_case(case_name(setup.kind, seed), shared)

    def run(policy: str, r: int | str) -> Result:
        tracks: dict[str, Track] = {}
        sized = site.changed(dispatch={"group_size": r})
        report = replay(sized, recording, policy=policy, tracks=tracks)
        assert len(report.tasks) == len(recording.submissions), "some tasks were not completed"
        audit_tracks(sized, recording, report, tracks, timed=True)
        return Result(getattr(report, setup.figure), len(report.missed), policy, r)

    rules = (run(policy, r) for policy, r in product(RULES, SIZES))
    return Contest(min(rules, key=lambda result: result[:2]), run("ga", "auto"))


def print_tables(contests: Contests) -> None:
    header = ["Case", "Figure", "Best rule and r, by seed", "Rule, s", "`ga`, s"]
    print_table([*header, "`ga` against the rule", "Late, rule / `ga`"], _search_rows(contests))
    print_table(["Case", "Change", "Under the best rule", "Under `ga`"], _feature_rows(contests))


def _search_rows(contests: Contests) -> Iterator[Sequence[object]]:
    for setup, each in contests.items():
        sides = rule, ga = list(zip(*each, strict=True))
        yield (
            setup,
            setup.figure.replace("_", " "),
            ", ".join(f"`{result.policy}` {result.r}" for result in rule),
            *(f"{fmean(result.seconds for result in side):,.1f}" for side in sides),
            _change(rule, ga),
            " / ".join(str(sum(result.late for result in side)) for side in sides),
        )


def _feature_rows(contests: Contests) -> Iterator[Sequence[object]]:
    """Each setup against the one that lacks only its last feature."""
    for setup, each in contests.items():
        if setup.trips != "single":
            change, plainer = f"{setup.trips} trips", setup._replace(trips="single")
        elif setup.traffic:
            change, plainer = "traffic control", setup._replace(traffic=False)
        else:
            continue
        before, after = zip(*contests[plainer], strict=True), zip(*each, strict=True)
        yield plainer, f"with {change}", *map(_change, before, after)


def _change(before: Sequence[Result], after: Sequence[Result]) -> str:
    """The mean over the seeds, and the range."""
    changes = [new.seconds / old.seconds - 1 for old, new in zip(before, after, strict=True)]
    return f"{fmean(changes):+.1%} ({min(changes):+.1%} to {max(changes):+.1%})"


def main() -> None:
    jobs = reversed(list(product(SETUPS, SEEDS)))  # the longest first
    with ProcessPoolExecutor(2) as pool:
        runs = {job: pool.submit(contest, *job) for job in jobs}
    print_tables({setup: [runs[setup, seed].result() for seed in SEEDS] for setup in SETUPS})
