"""Judge a run from its streams alone. It shares no code with the dispatcher."""

import json
from collections import Counter
from dataclasses import dataclass, field

ENDINGS = ("completed", "cancelled", "failed")
# Within one millisecond a command is taken to follow the input, since input may have caused it.
STREAMS = ("tasks", "reports", "control", "commands", "events")


@dataclass
class Verdict:
    endings: Counter = field(default_factory=Counter)
    lost: list = field(default_factory=list)
    ended_twice: list = field(default_factory=list)
    robots_double_booked: list = field(default_factory=list)
    pods_double_booked: list = field(default_factory=list)
    ids_reused: list = field(default_factory=list)
    cells_double_booked: list = field(default_factory=list)
    # Under free storage, from what the robots truly did.
    two_pods_at_a_place: list = field(default_factory=list)
    wrong_pods_lifted: list = field(default_factory=list)
    pods_misplaced_in_the_table: list = field(default_factory=list)
    orders_wrong: list = field(default_factory=list)
    stock_wrong: list = field(default_factory=list)

    @property
    def faults(self):
        """Each kind of fault, with the cases of it."""
        return {name: found for name, found in vars(self).items() if name != "endings"}

    @property
    def clean(self):
        return not any(self.faults.values())


def read_streams(client, site):
    """Every entry as (stream, id, fields), in the order of the server's clock."""
    entries = []
    for stream in STREAMS:
        after = "-"
        while page := client.xrange(f"podwave:{{{site}}}:{stream}", after, count=5000):
            entries += [(stream, entry_id, fields) for entry_id, fields in page]
            after = f"({page[-1][0]}"
    return sorted(entries, key=lambda entry: int(entry[1].partition("-")[0]))


def check(entries):
    verdict, floor, cells = Verdict(), _Floor(), _Cells()
    submitted, endings = set(), Counter()
    for stream, entry_id, fields in entries:
        kind = fields.get("type", "submit")
        if stream == "tasks" and kind == "submit":
            submitted.add(fields["task_id"])
        elif stream == "events" and kind in ENDINGS:
            endings[fields["task_id"]] += 1
            verdict.endings[kind] += 1
        elif stream == "control" and kind == "settle":
            floor.settle(fields["robot"])
        elif stream == "reports":
            floor.report(fields)
            cells.report(fields)
        elif kind == "clear":
            cells.clear(entry_id, fields, verdict)
        elif stream == "commands" and kind != "recall":
            floor.command(entry_id, fields, verdict)
            for answer in floor.early.pop(fields["command_id"], []):
                floor.report(answer)
    verdict.lost = sorted(submitted - set(endings))
    verdict.ended_twice = sorted(task for task, count in endings.items() if count > 1)
    return verdict


class _Cells:
    """Under traffic control on a grid: the cells that each robot stands in or is cleared to."""

    def __init__(self):
        self.runs = {}  # by robot
        self.held = {}  # robot -> step -> cell

    def report(self, fields):
        robot, run, step = fields.get("robot"), fields.get("run"), int(fields.get("step", 0))
        if run and run != self.runs.get(robot) and fields["type"] == "status":
            self.runs[robot] = run
            self.held[robot] = {step: (round(float(fields["x"])), round(float(fields["y"])))}
        elif run and run == self.runs.get(robot):
            self.held[robot] = {n: cell for n, cell in self.held[robot].items() if n >= step}

    def clear(self, entry_id, fields, verdict):
        robot = fields["robot"]
        if fields["run"] != self.runs.get(robot):
            return
        held = self.held[robot]
        for step, point in enumerate(json.loads(fields["points"]), int(fields["step"])):
            if step > max(held, default=0):
                held[step] = cell = round(point["x"]), round(point["y"])
                for other, theirs in self.held.items():
                    if other != robot and cell in theirs.values():
                        verdict.cells_double_booked.append(f"{entry_id} {robot}, {other} at {cell}")


@dataclass
class _Claim:
    """A robot's hold on a pod, from the `fetch` until the pod is known to be in its place."""

    pod: str
    lifted: bool = False
    given_up: bool = False  # its fetch is being aborted


class _Floor:
    """What the dispatcher could know of robots and pods, had it read everything at once."""

    def __init__(self):
        self.commands = {}  # by id
        self.open = {}  # robot -> command id
        self.claims = {}  # by robot
        self.picked = set()  # tasks that a station has confirmed, rightly or not
        self.early = {}  # command id -> answers from within its own millisecond

    def command(self, entry_id, fields, verdict):
        command_id, robot, kind = fields["command_id"], fields["robot"], fields["type"]
        if command_id in self.commands:
            if self.commands[command_id] != fields:
                verdict.ids_reused.append(entry_id)
            return
        self.commands[command_id] = fields
        claim = self.claims.get(robot)
        if kind == "abort":
            if fields["target"] not in self.commands:  # Redis lost it, and whatever led up to it
                self.open[robot], self.claims[robot] = fields["target"], _Claim("unknown")
            elif claim and not claim.lifted and self.open.get(robot) == fields["target"]:
                claim.given_up = True
            return
        if kind in ("store", "carry") and self._was_picked(self.open.get(robot)):
            del self.open[robot]  # the station's word overtook the robot's
        if robot in self.open or (claim and kind not in ("store", "carry")):
            verdict.robots_double_booked.append(f"{entry_id} {kind} to {robot}")
        self.open[robot] = command_id
        if kind in ("store", "carry"):
            self.claims[robot] = _Claim(fields["pod"], lifted=True)
        elif kind == "fetch":
            pod = fields["pod"]
            if any(held.pod == pod and not held.given_up for held in self.claims.values()):
                verdict.pods_double_booked.append(f"{entry_id} {robot} sent for {pod}")
            self.claims[robot] = _Claim(pod)

    def report(self, fields):
        kind, robot, named = fields["type"], fields.get("robot"), fields.get("command_id")
        if named and named not in self.commands:
            self.early.setdefault(named, []).append(fields)
        elif kind == "picked":
            self.picked.add(fields["task_id"])
        elif kind not in ("status", "passed") and robot in self.open:
            target = self.commands.get(named, {}).get("target", named)
            if named == self.open[robot] or (target == self.open[robot] and kind == "aborted"):
                self._progress(robot, kind, fields)

    def settle(self, robot):
        self.open.pop(robot, None)
        self.claims.pop(robot, None)

    def _progress(self, robot, kind, fields):
        if kind in ("lifted", "arrived") and robot in self.claims:
            self.claims[robot].lifted = True
        if kind in ("arrived", "charged"):
            del self.open[robot]
        elif kind == "returned":
            self.settle(robot)
        elif kind in ("failed", "aborted"):
            self._stop(robot, fields.get("loaded"))

    def _was_picked(self, command_id):
        command = self.commands.get(command_id, {})
        return command.get("type") in ("fetch", "carry") and command["task_id"] in self.picked

    def _stop(self, robot, loaded):
        del self.open[robot]
        if claim := self.claims.get(robot):
            if loaded == "1":
                claim.lifted = True
            elif loaded == "0" or not claim.lifted:
                del self.claims[robot]
