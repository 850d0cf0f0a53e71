"""The core's searches, run off the event loop."""

import asyncio
import time

import structlog

from dispatcher.core.machine import AnyPlan, AnySearch, Core
from dispatcher.service.background import in_thread
from dispatcher.service.health import Health

log = structlog.get_logger()

COMPLAIN_SECONDS = 10.0


class Searcher:
    """Runs each search on a thread, and hands its plan to the core."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self._quiet_until = 0.0
        self.running: dict[asyncio.Future[tuple[AnyPlan | None, float]], AnySearch] = {}

    def start(self, search: AnySearch) -> None:
        self.running[in_thread(lambda: self._run(search))] = search

    def hand_over(self, core: Core) -> None:
        """Give the core the outcome of a search that has ended."""
        for outcome in [outcome for outcome in self.running if outcome.done()]:
            plan, seconds = outcome.result()
            core.adopt(self.running.pop(outcome), plan)
            self._health.note_search(seconds)

    def _run(self, search: AnySearch) -> tuple[AnyPlan | None, float]:
        began, plan = time.monotonic(), None
        try:
            plan = search.run(self._health.site.settings.search.seconds)
        except Exception:
            if began >= self._quiet_until:
                log.exception("a search failed; work continues with the previous plan")
                self._quiet_until = began + COMPLAIN_SECONDS
        return plan, time.monotonic() - began
