"""The forms in which results are written, by the ending of the file's name."""

from collections.abc import Callable, Mapping
from pathlib import Path

from adapters.simulation.track import Mark, Track
from dispatcher.files.csv_writer import write_csv
from dispatcher.files.outputs import write_json
from dispatcher.offline.export import Shift
from dispatcher.offline.origin import Origin, settings_of
from dispatcher.offline.pages.page import write_run_page, write_study_page
from dispatcher.offline.run_report import RunReport
from dispatcher.offline.studies.findings import summary_of
from dispatcher.offline.studies.results import Study
from dispatcher.offline.task_run import TaskRun
from dispatcher.site import Site


def _run_json(path: Path, site: Site, report: RunReport, origin: Origin) -> None:
    write_json(path, report.model_dump() | _made_by(origin, [site]))


def _run_table(path: Path, site: Site, report: RunReport, origin: Origin) -> None:
    dated = ("arrival", "picked") if report.start else ()
    rows = (
        [*run.model_dump().values(), *(report.clock_time(getattr(run, name)) for name in dated)]
        for run in report.tasks
    )
    write_csv(path, [*TaskRun.model_fields, *(f"{name}_at" for name in dated)], rows)


def _tracks(path: Path, tracks: Mapping[str, Track]) -> None:
    rows = (
        [robot, *(int(value) if value == int(value) else value for value in mark)]
        for robot, track in tracks.items()
        for mark in track
    )
    write_csv(path, ["robot", *Mark._fields], rows)


def _study_json(path: Path, study: Study, origin: Origin) -> None:
    write_json(
        path, summary_of(study) | _made_by(origin, [row.site for row in study.rows]), indent=2
    )


def _study_table(path: Path, study: Study, origin: Origin) -> None:
    records = study.to_table()
    write_csv(path, [*records[0]], ([*record.values()] for record in records))


def _made_by(origin: Origin, sites: list[Site]) -> dict[str, object]:
    settings = {setting.name: setting.values for setting in settings_of(sites)}
    return {"origin": origin.model_dump() | {"settings": settings}}


def table(write: Callable[[Shift, Path], None]) -> dict[str, Callable[[Path, Shift], None]]:
    """One of a shift's files."""
    return dict.fromkeys(("", ".csv", ".tsv"), lambda path, shift: write(shift, path))


TRACKS = dict.fromkeys(("", ".csv", ".tsv"), _tracks)
RUN: dict[str, Callable[[Path, Site, RunReport, Origin], None]] = {
    **dict.fromkeys(("", ".html", ".htm"), write_run_page),
    **dict.fromkeys((".csv", ".tsv"), _run_table),
    ".json": _run_json,
}
EXPORTED_RUN = {**RUN, "": _run_json}
STUDY_FIGURES: dict[str, Callable[[Path, Study, Origin], None]] = {
    ".csv": _study_table,
    ".json": _study_json,
    ".tsv": _study_table,
    **dict.fromkeys((".html", ".htm"), write_study_page),
}
STUDY = {**STUDY_FIGURES, "": write_study_page}


def is_page(path: Path) -> bool:
    """Whether a report of this name is written as HTML."""
    return STUDY.get(path.suffix.lower(), STUDY[""]) is write_study_page
