"""`podwave export`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dispatcher.cli.options import Overrides, RedisUrl, SitePath
from dispatcher.cli.terminal import err, plain
from dispatcher.errors import InputError, PodwaveError

if TYPE_CHECKING:
    from dispatcher.offline.export import Shift
    from dispatcher.store.reading import StoredSite

app = typer.Typer()


@app.command()
def export(
    site: SitePath,
    tasks: Annotated[
        Path | None,
        typer.Argument(metavar="TASKS", help="The CSV to write. Without one, standard output."),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the run report: JSON, or a page for FILE.html."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print only the run report on standard output.")
    ] = False,
    since: Annotated[
        str | None, typer.Option(metavar="DATE-TIME", help="Only tasks that arrived from then on.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="DATE-TIME", help="Only tasks that arrived before then.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Write what a live site received and did, as a task file and a run report."""
    import asyncio

    from dispatcher.core.loading import restore
    from dispatcher.files.site_file import load_site
    from dispatcher.offline.export import shift_of
    from dispatcher.service.embedded import server_url

    loaded = load_site(site, overrides)
    period = _unix_time("--since", since, "-inf"), _unix_time("--until", until, "inf")
    tasks = None if str(tasks) == "-" else tasks
    _check_targets(tasks, report, force)
    with server_url(loaded, redis) as url:
        stored = asyncio.run(_read(url, loaded.name))
    shift = shift_of(restore(loaded, stored.now, stored.records), *period)
    if tasks or not as_json:
        shift.write_tasks(tasks or "-")
    if report:
        _write_report(report, shift)
    if as_json:
        print(shift.report().model_dump_json())
    _tell(shift, stored)


def _unix_time(option: str, text: str | None, default: str) -> float:
    try:
        return datetime.fromisoformat(text).timestamp() if text else float(default)
    except (ValueError, OverflowError):
        raise InputError(f"{option} {text}: write it as 2025-03-14T06:00, in local time") from None


def _check_targets(tasks: Path | None, report: Path | None, force: bool) -> None:
    if tasks and tasks.suffix.lower() in (".xlsx", ".xls", ".ods", ".json", ".jsonl", ".toml"):
        raise InputError(f"{tasks}: the task file is CSV; name it .csv")
    if tasks and tasks == report:
        raise InputError(f"{tasks}: give the task file and the report different names")
    for path in (tasks, report):
        if path and path.is_file() and not force:
            raise InputError(f"{path} exists; choose another name, or replace it with --force")


async def _read(url: str, name: str) -> "StoredSite":
    from adapters.streams import TRANSIENT, connect, mask
    from dispatcher.store.reading import read_site

    try:
        async with connect(url) as client:
            return await read_site(client, name)
    except TRANSIENT as error:
        raise PodwaveError(mask(f"cannot reach Redis at {url}: {error}")) from None


def _write_report(path: Path, shift: "Shift") -> None:
    from dispatcher.offline.pages.page import write_run_page

    try:
        if path.suffix.lower() in (".html", ".htm"):
            write_run_page(path, shift.site, shift.report())
        else:
            path.write_text(shift.report().model_dump_json() + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None


def _tell(shift: "Shift", stored: "StoredSite") -> None:
    notes = list(shift.notes)
    if unread := stored.unread.get("tasks"):
        notes.append(f"{unread:,} entries are missing, since no dispatcher has read them yet")
    if not stored.records:
        notes.append(f"site {shift.site.name} has never been served on this server")
    for note in notes:
        err.print(plain(f"note: {note}"), style="yellow", soft_wrap=True)
    start = f"; time 0 is {shift.start.isoformat(timespec='milliseconds')}" if shift.start else ""
    err.print(f"Exported {len(shift.tasks):,} tasks{start}", soft_wrap=True)
