"""Run a server until its last user has gone, however that user ended.

Usage: keeper.py USERS_LOCK SERVER_LOCK_DESCRIPTOR COMMAND...

This is a script with no imports beyond the standard library, so that it starts at once.
"""

import fcntl
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path


def keep(users_lock: Path, server_lock: int, command: list[str]) -> None:
    with users_lock.open("rb") as users:
        # The server inherits its lock, so no second one can start even if this process is killed.
        server = subprocess.Popen(command, pass_fds=[server_lock])

        def stop_when_unused() -> None:
            fcntl.flock(users, fcntl.LOCK_EX)
            server.terminate()

        signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        threading.Thread(target=stop_when_unused, daemon=True).start()
        # At once, so that whoever waits for the locks finds this process gone as well.
        os._exit(1 if server.wait() else 0)


if __name__ == "__main__":
    keep(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3:])
