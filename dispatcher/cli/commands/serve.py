"""`podwave serve`."""

from typing import Annotated

import typer

from dispatcher.cli.options import Overrides, PolicyName, RedisUrl, Seed, SitePath

app = typer.Typer()

HttpAddress = Annotated[
    str | None,
    typer.Option(
        "--http",
        metavar="HOST:PORT|off",
        help="Where to serve the live page, the HTTP API and the metrics. The default is "
        "127.0.0.1:8080, or a free port if that is taken. Set PODWAVE_HTTP_TOKEN to require a "
        "token for reading. Set PODWAVE_HTTP_WRITE_TOKEN to allow writes with that token.",
    ),
]


@app.command()
def serve(
    site: SitePath,
    redis: RedisUrl = None,
    http: HttpAddress = None,
    policy: PolicyName = None,
    seed: Seed = 0,
    overrides: Overrides = None,
) -> None:
    """Run the dispatcher. If the site already has one, this one waits as a standby."""
    from dispatcher.cli.logs import configure_logging
    from dispatcher.cli.unsafe import warn_if_unsafe
    from dispatcher.files.site_file import load_site

    chosen = [f"dispatch.policy={policy}"] if policy else []
    loaded = load_site(site, [*(overrides or []), *chosen])

    from dispatcher.cli import process

    configure_logging()
    warn_if_unsafe(loaded)
    process.serve(loaded, redis, http, seed)
