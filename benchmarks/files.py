"""Reading and validating a task file, beside a bare `csv` read of the same bytes."""

import csv
import time
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from dispatcher.files.site_file import build_site
from dispatcher.files.task_file import read_tasks

SIZES = (100_000, 1_000_000)
STATIONS = ("S1", "S2", "S3", "S4")
HEADER = ("task_id", "arrival", "pod", "x", "y", "station", "latest")

# A time from its seconds, the separator and the decimal mark.
FORMS: dict[str, tuple[Callable[[int], str], str, str]] = {
    "clean CSV": (str, ",", "."),
    "semicolons, decimal commas, day-first dates": (
        lambda seconds: f"{datetime(2025, 3, 14) + timedelta(seconds=seconds):%d/%m/%Y %H:%M:%S}",
        ";",
        ",",
    ),
}


def rows(count: int, spell: Callable[[int], str], mark: str) -> Iterator[tuple[object, ...]]:
    """A task a second for one of 5,000 pods. A quarter have a deadline."""
    random = Random(0)
    for n in range(count):
        pod = random.randrange(5000)
        latest = spell(n + 300) if n % 4 == 0 else ""
        place = f"{pod % 100}{mark}5", pod // 100
        yield f"T{n}", spell(n), f"P{pod}", *place, random.choice(STATIONS), latest


def bare_read(path: Path, separator: str) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter=separator))


def seconds_for(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def main() -> None:
    stations = [{"id": name, "x": 20 * n, "y": 0} for n, name in enumerate(STATIONS)]
    site = build_site({"name": "files", "stations": stations, "robots": stations[:1]})
    print("| Form | Rows | `read_tasks`, CPU s | `csv.DictReader`, CPU s | Growth |")
    print("|---|---:|---:|---:|---:|")
    with TemporaryDirectory() as folder:
        path = Path(folder, "tasks.csv")
        for form, (spell, separator, mark) in FORMS.items():
            ours = []
            for size in SIZES:
                with path.open("w", newline="") as file:
                    writer = csv.writer(file, delimiter=separator)
                    writer.writerow(HEADER)
                    writer.writerows(rows(size, spell, mark))
                ours.append(seconds_for(partial(read_tasks, path, site)))
                bare = seconds_for(partial(bare_read, path, separator))
                growth = ours[-1] / ours[0]
                print(f"| {form} | {size:,} | {ours[-1]:.1f} | {bare:.2f} | {growth:.1f}x |")
