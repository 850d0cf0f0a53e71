"""The whole core under traffic control, while people and faults do what they like to the floor.

Nobody meets, every task that can be reached ends, and all the rest end once the floor is mended.
"""

from dataclasses import replace
from math import inf
from random import Random

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from dispatcher.policies import POLICIES
from dispatcher.site.settings import Settings
from solver.model import Point
from tests.dispatcher.traffic.floors import any_accepted_site, renumbered, with_inertia
from tests.dispatcher.traffic.shift import Shift
from tests.dispatcher.traffic.witness import Witness, along

pytestmark = pytest.mark.timeout(240 + 5 * settings().max_examples)

PATIENCE = 900  # seconds without a task's end; a robot that has failed often rests for 300
CHANGES = "nothing", "policy", "traffic", "map", "start"  # of the site file
WORKSHOP = -30 - 30j

seeds = st.integers(0, 10**6)
robots = st.integers(0, 59)
moments = st.sampled_from([0.3, 1.7, 4.1, 9.3, 22.0, 45.0])


class AnyState(RuleBasedStateMachine):
    shift = None
    unsure = frozenset()  # robots that may have put a pod back in the time that was lost

    @initialize(
        seed=seeds,
        policy=st.sampled_from(POLICIES),
        odd=st.sampled_from([None, "silent", "unguided", "elsewhere", "dead before control"]),
        inertia=st.booleans(),
    )
    def open_the_site(self, seed, policy, odd, inertia):
        self.random = random = Random(seed)
        site, self.pods = any_accepted_site(random, policy)
        site = with_inertia(site, random) if inertia else site
        self.away, self.numbers = set(), 0
        first = site.changed(traffic={"control": odd != "dead before control"})
        self.shift = shift = Shift(first, random, noise=0.3, delay=random.choice([0, 0.3]))
        self.witness = Witness(shift)
        self.names = list(shift.floor.robots)
        if odd == "unguided":
            shift.unguided.add("R1")
        if odd in ("elsewhere", "dead before control"):
            self.push(0, seed, 0.01)
        if odd in ("silent", "dead before control"):
            shift.floor.break_robot(shift.now, "R1", "silent")
            shift.muted.add("R1")
        if odd == "dead before control":
            shift.run(20)
            shift.site = site
            shift.restart()
        shift.on_time = self.witness.look
        self.submit(seed, 0.5)

    @rule(seed=seeds, seconds=moments)
    def submit(self, seed, seconds):
        random = Random(seed)
        for _ in range(4):
            self.numbers += 1
            (x, y), station = random.choice(self.pods), random.choice([*self.shift.site.stations])
            self.shift.request(task_id=f"T{self.numbers}", x=x, y=y, station=station)
        self.shift.run(seconds)

    @rule(robot=robots, seed=seeds, seconds=moments)
    def push(self, robot, seed, seconds):
        name = self.name(robot)
        if self.reports(name):
            self.put(name, self.anywhere(name, Random(seed)))
        self.shift.run(seconds)

    @rule(
        robot=robots,
        how=st.sampled_from(["fail", "offline", "silent", "reboot", "deaf", "blocked"]),
        seconds=moments,
    )
    def break_robot(self, robot, how, seconds):
        if (name := self.name(robot)) not in self.witness.absent | self.shift.muted:
            self.shift.floor.break_robot(self.shift.now, name, how)
        self.shift.run(seconds)

    @rule(robot=robots, seconds=moments)
    def repair(self, robot, seconds):
        self.mend(self.name(robot))
        self.shift.run(seconds)

    @rule(robot=robots, seconds=moments)
    def name_no_run(self, robot, seconds):
        self.shift.runless.add(self.name(robot))
        self.shift.run(seconds)

    @rule(robot=robots, still_reports=st.booleans(), seconds=moments)
    def remove(self, robot, still_reports, seconds):
        if (name := self.name(robot)) not in self.witness.absent:
            self.carry_off(name, "blocked" if still_reports else "offline")
        self.shift.run(seconds)

    @rule(robot=robots, seconds=moments)
    def drop_a_pod(self, robot, seconds):
        shift = self.shift
        for name in self.names[robot % len(self.names) :]:
            body, command = shift.floor.robots[name].body, shift.floor.robots[name].command
            at, known = self.witness.at.get(name), shift.state.robots[name].trip
            is_carrying = self.is_sound(name) and body.loaded and command and known and known.lifted
            if is_carrying and abs(at - complex(*known.home)) > 1 and name not in self.witness.pods:
                body.load(shift.now, False)
                shift.floor.break_robot(shift.now, name, "fail")
                shift.floor.repair(shift.now, name)
                self.witness.set_down(name)
                break
        shift.run(seconds)

    @rule(seed=seeds, seconds=moments)
    def close(self, seed, seconds):
        random, name = Random(seed), f"area {seed % 2}"
        one, other = random.choice(self.moves())
        corner = one + (other - one) * random.random() - complex(random.random(), random.random())
        x, y, x2, y2 = corner.real, corner.imag, corner.real + 1.5, corner.imag + 1.5
        self.shift.request(type="close", area=name, x=x, y=y, x2=x2, y2=y2)
        self.witness.close(name, (x, y, x2, y2))
        self.shift.run(seconds)

    @rule(seconds=moments)
    def open_all(self, seconds):
        while self.witness.areas:
            self.shift.request(type="open", area=self.witness.areas.popitem()[0])
        self.shift.run(seconds)

    @rule(robot=st.none() | robots, lasts=moments, seconds=moments)
    def halt(self, robot, lasts, seconds):
        """Other troubles may come during it, since only the next halt or the end ends it."""
        self.proceed()
        self.shift.run(seconds)
        self.shift.request(type="halt", **{} if robot is None else {"robot": self.name(robot)})
        self.shift.run(lasts)

    @rule(robot=robots, seed=seeds, seconds=moments)
    def park(self, robot, seed, seconds):
        x, y = Random(seed).choice(self.pods)
        self.shift.request(type="park", robot=self.name(robot), x=x, y=y)
        self.shift.run(seconds)

    @rule(station=st.sampled_from(["S1", "S2"]), seconds=moments)
    def picker_leaves_or_returns(self, station, seconds):
        if station in self.shift.site.stations:
            self.away ^= {station}
            floor = self.shift.floor
            (floor.stop_picker if station in self.away else floor.resume_picker)(
                self.shift.now, station
            )
        self.shift.run(seconds)

    @rule(robot=robots, lost=moments, dies=st.booleans(), seconds=moments)
    def lose_writes(self, robot, lost, dies, seconds):
        """A robot may come back in the lost time, and then fall silent for good."""
        shift, name = self.shift, self.name(robot)
        shift.run(0.01)
        kept = dict(shift.records)
        if name in self.witness.absent or name not in shift.state.traffic.in_doubt:
            self.mend(name)
        shift.run(lost)
        if dies and name not in self.witness.absent:
            shift.floor.break_robot(shift.now, name, "silent")
        shift.records, self.unsure = kept, self.unsure | set(self.names)
        shift.restart(f"promoted at {shift.now}", lossy=True)
        shift.run(seconds)

    @rule(change=st.sampled_from(CHANGES), seed=seeds)
    def restart(self, change, seed):
        shift, random = self.shift, Random(seed)
        if change == "policy":
            shift.site = shift.site.changed(dispatch={"policy": random.choice(POLICIES)})
        elif change == "traffic":
            traffic = {"base": random.choice([1, 3, 6]), "clearance": random.choice([0.8, 0.85])}
            shift.site = shift.site.changed(traffic=traffic)
        elif change == "map":
            shift.site = replace(shift.site, floor=renumbered(shift.site.floor))
        elif change == "start" and shift.state.robots["R1"].recent:
            keys = shift.site.settings.model_dump()
            keys["robots"][0] |= dict(zip("xy", random.choice(self.pods), strict=True))
            shift.site = replace(shift.site, settings=Settings.model_validate(keys))
        shift.restart(shift.state.record.server)

    def teardown(self):
        if self.shift is None or self.shift.has_raised:
            return
        self.shift.on_time = self.witness.look
        self.proceed()
        self.work_until(lambda: not self.is_moving() and not self.reachable())
        self.open_all(0.01)
        for station in [*self.away]:
            self.picker_leaves_or_returns(station, 0.01)
        self.work_until(self.mend_all)

    # What people do

    def proceed(self):
        self.shift.request(type="proceed")
        for robot in list(self.shift.state.robots.values()):
            if robot.halt:
                self.shift.request(type="proceed", robot=robot.id)
            if robot.parking:
                self.shift.request(type="resume", robot=robot.id)

    def mend(self, name):
        shift, witness = self.shift, self.witness
        is_astray = name in witness.absent or abs(self.nodes - witness.at[name]).min() > 1e-6
        if name in witness.absent and (node := self.free_node(name)) is None:
            return
        for faulty in (shift.muted, shift.unguided, shift.runless):
            faulty.discard(name)
        shift.floor.repair(shift.now, name) if name not in witness.absent else None
        if name in witness.absent:
            shift.floor.robots[name].fault = None
            self.put(name, node)
        elif is_astray and self.is_in_trouble(name):
            self.put(name, self.free_node(name))

    def mend_all(self):
        for name in self.names:
            if not self.is_sound(name) or self.is_in_trouble(name):
                self.mend(name)
            if self.is_walled_in(name):
                self.put(name, self.free_node(name))
            if self.witness.pods.pop(name, None) is not None:
                self.shift.request(type="settle", robot=name)
        return not self.shift.unfinished

    def carry_off(self, name, how):
        shift = self.shift
        shift.floor.break_robot(shift.now, name, how)
        shift.run(0.01)
        del shift.rejections[:]
        shift.request(type="remove", robot=name)
        if not shift.rejections:
            self.witness.absent.add(name)
            self.witness.look_away()
            self.witness.pods.pop(name, None)
            shift.floor.robots[name].body.loaded = False
            shift.request(type="settle", robot=name)
            if name in shift.runless | shift.unguided:
                shift.run(4)  # its last `status` was out of date, so the next one looks like news
                shift.request(type="remove", robot=name)

    def put(self, name, at):
        if at is not None:
            self.shift.floor.push(self.shift.now, name, (at.real, at.imag))
            self.witness.absent.discard(name)
            self.witness.look_away()
            self.shift.run(0.01)

    def anywhere(self, name, random):
        one, other = random.choice(self.moves())
        on_edge, across = (
            one + (other - one) * random.random(),
            1j * (other - one) / abs(other - one),
        )
        at = random.choice(
            [one, on_edge, on_edge, on_edge + 0.24 * across, on_edge + 0.45 * across, WORKSHOP]
        )
        is_roughly_parked = 0 < abs(self.nodes - at).min() <= 0.15  # an error in its position
        return at if self.is_out_of_all_paths(name, at) and not is_roughly_parked else None

    def free_node(self, name):
        others = [at for other, at in self.witness.at.items() if other != name]
        others += self.witness.pods.values()
        loaded, floor = self.shift.floor.robots[name].body.loaded, self.shift.site.floor.arcs()
        nodes = self.nodes[~floor.storage] if loaded else [complex(*pod) for pod in self.pods]
        for at in self.random.sample(list(nodes), len(nodes)):
            if self.is_out_of_all_paths(name, at) and all(abs(at - one) > 0.9 for one in others):
                return at
        return None

    def is_out_of_all_paths(self, name, at):
        """Nobody puts a robot into another's cleared path, or on top of another."""
        for other in self.witness.at.keys() - {name}:
            line = np.array(self.witness.ground_of(other))
            if abs(along(line) - at).min() < (0.9 if len(line) > 1 else 0.3):
                return False
        return True

    # What is true

    def work_until(self, is_over):
        shift, left, since = self.shift, None, self.shift.now
        while not is_over():
            if left != (left := len(shift.unfinished)):
                since = shift.now
            assert shift.now < since + PATIENCE, (self.reachable(), shift.status())
            self.proceed()
            shift.run(15)
            for view in shift.status().robots if shift.state.traffic.in_doubt else ():
                if "no robot may move" in (view.trouble or "") and not self.is_sound(view.id):
                    self.carry_off(view.id, "offline")
            for name in self.unsure - self.witness.pods.keys():
                if shift.state.robots[name].stray:  # someone looks, and finds it in its place
                    shift.request(type="settle", robot=name)
                    self.unsure -= {name}
            shift.confirm_again(but=self.away)

    def reachable(self):
        """The tasks that a sound robot could finish, even if no other robot moved."""
        shift, found = self.shift, []
        stations = {name: complex(*one.at) for name, one in shift.site.stations.items()}
        for task in map(shift.state.tasks.get, shift.unfinished):
            pod, station = complex(*task.at), stations[task.station]
            holders = [robot.id for robot in shift.state.pods.holders(task)]
            for name in holders or self.names:
                if task.station in self.away or not self.is_sound(name):
                    continue
                if name in self.witness.pods and holders:
                    continue
                at, is_loaded = self.witness.at[name], shift.floor.robots[name].body.loaded
                if at not in self.nodes or (is_loaded and not holders):
                    continue
                if any(at == stations[other] for other in self.away):
                    continue
                legs = [
                    (at, pod, pod if is_loaded else None),
                    (pod, station, pod),
                    (station, pod, pod),
                ]
                if all(
                    end in self.witness.reach(name, start, home=home, stations=stations.values())
                    for start, end, home in legs
                ):
                    found.append((task.id, name))
        return found

    def is_moving(self):
        return any(
            robot.body.motion and not robot.fault for robot in self.shift.floor.robots.values()
        )

    def is_sound(self, name):
        shift = self.shift
        unsound = self.witness.absent | shift.muted | shift.unguided | shift.runless
        return name not in unsound and shift.floor.robots[name].fault is None

    def is_in_trouble(self, name):
        return self.shift.state.traffic.is_frozen(name)

    def is_walled_in(self, name):
        """Someone has put it, with its pod, behind other pods."""
        body, trip = self.shift.floor.robots[name].body, self.shift.state.robots[name].trip
        way = trip and self.shift.site.times.drive(Point(*body.at), trip.home, loaded=True)
        return body.loaded and way == inf

    def reports(self, name):
        is_mute = self.shift.floor.robots[name].fault in ("silent", "offline")
        return not is_mute and name not in self.witness.absent | self.shift.muted

    def name(self, number):
        return self.names[number % len(self.names)]

    @property
    def nodes(self):
        return self.shift.site.floor.arcs().points @ (1, 1j)

    def moves(self):
        floor = self.shift.site.floor.arcs()
        return list(zip(self.nodes[floor.tails], self.nodes[floor.heads], strict=True))


TestAnyState = pytest.mark.slow(AnyState.TestCase)
TestAnyState.settings = settings(stateful_step_count=8, suppress_health_check=list(HealthCheck))
