"""`python -m benchmarks [NAME ...]` runs the named benchmarks or sets, and prints Markdown."""

import importlib
import os
import sys
import time

# Neither set reads outside data. `quick` must stay under 20 minutes on two cores, from a new clone.
SETS = {
    "quick": ["headline", "latency", "burst", "growth", "startup"],
    "long": [
        *("replay", "large", "sweep", "warm_start", "release"),
        *("plan", "optimum", "annealing", "crossover", "trends"),
        *("memory", "size", "files", "readers"),
    ],
}
OWN_TARGETS = "outside", "trips", "traffic", "motion", "storage", "orders"
NAMES = [*SETS["quick"], *SETS["long"], *OWN_TARGETS]

if __name__ == "__main__":
    chosen = [name for word in sys.argv[1:] or ["quick"] for name in SETS.get(word, [word])]
    if unknown := [name for name in chosen if name not in NAMES]:
        sys.exit(f"there is no benchmark {unknown[0]!r}; choose from {', '.join([*SETS, *NAMES])}")
    # Or each command that is timed would first compile all its modules, which takes seconds.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    for name in chosen:
        print(f"\n## {name}\n", flush=True)
        began = time.monotonic()
        importlib.import_module(f"benchmarks.{name}").main()
        print(f"`{name}` took {time.monotonic() - began:.0f} s.", file=sys.stderr, flush=True)
