"""Running the demo: the real daemon and simulated robots, on a server of their own."""

import asyncio
import secrets
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from urllib.parse import urlencode

from adapters.running import first_to_end, interruption
from adapters.simulation.live import simulate
from adapters.streams import Client, Keys, append, append_rest, connect, persist
from dispatcher.cli.demo.compiling import compile_side_by_side
from dispatcher.cli.demo.progress import show_progress
from dispatcher.cli.demo.scenario import demo_recording, faster
from dispatcher.cli.process import leave, prepare_process, web_side, write_token_of_environment
from dispatcher.cli.summary import print_summary
from dispatcher.cli.terminal import err, out
from dispatcher.core.state import State, Step
from dispatcher.core.state.time_use import shares_of
from dispatcher.offline.export import shift_of
from dispatcher.offline.playback import Playback, PlaybackRecorder
from dispatcher.offline.replay import replay
from dispatcher.offline.run_report import RunReport
from dispatcher.protocol.orders import Order
from dispatcher.protocol.requests import Recording, Submit
from dispatcher.protocol.subjects import subject_of
from dispatcher.service.background import in_thread
from dispatcher.service.daemon import run_daemon
from dispatcher.service.embedded import embedded_server
from dispatcher.service.health import Health
from dispatcher.site import Site
from dispatcher.site.simulated import faster_site, fleet_spec

INTERRUPTED = 130


def run_demo(site: Site, speed: float, seed: int, http: str | None, manual: frozenset[str]) -> None:
    """Run the demo to its end, and print its report."""
    prepare_process()
    demo = _Demo(site, speed, seed, manual)
    with (
        tempfile.TemporaryDirectory(prefix="podwave-demo-") as folder,
        embedded_server(Path(folder)) as url,
    ):
        reports = asyncio.run(first_to_end(interruption(), demo.run(url, http)))
    if reports is None:
        err.print("Stopped.")
        leave(INTERRUPTED)
    out.print()
    print_summary(*reports)
    out.print("\nThese are simulated times. The live run also magnifies this computer's delays.")
    out.print("What you did on the live page counts in the first column only.")
    out.print("Next, run `podwave init --orders`. It writes a site, orders and stock to replay.")


class _Demo:
    """One run of the demo, with its server, its fleet and its orders."""

    def __init__(self, site: Site, speed: float, seed: int, manual: frozenset[str]) -> None:
        self.site, self.speed, self.seed = site, speed, seed
        self.fleet = replace(fleet_spec(site), manual=manual)
        self.recording: Recording = demo_recording(site, seed)
        self.health = Health(faster_site(site, speed), pace=speed)
        self.playback = Playback()
        self.recorder = PlaybackRecorder(self.playback)
        self.health.on_step.append(self._watch)

    async def run(self, url: str, http: str | None) -> list[RunReport]:
        site, settings = self.site, self.site.settings
        work = "orders" if self.recording.stock else "tasks"
        err.print(
            f"{len(self.recording.requests)} {work} for {len(settings.robots)} robots and "
            f"{len(site.stations)} stations, at {self.speed:g} times real speed."
        )
        # A token for this run alone. After the #, the browser does not send it with the address.
        given, made = write_token_of_environment(), secrets.token_urlsafe(16)
        key = "" if given else f"#token={made}"
        async with web_side(self.health, http, url, given or made) as page, connect(url) as client:
            if page:
                err.print(f"Watch it live at {page}/{key}", style="bold", soft_wrap=True)
                for station in sorted(self.fleet.manual):
                    address = f"{page}/station?{urlencode({'id': station})}{key}"
                    err.print(f"Confirm the picks of {station} at {address}", soft_wrap=True)
            err.print("Starting.")
            await compile_side_by_side(site)
            live = await first_to_end(
                run_daemon(self.health, url, seed=self.seed),
                # Without traffic control, only frequent heartbeats keep the live page true.
                simulate(client, site.name, self.fleet, speed=self.speed, heartbeat=0.2),
                self._play(client),
            )
        reports = [live] if live else []
        err.print(f"Replaying the same {work} with the same settings, to compare.")
        for policy in dict.fromkeys([settings.dispatch.policy, "nearest"]):
            again = partial(replay, site, self.recording, policy=policy, seed=self.seed)
            reports.append(await in_thread(again))
        return reports

    def _watch(self, step: Step, _: float) -> None:
        if core := self.health.core:
            self.recorder.watch(core.state, step)

    async def _play(self, client: Client) -> RunReport:
        stream = Keys(self.site.name).tasks
        stock = [one.to_fields() for one in self.recording.stock]
        await persist(partial(append_rest, client, stream, stock, list[str]()))
        while not ((core := self.health.core) and self._is_ready(core.state)):  # noqa: ASYNC110
            await asyncio.sleep(0.05)
        start, self._before = time.time(), core.state.time_use.seconds(core.state.steady_now)
        work: list[tuple[float, Order | Submit]] = [
            *self.recording.customer_orders,
            *self.recording.submissions,
        ]
        async with asyncio.TaskGroup() as group:
            group.create_task(self._send(client, work, start))
            state = await show_progress(
                self.health,
                [subject_of(request.to_fields()) or "" for _, request in work],
                lambda: (time.time() - start) * self.speed,
            )
        return self._report(state)

    def _is_ready(self, state: State) -> bool:
        is_stocked = len(state.shelves.bins) >= len(self.recording.stock)
        return is_stocked and len(state.fleet.idle) == len(state.robots)

    async def _send(
        self, client: Client, work: Sequence[tuple[float, Order | Submit]], start: float
    ) -> None:
        stream = Keys(self.site.name).tasks
        for arrival, request in work:
            await asyncio.sleep(start + arrival / self.speed - time.time())
            fields = faster(request, start, self.speed).to_fields()
            await persist(partial(append, client, stream, fields))

    def _report(self, state: State) -> RunReport:
        """What happened, at the true pace."""
        report = replace(shift_of(state, pace=self.speed), site=self.site).report()
        report.policy, report.start = f"{report.policy}, live", None
        settings, traffic = self.site.settings, state.traffic
        if traffic is None:
            return report
        cells = sum(place.step for place in traffic.reservations.values())  # each makes one run
        report.metres = cells * settings.floor.cell_size
        report.traffic_wait = self.playback.seconds("traffic") * self.speed
        report.room_wait = self.playback.seconds("room") * self.speed
        seconds = state.time_use.seconds(state.steady_now)
        report.time_use = shares_of({name: seconds[name] - self._before[name] for name in seconds})
        return report
