"""`podwave compare` and `podwave sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from dispatcher.cli.options import AsJson, Noise, Overrides, ReportPath, SitePath, TasksPath
from dispatcher.cli.reading import Reading, with_reading_options
from dispatcher.errors import InputError
from dispatcher.policies import POLICIES

app = typer.Typer()

Policies = Annotated[
    list[str] | None,
    typer.Option(
        "--policy",
        "--policies",
        metavar="NAME,...",
        help=f"The policies to run: {', '.join(POLICIES)}.",
    ),
]
Trips = Annotated[
    str | None,
    typer.Option(
        "--trips",
        metavar="KIND,...",
        help="Run each policy with these kinds of trip: single, shared, chained.",
    ),
]
USUAL_SIZES = "1..10,auto"
AtBestR = Annotated[
    bool,
    typer.Option(
        "--best-r", help="Try each policy at several group sizes (r), and show its best result."
    ),
]
Sizes = Annotated[
    str | None,
    typer.Option(
        "--r",
        metavar="VALUES",
        help=f"The group sizes that --best-r tries. The default is {USUAL_SIZES}.",
    ),
]
BestBy = Annotated[
    str | None,
    typer.Option(
        "--best-by",
        metavar="FIGURE",
        help="The figure by which --best-r chooses the best size. The default is cost if all tasks "
        "arrive at once, and otherwise mean_flow.",
    ),
]
Seeds = Annotated[int, typer.Option("--seeds", min=1, max=1000, help="How many seeds to run.")]
FirstSeed = Annotated[int, typer.Option("--seed", min=0, help="The first seed.")]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write the figures as .csv or .json."),
]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs",
        min=1,
        max=256,
        help="How many replays run at the same time. The default is one for each CPU core.",
    ),
]
Setting = Annotated[
    str,
    typer.Argument(
        metavar="SETTING",
        help="The setting to vary: robots, stations, r, trips, window, or any SECTION.KEY.",
    ),
]
Values = Annotated[
    str | None,
    typer.Argument(
        metavar="VALUES", help="The values to try, such as 4..12, 0.5..2:0.25 or 1,3,auto."
    ),
]
Needs = Annotated[
    list[str] | None,
    typer.Option(
        "--need",
        metavar="FIGURE=BOUND",
        help="What the site must achieve, such as picks_per_hour=400, p95_flow=120 or on_time=95%.",
    ),
]
Stations = Annotated[
    int | None,
    typer.Option(
        "--stations",
        metavar="N",
        help="Use only the first N stations, and spread the others' work over them.",
    ),
]


@app.command()
@with_reading_options
def compare(
    context: typer.Context,
    site: SitePath,
    tasks: TasksPath,
    policies: Policies = None,
    trips: Trips = None,
    at_best_r: AtBestR = False,
    sizes: Sizes = None,
    best_by: BestBy = None,
    seeds: Seeds = 3,
    seed: FirstSeed = 0,
    noise: Noise = 0.0,
    as_json: AsJson = False,
    output: Output = None,
    report: ReportPath = None,
    jobs: Jobs = None,
    overrides: Overrides = None,
    *,
    reading: Reading,
) -> None:
    """Replay a task file with each policy and several seeds, and compare the results."""
    from dispatcher.cli.command_line import command_line
    from dispatcher.cli.study import Request, conduct, variants_of
    from dispatcher.offline.studies.best_r import choose_figure, parse_sizes
    from dispatcher.offline.studies.results import BestR
    from dispatcher.offline.studies.variants import parse_sweep

    request = Request(site, tasks, as_json, output, report, command_line(context), reading.stock)
    setting, steps = (None, []) if trips is None else parse_sweep("trips", trips)
    variants = variants_of(request, overrides or [], reading, policies or POLICIES, setting, steps)
    best_r = None
    if at_best_r or sizes or best_by:
        figure = choose_figure(best_by, variants[0].recording)
        best_r = BestR(parse_sizes(sizes or USUAL_SIZES), figure)
    conduct(
        variants,
        request,
        setting=setting,
        seeds=range(seed, seed + seeds),
        noise=noise,
        jobs=jobs,
        best_r=best_r,
    )


@app.command()
@with_reading_options
def sweep(
    context: typer.Context,
    site: SitePath,
    tasks: TasksPath,
    setting: Setting,
    values: Values = None,
    needs: Needs = None,
    stations: Stations = None,
    policies: Policies = None,
    seeds: Seeds = 3,
    seed: FirstSeed = 0,
    noise: Noise = 0.0,
    as_json: AsJson = False,
    output: Output = None,
    report: ReportPath = None,
    jobs: Jobs = None,
    overrides: Overrides = None,
    *,
    reading: Reading,
) -> None:
    """Replay a task file with several values of a setting. It finds how many robots you need."""
    from dispatcher.cli.command_line import command_line
    from dispatcher.cli.study import Request, conduct, variants_of
    from dispatcher.offline.studies.needs import parse_need
    from dispatcher.offline.studies.variants import parse_sweep, with_first_stations

    request = Request(site, tasks, as_json, output, report, command_line(context), reading.stock)
    setting, steps = parse_sweep(setting, values)
    if setting == "stations" and stations is not None:
        raise InputError("--stations: this sweep varies the stations itself; leave the option out")
    if reading.is_of_orders and (setting, values) == ("dispatch.trips", None):
        steps = [step for step in steps if step != "single"]
    variants = variants_of(request, overrides or [], reading, policies, setting, steps)
    if stations is not None:
        variants = [with_first_stations(variant, str(stations)) for variant in variants]
    conduct(
        variants,
        request,
        setting=setting,
        seeds=range(seed, seed + seeds),
        noise=noise,
        jobs=jobs,
        needs=[parse_need(text, variants[0].recording) for text in needs or ()],
    )
