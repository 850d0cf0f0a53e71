"""The base of an adapter: one coroutine for each kind of command."""

import asyncio
import traceback
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Iterable, Sequence
from functools import partial
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import structlog
from pydantic_core import to_jsonable_python

from adapters.client.holding import Holding
from adapters.client.link import Link
from adapters.errors import PodwaveError
from adapters.heartbeats import heartbeat_for, heartbeat_turns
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
    Progress,
    Stopped,
    Store,
)
from adapters.running import Work, run_until_stopped
from adapters.streams import Client, connect, mask

C = TypeVar("C", bound=Drive, covariant=True)

_CLOSING: dict[str, Literal["lifted", "arrived", "returned", "charged"]] = {
    "fetch": "arrived",
    "lift": "lifted",
    "carry": "arrived",
    "store": "returned",
    "charge": "charged",
}

log = structlog.get_logger()


class Position(NamedTuple):
    """Where a robot is, in metres, and what else it can tell of itself."""

    x: float
    y: float
    battery: float | None = None  # percent
    loaded: bool | None = None  # is a pod lifted? None if the robot cannot tell


class CommandError(Exception):
    """Raise it to fail the command in hand. Its message is the `reason`."""


class Job(Generic[C]):
    """A command in hand. Its `notes` are the adapter's own, and outlive a restart."""

    def __init__(self, link: Link, command: C) -> None:
        self.command = command
        self.robot = command.robot
        self.notes = link.in_hand(command.robot)[command.command_id].notes
        self._link = link

    @property
    def has_lifted(self) -> bool:
        latest = self._link.latest(self.robot, self.command.command_id)
        return latest is not None and latest.type == "lifted"

    def lifted(self) -> None:
        """Report that the pod is off the ground, unless that has been said."""
        if not self.has_lifted:
            command_id = self.command.command_id
            self._link.report(Progress(type="lifted", robot=self.robot, command_id=command_id))

    async def note(self, **notes: Any) -> None:
        """Store JSON values. Await it before a step that must never be taken twice."""
        self.notes.update(to_jsonable_python(notes))
        self._link.save(self.robot)
        await self._link.flush()


class Adapter(ABC):
    """Subclass it for a type of robot. Each robot's command runs as a task of its own.

    When the coroutine of a command returns, the report that closes the command is sent, and when
    it raises, `failed`. An abort cancels it and then calls `halt`.
    """

    link: Link  # from the start of `run`
    abilities: Sequence[str] = ()  # list "carry", "lift" or "hold" to be sent that command

    def __init__(self, robots: Iterable[str]) -> None:
        self.robots = list(robots)
        self._working: dict[str, asyncio.Task[None]] = {}
        self._halting = {robot: asyncio.Lock() for robot in self.robots}
        self._holdings: dict[str, Holding] = {}
        self._online: set[str] = set()
        self._offline_for: dict[str, str | None] = {}  # the reason that was last given

    @abstractmethod
    def locate(self, robot: str) -> Position | None:
        """Where the robot was last seen, without waiting; None while it is out of service."""

    def whereabouts(self, robot: str) -> Position | None:
        """What `failed` and `aborted` say. Override it if a robot out of service can still tell."""
        return self.locate(robot)

    def map_of(self, robot: str) -> str | None:
        """Which map the robot is on, if the site's layout has several."""
        return None

    def own_words(self, robot: str) -> str | None:
        """What is amiss with the robot, in service or not. `podwave status` shows it."""
        return None

    @abstractmethod
    async def fetch(self, job: Job[Fetch]) -> None:
        """Drive to the pod, lift it, call `job.lifted()` and carry it to the station."""

    @abstractmethod
    async def store(self, job: Job[Store]) -> None:
        """Carry the pod to the command's `x` and `y`, and set it down."""

    async def carry(self, job: Job[Carry]) -> None:
        """Carry the lifted pod on to another station."""
        raise CommandError("this robot cannot carry a pod on")

    async def lift_only(self, job: Job[Lift]) -> None:
        """Drive to the pod, lift it and stay there."""
        raise CommandError("this robot cannot lift a pod without a fetch")

    async def charge(self, job: Job[Charge]) -> None:
        """Drive to the charger and charge."""
        raise CommandError("this robot cannot charge")

    @abstractmethod
    async def halt(self, job: Job[Any]) -> None:
        """Stop the robot, keeping any pod lifted. Return once it stands."""

    async def hold_still(self, robot: str) -> None:
        """With the ability "hold": stop the robot so that it can go on. Return once it stands.

        Its command runs on, and must not move it. This is called each second until `go_on`.
        """
        raise CommandError("this robot cannot hold still")

    async def go_on(self, robot: str) -> None:  # noqa: B027 - optional
        """Let a robot that holds still carry on with its work."""

    async def resume(self, job: Job[Any]) -> None:
        """See through a command that was in hand when the adapter last ended.

        How far the robot got is unknown here, so it is halted and the command fails. An adapter
        that can tell, from the robot or from `job.notes`, overrides this and carries on.
        """
        await self.halt(job)
        raise CommandError("the adapter restarted")

    async def background(self) -> None:  # noqa: B027 - optional
        """Runs beside the commands, to keep a connection or poll. An error here ends `run`."""

    async def carry_out(self, job: Job[Any]) -> None:
        """Call `fetch`, `lift_only`, `carry`, `store` or `charge`, whichever the job is."""
        kind = job.command.type
        await getattr(self, "lift_only" if kind == "lift" else kind)(job)

    def announce(self, robot: str) -> None:
        """Send the robot's `status` now, or `offline` if it has just gone out of service."""
        if position := self.locate(robot):
            self._send_status(robot, position)
            return
        reason = self._reason(robot)
        if robot in self._online or reason not in (None, self._offline_for.get(robot)):
            self._online.discard(robot)
            self._offline_for[robot] = reason
            self.link.report(Offline(robot=robot, reason=reason))

    async def run(self, client: Client, site_name: str, *, heartbeat: float | None = None) -> None:
        """Serve the site until cancelled. Commands in hand then stay in the journal."""
        self.link = await Link.open(client, site_name, self.robots)
        self.link.on_guidance = self._take_guidance
        self._holdings = {
            robot: Holding(self.link, robot, partial(self.announce, robot))
            for robot in (self.robots if "hold" in self.abilities else ())
        }
        log.info("serving", site=site_name, robots=len(self.robots))
        beating = self._beat(heartbeat or heartbeat_for(len(self.robots)))
        await self.link.run(
            self.background(), beating, self._obey(), *map(self._hold, self._holdings)
        )

    def main(self, redis_url: str, site_name: str) -> None:
        """Be a whole program: connect, and serve until SIGINT or SIGTERM."""

        async def serve() -> None:
            async with connect(redis_url) as client:
                await self.run(client, site_name)

        try:
            run_until_stopped(serve())
        except PodwaveError as error:
            raise SystemExit(f"error: {error}") from None

    def _send_status(self, robot: str, position: Position, **more: Any) -> None:
        self._online.add(robot)
        can = ",".join(self.abilities) or None
        more |= {"reason": self._reason(robot), "map_id": self.map_of(robot)}
        if (holding := self._holdings.get(robot)) and holding.id:
            more |= {"hold": holding.id, "stands": holding.stands}
            more["reason"] = holding.failure or more["reason"]
        self.link.status(robot, *position[:3], can=can, **more)

    def _is_held(self, robot: str) -> bool:
        return robot in self._holdings and self._holdings[robot].id is not None

    def _take_guidance(self, guidance: Guidance) -> None:
        if isinstance(guidance, Hold) and guidance.robot in self._holdings:
            self._holdings[guidance.robot].take(guidance)

    async def _hold(self, robot: str) -> None:
        await self._holdings[robot].run(
            lambda: failure_of(self.hold_still(robot), robot),
            lambda: failure_of(self.go_on(robot), robot),
        )

    def _reason(self, robot: str) -> str | None:
        return _as_reason(self.own_words(robot) or "") or None

    async def _beat(self, seconds: float) -> None:
        for robot in self.robots:
            self.announce(robot)
        for pause, robots in heartbeat_turns(self.robots, seconds):
            await asyncio.sleep(pause)
            for robot in robots:
                self.announce(robot)

    async def _obey(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            for robot in self.robots:
                for left in list(self.link.in_hand(robot).values()):
                    self._start(tasks.create_task, left.command, self.resume)
            while True:
                for command in await self.link.receive():
                    self._start(tasks.create_task, command, self.carry_out)

    def _start(
        self,
        spawn: Callable[[Work], asyncio.Task[None]],
        command: Command,
        do: Callable[[Job[Any]], Awaitable[None]],
    ) -> None:
        in_hand = [held.command for held in self.link.in_hand(command.robot).values()]
        if command not in in_hand:
            return  # the robot has rebooted meanwhile
        if isinstance(command, Abort):
            spawn(self._abort(command))
            return
        first = next(held for held in in_hand if not isinstance(held, Abort))
        if first != command:
            self._stop(command, "failed", f"busy with command {first.command_id}")
        elif command.guided and "clear" not in self.abilities:
            self._stop(command, "failed", "this robot cannot follow clearances")
        elif not any(isinstance(a, Abort) and a.target == command.command_id for a in in_hand):
            self._working[command.robot] = spawn(self._work(Job(self.link, command), do))

    async def _work(self, job: Job[Any], do: Callable[[Job[Any]], Awaitable[None]]) -> None:
        command = job.command
        if reason := await failure_of(do(job), command.robot):
            self._stop(command, "failed", reason)
            return
        self.announce(job.robot)  # so that its next task is chosen on a fresh battery level
        closing = _CLOSING[command.type]
        self.link.report(Progress(type=closing, robot=job.robot, command_id=command.command_id))

    async def _abort(self, abort: Abort) -> None:
        async with self._halting[abort.robot]:
            in_hand = self.link.in_hand(abort.robot)
            if abort.target in in_hand and (work := self._working.get(abort.robot)):
                work.cancel()
                await asyncio.wait([work])
            reason = None
            target = in_hand.get(abort.target)  # unless it finished after all
            if target and not isinstance(target.command, Abort):
                reason = await failure_of(self.halt(Job(self.link, target.command)), abort.robot)
                if reason:
                    self._stop(target.command, "failed", reason)
            self._stop(abort, "failed" if reason else "aborted", reason)

    def _stop(
        self, command: Command, how: Literal["aborted", "failed"], reason: str | None
    ) -> None:
        known: dict[str, Any] = {}
        if position := self.whereabouts(command.robot):
            known = {"x": position.x, "y": position.y, "loaded": position.loaded}
            known["map_id"] = self.map_of(command.robot)
        robot, command_id = command.robot, command.command_id
        self.link.report(
            Stopped(type=how, robot=robot, command_id=command_id, reason=reason, **known)
        )


async def failure_of(step: Awaitable[None], robot: str) -> str | None:
    """Why the step failed, if it did. One robot's trouble must not stop the others."""
    try:
        await step
    except CommandError as error:
        reason = _as_reason(str(error)) or "no reason given"
        log.warning("command failed", robot=robot, reason=reason)
        return reason
    except Exception as error:
        # As text, since structlog's own tracebacks show local variables, and so passwords.
        trace = mask(traceback.format_exc())
        log.error("the adapter's own code raised", robot=robot, exception=trace)
        return _as_reason(f"{type(error).__name__}: {error}")
    return None


def _as_reason(text: str) -> str:
    return mask(text)[:1000].encode(errors="replace").decode()
