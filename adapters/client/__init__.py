"""What every adapter needs, done once. Subclass an adapter, or drive a `Link` yourself."""

from adapters.client.adapter import Adapter, CommandError, Job, Position
from adapters.client.guided import GuidedAdapter
from adapters.client.link import Link
from adapters.client.way import Way
from adapters.heartbeats import heartbeat_for
from adapters.running import run_until_stopped, together

__all__ = [
    "Adapter",
    "CommandError",
    "GuidedAdapter",
    "Job",
    "Link",
    "Position",
    "Way",
    "heartbeat_for",
    "run_until_stopped",
    "together",
]
