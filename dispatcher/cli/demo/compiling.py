"""The first run's compiling, on two cores."""

import subprocess
import sys

from dispatcher.offline.compiling import announce_compiling
from dispatcher.planning import warm_up
from dispatcher.service.background import in_thread
from dispatcher.site import Site

_OTHERS = "from solver.traffic import paths; from solver.orders import search"
_WARM_UP = [sys.executable, "-P", "-c", f"{_OTHERS}; paths.warm_up(); search.warm_up()"]


async def compile_side_by_side(site: Site) -> None:
    """If the search is not in the cache, another process meanwhile puts the other kernels there."""
    others: list[subprocess.Popen[bytes]] = []

    def start_other() -> bool:
        if others:
            return False
        # If it fails, the daemon compiles them itself, and reports any error.
        others.append(subprocess.Popen(_WARM_UP, stderr=subprocess.DEVNULL))
        return True

    announce_compiling(start_other)
    try:
        await in_thread(
            lambda: warm_up(site.changed(traffic={"control": False}, dispatch={"trips": "single"}))
        )
        for other in others:
            await in_thread(other.wait)
    finally:
        announce_compiling((lambda: False) if others else None)
        for other in others:
            other.kill()
