import pytest
from structlog.testing import capture_logs

from dispatcher.service import intake, term
from tests.servers import wait_until

NODE = 100  # trimming may leave this many too many


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    monkeypatch.setattr(term, "UPKEEP_SECONDS", 0.01)


@pytest.mark.slow
def test_streams_shrink_but_all_input_is_read_and_open_commands_stay(warehouse):
    length = lambda stream: warehouse.client.xlen(warehouse.key(stream))  # noqa: E731
    warehouse.add("reports", type="status", robot="R1", x=0, y=0)
    warehouse.submit(1000)
    short = "retention.stream_entries=10", "retention.event_seconds=0"
    with warehouse.daemon(*short, "timeouts.accept=inf") as health:
        (fetch,) = warehouse.wait_for("commands", "fetch")
        for n in range(50):
            warehouse.add("commands", type="abort", command_id=f"old {n}", robot="R2", target="x")
        wait_until(lambda: health.core.state.record.tasks == 1000)
        wait_until(lambda: max(length("tasks"), length("events")) <= 10 + NODE)
        wait_until(lambda: length("commands") == 11)
        assert warehouse.entries("commands")[0] == fetch
        assert not any(health.losses)


@pytest.mark.parametrize("how", ["trimmed", "deleted"])
def test_unread_input_that_someone_else_removed_is_counted_and_logged(warehouse, how):
    warehouse.submit(2)
    with warehouse.daemon():
        warehouse.wait_for("events", "accepted", 2)
    warehouse.submit(5)
    tasks = warehouse.key("tasks")
    if how == "trimmed":
        warehouse.client.xtrim(tasks, maxlen=2, approximate=False)
    else:
        warehouse.client.xdel(tasks, *[entry for entry, _ in warehouse.client.xrange(tasks)[3:6]])
    with capture_logs() as logs, warehouse.daemon() as health:
        wait_until(lambda: health.losses.entries)
        warehouse.wait_for("events", "accepted", 4)
    assert health.losses.entries == 3
    assert [line["entries"] for line in logs if line["log_level"] == "error"] == [3]


def test_a_stream_that_was_deleted_is_read_from_its_new_start(warehouse):
    warehouse.submit(2)
    with warehouse.daemon():
        warehouse.wait_for("events", "accepted", 2)
        warehouse.client.delete(warehouse.key("tasks"))
        warehouse.client.xadd(warehouse.key("tasks"), {"task_id": "new", "x": 1, "y": 1}, id="1-1")
        assert warehouse.wait_for("events", "accepted", 3)[-1]["task_id"] == "new"


def test_a_huge_entry_is_deleted_once_it_is_read_and_is_not_counted_as_lost(warehouse):
    warehouse.submit(1)
    warehouse.add("tasks", task_id="huge", x=1, y=1, pod="x" * 200_000)
    warehouse.submit(1)
    with warehouse.daemon() as health:
        wait_until(lambda: len(warehouse.entries("tasks")) == 2)
        warehouse.submit(1)
        warehouse.wait_for("events", "accepted", 3)
    assert [event["task_id"] for event in warehouse.entries("events", "rejected")] == ["huge"]
    assert not any(health.losses)


def test_a_huge_entry_that_an_earlier_leader_left_is_deleted_too(warehouse, monkeypatch):
    warehouse.add("tasks", task_id="huge", x=1, y=1, pod="x" * 200_000)
    monkeypatch.setattr(intake, "BULKY", 10**9)
    with warehouse.daemon():
        wait_until(lambda: not warehouse.entries("tasks"))
    assert warehouse.entries("events", "rejected")
