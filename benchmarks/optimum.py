"""How often the searches find the optimum that `exact` proves, on small seeded batches."""

from collections.abc import Callable
from importlib.util import find_spec
from math import inf, isclose
from random import Random
from statistics import fmean

from solver import (
    Batch,
    Point,
    Robot,
    Schedule,
    Station,
    Task,
    Window,
    lower_bound,
    paper_ga,
    solve,
)

CASES = 100
POLICIES: dict[str, Callable[[Batch], Schedule]] = {
    "`ga`": lambda batch: solve(batch, evaluations=500_000),
    "`paper-ga`": paper_ga.solve,
    "`ga` before any search": lambda batch: solve(batch, evaluations=0),
}


def small_case(seed: int) -> Batch:
    """7 to 10 tasks on the paper's floor, with deadlines, repeated pods and late arrivals."""
    random = Random(seed)

    def point() -> Point:
        return Point(random.randint(0, 50), random.randint(5, 50))

    stations = [Station("S1", Point(5, 2)), Station("S2", Point(45, 2))][: random.choice([1, 1, 2])]
    pods, last_arrival = [point() for _ in range(30)], random.choice([0, 0, 150])
    tasks = []
    for number in range(random.randint(7, 10)):
        pod, station = random.randrange(len(pods)), random.choice(stations)
        arrival, window = random.randint(0, last_arrival), Window()
        if random.random() < 0.3:
            latest = arrival + random.randint(100, 350)
            window = Window(-inf, latest, -inf, latest + 60, hard=random.random() < 0.5)
        tasks.append(Task(f"T{number}", f"P{pod}", pods[pod], station.id, arrival, window))
    robots = [Robot(f"R{number}", point()) for number in range(random.randint(3, 5))]
    return Batch(stations, robots, tasks, group_size=random.randint(2, 3))


def main() -> None:
    if find_spec("ortools") is None:
        print("Skipped: it needs the extra `exact`.")
        return
    from solver import exact

    proofs = ((batch, exact.solve(batch)) for batch in map(small_case, range(CASES)))
    proven = [(batch, proof.schedule.cost) for batch, proof in proofs if proof.optimal]
    print(f"`exact` proved the optimum of {len(proven)} of {CASES} cases.\n")
    print("| Policy | Optimum found | Mean excess | Worst excess |\n|---|---:|---:|---:|")
    for name, search in POLICIES.items():
        ratios = [search(batch).cost / optimum for batch, optimum in proven]
        found = sum(isclose(ratio, 1) for ratio in ratios)
        print(f"| {name} | {found} | {fmean(ratios) - 1:.2%} | {max(ratios) - 1:.2%} |")
    bounds = [lower_bound(batch) / optimum for batch, optimum in proven]
    print(
        f"\nThe lower bound is above the optimum in {sum(bound > 1 for bound in bounds)} cases, "
        f"and is {fmean(bounds):.1%} of it on average."
    )


if __name__ == "__main__":
    main()
