"""One simulated robot: it turns commands into motions, and motions into reports."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from itertools import count
from typing import Literal, NamedTuple

from adapters.clearances import Clearances
from adapters.messages import (
    Abort,
    Carry,
    Charge,
    Command,
    Drive,
    Fetch,
    Guidance,
    Offline,
    Passed,
    Progress,
    Report,
    RoutePoint,
    Status,
    Stopped,
)
from adapters.simulation.agenda import Agenda
from adapters.simulation.body import Body, Motion, length
from adapters.simulation.noise import Noise
from adapters.simulation.picker import Picker
from adapters.simulation.spec import FleetSpec

Fault = Literal["fail", "offline", "silent", "reboot", "deaf", "blocked"]
Milestone = Literal["accepted", "lifted", "arrived", "returned", "charged"]

CAN = "carry,clear"
_REMEMBERED = 32  # commands whose repeats it can answer
_MUTE = ("offline", "silent")
_STILL = (*_MUTE, "blocked")


@dataclass(frozen=True)
class World:
    """What all the robots of a fleet share."""

    spec: FleetSpec
    agenda: Agenda
    noise: Noise
    pickers: Mapping[str, Picker]
    send: Callable[[Report], None]
    out_of_order: Set[tuple[float, float]]  # the places of missing pods and dead chargers


class Visit(NamedTuple):
    """A stay in a station's queue."""

    command_id: str
    task_id: str | None  # the one that it came for, until that is picked
    station: str


class Memory(NamedTuple):
    """With the open command, all that a robot needs to carry on in another process."""

    at: tuple[float, float]
    battery: float
    loaded: bool
    since: float  # when it set out on its leg, or joined the queue
    visit: Visit | None
    command_id: str | None  # the open one


class SimulatedRobot:
    def __init__(self, robot_id: str, world: World, now: float) -> None:
        self.id = robot_id
        self.fault: Fault | None = None
        self.command: Command | None = None  # the open one
        self.rebooted = False  # for a driver that keeps a journal, which clears it
        self._world = world
        self._body = Body(world.spec.robots[robot_id], world.spec.battery)
        self._rank = 0  # of its command among the fleet's, which breaks ties at a station
        self._since = 0.0
        self._visit: Visit | None = None
        self._last_accepted: str | None = None
        self._latest: dict[str, Progress | Stopped] = {}
        self._runs = count(1)
        self._clearances = Clearances(f"{now:.3f}")
        self._stepping = False  # its motion is a move that it was cleared to

    @property
    def body(self) -> Body:
        return self._body

    @property
    def hears(self) -> bool:
        return self.fault in (None, "fail", "blocked")

    @property
    def station(self) -> str | None:
        """The one whose queue it is in."""
        return self._visit.station if self._visit else None

    def receive(self, now: float, command: Command, rank: int) -> None:
        if not self.hears:
            return
        if latest := self._latest.get(command.command_id):
            self._world.send(latest)
            return
        self._last_accepted = command.command_id
        self._progress("accepted", command)
        if isinstance(command, Abort):
            self._abort(now, command)
        elif refusal := self._refusal(command):
            self._answer(self._stopped(now, "failed", command.command_id, refusal))
        else:
            self._leave_queue(now)
            # An empty robot is wanted only once someone has taken its pod off by hand.
            self._body.load(now, self._body.loaded and not isinstance(command, Fetch))
            self.command, self._rank = command, rank
            self._set_out(now)

    def send_status(self, now: float) -> None:
        if self.fault in _MUTE:
            return
        x, y = self._body.position(now)
        battery = round(self._body.level(now), 6) if self._body.cells else None
        last = self._last_accepted
        by_itself = self.command is not None and not self._is_guided
        run, step = (None, None) if by_itself else (self._clearances.run, self._clearances.step)
        self._world.send(
            Status(
                robot=self.id,
                x=x,
                y=y,
                command_id=last,
                battery=battery,
                can=CAN,
                run=run,
                step=step,
            )
        )

    def guide(self, now: float, guidance: Guidance) -> None:
        if self.hears:
            self._clearances.take(guidance)
            self._go_on(now)

    def push(self, now: float, to: tuple[float, float]) -> None:
        self._stop_short(now)
        self._body.at = to
        self._set_out(now)
        self.send_status(now)

    def break_down(self, now: float, how: Fault) -> None:
        if self.fault in _STILL:
            self._thaw(now)
        self.fault = None if how == "reboot" else how
        if how == "fail":
            self._fail(now, "simulated fault")
        elif how == "reboot":
            self._stop_short(now)
            self.command = None
            self._latest.clear()
            self._last_accepted, self.rebooted = None, True
            self.send_status(now)
        elif how in _STILL:
            self._freeze(now)
            if how == "offline":
                self._world.send(Offline(robot=self.id))

    def repair(self, now: float) -> None:
        if self.fault in _STILL:
            self._thaw(now)
        self.fault = None
        if self._body.battery == 0 and self.command is None:
            self._body.battery = 100.0
        self._go_on(now)
        self.send_status(now)

    def look_again(self, now: float) -> None:
        """What it is driving to may have gone out of order."""
        motion = self._body.motion
        if motion and not self._stepping and self.fault not in _STILL and self._goes_in_vain():
            end = max(now, motion.start + min(motion.driving, self._body.range))
            self._world.agenda.set(self, end, self._find_nothing, self._rank)

    def memory(self) -> Memory:
        body, command_id = self._body, self.command.command_id if self.command else None
        return Memory(body.at, body.battery, body.loaded, self._since, self._visit, command_id)

    def restore(self, now: float, memory: Memory, command: Command | None) -> None:
        """It has driven on since the memory was taken, as a real robot would have."""
        self._body = Body(memory.at, self._body.cells, memory.battery, memory.loaded)
        self._since, self._visit = memory.since, memory.visit
        if self._visit and (picker := self._world.pickers.get(self._visit.station)):
            picker.join(now, self.id, self._visit.task_id)
        self.command = command
        self._set_out(min(now, memory.since))

    def note_pick(self, task_id: str) -> bool:
        """Was it queued with this task? Then a restart must not queue it again."""
        if self._visit is None or self._visit.task_id != task_id:
            return False
        self._visit = self._visit._replace(task_id=None)
        return True

    @property
    def _is_guided(self) -> bool:
        return isinstance(self.command, Drive) and bool(self.command.guided)

    def _refusal(self, command: Command) -> str | None:
        if self.fault == "fail":
            return "simulated fault"
        if self.command:
            return f"busy with command {self.command.command_id}"
        if isinstance(command, Fetch | Carry) and command.station not in self._world.pickers:
            return f"station {command.station} is not in the simulated site"
        return None

    def _set_out(self, now: float) -> None:
        command, body = self.command, self._body
        if not isinstance(command, Drive):
            return
        self._since = now
        if command.guided:
            self._go_on(now)
            return
        self._stop_short(now)
        goal = self._goal_of(command)
        legs = (leg.points for leg in command.route.legs if leg.to == goal)
        points = next(legs, None) or [RoutePoint(x=command.x, y=command.y)]
        if (points[0].x, points[0].y) != body.at:  # it was stopped between two cells or nodes
            points = [RoutePoint(x=body.at[0], y=body.at[1]), *points]
        self._finish_by(now, command, points)

    def _go_on(self, now: float) -> None:
        """Under traffic control: make the next move, or do what it has come for."""
        command, clearances, body = self.command, self._clearances, self._body
        if body.motion and body.motion.charges and self._is_guided:
            self._answer_recall(now)  # The whole floor would wait for the charge.
        if body.motion or (body.cells and body.battery == 0):
            return
        here = RoutePoint(x=body.at[0], y=body.at[1])
        if clearances.ahead:
            points = [here, clearances.ahead[0]]
            pace = self._pace() * self._world.noise.factor(self.id, f"move {clearances.step}")
            self._stepping = True
            self._start(Motion(points, now, length(points) / self._world.spec.speed * pace, 0.0))
        elif isinstance(command, Drive) and clearances.is_at_goal(
            command.command_id, self._goal_of(command)
        ):
            self._finish_by(now, command, [here])
        else:
            self._answer_recall(now)

    def _answer_recall(self, now: float) -> None:
        if run := self._clearances.recalled:
            self._clearances.begin_run(run)
            self.send_status(now)

    def _goal_of(self, command: Drive) -> str:
        if isinstance(command, Carry) or (isinstance(command, Fetch) and self._body.loaded):
            return "station"
        return "charger" if isinstance(command, Charge) else "pod"

    def _pace(self) -> float:
        command = self.command
        if not isinstance(command, Drive) or isinstance(command, Charge):
            return 1.0
        return self._world.noise.factor(command.task_id, f"{command.type} {self._goal_of(command)}")

    def _finish_by(self, now: float, command: Drive, points: list[RoutePoint]) -> None:
        """Drive these points, and then lift, set down or charge."""
        spec = self._world.spec
        driving = length(points) / spec.speed * self._pace()
        if isinstance(command, Charge):
            staying = self._body.time_to_charge(driving, command.until)
        else:
            staying = 0.0 if self._goal_of(command) == "station" else spec.lift_time
        self._start(Motion(points, now, driving, staying, charges=isinstance(command, Charge)))

    def _start(self, motion: Motion) -> None:
        self._body.start(motion)
        self._await_end(motion)
        if self.fault in _STILL:
            self._freeze(motion.start)

    def _finish_move(self, now: float) -> None:
        clearances, body = self._clearances, self._body
        assert body.motion
        body.complete(now, body.motion)
        self._stepping = False
        clearances.reach_next()
        self._world.send(Passed(robot=self.id, run=clearances.run, step=clearances.step))
        self._go_on(now)

    def _await_end(self, motion: Motion) -> None:
        if self._body.range < motion.driving:
            end, action = motion.start + self._body.range, self._run_flat
        elif self._stepping:
            end, action = motion.start + motion.driving, self._finish_move
        elif self._goes_in_vain():
            end, action = motion.start + motion.driving, self._find_nothing
        else:
            end, action = motion.start + motion.driving + motion.staying, self._finish_leg
        self._world.agenda.set(self, end, action, self._rank)

    def _finish_leg(self, now: float) -> None:
        command, body = self.command, self._body
        assert command and body.motion
        body.complete(now, body.motion)
        if isinstance(command, Fetch) and not body.loaded:
            body.load(now, True)
            self._progress("lifted", command)
            self._set_out(now)
            return
        self.command, self._since = None, now
        if isinstance(command, Fetch | Carry):
            self._visit = Visit(command.command_id, command.task_id, command.station)
            self._progress("arrived", command)
            self._world.pickers[command.station].join(now, self.id, command.task_id)
            return
        if body.cells:
            self.send_status(now)  # so that the next task is chosen on the true level
        body.load(now, body.loaded and isinstance(command, Charge))
        self._progress("charged" if isinstance(command, Charge) else "returned", command)

    def _goes_in_vain(self) -> bool:
        command = self.command
        if isinstance(command, Charge) or (isinstance(command, Fetch) and not self._body.loaded):
            return (command.x, command.y) in self._world.out_of_order
        return False

    def _find_nothing(self, now: float) -> None:
        self._fail(now, "no current" if isinstance(self.command, Charge) else "nothing to lift")

    def _run_flat(self, now: float) -> None:
        self._stop_short(now)
        self._fail(now, "the battery is flat")
        self._body.battery = 0.0
        self.send_status(now)

    def _abort(self, now: float, abort: Abort) -> None:
        if self.command and self.command.command_id == abort.target:
            self._halt(now)
            self._latest[abort.target] = self._stopped(now, "aborted", abort.target)
        elif self._visit and self._visit.command_id == abort.target:
            self._leave_queue(now)
        self._answer(self._stopped(now, "aborted", abort.command_id))

    def _fail(self, now: float, reason: str) -> None:
        if command := self.command:
            self._halt(now)
            self._answer(self._stopped(now, "failed", command.command_id, reason))

    def _halt(self, now: float) -> None:
        """End the command. Moves that were cleared are still made."""
        if not self._stepping:
            self._world.agenda.cancel(self)
            self._body.halt(now)
        self.command = None

    def _stop_short(self, now: float) -> None:
        self._world.agenda.cancel(self)
        self._body.halt(now)
        self._stepping = False
        self._clearances.begin_run(f"{now:.3f}-{next(self._runs)}")

    def _freeze(self, now: float) -> None:
        self._world.agenda.cancel(self)
        self._body.freeze(now)

    def _thaw(self, now: float) -> None:
        if motion := self._body.motion:
            self._body.thaw(now)
            self._since = motion.start
            self._await_end(motion)

    def _leave_queue(self, now: float) -> None:
        if self._visit and (picker := self._world.pickers.get(self._visit.station)):
            picker.leave(now, self.id)
        self._visit = None

    def _stopped(
        self, now: float, how: Literal["aborted", "failed"], command_id: str, why: str | None = None
    ) -> Stopped:
        (x, y), loaded = self._body.position(now), self._body.loaded
        return Stopped(
            type=how, robot=self.id, command_id=command_id, reason=why, x=x, y=y, loaded=loaded
        )

    def _progress(self, milestone: Milestone, command: Command) -> None:
        self._answer(Progress(type=milestone, robot=self.id, command_id=command.command_id))

    def _answer(self, report: Progress | Stopped) -> None:
        self._latest[report.command_id] = report
        if len(self._latest) > _REMEMBERED:
            del self._latest[next(iter(self._latest))]
        self._world.send(report)
