"""The client for programs without asyncio."""

from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from adapters.streams import START
from dispatcher.client.ledger import LogLine, StreamEvent
from dispatcher.client.loop_thread import LoopThread
from dispatcher.client.warehouse import Client

P = ParamSpec("P")
T = TypeVar("T")


def _blocking(
    method: Callable[Concatenate[Client, P], Coroutine[Any, Any, T]],
) -> Callable[Concatenate["BlockingClient", P], T]:
    @wraps(method)
    def call(self: "BlockingClient", /, *args: P.args, **options: P.kwargs) -> T:
        return self._thread.run(method(self._client, *args, **options))

    return call


class BlockingClient:
    """`Client` on a thread of its own. Any number of threads may share one."""

    def __init__(
        self, url: str, site: str, *, patience: float = 30.0, by: str | None = None
    ) -> None:
        self._client = Client(url, site, patience=patience, by=by)
        self._thread = LoopThread()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    submit = _blocking(Client.submit)
    submit_many = _blocking(Client.submit_many)
    move = _blocking(Client.move)
    update = _blocking(Client.update)
    cancel = _blocking(Client.cancel)
    order = _blocking(Client.order)
    update_order = _blocking(Client.update_order)
    cancel_order = _blocking(Client.cancel_order)
    stock = _blocking(Client.stock)
    clear_slot = _blocking(Client.clear_slot)
    confirm_pick = _blocking(Client.confirm_pick)
    pause = _blocking(Client.pause)
    resume = _blocking(Client.resume)
    halt = _blocking(Client.halt)
    proceed = _blocking(Client.proceed)
    park = _blocking(Client.park)
    settle = _blocking(Client.settle)
    declare = _blocking(Client.declare)
    confirm_pods = _blocking(Client.confirm_pods)
    close_area = _blocking(Client.close_area)
    evacuate = _blocking(Client.evacuate)
    open_area = _blocking(Client.open_area)
    remove = _blocking(Client.remove)
    verify = _blocking(Client.verify)
    wait = _blocking(Client.wait)
    wait_for_order = _blocking(Client.wait_for_order)
    position = _blocking(Client.position)

    def events(self, after: str = START) -> Iterator[StreamEvent]:
        """Each event after that position, without end."""
        return self._each(self._client.events(after))

    def log(self, after: str = START) -> Iterator[LogLine]:
        """The same for the log."""
        return self._each(self._client.log(after))

    def close(self) -> None:
        """Calls that other threads are waiting in raise `CancelledError`."""
        if not self._thread.closed:
            self._thread.cancel_all()
            self._thread.run(self._client.close())
            self._thread.close()

    def _each(self, entries: AsyncIterator[T]) -> Iterator[T]:
        async def following() -> T:
            return await anext(entries)

        while True:
            yield self._thread.run(following())
