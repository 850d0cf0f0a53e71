"""The first run's compiling, on two cores."""

import subprocess
import sys

from dispatcher.offline.compiling import announce_compiling
from dispatcher.planning import warm_up
from dispatcher.service.background import in_thread
from dispatcher.site import Site

_PATH_PLANNER = [sys.executable, "-P", "-c", "from solver.traffic.paths import warm_up; warm_up()"]


async def compile_side_by_side(site: Site) -> None:
    """If the search is not in the cache, another process meanwhile puts the path planner there."""
    others: list[subprocess.Popen[bytes]] = []

    def start_other() -> bool:
        if others:
            return False
        # If it fails, the daemon compiles the planner itself, and reports any error.
        others.append(subprocess.Popen(_PATH_PLANNER, stderr=subprocess.DEVNULL))
        return True

    announce_compiling(start_other)
    try:
        await in_thread(lambda: warm_up(site.changed(traffic={"control": False})))
        for other in others:
            await in_thread(other.wait)
    finally:
        announce_compiling((lambda: False) if others else None)
        for other in others:
            other.kill()
