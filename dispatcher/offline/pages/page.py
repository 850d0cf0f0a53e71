"""Puts a page together: its data, styles and scripts, all inline."""

import base64
import hashlib
import html
import json
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from dispatcher.errors import InputError
from dispatcher.offline.origin import Origin, settings_of
from dispatcher.offline.pages.run_data import Routes, run_data
from dispatcher.offline.run_report import RunReport
from dispatcher.offline.studies.figures import FIGURES
from dispatcher.offline.studies.findings import summary_of
from dispatcher.offline.studies.results import Study
from dispatcher.site import Site
from dispatcher.site.floor_plan import floor_plan

_OWN, _SHARED = files("dispatcher.offline.pages") / "static", files("dispatcher.web") / "static"
_SCRIPTS = (
    "words plot film stands queues run stage timeline gantt windows flows playback losses detail "
    "curves study tables paper main"
)
_MOST_TASKS = 50_000  # over all the runs of a study's page, which keeps it to some megabytes
_MOST_MARKS = 400_000  # of tracks, likewise


def write_run_page(
    path: Path | str, site: Site, report: RunReport, origin: Origin | None = None
) -> None:
    """Write one run as a page that needs no network."""
    routes = Routes()
    run = run_data(site, report, report.policy, routes, _MOST_MARKS)
    _write(
        path, [site], report.policy, {"study": None, "runs": [run], "routes": routes.points}, origin
    )


def write_study_page(path: Path | str, study: Study, origin: Origin | None = None) -> None:
    """Write a study as such a page."""
    routes = Routes()
    shown = [(row, row.example) for row in study.rows if row.example]
    runs = [
        run_data(row.site, report, study.label(row), routes, _MOST_MARKS // len(shown))
        for row, report in shown
    ]
    summary = summary_of(study) | {"needs": [need._asdict() for need in study.needs]}
    subject = f"sweep of {study.setting}" if study.setting else "policies compared"
    data = {"study": summary, "runs": runs, "routes": routes.points}
    _write(path, [row.site for row in study.rows], subject, data, origin)


def runs_that_fit(tasks: int) -> int:
    """How many runs of this many tasks a study's page shows in full."""
    return max(1, _MOST_TASKS // max(1, tasks))


def _write(
    path: Path | str, sites: list[Site], subject: str, data: dict[str, Any], origin: Origin | None
) -> None:
    site = max(sites, key=lambda site: len(site.stations))
    figures = {
        name: {"title": f.title, "unit": f.unit, "more_is_better": f.more_is_better}
        for name, f in FIGURES.items()
    }
    data = data | {"plan": floor_plan(site), "figures": figures}
    data["origin"] = origin and origin.model_dump()
    data["settings"] = [setting.model_dump() for setting in settings_of(sites)]
    scripts = [_SHARED / "ground.js", _SHARED / "floor.js", _SHARED / "fleet.js"]
    scripts += [_OWN / f"{name}.js" for name in _SCRIPTS.split()]
    script = "\n".join(file.read_text("utf-8") for file in scripts)
    page = Template((_OWN / "page.html").read_text("utf-8")).substitute(
        site=html.escape(site.name),
        subject=html.escape(subject),
        style="\n".join(f.read_text("utf-8") for f in (_SHARED / "theme.css", _OWN / "page.css")),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        # With no "<" in it, no name can end the element that holds the data.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )
    try:
        Path(path).write_text(page, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None
