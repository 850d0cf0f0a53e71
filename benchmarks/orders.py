"""The targets for orders. `python -m benchmarks.orders [PART ...]` runs the named parts, or all.

Nothing was tuned on its cases.
"""

import sys
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import NamedTuple

from adapters.simulation.track import Track
from benchmarks import many_orders
from benchmarks.runs import at_hand, print_table
from benchmarks.storage_cases import Kind, write_site
from dispatcher.files.csv_writer import write_csv
from dispatcher.files.site_file import load_site
from dispatcher.files.task_file import Reading, read_tasks
from dispatcher.offline.replay import replay
from dispatcher.site.made_up_orders import FOR_ORDERS, PUT_WALL, Shop, make_orders, make_stock
from tests.data import case_folder
from tests.track_audit import audit_tracks

HOUR = 3600
SEEDS = 8101, 8102, 8103
FLOOR = Kind(72, 36, stations=4, robots=8, tasks=0)
SHOPS = {
    "1,000 articles, 8 robots": (Shop(1000, 880, backlog=200, gap=5.3), 8),
    "3,000 articles, 6 robots": (Shop(3000, 560, backlog=200, gap=10.0), 6),
}


class Run(NamedTuple):
    case: str
    robots: int  # the first so many
    searches: bool = True  # or else the rule chooses the visits. The GA sends the robots either way


class Result(NamedTuple):
    units: int  # these two in the first hour
    late: int
    units_per_visit: float
    speed: float  # times real time


class Known(NamedTuple):
    """What RAWSim-O's best controllers did with the case's whole fleet, and our target."""

    units: int
    late: int
    target: int


RAWSIMO = {
    Run("orders-8", 8): Known(1047, 13, 1131),
    Run("orders-8", 7): Known(1047, 13, 1047),
    Run("orders-32", 32): Known(1410, 9, 1396),
}


def _run(run: Run) -> Result:
    folder = case_folder(run.case)
    site = load_site(folder / "site.toml")
    fleet = site.settings.model_copy(update={"robots": site.settings.robots[: run.robots]})
    params = site.order_params if run.searches else site.order_params._replace(evaluations=0.0)
    site = replace(site, settings=fleet, order_params=params)
    recording = read_tasks(folder / "orders.csv", site, Reading(stock=folder / "stock.csv"))
    tracks: dict[str, Track] = {}
    replay(site, replace(recording, requests=recording.requests[:5]))  # so no compiling is timed
    began = time.perf_counter()
    report = replay(site, recording, tracks=tracks)
    speed = report.makespan / (time.perf_counter() - began)
    audit_tracks(site, recording, report, tracks)
    assert report.orders
    due = (one for one in report.orders.done if one.latest is not None and one.latest <= HOUR)
    return Result(
        sum(task.units or 0 for task in report.tasks if task.picked <= HOUR),
        len({one.order for one in due} & {*report.orders.late}),
        report.orders.units_per_visit,
        speed,
    )


def _beside_the_rule(runs: Sequence[Run]) -> list[tuple[Result, Result]]:
    with ProcessPoolExecutor(2) as pool:
        results = list(pool.map(_run, [*runs, *(run._replace(searches=False) for run in runs)]))
    return list(zip(results[: len(runs)], results[len(runs) :], strict=True))


def rawsimo() -> None:
    cases = at_hand(dict.fromkeys(run.case for run in RAWSIMO))
    runs, rows = [run for run in RAWSIMO if run.case in cases], []
    for run, (ours, rule) in zip(runs, _beside_the_rule(runs), strict=True):
        known = RAWSIMO[run]
        holds = ours.units >= known.target and ours.late <= known.late
        figures = (f"{one.units:,}; {one.late}" for one in (ours, rule, known))
        target = f"{known.target:,}; {known.late}, {'met' if holds else 'MISSED'}"
        speeds = f"{ours.speed:.0f}; {rule.speed:.0f}"
        rows.append([f"`{run.case}`, {run.robots} robots", *figures, target, speeds])
    sides = "The search", "The rule", "RAWSim-O", "Target", "Times real time"
    print_table(["Units; late orders in the first hour", *sides], rows)


def write_case(shop: Shop, seed: int, folder: Path) -> str:
    pods = write_site(FLOOR, seed, folder, Random(seed), PUT_WALL, dispatch=FOR_ORDERS)
    stock = make_stock(shop, pods, seed)
    lines = (
        (order.order, line.sku, line.units, arrival, order.latest)
        for arrival, order in make_orders(shop, stock, seed)
        for line in order.lines
    )
    write_csv(folder / "orders.csv", ("order", "sku", "units", "arrival", "latest"), lines)
    write_csv(
        folder / "stock.csv", ("pod", "sku", "units"), ((s.pod, s.sku, s.units) for s in stock)
    )
    return str(folder)


def generated() -> None:
    rows = []
    for name, (shop, robots) in SHOPS.items():
        with TemporaryDirectory() as folder:
            cases = (write_case(shop, seed, Path(folder, str(seed))) for seed in SEEDS)
            pairs = _beside_the_rule([Run(case, robots) for case in cases])
        means = (map(fmean, zip(*side, strict=True)) for side in zip(*pairs, strict=True))
        figures = (f"{units:,.0f}; {late:.1f}; {visit:.2f}" for units, late, visit, _ in means)
        gains = ", ".join(f"{ours.units / rule.units:.3f}" for ours, rule in pairs)
        rows.append([name, *figures, gains])
    sides = "The search", "The rule", "The search's units over the rule's"
    print_table(["Units; late orders; units a visit", *sides], rows)


def main(chosen: Sequence[str] = ()) -> None:
    parts = {"rawsimo": rawsimo, "generated": generated, "size": many_orders.main}
    if unknown := [name for name in chosen if name not in parts]:
        sys.exit(f"there is no part {unknown[0]!r}; choose from {', '.join(parts)}")
    for name in chosen or parts:
        parts[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
