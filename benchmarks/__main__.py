"""`python -m benchmarks [NAME ...]` runs the named benchmarks, or all, and prints Markdown."""

import importlib
import sys

NAMES = [
    "plan",
    "optimum",
    "annealing",
    "trends",
    "replay",
    "large",
    "trips",
    "sweep",
    "warm_start",
    "release",
    "growth",
    "startup",
    "latency",
    "burst",
    "size",
    "files",
    "traffic",
]

if __name__ == "__main__":
    chosen = sys.argv[1:] or NAMES
    if unknown := [name for name in chosen if name not in NAMES]:
        sys.exit(f"there is no benchmark {unknown[0]!r}; choose from {', '.join(NAMES)}")
    for name in chosen:
        print(f"\n## {name}\n", flush=True)
        importlib.import_module(f"benchmarks.{name}").main()
