"""From the input streams to the core, in bounded batches."""

import time

import structlog
from pydantic import ValidationError

from adapters.messages import explain, parse_report
from adapters.streams import Client, Keys, StreamEntry, read
from dispatcher.core.machine import Core
from dispatcher.protocol.requests import Malformed, Received, parse_request
from dispatcher.service.answering import Answering
from dispatcher.store.clock import STEP
from dispatcher.store.retention import BULKY
from dispatcher.store.survey import INPUTS, Cursor

log = structlog.get_logger()

# Of each stream in one step. Reports get a share of their own, so no burst of tasks delays them
# by more than one step.
BATCH = 250
TASKS_IN_TRAFFIC = 50  # where robots brake if their clearances come late
BATCH_CHARACTERS = 2_000_000  # batches shrink to this while entries are huge
BLOCK_SECONDS = 0.5
_FATAL = "the dispatcher failed on this entry; see its log"


class Intake:
    """It outlives terms, so that what ended one cannot end them all."""

    def __init__(
        self, client: Client, keys: Keys, *, in_traffic: bool = False, has_pods: bool = False
    ) -> None:
        self._client, self._tasks, self._has_pods = client, keys.tasks, has_pods
        self._most_tasks = TASKS_IN_TRAFFIC if in_traffic else BATCH
        self._names = {keys.named(name): name for name in INPUTS}
        self._batch = BATCH
        self._fatal: set[tuple[str, str]] = set()  # entries on which the core raised
        self._bulky: list[StreamEntry] = []
        self._quiet_until = 0.0

    @property
    def set_aside(self) -> int:
        return len(self._fatal)

    async def read(self, cursors: dict[str, Cursor], *, wait: bool = True) -> list[StreamEntry]:
        positions = {key: cursors[name].position for key, name in self._names.items()}
        block = BLOCK_SECONDS if wait else 0.0
        try:
            entries = await read(self._client, positions, count=self._batch, block=block)
        except TimeoutError:
            self._batch = max(1, self._batch // 4)  # the entries may be huge
            raise
        if later := [entry for entry in entries if entry.stream == self._tasks][self._most_tasks :]:
            first = entries.index(later[0])
            del entries[first : first + len(later)]
        largest = max(map(_size, entries), default=0)
        self._batch = max(1, min(BATCH, 2 * self._batch, BATCH_CHARACTERS // (largest + 1)))
        self._bulky = [e for e in entries if _size(e) > BULKY] if largest > BULKY else []
        return entries

    async def delete_bulky(self) -> None:
        """Call once the last read is committed."""
        while self._bulky:
            entry = self._bulky.pop()
            await self._client.xdel(entry.stream, entry.id)

    def apply(
        self,
        core: Core,
        now: float,
        entries: list[StreamEntry],
        cursors: dict[str, Cursor],
        answering: Answering,
    ) -> None:
        """Give the entries to the core, and move the cursors past them."""
        for entry in entries:
            name = self._names[entry.stream]
            try:
                if name == "reports":
                    self._report(core, now, entry, answering)
                else:
                    before = len(core.state.step.events)
                    why = core.apply(now, self._request(now, entry))
                    answering.note_request(entry, why, core.state.step.events[before:])
            except Exception:
                self._fatal.add((entry.stream, entry.id))
                log.error("this entry will be set aside", stream=name, entry=entry.id)
                raise
            cursors[name] = Cursor(entry.id, cursors[name].passed + 1)

    def _request(self, now: float, entry: StreamEntry) -> Received:
        # Ids do not run back with the clock: they stand still until it has caught up.
        taken = now if entry.time > now + STEP else entry.time
        if (entry.stream, entry.id) in self._fatal:
            return Received(taken, Malformed(_FATAL), entry.id)
        stream, time_id = self._names[entry.stream], f"{round(1000 * taken)}-0"
        received = parse_request(time_id, entry.fields, stream, has_pods=self._has_pods)
        received = received._replace(entry=entry.id)
        if isinstance(received.request, Malformed):
            self._complain("rejected an entry", entry, received.request.reason)
        return received

    def _report(self, core: Core, now: float, entry: StreamEntry, answering: Answering) -> None:
        if (entry.stream, entry.id) in self._fatal:
            core.ignore("malformed")
            answering.note_malformed(entry, _FATAL)
            return
        try:
            report = parse_report(entry.fields)
        except (ValidationError, UnicodeError) as error:
            cause = explain(error) if isinstance(error, ValidationError) else "it is not UTF-8 text"
            self._complain("ignored a malformed report", entry, cause)
            core.ignore("malformed")
            answering.note_malformed(entry, cause)
        else:
            # Late and repeated reports are a normal part of delivery, so they are only counted.
            if (why := core.apply(now, report)) not in (None, "stale", "repeated"):
                self._complain("ignored a report", entry, f"{why}: {report!r}"[:500])
            answering.note_report(entry, report, why)

    def _complain(self, what: str, entry: StreamEntry, cause: str) -> None:
        """Ten lines a second, after the first fifty: a flood is counted, not logged."""
        now = time.monotonic()
        if self._quiet_until < now + 5:
            self._quiet_until = max(self._quiet_until, now) + 0.1
            log.warning(what, stream=self._names[entry.stream], entry=entry.id, cause=cause)


def _size(entry: StreamEntry) -> int:
    return sum(map(len, entry.fields)) + sum(map(len, entry.fields.values()))
