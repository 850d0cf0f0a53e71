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
    typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Override a site setting."),
]
RedisUrl = Annotated[
    str | None,
    typer.Option(
        "--redis",
        metavar="URL",
        envvar="PODWAVE_REDIS_URL",
        help="A Redis or Valkey server. Without one, the site's embedded server.",
    ),
]
PolicyName = Annotated[
    str | None,
    typer.Option("--policy", help=f"One of {', '.join(POLICIES)}."),
]
Seed = Annotated[int, typer.Option("--seed", min=0, help="One seed gives one result.")]
Noise = Annotated[
    float,
    typer.Option("--noise", min=0, max=2, help="Sigma of the noise on simulated legs and picks."),
]
Faults = Annotated[
    float, typer.Option("--faults", min=0, max=1, help="The share of fetches that meet a fault.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]
ReportPath = Annotated[
    Path | None,
    typer.Option(
        "--report", metavar="FILE", help="Write a page of charts (.html), or .json or .csv."
    ),
]
