"""Whole commands with a warm cache, beside a Python that does nothing."""

import subprocess
import sys
import tempfile
import time
from statistics import median

from benchmarks.runs import print_table

PODWAVE = [sys.executable, "-m", "dispatcher"]
COMMANDS = {
    "python -c pass": [sys.executable, "-c", "pass"],
    "podwave --help": [*PODWAVE, "--help"],
    "podwave replay": [*PODWAVE, "replay", "site.toml", "tasks.csv"],
}


def seconds_for(command: list[str], folder: str) -> float:
    began = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        seconds_for([*PODWAVE, "init"], folder)
        rows = [
            (f"`{name}`", f"{median(seconds_for(command, folder) for _ in range(5)):.2f} s")
            for name, command in COMMANDS.items()
        ]
    print_table(["Command", "Median of five"], rows)
