"""Running the demo: the real daemon and simulated robots, on a server of their own."""

import asyncio
import tempfile
import time
from functools import partial
from pathlib import Path

from adapters.running import first_to_end, interruption
from adapters.simulation.live import simulate
from adapters.streams import Client, Keys, append, connect, persist
from dispatcher.cli.demo.progress import show_progress
from dispatcher.cli.demo.scenario import demo_recording, faster_task
from dispatcher.cli.process import leave, prepare_process, web_side
from dispatcher.cli.summary import print_summary
from dispatcher.cli.terminal import err, out
from dispatcher.core.state import State
from dispatcher.offline.replay import replay
from dispatcher.offline.run_report import RunReport, summarise, task_run
from dispatcher.protocol.requests import Recording
from dispatcher.service.background import in_thread
from dispatcher.service.daemon import run_daemon
from dispatcher.service.embedded import embedded_server
from dispatcher.service.vitals import Vitals
from dispatcher.site import Site
from dispatcher.site.simulated import faster_site, fleet_spec

INTERRUPTED = 130


def run_demo(site: Site, speed: float, seed: int, http: str | None) -> None:
    prepare_process()
    demo = _Demo(site, speed, seed)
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
    out.print("\nTimes are the warehouse's. Live, this machine's delays are sped up too.")
    out.print("Next: `podwave init` writes a site and tasks to try `replay` and `serve` on.")


class _Demo:
    def __init__(self, site: Site, speed: float, seed: int) -> None:
        self.site, self.speed, self.seed = site, speed, seed
        self.recording: Recording = demo_recording(site, seed)
        self.vitals = Vitals(faster_site(site, speed))

    async def run(self, url: str, http: str | None) -> list[RunReport]:
        site, settings = self.site, self.site.settings
        err.print(
            f"{len(self.recording.requests)} tasks for {len(settings.robots)} robots and "
            f"{len(site.stations)} stations, at {self.speed:g} times the true pace."
        )
        async with web_side(self.vitals, http) as page, connect(url) as client:
            if page:
                err.print(f"Watch it live at {page}", style="bold")
            live = await first_to_end(
                run_daemon(self.vitals, url, seed=self.seed),
                # Frequent heartbeats, or robots this fast would cut across the live page.
                simulate(client, site.name, fleet_spec(site), speed=self.speed, heartbeat=0.2),
                self._play(client),
            )
        reports = [live] if live else []
        err.print("Replaying the same tasks, to compare.")
        for policy in dict.fromkeys([settings.dispatch.policy, "nearest"]):
            again = partial(replay, site, self.recording, policy=policy, seed=self.seed)
            reports.append(await in_thread(again))
        return reports

    async def _play(self, client: Client) -> RunReport:
        err.print("Starting. The first run compiles the search, which takes a while.")
        while not (core := self.vitals.core) or len(core.state.fleet.idle) < len(core.state.robots):  # noqa: ASYNC110
            await asyncio.sleep(0.05)
        start = time.time()
        async with asyncio.TaskGroup() as group:
            group.create_task(self._submit(client, start))
            state = await show_progress(
                self.vitals,
                len(self.recording.requests),
                lambda: (time.time() - start) * self.speed,
            )
        return self._report(state, start)

    async def _submit(self, client: Client, start: float) -> None:
        stream = Keys(self.site.name).tasks
        for arrival, task in self.recording.submissions:
            await asyncio.sleep(start + arrival / self.speed - time.time())
            fields = faster_task(task, start, self.speed).to_fields()
            await persist(partial(append, client, stream, fields))

    def _report(self, state: State, start: float) -> RunReport:
        """What happened, at the true pace."""
        runs = []
        for arrival, submit in self.recording.submissions:
            done = state.tasks.get(submit.task_id)
            if done and done.stage == "completed":
                names = "released", "started", "lifted", "arrived", "picked", "ended"
                times = {name: (getattr(done, name) - start) * self.speed for name in names}
                times["returned"] = times.pop("ended")
                task = self.site.task(submit, arrival)
                runs.append(task_run(self.site, task, done.robot or "", done.group or 0, **times))
        return summarise(self.site, f"{self.site.settings.dispatch.policy}, live", runs)
