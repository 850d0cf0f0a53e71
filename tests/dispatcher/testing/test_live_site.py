import psutil
import pytest
import redis

from dispatcher.testing.live import LiveSite
from dispatcher.testing.setup import Setup


@pytest.mark.slow
def test_plain_redis_code_is_served_through_a_fault_and_a_restart(podwave_live):
    podwave_live.break_robot("R1")
    with redis.Redis.from_url(podwave_live.url) as plain:
        for n in range(4):
            plain.xadd("podwave:{test}:tasks", {"task_id": f"T{n}", "x": 10 + n, "y": 12})
    podwave_live.restart()
    podwave_live.wait_until_done()
    assert len(podwave_live.events(type="completed")) == 4
    assert {command.robot for command in podwave_live.commands(type="store")} <= {"R2", "R3"}


def test_it_leaves_no_process_behind(tmp_path):
    before = set(psutil.Process().children(recursive=True))
    with LiveSite(Setup().build(tmp_path), tmp_path):
        started = set(psutil.Process().children(recursive=True)) - before
    assert started
    assert psutil.wait_procs(started, timeout=60)[1] == []
