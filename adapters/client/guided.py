"""The base of an adapter whose robots can work under traffic control."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from adapters.client.adapter import CommandError, Job
from adapters.client.driving import DrivingAdapter
from adapters.client.pilot import Pilot
from adapters.messages import Abort, Carry, Charge, Fetch, Guidance, Hold, Lift, Store
from adapters.running import together
from adapters.streams import Client

_HANDLING = "podwave.handling"  # a note: it has begun to lift or to set down


class GuidedAdapter(DrivingAdapter):
    """Subclass it for a type of robot that works with traffic control on or off.

    It says how to drive and stop, and how to lift, set down and charge where the robot stands.
    For one robot, only one of these runs at a time. If one raises or is cancelled, `stop` follows.
    """

    abilities: Sequence[str] = ("carry",)  # "clear" is always added

    def __init__(self, robots: Iterable[str]) -> None:
        super().__init__(robots)
        self.abilities = tuple(dict.fromkeys([*self.abilities, "clear"]))
        self._pilots: dict[str, Pilot] = {}

    @abstractmethod
    async def lift(self, job: Job[Fetch]) -> None:
        """Lift the pod that the robot stands under. With the ability "lift", it may be a `Lift`."""

    @abstractmethod
    async def set_down(self, job: Job[Store]) -> None:
        """Set the pod down where the robot stands."""

    async def recharge(self, job: Job[Charge]) -> None:
        """Charge where the robot stands, to `job.command.until` percent."""
        raise CommandError("this robot cannot charge")

    async def show_face(self, job: Job[Fetch | Carry]) -> None:
        """With the ability "turn": at the station, turn `job.command.face` to the picker."""
        raise CommandError("this robot cannot turn a pod")

    def was_handled(self, job: Job[Fetch | Lift | Store]) -> bool:
        """After a restart: whether the job's `lift` or `set_down` has been done."""
        if not job.notes.get(_HANDLING):
            return False
        position = self.whereabouts(job.robot)
        if position is None or position.loaded is None:
            raise CommandError("the adapter restarted while the pod was lifted or set down")
        return position.loaded == isinstance(job.command, Fetch | Lift)

    async def fetch(self, job: Job[Fetch]) -> None:
        if not job.has_lifted:
            await self._go_and_lift(job)
        await self._go_to_station(job)

    async def lift_only(self, job: Job[Lift]) -> None:
        await self._go_and_lift(job)

    async def carry(self, job: Job[Carry]) -> None:
        await self._go_to_station(job)

    async def store(self, job: Job[Store]) -> None:
        async def set_down() -> None:
            await job.note(**{_HANDLING: True})
            await self.set_down(job)

        await self._pilots[job.robot].go(job.command, "pod", set_down)

    async def charge(self, job: Job[Charge]) -> None:
        await self._pilots[job.robot].go(job.command, "charger", lambda: self.recharge(job))

    async def halt(self, job: Job[Any]) -> None:
        await self._pilots[job.robot].halt(job.command)

    async def carry_out(self, job: Job[Any]) -> None:
        with self._pilots[job.robot].serving(job.command):
            await super().carry_out(job)

    async def resume(self, job: Job[Any]) -> None:
        """It carries on from wherever the robot has come to stand."""
        await self._pilots[job.robot].taken_over()
        handles = isinstance(job.command, Fetch | Lift | Store)
        if handles and not job.has_lifted and self.was_handled(job):
            if not isinstance(job.command, Fetch):
                return
            job.lifted()
        await self.carry_out(job)

    def announce(self, robot: str) -> None:
        """Until a robot is known to keep to its run, nothing is said that could free its zones."""
        position, pilot = self.locate(robot), self._pilots[robot]
        commands = [held.command for held in self.link.in_hand(robot).values()]
        if position is None:
            super().announce(robot)
        elif pilot.is_on_course(position):
            self._send_status(robot, position, run=pilot.clearances.run, step=pilot.clearances.step)
        elif any(not (isinstance(command, Abort) or command.guided) for command in commands):
            self._send_status(robot, position)  # it holds no zones
        elif (commands and pilot.is_expected) or self._is_held(robot):
            self._send_status(robot, position, unsure=True)

    async def run(self, client: Client, site_name: str, *, heartbeat: float | None = None) -> None:
        self._pilots = {robot: Pilot(self, robot) for robot in self.robots}
        await super().run(client, site_name, heartbeat=heartbeat)

    async def _go_and_lift(self, job: Job[Any]) -> None:
        async def lift() -> None:
            await job.note(**{_HANDLING: True})
            await self.lift(job)
            if isinstance(job.command, Fetch):  # that report would close a `lift` too soon
                job.lifted()

        await self._pilots[job.robot].go(job.command, "pod", lift)

    async def _go_to_station(self, job: Job[Fetch | Carry]) -> None:
        turns = job.command.face and "turn" in self.abilities
        show = (lambda: self.show_face(job)) if turns else None
        await self._pilots[job.robot].go(job.command, "station", show)

    def _take_guidance(self, guidance: Guidance) -> None:
        if isinstance(guidance, Hold):
            super()._take_guidance(guidance)
        else:
            self._pilots[guidance.robot].take(guidance, is_held=self._is_held(guidance.robot))

    async def _obey(self) -> None:
        await together(*(pilot.run() for pilot in self._pilots.values()), super()._obey())
