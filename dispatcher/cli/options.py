"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from dispatcher.policies import POLICIES

SitePath = Annotated[Path, typer.Argument(metavar="SITE", help="The site file.")]
TasksPath = Annotated[
    Path, typer.Argument(metavar="TASKS", help="A task file, or - for standard input.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Override a setting of the site file."),
]
RedisUrl = Annotated[
    str | None,
    typer.Option(
        "--redis",
        metavar="URL",
        envvar="PODWAVE_REDIS_URL",
        help="The Redis or Valkey server. By default, podwave runs an embedded one for the site.",
    ),
]
By = Annotated[
    str | None,
    typer.Option(
        "--by",
        metavar="NAME",
        envvar="PODWAVE_BY",
        help="Who acts, for the log. The default is your user name.",
    ),
]
PolicyName = Annotated[
    str | None,
    typer.Option("--policy", help=f"The policy that chooses robots: {', '.join(POLICIES)}."),
]
Seed = Annotated[int, typer.Option("--seed", min=0, help="The seed for all random choices.")]
Noise = Annotated[
    float,
    typer.Option(
        "--noise",
        min=0,
        max=2,
        help="How much simulated drive and pick times vary, as the sigma of a log-normal factor.",
    ),
]
Faults = Annotated[
    float,
    typer.Option(
        "--faults", min=0, max=1, help="The fraction of fetches that have a simulated fault."
    ),
]
Breaks = Annotated[
    list[str] | None,
    typer.Option(
        "--break",
        metavar="STATION=FROM..TO",
        help="A picker's break, in seconds from the start. The station may be all.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]
ReportPath = Annotated[
    Path | None,
    typer.Option(
        "--report",
        metavar="FILE",
        help="Write a page of charts (.html), or the figures (.json, .csv).",
    ),
]
