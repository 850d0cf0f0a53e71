"""Shared trips need no change in robots or stations."""

from contextlib import ExitStack

import pytest

OPTIONS = (
    "--policy",
    "closest-pair",
    "--set",
    "dispatch.trips=chained",
    "--set",
    "timeouts.lease=0.5",
)


@pytest.mark.slow
def test_old_robots_finish_a_backlog_while_the_daemon_is_killed_in_visits(warehouse):
    warehouse.submit(60)
    confirmed = 0
    with warehouse.robots(picks=False), ExitStack() as daemons:
        daemon = daemons.enter_context(warehouse.serve(*OPTIONS))
        while confirmed < warehouse.submitted:
            called = warehouse.wait_for("events", "arrived", confirmed + 1)[confirmed]
            if confirmed in (1, 17, 40):
                daemon.kill()
                daemon = daemons.enter_context(warehouse.serve(*OPTIONS))
            warehouse.add("reports", type="picked", task_id=called["task_id"])
            confirmed += 1
        warehouse.assert_all_done_once()
    assert len(warehouse.entries("events", "arrived")) == warehouse.submitted
    commands = {c["command_id"]: c["type"] for c in warehouse.entries("commands")}
    assert set(commands.values()) == {"fetch", "store"}
    assert len(commands) < warehouse.submitted / 2
