"""`podwave export`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dispatcher.cli.options import Overrides, RedisUrl, SitePath
from dispatcher.cli.terminal import counted, err, print_table_text, warn
from dispatcher.errors import InputError, PodwaveError

if TYPE_CHECKING:
    from dispatcher.offline.export import Shift
    from dispatcher.store.reading import StoredSite

app = typer.Typer()


@app.command()
def export(
    context: typer.Context,
    site: SitePath,
    tasks: Annotated[
        Path | None,
        typer.Argument(
            metavar="TASKS", help="The CSV file to write. The default is standard output."
        ),
    ] = None,
    orders: Annotated[
        bool, typer.Option("--orders", help="Write the order lines, instead of the senders' tasks.")
    ] = False,
    stock: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the stock that a replay of them needs. It implies --orders."
        ),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the run report as .json, .csv or a page of charts (.html)."
        ),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print only the run report on standard output.")
    ] = False,
    since: Annotated[
        str | None,
        typer.Option(
            metavar="DATE-TIME", help="Export only tasks that arrived at or after this time."
        ),
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="DATE-TIME", help="Export only tasks that arrived before this time."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Export a live site's tasks as a task file, and their results as a run report."""
    import asyncio

    from dispatcher.cli.command_line import command_line
    from dispatcher.core.storage.loading import restore
    from dispatcher.files.outputs import Outputs
    from dispatcher.files.site_file import load_site
    from dispatcher.offline import formats
    from dispatcher.offline.export import Shift, shift_of
    from dispatcher.offline.origin import origin_of
    from dispatcher.service.embedded import server_url

    loaded = load_site(site, overrides)
    period = _unix_time("--since", since, "-inf"), _unix_time("--until", until, "inf")
    tasks = None if str(tasks) == "-" else tasks
    outputs = Outputs(site, loaded, replace=force)
    orders = orders or stock is not None
    write = Shift.write_orders if orders else Shift.write_tasks
    write_tasks = outputs.claim("TASKS", tasks, formats.table(write))
    write_stock = outputs.claim("--stock", stock, formats.table(Shift.write_stock))
    write_report = outputs.claim("--report", report, formats.EXPORTED_RUN)
    with server_url(loaded, redis) as url:
        stored = asyncio.run(_read(url, loaded.name))
    shift = shift_of(restore(loaded, stored.now, stored.records), *period)
    write_tasks(shift)
    write_stock(shift)
    if not (tasks or as_json):
        print_table_text(lambda: write(shift, "-"))
    if report:
        origin = origin_of(command_line(context), site, [loaded], None)
        origin.notes = _notes(shift, stored)
        write_report(shift.site, shift.report(), origin)
    if as_json:
        print(shift.report().model_dump_json(ensure_ascii=True))
    _tell(shift, stored, orders=orders)


def _unix_time(option: str, text: str | None, default: str) -> float:
    try:
        return datetime.fromisoformat(text).timestamp() if text else float(default)
    except (ValueError, OverflowError):
        raise InputError(f"{option} {text}: write it as 2025-03-14T06:00, in local time") from None


async def _read(url: str, name: str) -> "StoredSite":
    from adapters.streams import TRANSIENT, connect, mask
    from dispatcher.store.reading import read_site

    try:
        async with connect(url) as client:
            return await read_site(client, name)
    except TRANSIENT as error:
        raise PodwaveError(f"cannot reach Redis at {mask(url)}: {mask(str(error))}") from None


def _notes(shift: "Shift", stored: "StoredSite") -> list[str]:
    notes = list(shift.notes)
    if unread := stored.unread.get("tasks"):
        notes.append(f"{unread:,} entries are missing, since no dispatcher has read them yet")
    if not stored.records:
        notes.append(f"site {shift.site.name} has never been served on this server")
    return notes


def _tell(shift: "Shift", stored: "StoredSite", *, orders: bool) -> None:
    warn(f"note: {note}" for note in _notes(shift, stored))
    tasks = sum(task.part is None for task in shift.tasks)
    counts = counted(tasks, "task"), counted(len(shift.orders), "order")
    if tasks if orders else shift.orders:
        how = "without" if orders else "with"
        warn([f"note: to write the site's {counts[not orders]}, export {how} --orders"])
    start = f"; time 0 is {shift.start.isoformat(timespec='milliseconds')}" if shift.start else ""
    err.print(f"Exported {counts[orders]}{start}", soft_wrap=True)
