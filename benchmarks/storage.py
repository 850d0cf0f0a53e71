"""The targets of free storage, in traffic and with shared trips.

`python -m benchmarks.storage [ROW ...]` runs the named rows, or all.
Nothing was tuned on its cases.
"""

import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.storage_cases import Kind, write_case
from benchmarks.targets import RULE, Line, Result, Row, Run, ratio, report

PROTOTYPE = 8465.18  # seconds for `storage` as ghosts, by a program that shares no code with ours
OTHER_FLOOR, OTHER_SEEDS = Kind(72, 36, stations=3, robots=10, tasks=600), (7101, 7102, 7103)
LARGE = Kind(264, 168, stations=24, robots=250, tasks=1500, full=20_000 / 23_865)


def _beside_fixed(*cases: str, policy: str = "ga") -> list[tuple[Run, Run]]:
    runs = (Run(case, policy, "shared") for case in cases)
    return [(run._replace(storage="free"), run._replace(storage="fixed")) for run in runs]


def _over_fixed(case: str, pairs: list[tuple[Result, Result]]) -> list[Line]:
    return ratio(case, "makespan", "fixed storage", 0.90, pairs)


def _gain(pairs: list[tuple[Result, Result]]) -> list[Line]:
    ((free, _),), case = pairs, "`storage`; `ga`"
    share = free.makespan / PROTOTYPE
    figures = f"{share:.3f}", f"a prototype's ghosts: {PROTOTYPE:,.1f} s", "1.15"
    return [
        *_over_fixed(case, pairs),
        Line(case, "makespan over the baseline", *figures, share <= 1.15),
    ]


def _choosing(pairs: list[tuple[Result, Result]]) -> list[Line]:
    return [
        Line(
            f"20,000 pods and 250 robots; `{policy}`",
            "choosing a place, p99, ms",
            f"{run.place:.1f}",
            f"planning a leg: {run.leg:.1f}",
            "5",
            run.place <= 5,
        )
        for policy, run in zip(("ga", RULE), pairs[0], strict=True)
    ]


def main(chosen: Sequence[str] = ()) -> None:
    with TemporaryDirectory() as folder:
        others = [write_case(OTHER_FLOOR, seed, Path(folder, str(seed))) for seed in OTHER_SEEDS]
        large = Run(write_case(LARGE, 7104, Path(folder, "large")), "ga", "shared")
        rows = {
            "gain": Row(_beside_fixed("storage"), _gain),
            "other": Row(
                _beside_fixed(*others),
                partial(_over_fixed, "three other floors; `ga`"),
            ),
            "rule": Row(
                _beside_fixed("storage", policy=RULE),
                partial(_over_fixed, f"`storage`; `{RULE}`"),
            ),
            "choosing": Row([(large, large._replace(policy=RULE))], _choosing),
        }
        report(rows, chosen)


if __name__ == "__main__":
    main(sys.argv[1:])
