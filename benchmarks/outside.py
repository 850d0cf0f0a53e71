"""The rows of `replay` and `large` whose cases are made from public data."""

import sys

from benchmarks import large, replay
from benchmarks.runs import at_hand

CASES = ["crossdock", "lorr"]


def main() -> None:
    if at_hand(CASES) != CASES:
        sys.exit("See 'Outside data' in CONTRIBUTING.md.")
    replay.main({"crossdock": "mean_flow"})
    large.main("lorr")
