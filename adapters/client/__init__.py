"""What every adapter needs, done once. Subclass `Adapter`, or drive a `Link` yourself."""

from adapters.client.adapter import Adapter, CommandError, Job, Position
from adapters.client.link import Link, heartbeat_for
from adapters.running import run_until_stopped, together

__all__ = [
    "Adapter",
    "CommandError",
    "Job",
    "Link",
    "Position",
    "heartbeat_for",
    "run_until_stopped",
    "together",
]
