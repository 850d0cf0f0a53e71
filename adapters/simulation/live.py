"""The simulated fleet as an adapter: in real time, on the streams."""

import structlog
from pydantic import TypeAdapter

from adapters.client import Link, heartbeat_for
from adapters.messages import Command, Guidance, Passed, Picked, Progress, Status, Stopped
from adapters.simulation.clock import Clock
from adapters.simulation.faults import FaultyFleet
from adapters.simulation.fleet import SimulatedFleet
from adapters.simulation.notices import follow
from adapters.simulation.spec import FleetSpec
from adapters.simulation.world import Memory
from adapters.streams import START, Client

_NOTE = "simulated"
_MEMORY = TypeAdapter(Memory)

log = structlog.get_logger()


async def simulate(
    client: Client,
    site_name: str,
    spec: FleetSpec,
    *,
    speed: float = 1.0,
    noise: float = 0.0,
    seed: int = 0,
    faults: float = 0.0,
    outage: float = 90.0,
    heartbeat: float | None = None,
) -> None:
    """Be the site's robots and pickers, `speed` times faster than `spec`, until cancelled."""
    clock = Clock()
    link = await Link.open(client, site_name, spec.robots)
    fleet = FaultyFleet(
        spec.faster(speed),
        clock.now(),
        faults=faults,
        outage=outage,
        noise=noise,
        seed=seed,
        heartbeat=heartbeat or heartbeat_for(len(spec.robots)),
    )
    log.info("simulating", site=site_name, robots=len(spec.robots), speed=speed)
    await LiveFleet(link, fleet, clock).run()


class LiveFleet:
    """Each robot's memory is stored with its reports, so a restart finds the two in agreement.

    To break a robot by hand, call the fleet with `clock.now()`, and then `clock.wake()`.
    """

    def __init__(self, link: Link, fleet: SimulatedFleet, clock: Clock) -> None:
        self._link = link
        self._fleet = fleet
        self._clock = clock
        self._undelivered: list[Command] = []  # accepted, and not yet with the robot
        self._holds: dict[str, str | None] = {}  # as remembered, by robot

    async def run(self) -> None:
        """Carry on from the journal, until cancelled."""
        self._restore()
        self._link.on_guidance = self._guide
        await self._link.run(self._keep_time(), self._listen(), self._follow())

    def _restore(self) -> None:
        link, now = self._link, self._clock.now()
        memories = {
            robot: _MEMORY.validate_python(link.notes(robot)[_NOTE])
            for robot in self._fleet.robots
            if _NOTE in link.notes(robot)
        }
        for robot in sorted(memories, key=lambda robot: memories[robot].since):  # as they queued
            memory = memories[robot]
            held = link.in_hand(robot).get(memory.command_id or "")
            self._fleet.robots[robot].restore(now, memory, held.command if held else None)
        self._undelivered = [
            held.command
            for robot in self._fleet.robots.values()
            for held in link.in_hand(robot.id).values()
            if held.command is not robot.command
        ]

    def _guide(self, guidance: Guidance) -> None:
        self._fleet.guide(self._clock.now(), guidance)
        self._clock.wake()

    async def _listen(self) -> None:
        while True:
            commands = await self._link.receive(lambda robot: self._fleet.robots[robot].hears)
            self._undelivered += commands
            self._clock.wake()

    async def _follow(self) -> None:
        async for notices in follow(self._link.client, {self._link.keys.events: START}):
            for notice in notices:
                self._fleet.notice(self._clock.now(), notice)
            self._clock.wake()

    async def _keep_time(self) -> None:
        while True:
            now = self._clock.now()
            self._publish(now)
            self._deliver(now)
            self._publish(now)
            await self._clock.sleep_until(self._fleet.next_time)

    def _deliver(self, now: float) -> None:
        """While a command's acceptance was written, its robot may have rebooted or gone deaf."""
        commands, self._undelivered = self._undelivered, []
        for command in commands:
            if command.command_id not in self._link.in_hand(command.robot):
                continue
            if self._fleet.robots[command.robot].hears:
                self._fleet.command(now, command)
            else:
                self._undelivered.append(command)

    def _publish(self, now: float) -> None:
        for report in self._fleet.advance(now):
            if isinstance(report, Status) and report.robot in self._fleet.robots:
                self._send_status(report)
                continue
            if report.type != "accepted":  # the link has said so
                self._link.report(report)
            if isinstance(report, Progress | Passed | Stopped):
                self._remember(report.robot)
            elif isinstance(report, Picked):
                for robot in self._fleet.robots.values():
                    if robot.note_pick(report.task_id):
                        self._remember(robot.id)

    def _send_status(self, status: Status) -> None:
        robot = self._fleet.robots[status.robot]
        if robot.rebooted and status.command_id is None:
            robot.rebooted = False
            self._link.forget(robot.id)
            self._remember(robot.id)
        if self._holds.get(robot.id) != status.hold:
            self._holds[robot.id] = status.hold
            self._remember(robot.id)
        self._link.status(
            robot.id,
            status.x,
            status.y,
            status.battery,
            can=status.can,
            run=status.run,
            step=status.step,
            map_id=status.map_id,
            hold=status.hold,
            stands=status.stands,
        )

    def _remember(self, robot: str) -> None:
        self._link.notes(robot)[_NOTE] = self._fleet.robots[robot].memory()
        self._link.save(robot)
