"""One simulated robot: it turns commands into motions, and motions into reports."""

from functools import partial
from itertools import count
from math import inf
from typing import Literal

from adapters.clearances import Clearances
from adapters.messages import (
    Abort,
    Carry,
    Charge,
    Command,
    Drive,
    Fetch,
    Guidance,
    Hold,
    Lift,
    Offline,
    Passed,
)
from adapters.simulation import legs
from adapters.simulation.body import Body
from adapters.simulation.event_queue import Action
from adapters.simulation.motion import Motion
from adapters.simulation.reporter import Reporter
from adapters.simulation.world import Memory, Visit, World

Fault = Literal["fail", "offline", "silent", "reboot", "deaf", "blocked"]

_MUTE = ("offline", "silent")
_STILL = (*_MUTE, "blocked")


class SimulatedRobot:
    """Follows commands and clearances, and can be broken and repaired."""

    def __init__(self, robot_id: str, world: World, now: float) -> None:
        self.id = robot_id
        self.fault: Fault | None = None
        self.command: Command | None = None  # the open one
        self.rebooted = False  # for a driver that keeps a journal, which clears it
        self._world = world
        spec = world.spec
        self._body = Body(spec.robots[robot_id], spec.battery, spec.types.get(robot_id, spec.times))
        self._rank = 0  # of its command among the fleet's, which breaks ties at a station
        self._since = 0.0
        self._hold: str | None = None
        self._visit: Visit | None = None
        self._reporter = Reporter(robot_id, world.send)
        self._runs = count(1)
        self._clearances = Clearances(f"{now:.3f}")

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
        if not (self.hears and self._reporter.accept(command)):
            return
        if isinstance(command, Abort):
            is_in_hand = self.command and self.command.command_id == command.target
            self._do(
                now,
                partial(self._abort, abort=command),
                at_rest=bool(is_in_hand) and not self._stepping,
            )
        elif refusal := self._refusal(command):
            self._reporter.stopped(now, self._body, command.command_id, refusal)
        else:
            self._leave_queue(now)
            # An empty robot is wanted only once someone has taken its pod off by hand.
            self._body.load(now, self._body.loaded and not isinstance(command, Fetch | Lift))
            self.command, self._rank = command, rank
            if isinstance(command, Fetch | Lift | Charge):  # it did not know which way to turn
                self._body.may_turn_from = now
            self._set_out(now)

    def send_status(self, now: float) -> None:
        if self.fault not in _MUTE:
            by_itself = self.command is not None and not self._is_guided
            self._reporter.status(
                now, self._body, None if by_itself else self._clearances, self._hold
            )

    def guide(self, now: float, guidance: Guidance) -> None:
        if self.hears and isinstance(guidance, Hold):
            self._obey_hold(now, guidance)
        elif self.hears:
            self._clearances.take(guidance)
            self._go_on(now)

    def push(self, now: float, to: tuple[float, float]) -> None:
        self._stop_short(now)
        self._body.at = to
        self._set_out(now)
        self.send_status(now)

    def break_down(self, now: float, how: Fault) -> None:
        self._set_brakes(now, None if how == "reboot" else how, self._hold)
        if how == "fail":
            self._do(now, partial(self._fail, reason="simulated fault"), at_rest=not self._stepping)
        elif how == "reboot":
            self._do(now, self._reboot, at_rest=True)
        elif how == "offline":
            self._world.send(Offline(robot=self.id))

    def repair(self, now: float) -> None:
        self._set_brakes(now, None, self._hold)
        if self._body.battery == 0 and self.command is None:
            self._body.battery = 100.0
        self._go_on(now)
        self.send_status(now)

    def look_again(self, now: float) -> None:
        """What it is driving to may have gone out of order."""
        motion = self._body.motion
        in_vain = legs.is_in_vain(self._world, self._body, self.command)
        if motion and in_vain and not self._stepping and not self._is_still:
            end = max(now, motion.start + min(motion.driving, self._body.range))
            self._world.events.set(self, end, self._find_nothing, self._rank)

    def memory(self) -> Memory:
        body, command_id = self._body, self.command.command_id if self.command else None
        at, battery, map_id = body.at, body.battery, body.map_id
        if (motion := body.motion) and motion.last_step:
            x, y, _, map_id, _ = motion.course[motion.last_step]
            at, battery = (x, y), body.level_after(motion.until(motion.last_step))
        if motion and motion.frozen_at < inf:
            at = body.position(motion.frozen_at)
        since, visit = self._since, self._visit
        return Memory(at, battery, body.loaded, since, visit, command_id, map_id, self._hold)

    def restore(self, now: float, memory: Memory, command: Command | None) -> None:
        """It has driven on since the memory was taken, as a real robot would have."""
        self._body = Body(
            memory.at, self._body.cells, self._body.times, memory.battery, memory.loaded
        )
        self._since, self._visit, self._body.map_id = memory.since, memory.visit, memory.map_id
        if self._visit and (picker := self._world.pickers.get(self._visit.station)):
            picker.join(now, self.id, self._visit.task_id)
        self.command, self._hold = command, memory.hold
        self._set_out(now if self._hold else min(now, memory.since))

    def note_pick(self, task_id: str) -> bool:
        """Was it queued with this task? Then a restart must not queue it again."""
        if self._visit is None or self._visit.task_id != task_id:
            return False
        self._visit = self._visit._replace(task_id=None)
        return True

    @property
    def _is_guided(self) -> bool:
        return isinstance(self.command, Drive) and bool(self.command.guided)

    @property
    def _is_still(self) -> bool:
        return self.fault in _STILL or self._hold is not None

    @property
    def _stepping(self) -> bool:
        """Whether its motion is made of moves that it was cleared to."""
        return bool(self._body.motion and self._body.motion.steps)

    def _do(self, now: float, action: Action, *, at_rest: bool) -> None:
        """What it may only do `at_rest` waits until it has braked."""
        motion = self._body.motion
        if at_rest and motion and (rest := motion.brake(now)) > now:
            self._await_end(now, motion)
            self._world.events.set(object(), rest, action)
        else:
            action(now)

    def _obey_hold(self, now: float, entry: Hold) -> None:
        self._set_brakes(now, self.fault, entry.hold if entry.type == "hold" else None)
        self.send_status(now)
        if (motion := self._body.motion) and now < motion.frozen_at < inf:
            self._world.events.set((self, "stands"), motion.frozen_at, self.send_status)

    def _set_brakes(self, now: float, fault: Fault | None, hold: str | None) -> None:
        was_still = self._is_still
        self.fault, self._hold = fault, hold
        if self._is_still != was_still:
            (self._thaw if was_still else self._freeze)(now)

    def _reboot(self, now: float) -> None:
        self._stop_short(now)
        self.command = None
        self._reporter, self.rebooted = Reporter(self.id, self._world.send), True
        self.send_status(now)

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
        self._start(legs.leg(self._world, body, command, legs.route_ahead(command, body), now))

    def _go_on(self, now: float) -> None:
        """Under traffic control: make the next move, or do what it has come for."""
        command, clearances, body = self.command, self._clearances, self._body
        if self._hold and clearances.recalled and body.is_frozen(now):
            if self._stepping:  # It will not finish its moves, for which the floor would wait.
                body.halt(now)
            self._answer_recall(now)
        if body.motion and body.motion.charges and self._is_guided:
            self._answer_recall(now)  # The whole floor would wait for the charge.
        if body.motion or (body.cells and body.battery == 0):
            self._look_ahead(now)
        elif clearances.ahead:
            noise = self._world.noise.factor(self.id, f"move {clearances.step}")
            self._start(legs.move(self._world, body, command, clearances.ahead[0], noise, now))
            self._look_ahead(now)
        elif isinstance(command, Drive) and clearances.is_at_goal(
            command.command_id, legs.goal_of(command, body)
        ):
            self._start(legs.leg(self._world, body, command, [], now))
        else:
            self._answer_recall(now)

    def _look_ahead(self, now: float) -> None:
        motion = self._body.motion
        if motion and motion.steps and not self._body.times.is_instant:
            legs.look_ahead(self._world, motion, self._clearances.ahead, now)
            self._await_end(now, motion)

    def _answer_recall(self, now: float) -> None:
        if run := self._clearances.recalled:
            self._clearances.begin_run(run)
            self.send_status(now)

    def _start(self, motion: Motion) -> None:
        self._body.start(motion)
        if self._is_still:
            self._freeze(motion.start)
        self._await_end(motion.start, motion)

    def _finish_move(self, now: float) -> None:
        clearances, motion = self._clearances, self._body.motion
        assert motion
        motion.last_step = motion.steps.popleft()
        if not motion.steps:
            self._body.complete(now, motion)
        clearances.reach_next()
        self._world.send(Passed(robot=self.id, run=clearances.run, step=clearances.step))
        self._go_on(now)

    def _await_end(self, now: float, motion: Motion) -> None:
        """Of the motion, or of its next step."""
        if motion.frozen_at < inf:
            return
        driving = motion.until(motion.steps[0] if motion.steps else -1)
        if self._body.range < driving:
            end, action = motion.start + self._body.range, self._run_flat
        elif motion.steps:
            end, action = motion.start + driving, self._finish_move
        elif legs.is_in_vain(self._world, self._body, self.command):
            end, action = motion.start + driving, self._find_nothing
        else:
            end, action = motion.start + driving + motion.staying, self._finish_leg
        self._world.events.set(self, max(now, end), action, self._rank)

    def _finish_leg(self, now: float) -> None:
        command, body = self.command, self._body
        assert command and body.motion
        body.complete(now, body.motion)
        if isinstance(command, Fetch | Lift) and not body.loaded:
            body.load(now, True)
            self.command = command if isinstance(command, Fetch) else None
            self._reporter.progress("lifted", command)
            self._set_out(now)
            return
        self.command, self._since = None, now
        if isinstance(command, Fetch | Carry):
            self._visit = Visit(command.command_id, command.task_id, command.station)
            self._reporter.progress("arrived", command)
            self._world.pickers[command.station].join(now, self.id, command.task_id)
            return
        if body.cells:
            self.send_status(now)  # so that the next task is chosen on the true level
        body.load(now, body.loaded and isinstance(command, Charge))
        self._reporter.progress("charged" if isinstance(command, Charge) else "returned", command)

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
        elif self._visit and self._visit.command_id == abort.target:
            self._leave_queue(now)
        self._reporter.stopped(now, self._body, abort.command_id)

    def _fail(self, now: float, reason: str) -> None:
        if command := self.command:
            self._halt(now)
            self._reporter.stopped(now, self._body, command.command_id, reason)

    def _halt(self, now: float) -> None:
        """End the command. Moves that were cleared are still made."""
        if not self._stepping:
            self._world.events.cancel(self)
            self._body.halt(now)
        self.command = None

    def _stop_short(self, now: float) -> None:
        self._world.events.cancel(self)
        self._body.halt(now)
        self._clearances.begin_run(f"{now:.3f}-{next(self._runs)}")

    def _freeze(self, now: float) -> None:
        self._world.events.cancel(self)
        self._body.freeze(now)

    def _thaw(self, now: float) -> None:
        if motion := self._body.motion:
            self._body.thaw(now)
            self._since = motion.start
            self._await_end(now, motion)

    def _leave_queue(self, now: float) -> None:
        if self._visit and (picker := self._world.pickers.get(self._visit.station)):
            picker.leave(now, self.id)
        self._visit = None
