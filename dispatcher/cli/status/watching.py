"""Reads a site's stored state, once or over and over. No daemon needs to run."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pydantic_core import to_json, to_jsonable_python
from rich.console import Group, RenderableType
from rich.live import Live
from rich.text import Text

from adapters.streams import TRANSIENT, Client, connect, mask
from dispatcher.cli.status.tables import Tables
from dispatcher.cli.terminal import counted, err, out, plain
from dispatcher.core.entities import task_field
from dispatcher.errors import InputError, PodwaveError
from dispatcher.overview import Inspector
from dispatcher.overview.views import OrderDetail, Overview, TaskDetail
from dispatcher.site import Site
from dispatcher.store.reading import StoredSite, read_site

ROWS = 15  # of tasks and of robots, without --all
WATCH_EVERY = 1.0
WATCH_SHARE = 0.1  # a large state is read less often, to spare the server


@dataclass(frozen=True)
class Request:
    """What the user asked `status` to show."""

    site: Site
    site_path: Path
    task_id: str | None
    order: str | None
    everything: bool
    as_json: bool
    watch: bool


async def report(request: Request, url: str) -> None:
    """Show the site once or, if it is watched, until the user stops."""
    async with connect(url) as client:
        with _screen(request) as show:
            while True:
                began = time.monotonic()
                try:
                    show(_render(request, await _read(client, request)))
                except TRANSIENT as error:
                    outage = f"cannot reach Redis at {mask(url)}: {mask(str(error))}"
                    if not request.watch:
                        raise PodwaveError(outage) from None
                    (err.print if request.as_json else show)(Text(plain(outage), "red"))
                if not request.watch:
                    return
                await asyncio.sleep(max(WATCH_EVERY, (time.monotonic() - began) / WATCH_SHARE))


async def _read(client: Client, request: Request) -> StoredSite:
    """An excerpt will do, unless every task is asked for, or one that it leaves out."""
    name, task_id = request.site.name, request.task_id
    whole = request.order or (task_id is None and (request.everything or request.as_json))
    stored = await read_site(client, name, briefly=not whole)
    if stored.excerpt and task_id and task_field(task_id) not in stored.excerpt.fields:
        return await read_site(client, name)
    return stored


@contextmanager
def _screen(request: Request) -> Iterator[Callable[[RenderableType], None]]:
    if request.as_json:
        yield lambda line: print(line, flush=True)
    elif request.watch and out.is_terminal:
        with Live(console=out, auto_refresh=False, screen=True) as live:
            yield lambda tables: live.update(tables, refresh=True)
    else:
        yield out.print


def _render(request: Request, stored: StoredSite) -> RenderableType:
    view = _view(request, stored)
    if request.as_json:
        about = {"leader": stored.leader, "unread": stored.unread, "time": stored.now}
        return to_json(about | to_jsonable_python(view), ensure_ascii=True).decode()
    tables = Tables(request.site_path, stored.now, None if request.everything else ROWS)
    if isinstance(view, TaskDetail):
        return tables.task(view)
    if isinstance(view, OrderDetail):
        return tables.order(view)
    return Group(tables.site(view, stored), *_notes(stored))


def _notes(stored: StoredSite) -> Iterator[Text]:
    if stored.excerpt and (rest := stored.excerpt.aside + sum(stored.excerpt.waiting.values())):
        yield Text(f"{rest:,} more waiting tasks are counted; use --all to list them", "dim")
    if stored.state_losses:
        times = counted(stored.state_losses, "time")
        yield Text(f"Stored state was lost or damaged {times}; see the log", "bold red")


def _view(request: Request, stored: StoredSite) -> Overview | TaskDetail | OrderDetail:
    inspector = Inspector.of_stored(
        request.site, stored.now, stored.records, stored.forecast, stored.waits, stored.pace
    )
    kind, name = ("order", request.order) if request.order else ("task", request.task_id)
    if name is None:
        if excerpt := stored.excerpt:
            return inspector.overview_of_excerpt(
                excerpt.waiting, excerpt.aside, excerpt.aside_at, excerpt.orders
            )
        return inspector.overview()
    if detail := inspector.order_detail(name) if request.order else inspector.task_detail(name):
        return detail
    unread = stored.unread.get("tasks")
    hint = f"{unread} entries are not yet read" if unread else f"old finished {kind}s are forgotten"
    raise InputError(f"--{kind}: site {request.site.name} has no {kind} {name!r}; {hint}")
