import re
import signal
from pathlib import Path

import psutil
import pytest

from dispatcher.cli.commands.simulate import manual_stations
from dispatcher.cli.demo.scenario import SHOP, demo_recording, demo_site, faster
from dispatcher.errors import InputError
from dispatcher.offline import virtual
from dispatcher.offline.replay import replay
from dispatcher.protocol.requests import Received, Recording
from dispatcher.site.simulated import faster_site
from tests.servers import podwave, wait_until


def left_behind(folder):
    working = [p.info["cwd"] for p in psutil.process_iter(["cwd"]) if p.info["cwd"]]
    return [*folder.iterdir(), *(cwd for cwd in working if Path(cwd).is_relative_to(folder))]


@pytest.mark.slow
def test_it_ends_with_a_summary_beside_nearest_and_leaves_nothing(tmp_path):
    quick = "--speed", 1000, "--set", "search.evaluations=200"
    with podwave("demo", *quick, env={"TMPDIR": tmp_path}) as demo:
        assert demo.wait() == 0, demo.output
        lines = [" ".join(line.split()) for line in demo.output.splitlines()]
    assert any(line.startswith("Watch it live at http://127.0.0.1:") for line in lines)
    assert "demo ga, live ga nearest" in lines
    assert f"Orders done {SHOP.orders} {SHOP.orders} {SHOP.orders}" in lines
    lost = next(line for line in lines if line.startswith("Time lost to traffic"))
    assert len(re.findall(r" (s|h)\b", lost)) == 3
    assert sum("compiling" in line for line in lines) <= 1
    assert not left_behind(tmp_path)


@pytest.mark.slow
def test_ctrl_c_leaves_nothing(tmp_path):
    with podwave("demo", env={"TMPDIR": tmp_path}) as demo:
        demo.wait_for("Starting")
        wait_until(lambda: len(left_behind(tmp_path)) > 1)
        assert demo.stop(signal.SIGINT) == 130
        assert "Traceback" not in demo.output
    wait_until(lambda: not left_behind(tmp_path), timeout=10)


@pytest.mark.slow
def test_the_sped_up_site_has_the_same_costs(monkeypatch):
    site = demo_site(["dispatch.policy=nearest", "dispatch.trips=single", "fleet.lift_time=30"])
    tasks = demo_recording(site, seed=0)
    sped_up = Recording([Received(at / 8, faster(t, 0, 8)) for at, t in tasks.submissions])
    true = replay(site, tasks)
    # The dispatcher's own delay is no part of the site.
    monkeypatch.setattr(virtual, "READING_CYCLE", virtual.READING_CYCLE / 8)
    quick = replay(faster_site(site, 8), sped_up)
    assert true.missed == quick.missed != []
    assert true.makespan == pytest.approx(8 * quick.makespan)
    assert true.cost.total == pytest.approx(quick.cost.total)


def test_manual_picks_name_stations():
    assert manual_stations("all", ["S1", "S2"]) == {"S1", "S2"}
    assert manual_stations("all", ["S1", "all"]) == {"all"}
    assert manual_stations("S1, S3", ["S1", "S2", "S3"]) == {"S1", "S3"}
    with pytest.raises(InputError, match="--manual-picks: the site has no station 'S9'"):
        manual_stations("S1,S9", ["S1", "S2"])
