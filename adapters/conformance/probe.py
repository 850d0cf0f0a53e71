"""Sending commands to one robot, and following what it says."""

import time
from collections.abc import Callable
from math import dist

from pydantic import ValidationError

from adapters.conformance.course import Course, Place
from adapters.errors import PodwaveError
from adapters.messages import (
    Command,
    Drive,
    Fetch,
    Guidance,
    Lift,
    Progress,
    Report,
    Status,
    Stopped,
    explain,
    parse_report,
)
from adapters.streams import Client, Keys, append, last_id, persist, read, unless_foreign

RESEND_SECONDS = 5.0
STANDING = 0.5  # metres that a standing robot's position may wander
LONGEST_WATCH = 10.0  # seconds for which a robot that should stand is watched
_RANKS = {"accepted": 0, "lifted": 1}
_CLOSED = 2

Answer = Progress | Stopped


class BreachError(Exception):
    """The adapter did not do what the protocol asks."""


async def refuse_live_site(client: Client, keys: Keys) -> None:
    """Raises `PodwaveError` if a dispatcher leads the site."""
    if await persist(lambda: client.exists(keys.lease)):
        raise PodwaveError(
            f"site {keys.site_name!r} has a live dispatcher. The check moves a robot, so stop "
            "the dispatcher or use a test site"
        )


class Probe:
    """Raises `BreachError` as soon as a report is malformed or a command's reports go back."""

    def __init__(self, client: Client, keys: Keys, course: Course, patience: float) -> None:
        self.course = course
        self.statuses: list[Status] = []
        self.at: Place = course.pod
        self.loaded = False
        self.last_fetch: Fetch | Lift | None = None
        self.last_sent: Command | None = None
        self.fetch_seconds = 1.0  # as last measured
        self.watcher: Callable[[Report], None] | None = None
        self._client, self._keys = client, keys
        self.patience = patience
        self._position = ""
        self.statuses_by_answer: dict[str, int] = {}  # how many had come at a command's latest news
        self._answers: dict[str, list[Answer]] = {}
        self._drives: dict[str, Drive] = {}  # by id

    async def start(self) -> None:
        reports = self._keys.reports
        self._position = await persist(
            lambda: unless_foreign(last_id(self._client, reports), reports)
        )

    def can(self, ability: str) -> bool:
        said = self.statuses[-1].can if self.statuses else None
        return ability in (said or "").replace(",", " ").split()

    def answers(self, command: Command) -> list[Answer]:
        return self._answers.setdefault(command.command_id, [])

    def is_at(self, place: Place) -> bool:
        return dist(self.at, place) <= STANDING

    async def tell(self, entry: Command | Guidance) -> None:
        await refuse_live_site(self._client, self._keys)
        await persist(lambda: append(self._client, self._keys.commands, entry.to_fields()))

    async def send(self, command: Command) -> Answer:
        """Send until it is answered, as the dispatcher would. Returns the first new answer."""
        if command.command_id not in self._answers:
            self.last_sent = command
            self.last_fetch = command if isinstance(command, Fetch | Lift) else self.last_fetch
        if isinstance(command, Drive):
            self._drives[command.command_id] = command
        answers = self.answers(command)
        known, deadline = len(answers), time.monotonic() + self.patience
        while (left := deadline - time.monotonic()) > 0:
            await self.tell(command)
            if await self.listen(min(left, RESEND_SECONDS), lambda: len(answers) > known):
                return answers[known]
        what = f"repeated {command.type}" if known else command.type
        raise BreachError(f"the {what} got no answer within {self.patience:g} s")

    async def ending(self, command: Command, *allowed: str) -> Answer:
        """Wait for the report that closes the command, which must be of an allowed type."""
        answers = self.answers(command)
        await self.expect(
            f"`{allowed[0]}` for the {command.type}",
            lambda: bool(answers) and answers[-1].type not in {*_RANKS} - {*allowed},
        )
        last = answers[-1]
        if last.type not in allowed:
            why = f" ({last.reason})" if isinstance(last, Stopped) and last.reason else ""
            raise BreachError(f"the {command.type} ended in `{last.type}`{why}, not `{allowed[0]}`")
        return last

    async def next_status(self) -> Status:
        await self.listen(0)
        known = len(self.statuses)
        await self.expect(f"`status` from {self.course.robot}", lambda: len(self.statuses) > known)
        return self.statuses[-1]

    async def expect(self, what: str, done: Callable[[], bool]) -> None:
        if not await self.listen(self.patience, done):
            raise BreachError(f"no {what} within {self.patience:g} s")

    async def listen(self, seconds: float, done: Callable[[], bool] = lambda: False) -> bool:
        deadline = time.monotonic() + seconds
        while not done():
            if not await self._read(deadline - time.monotonic()) and time.monotonic() >= deadline:
                return False
            if time.monotonic() >= deadline + RESEND_SECONDS:  # a stream that never runs dry
                return done()
        return True

    async def _read(self, seconds: float) -> bool:
        positions = {self._keys.reports: self._position}
        entries = await persist(
            lambda: unless_foreign(read(self._client, positions, block=min(seconds, 1.0)))
        )
        for entry in entries:
            self._position = entry.id
            if entry.fields.get("robot") == self.course.robot:
                self._take(entry.fields)
        return bool(entries)

    def _take(self, fields: dict[str, str]) -> None:
        try:
            report = parse_report(fields)
        except ValidationError as error:
            raise BreachError(f"a report is malformed: {explain(error)}") from None
        if isinstance(report, Status):
            if report.unsure:
                return
            self.statuses.append(report)
            self.at = report.x, report.y
        elif isinstance(report, Answer) and report.command_id in self._answers:
            self._take_answer(report)
        if self.watcher:
            self.watcher(report)

    def _take_answer(self, report: Answer) -> None:
        answers = self._answers[report.command_id]
        before = answers[-1].type if answers else None
        answers.append(report)
        if report.type == before:
            return
        self.statuses_by_answer[report.command_id] = len(self.statuses)
        self._follow_robot(report)
        if before and _RANKS.get(report.type, _CLOSED) <= _RANKS.get(before, _CLOSED):
            raise BreachError(
                f"`{report.type}` came after `{before}`: a command must be carried out once, and "
                "a repeat answered with its latest report"
            )

    def _follow_robot(self, report: Answer) -> None:
        if isinstance(report, Stopped):
            self.loaded = self.loaded if report.loaded is None else report.loaded
            if report.x is not None and report.y is not None:
                self.at = report.x, report.y
        elif report.type != "accepted":
            self.loaded = report.type != "returned"
            if command := self._drives.get(report.command_id):
                is_at_station = report.type == "arrived" and isinstance(command, Fetch)
                self.at = self.course.station_at if is_at_station else (command.x, command.y)
