"""A typed client for warehouse systems: submit tasks, steer them, and learn what became of them."""

from adapters.errors import BadUrlError, RefusedError
from dispatcher.client.blocking import BlockingClient
from dispatcher.client.connection import Receipt, UnreachableError
from dispatcher.client.ledger import LogLine, RejectedError, StreamEvent
from dispatcher.client.verdicts import LostError
from dispatcher.client.warehouse import Client

__all__ = [
    "BadUrlError", "BlockingClient", "Client", "LogLine", "LostError", "Receipt",
    "RefusedError", "RejectedError", "StreamEvent", "UnreachableError",
]  # fmt: skip
