"""Simulated pickers for robots that another adapter drives."""

from collections.abc import Mapping

import structlog

from adapters.client import Link
from adapters.messages import Picked
from adapters.simulation.agenda import Agenda
from adapters.simulation.clock import Clock
from adapters.simulation.noise import Noise
from adapters.simulation.picker import Picker
from adapters.simulation.spec import FleetSpec
from adapters.streams import START, Client, Keys, StreamEntry, last_id, persist, read

__all__ = ["simulate_pickers"]

_LONGEST_WAIT = 1.0

log = structlog.get_logger()


async def simulate_pickers(
    client: Client,
    site_name: str,
    spec: FleetSpec,
    *,
    speed: float = 1.0,
    noise: float = 0.0,
    seed: int = 0,
) -> None:
    """Confirm a pick for each `arrived` event, one at a time at each station, until cancelled."""
    link = await Link.open(client, site_name, robots=())
    stations = _Stations(link, spec.faster(speed).stations, Noise(noise, seed))
    log.info("simulating pickers", site=site_name, stations=len(spec.stations), speed=speed)
    await link.run(stations.follow(client, Keys(site_name)))


class _Stations:
    """Keeps no journal: the events tell who is queued, also after a restart."""

    def __init__(self, link: Link, services: Mapping[str, float], noise: Noise) -> None:
        self._clock = Clock()
        self._agenda = Agenda()
        self._pickers = {
            station: Picker(
                self._agenda, service, noise, lambda task: link.report(Picked(task_id=task))
            )
            for station, service in services.items()
        }
        self._bound_for: dict[str, str] = {}  # the station of each released task

    async def follow(self, client: Client, keys: Keys) -> None:
        positions = {
            keys.commands: await persist(lambda: last_id(client, keys.commands)),
            keys.events: START,
        }
        while entries := await persist(lambda: read(client, positions)):
            self._take_in(entries, positions)  # no pick is confirmed until the past is known
        while True:
            self._agenda.run_until(self._clock.now())
            entries = await persist(lambda: read(client, positions, block=self._patience()))
            self._take_in(entries, positions)

    def _take_in(self, entries: list[StreamEntry], positions: dict[str, str]) -> None:
        for entry in entries:
            positions[entry.stream] = entry.id
            self._notice(entry.fields)

    def _patience(self) -> float:
        return min(_LONGEST_WAIT, self._agenda.next_time - self._clock.now())

    def _notice(self, fields: Mapping[str, str]) -> None:
        kind, task_id, now = fields.get("type"), fields.get("task_id"), self._clock.now()
        if not task_id:
            return
        if station := fields.get("station"):
            self._bound_for[task_id] = station
        # If the release has been trimmed away, any picker is better than none.
        anyone = next(iter(self._pickers.values()))
        picker = self._pickers.get(self._bound_for.get(task_id, ""), anyone)
        if kind == "arrived":
            picker.join(now, task_id)
        elif kind in ("store", "released", "picked", "completed", "cancelled", "failed"):
            picker.leave(now, task_id)
        if kind in ("completed", "cancelled", "failed"):
            self._bound_for.pop(task_id, None)
