"""On generated floors, under any delays and lost entries. The checker sees only positions."""

from random import Random

import pytest

from adapters.clearances import Clearances
from adapters.messages import Clear
from tests.data import seeds
from tests.dispatcher.traffic.floors import random_grid, random_layout, site_on, with_inertia
from tests.dispatcher.traffic.shift import Shift

CLEARANCE = 0.8 - 1e-4


def rough_shift(seed, inertia=False):
    random = Random(seed)
    floor, stations, pods, starts = random.choice([random_grid, random_grid, random_layout])(random)
    chargers = [pods.pop(), pods.pop()] if random.random() < 0.3 else []
    site = site_on(
        floor,
        stations,
        random.sample(starts, random.randint(2, min(14, len(pods) // 2))),
        chargers,
        dispatch={
            "trips": random.choice(["single", "shared", "chained"]),
            "policy": random.choice(["nearest", "closest-pair", "earliest-finish"]),
            "group_size": random.choice([2, 5, "auto"]),
            "tries": 99,
        },
        battery={"drive_time": 600, "charge_time": 30, "low": 70, "reserve": 30},
        traffic={"control": True, "base": random.choice([1, 3, 6])},
    )
    site = with_inertia(site, random) if inertia else site
    noise, loss, delay = (random.choice(c) for c in ([0, 0.5], [0, 0.02, 0.1], [0, 0.3, 2]))
    shift = Shift(site, random, noise=noise, loss=loss, delay=delay)
    shift.run(1)
    for number in range(24):
        x, y = random.choice(pods[:12])
        shift.request(task_id=f"T{number}", x=x, y=y, station=random.choice(list(site.stations)))
    for _ in range(random.randrange(12)):
        shift.run(random.uniform(1, 25))
        disturb(shift, random)
    for robot in shift.floor.robots:
        shift.floor.repair(shift.now, robot)
    shift.request(type="open", area="A")
    shift.finish()
    return shift


def disturb(shift, random):
    robot = random.choice(list(shift.floor.robots))
    match random.choice(["restart", "failover", "fault", "fault", "repair", "cancel", "close"]):
        case "failover":
            shift.fail_over(random.uniform(0, 6))
        case "close":
            x, y = random.uniform(0, 9), random.uniform(0, 6)
            shift.request(type="close", area="A", x=x, y=y, x2=x + 2, y2=y + 2)
        case kind:
            shift.mishap(kind, robot)


@pytest.mark.parametrize("seed", seeds(quick=3, slow=14, sweep=80))
@pytest.mark.parametrize("inertia", [False, True])
def test_no_two_robots_meet_and_every_task_ends(seed, inertia):
    shift = rough_shift(seed, inertia)
    assert shift.closest() >= CLEARANCE
    assert not shift.unfinished, shift.status()


@pytest.mark.slow
def test_the_checker_fails_when_robots_skip_their_waits(monkeypatch):
    take = Clearances.take

    def take_the_horizon_too(clearances, guidance):
        if isinstance(guidance, Clear) and not guidance.command_id:
            guidance = guidance.model_copy(
                update={"points": guidance.points + guidance.horizon[:1]}
            )
        take(clearances, guidance)

    monkeypatch.setattr(Clearances, "take", take_the_horizon_too)
    assert any(rough_shift(seed).closest() < CLEARANCE for seed in range(5))
