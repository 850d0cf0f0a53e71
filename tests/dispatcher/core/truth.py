"""Why a task truly cannot be done, judged from the simulated floor and not from the core."""


class Truth:
    def __init__(self, house):
        self.house, self.floor = house, house.fleet
        self.bodies = {name: self.floor.robots[name] for name in house.robots}

    def check(self, overview):
        """Each unfinished task has a cause on the floor, and `status` names it."""
        robots = {robot.id: robot for robot in overview.robots}
        failing = {(pod.x, pod.y) for pod in overview.pods}
        able = [name for name in self.bodies if self._can_work(name)]
        for task in overview.tasks:
            causes = self._causes(task)
            if task.reason in causes or ("pod_failing" in causes and (task.x, task.y) in failing):
                continue
            # A broken robot is tried now and then, and must then be named itself.
            holders = [name for name, robot in robots.items() if self._has(robot, task)]
            if any(self._is_broken(name) and robots[name].trouble for name in holders):
                continue
            assert not able, f"{task.task_id} stalls: {task.explanation}; on the floor: {causes}"
            for name, robot in robots.items():
                # Nothing can tell a bad pod from bad robots, if those have tried no other.
                is_named = robot.trouble or any(name in pod.trouble for pod in overview.pods)
                assert is_named or self._is_plain_to_see(robot), f"nothing is said of {name}"

    def _causes(self, task):
        house, causes = self.house, set()
        if house.paused & {(), ("station", task.station)}:
            causes.add("paused")
        if (task.x, task.y) in self.floor.out_of_order:
            causes.add("pod_failing")
        if task.station in house.absent:
            causes.add("pick_overdue")
        for name, robot in self.bodies.items():
            if house.ledger.pods.get(name) == task.pod and name in house.ledger.lifted:
                if self._is_broken(name):
                    causes.add("pod_stuck")
                if robot.station in house.absent:
                    causes.add("pick_overdue")
        return causes

    def _has(self, robot, task):
        return self.house.ledger.pods.get(robot.id) == task.pod or robot.task_id == task.task_id

    def _is_broken(self, name):
        robot = self.bodies[name]
        return robot.fault is not None or robot.body.level(self.house.now) < 1

    def _can_work(self, name):
        house, robot = self.house, self.bodies[name]
        if self._is_broken(name) or ("robot", name) in house.paused:
            return False
        charged = robot.body.level(house.now) > 50 or self._can_charge(name)
        return charged and robot.station not in house.absent

    def _can_charge(self, name):
        house = self.house
        others = [
            robot.body.position(house.now)
            for other, robot in self.floor.robots.items()
            if other != name and other in house.robots
        ]
        return any(
            charger.at not in self.floor.out_of_order
            and ("charger", charger.id) not in house.paused
            and not any(abs(x - charger.x) + abs(y - charger.y) < 1 for x, y in others)
            for charger in house.site.settings.chargers
        )

    def _is_plain_to_see(self, robot):
        """It is paused, queued, or at that moment being tried again."""
        return robot.state != "idle"
