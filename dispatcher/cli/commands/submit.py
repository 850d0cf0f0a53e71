"""`podwave submit`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from dispatcher.cli.options import Overrides, RedisUrl, SitePath
from dispatcher.cli.reading import Reading, with_reading_options

app = typer.Typer()

Pace = Annotated[
    float | None,
    typer.Option(
        "--pace",
        metavar="FACTOR",
        help="Send each row at its arrival time. 1 is the recorded speed, and 10 is ten times "
        "as fast.",
    ),
]
Wait = Annotated[
    bool, typer.Option("--wait", help="Return only when every task or order has ended.")
]


@app.command()
@with_reading_options
def submit(
    site: SitePath,
    tasks: Annotated[
        Path | None,
        typer.Argument(
            metavar="TASKS",
            help="A task file, or - for standard input. With --stock, it is optional.",
        ),
    ] = None,
    redis: RedisUrl = None,
    pace: Pace = None,
    wait: Wait = False,
    overrides: Overrides = None,
    *,
    reading: Reading,
) -> None:
    """Send a task file to a site. Sending it again changes nothing."""
    from dispatcher.cli.pod_table import with_stored_pods
    from dispatcher.cli.steering import on_site
    from dispatcher.cli.submission import submit_entries
    from dispatcher.client.sending import schedule
    from dispatcher.errors import InputError
    from dispatcher.files.site_file import load_site
    from dispatcher.files.task_file import read_tasks

    if pace is not None and not 0.01 <= pace <= 1e6:
        raise InputError("--pace: give a factor from 0.01 to 1000000; 1 is the recorded pace")
    if not (tasks or reading.stock):
        raise InputError("name a task file, or give --stock")
    loaded = with_stored_pods(load_site(site, overrides), redis)
    entries = schedule(read_tasks(tasks, loaded, replace(reading, mark_rows=True)), pace)
    on_site(
        loaded,
        redis,
        partial(submit_entries, entries=entries, numbered=reading.number_rows, wait=wait),
    )
