"""Rough shifts with pods that move, judged by where the pods truly are."""

from math import dist
from random import Random

import pytest

from dispatcher.overview.pods import pods_today
from dispatcher.policies import POLICIES
from tests.chaos.unguarded import without_guard
from tests.data import seeds
from tests.dispatcher.pods.sites import with_pods
from tests.dispatcher.traffic.floors import random_grid, random_layout, site_on, with_inertia
from tests.dispatcher.traffic.shift import Shift
from tests.true_pods import TruePods, watching_robots

CLEARANCE = 0.8 - 1e-4
DISTURBANCES = "restart", "failover", "failover", "fault", "repair", "cancel", "close", "move"
DISTURBANCES += "move", "bring in", "take out", "long loss"


def any_site(random):
    floor, stations, places, _ = random.choice([random_grid, random_grid, random_layout])(random)
    places = random.sample(places, len(places))
    chargers = [places.pop()] if not floor.arcs().storage.any() and random.random() < 0.5 else []
    site = site_on(
        floor,
        stations,
        random.sample(places, random.randint(2, min(8, max(2, len(places) // 3)))),
        chargers,
        dispatch={
            "trips": random.choice(["single", "shared", "chained"]),
            "policy": random.choice(POLICIES),
            "group_size": random.choice([2, 5, "auto"]),
            "tries": 99,
        },
        fleet={"lift_time": 1, "speed": random.choice([1, 5]), "pod_turn_time": 2},
        search={"evaluations": 60},
        battery={"drive_time": 600, "charge_time": 30, "low": 70, "reserve": 30},
        traffic={"control": random.random() < 0.7, "base": random.choice([1, 3, 6])},
    )
    site = with_inertia(site, random) if random.random() < 0.3 else site
    full = min(len(places) - 1, round(len(places) * random.choice([0.5, 0.85, 1])))
    storage = random.choice(["free", "free", "free", "fixed"])
    return with_pods(site, places[:full], places[full:], storage)


class PodShift(Shift):
    def __init__(self, seed, disturbances=DISTURBANCES, make_site=any_site):
        random = Random(seed)
        site = make_site(random)
        noise, loss, delay = (random.choice(c) for c in ([0, 0.5], [0, 0, 0.05], [0, 0.3]))
        self.true, self.disturbances = TruePods(site.pods.pods), disturbances
        super().__init__(site, random, noise=noise, loss=loss, delay=delay)
        self.on_time = self.look

    def work(self):
        random = self.random
        with watching_robots(lambda _, *handling: self.true.note(*handling)):
            self.run(1)
            for _ in range(random.randrange(2, 16)):
                self.submit()
                self.run(random.uniform(1, 25))
                self.disturb(random.choice(self.disturbances))
            self.mend()
            self.finish()
            self.run(60)
        return self

    def submit(self):
        for _ in range(self.random.randrange(6)):
            station = self.random.choice(list(self.site.stations))
            self.request(**self.any_task(), station=station, face=self.random.choice("AAB"))

    def send_in_vain(self):
        """Requests that robots act on, and that Redis then loses."""
        self.submit()
        self.disturb(self.random.choice(["cancel", "move"]))

    def any_task(self):
        pod = self.random.choice(list(self.state.places.pods)[:10])
        return {"task_id": f"T{next(self._numbers)}", "pod": pod}

    def disturb(self, how):
        random, robot = self.random, self.random.choice(list(self.floor.robots))
        x, y = place = random.choice(self.site.pods.places)
        match how:
            case "failover":
                lost = random.uniform(0, self.site.settings.timeouts.lost_writes)
                self.fail_over(lost, self.send_in_vain)
            case "long loss":
                self.lose_a_long_time(random.uniform(3, 40))
            case "close":
                self.request(type="close", area="A", x=x - 1, y=y - 1, x2=x + 1, y2=y + 1)
            case "move":
                x, y = random.choice([*self.free_places(), place])
                self.request(type="move", **self.any_task(), x=x, y=y)
            case "bring in" if len(self.free_places()) > 1:
                self.bring_in(f"N{next(self._numbers)}", random.choice(self.free_places()))
            case "take out":
                self.take_out(self.any_task()["pod"])
            case _:
                self.mishap(how, robot)

    def bring_in(self, pod, place):
        if self.declare("found", pod, x=place[0], y=place[1]):
            self.true.put(pod, place)

    def take_out(self, pod):
        if pod in self.true.table and not self.state.pods.is_wanted(self.state.places.pods[pod]):
            assert self.declare("lost", pod)
            self.true.take(pod)

    def lose_a_long_time(self, seconds):
        """Only robots that remember their commands can show it. Then someone counts the pods."""
        self.mend()
        self.run(30)
        self.loss, loss = 0, self.loss
        self.fail_over(seconds, self.send_in_vain)
        self.run(20)
        self.loss = loss
        if self.state.record.doubt:
            self.run(60)
            self.take_stock()

    def take_stock(self):
        for robot, pod in list(self.true.carried.items()):
            trip = self.state.robots[robot].trip
            if not (trip and trip.pod_name == pod and trip.lifted):
                self.floor.robots[robot].body.loaded = False
                del self.true.carried[robot]
                taken = {*self.true.standing}
                self.true.put(pod, next(at for at in self.site.pods.places if at not in taken))
        for robot in self.state.robots.values():
            if any(trip.fault for trip in robot.trips) and robot.id not in self.true.carried:
                self.request(type="settle", robot=robot.id)
        for pod, (x, y) in self.true.table.items():
            self.request(type="found", pod=pod, x=x, y=y)
        self.request(type="confirm")

    def mend(self):
        for robot in self.floor.robots:
            self.floor.repair(self.now, robot)
        self.request(type="open", area="A")

    def declare(self, kind, pod, **position):
        del self.rejections[:]
        self.request(type=kind, pod=pod, **position)
        return not self.rejections

    def free_places(self):
        return [(row.x, row.y) for row in pods_today(self.state).pods if row.pod is None]

    def look(self):
        assert not self.true.two_at_a_place
        assert not self.true.wrong_lifts
        for robot in self.true.carried:
            at = self.floor.robots[robot].body.position(self.now)
            for place, pod in self.true.standing.items():
                assert dist(at, place) > 0.5, f"{robot} carries a pod into {pod}"


@pytest.mark.parametrize("seed", seeds(quick=4, slow=24, sweep=300))
def test_pods_never_meet_every_task_ends_and_the_table_is_true(seed):
    shift = PodShift(seed).work()
    assert not shift.unfinished, shift.status()
    today = pods_today(shift.state)
    assert {row.pod: (row.x, row.y) for row in today.pods if row.pod} == shift.true.table
    assert not (today.doubt or today.in_doubt or shift.true.carried)
    assert not shift.state.traffic or shift.closest() >= CLEARANCE


@pytest.mark.slow
def test_without_the_guard_against_lost_writes_a_pod_goes_astray():
    with without_guard(), pytest.raises(AssertionError, match=r"lifts|set down on|into"):
        for seed in range(30):
            PodShift(seed, ["long loss"]).work()
