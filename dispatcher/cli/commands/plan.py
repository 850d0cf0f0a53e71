from dataclasses import replace
from typing import Annotated

import typer

from dispatcher.cli import options
from dispatcher.cli.reading import with_reading_options
from dispatcher.cli.terminal import err, plain, progress_bar
from dispatcher.errors import InputError
from dispatcher.files.reading import Reading
from dispatcher.policies import PLAN_POLICIES

app = typer.Typer()

PolicyName = Annotated[
    str | None,
    typer.Option("--policy", help=f"The policy that chooses robots: {', '.join(PLAN_POLICIES)}."),
]
Seconds = Annotated[
    float | None,
    typer.Option(
        min=0,
        help="The search time in seconds. The default is 2 for ga, 30 for exact, "
        "and no limit for paper-ga.",
    ),
]
Evaluations = Annotated[
    int | None,
    typer.Option(
        min=0,
        max=2**62,
        help="Try this many schedules. Without --seconds, the same seed then gives the same plan.",
    ),
]
Everything = Annotated[bool, typer.Option("--all", help="Print a large plan in full.")]


@app.command()
@with_reading_options
def plan(
    context: typer.Context,
    site_path: options.SitePath,
    tasks_path: options.TasksPath,
    policy: PolicyName = None,
    seed: options.Seed = 0,
    seconds: Seconds = None,
    evaluations: Evaluations = None,
    everything: Everything = False,
    as_json: options.AsJson = False,
    report_path: options.ReportPath = None,
    overrides: options.Overrides = None,
    *,
    reading: Reading,
) -> None:
    """Search for the cheapest schedule for tasks that are all known in advance."""
    from dispatcher.cli.command_line import command_line
    from dispatcher.cli.plan_view import print_plan
    from dispatcher.cli.summary import print_sharing_note
    from dispatcher.files.outputs import Outputs
    from dispatcher.files.site_file import load_site
    from dispatcher.files.task_file import read_tasks
    from dispatcher.offline import formats
    from dispatcher.offline import plan as planning
    from dispatcher.offline.compiling import announce_compiling
    from dispatcher.offline.origin import origin_of

    if reading.is_of_orders:
        raise InputError("plan schedules tasks that name their pods; for orders, use replay")
    announce_compiling()
    site = load_site(site_path, overrides)
    outputs = Outputs(site_path, site, tasks=tasks_path)
    write_report = outputs.claim("--report", report_path, formats.RUN)
    recording = read_tasks(tasks_path, site, reading)
    origin = origin_of(command_line(context), site_path, [site], tasks_path)
    effort = planning.Effort(seconds, evaluations, seed)
    with progress_bar("Planning", 1.0) as progress:
        planned = planning.plan(site, recording, policy, effort, progress)
    if as_json:
        print(planned.report.model_dump_json(ensure_ascii=True))
    else:
        robots = [robot.id for robot in site.settings.robots]
        print_plan(planned.report, robots, everything=everything)
    for note in planned.notes:
        err.print(plain(note), soft_wrap=True)
    print_sharing_note(site, planned.report)
    origin.notes = planned.notes
    dispatch = site.settings.dispatch.model_copy(update={"policy": planned.report.policy})
    settings = site.settings.model_copy(update={"dispatch": dispatch})  # a site file has no "exact"
    write_report(replace(site, settings=settings), planned.report, origin)
