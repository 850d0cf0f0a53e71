"""Simulated pickers for robots that another adapter drives."""

import structlog

from adapters.client import Link
from adapters.simulation.clock import Clock
from adapters.simulation.event_queue import EventQueue
from adapters.simulation.goods import Goods
from adapters.simulation.noise import Noise
from adapters.simulation.notices import StreamNotice, follow
from adapters.simulation.picker import ORDER_OVER, OVER, Picker
from adapters.simulation.spec import FleetSpec
from adapters.streams import START, Client, Keys, last_id, persist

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
    stations = _Stations(link, spec.faster(speed), Noise(noise, seed))
    log.info("simulating pickers", site=site_name, stations=len(spec.stations), speed=speed)
    await link.run(stations.follow(client, Keys(site_name)))


class _Stations:
    """Keeps no journal: the events tell who is queued, also after a restart."""

    def __init__(self, link: Link, spec: FleetSpec, noise: Noise) -> None:
        self._clock = Clock()
        self._events = EventQueue()
        self._pickers = {
            name: Picker(self._events, spec, name, noise, link.report, Goods())
            for name in spec.stations
        }
        self._bound_for: dict[str, str] = {}  # the station of each released task

    async def follow(self, client: Client, keys: Keys) -> None:
        positions = {
            keys.commands: await persist(lambda: last_id(client, keys.commands)),
            keys.events: START,
        }
        async for notices in follow(client, positions, self._patience):
            for notice in notices:
                self._take_in(notice)
            self._events.run_until(self._clock.now())

    def _patience(self) -> float:
        return self._events.next_time - self._clock.now()

    def _take_in(self, notice: StreamNotice) -> None:
        task_id, now = notice.task_id, self._clock.now()
        if not task_id:
            if notice.type in ORDER_OVER and notice.slot and notice.station in self._pickers:
                self._pickers[notice.station].clear(now, notice.slot)
            return
        if notice.station in self._pickers:
            self._bound_for[task_id] = notice.station
        # If the release has been trimmed away, any picker is better than none.
        station = self._bound_for.get(task_id) or next(iter(self._pickers))
        picker = self._pickers[station]
        # Each task counts as a robot of its own, so the picks come in the order of the events.
        if notice.type == "arrived":
            picker.join(now, task_id, task_id)
            picker.call(now, task_id, notice)
        elif notice.type in ("store", "released", *OVER):
            picker.leave(now, task_id)
        for one in self._pickers.values() if notice.type in ("store", "carry") else ():
            one.end_visit(notice.pod)
        if notice.type in OVER:
            self._bound_for.pop(task_id, None)
