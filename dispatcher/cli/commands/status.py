"""`podwave status`."""

from typing import Annotated

import typer

from dispatcher.cli.options import AsJson, Overrides, RedisUrl, SitePath

app = typer.Typer()


@app.command()
def status(
    site: SitePath,
    task: Annotated[
        str | None, typer.Option(metavar="ID", help="Show one task's history and plan.")
    ] = None,
    order: Annotated[
        str | None, typer.Option(metavar="ID", help="Show one order's lines and history.")
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="List every task and robot, as --json does.")
    ] = False,
    watch: Annotated[bool, typer.Option("--watch", help="Keep the display up to date.")] = False,
    as_json: AsJson = False,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Show robots, groups and queues, and why each task or order waits."""
    import asyncio
    from contextlib import suppress

    from dispatcher.cli.status.watching import Request, report
    from dispatcher.files.site_file import load_site
    from dispatcher.service.embedded import server_url

    request = Request(load_site(site, overrides), site, task, order, everything, as_json, watch)
    with server_url(request.site, redis) as url, suppress(KeyboardInterrupt):
        asyncio.run(report(request, url))


@app.command()
def log(
    site: SitePath,
    lines: Annotated[
        int,
        typer.Option(
            "--lines", "-n", min=0, max=10**9, help="How many of the last entries to show."
        ),
    ] = 50,
    follow: Annotated[
        bool, typer.Option("--follow", "-f", help="Keep showing new entries.")
    ] = False,
    as_json: AsJson = False,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Show who did what, each trouble, missed windows and restarts."""
    from contextlib import suppress

    from dispatcher.cli.status.log import show_log
    from dispatcher.files.site_file import load_site

    with suppress(KeyboardInterrupt):
        show_log(load_site(site, overrides), redis, lines, follow=follow, as_json=as_json)
