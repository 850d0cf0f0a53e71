"""What the docs and examples of release 0.1.0 import. Never move or remove an entry."""

import subprocess
import sys

import pytest

import podwave

RELEASED = {
    "adapters": "Adapter CommandError Job Link Position",
    "adapters.client": "Adapter CommandError Job Link Position heartbeat_for run_until_stopped "
    "together",
    "adapters.messages": "Abort Charge Command Entry Fetch Leg Offline Picked Progress Report "
    "Route RoutePoint Status Stopped Store explain parse_command parse_report",
    "adapters.streams": "connect",
    "dispatcher.cli": "app main",
    "dispatcher.client": "BadUrlError BlockingClient Client Receipt RefusedError RejectedError "
    "StreamEvent UnreachableError",
    "dispatcher.errors": "InputError PodwaveError",
    "dispatcher.files.site_file": "load_site",
    "dispatcher.files.task_file": "Reading read_tasks",
    "dispatcher.testing.live": "LiveSite",
    "dispatcher.testing.plugin": "podwave_live podwave_site",
    "dispatcher.testing.virtual": "VirtualSite",
    "solver": "Batch Costs Floor GraphFloor GridFloor OpenFloor Point Robot Schedule Station Task "
    "TimedTask Window exact live lower_bound paper_ga snapshot solve time_schedule",
    "solver.exact": "solve",
    "solver.live": "improve",
    "solver.paper_ga": "solve",
    "solver.snapshot": "Snapshot",
}


@pytest.mark.parametrize("module", RELEASED)
def test_the_released_names_are_where_they_were(module):
    names, found = RELEASED[module].split(), {}
    exec(f"from {module} import {', '.join(names)}", found)
    if not module.startswith("solver."):  # these have a `solve` of their own
        for name in set(names) & set(podwave.__all__):
            assert found[name] is getattr(podwave, name)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "conftest"),
    [
        (["-p", "dispatcher.testing.plugin"], ""),
        (["-p", "no:podwave"], "pytest_plugins = ['dispatcher.testing.plugin']"),
    ],
)
def test_the_plugin_loads_by_its_first_name(tmp_path, options, conftest):
    (tmp_path / "conftest.py").write_text(conftest)
    (tmp_path / "test_site.py").write_text(
        "import pytest\n@pytest.mark.podwave(robots=5)\n"
        "def test_site(podwave_site): assert len(podwave_site.site.settings.robots) == 5"
    )
    command = [sys.executable, "-m", "pytest", "--strict-markers", *options]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "1 passed" in run.stdout, run.stdout + run.stderr
