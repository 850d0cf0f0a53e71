import time
from collections import Counter

import pytest
from structlog.testing import capture_logs

from adapters.streams import connect
from dispatcher.core.machine import Core
from dispatcher.core.policy import Search
from dispatcher.store.reading import read_site
from tests.servers import wait_until


@pytest.mark.slow
@pytest.mark.parametrize(
    ("speed", "leg"), [(1, 0.002), (100_000, 0.03)], ids=["faster than said", "slower than said"]
)
def test_plain_robots_finish_a_backlog_written_before_the_first_start(warehouse, speed, leg):
    warehouse.submit(20)
    with warehouse.robots(leg), warehouse.daemon("dispatch.policy=ga", f"fleet.speed={speed}"):
        warehouse.assert_all_done_once()
    fetches = {c["command_id"]: c["task_id"] for c in warehouse.entries("commands", "fetch")}
    assert Counter(fetches.values()) == {f"T{n}": 1 for n in range(1, 21)}


def test_each_bad_entry_is_rejected_once_and_the_next_is_served(warehouse):
    good = {"task_id": "B", "x": 1, "y": 1}
    bad = {
        "task_id": good | {"task_id": b"\xff\xfe"},
        "x": good | {"x": "nan"},
        "outside": good | {"y": 51},
        "station": good | {"station": "nowhere"},
        "type": good | {"type": "teleport"},
        "earliest": good | {"earliest": "+90", "latest": "+10"},
        "y": {"task_id": "B", "x": 1},
        "pod": good | {"pod": "p" * 2_000_000},
    }
    causes = {warehouse.add("tasks", **fields): cause for cause, fields in bad.items()}
    warehouse.add("reports", type="status", robot=b"\xff")
    warehouse.add("tasks", task_id="货架 1", x=1, y=1)
    with warehouse.robots(), warehouse.daemon() as health:
        assert warehouse.wait_for("events", "completed")[0]["task_id"] == "货架 1"
        assert health.core.state.record.counts["ignored_malformed"] == 1
    rejected = warehouse.entries("events", "rejected")
    assert [event["entry"] for event in rejected] == list(causes)
    for event in rejected:
        assert causes[event["entry"]] in event["reason"]


def test_a_timer_fires_with_no_input(warehouse):
    warehouse.add("reports", type="status", robot="R1", x=0, y=0)
    warehouse.submit(1)
    with warehouse.daemon("timeouts.accept=0.1"):
        first, again = warehouse.wait_for("commands", "fetch", 2)[:2]
    assert first == again


def test_reports_overtake_a_burst_of_submissions(warehouse):
    with warehouse.client.pipeline(transaction=False) as pipeline:
        for n in range(2000):
            pipeline.xadd(warehouse.key("tasks"), {"task_id": n, "x": n % 50, "y": 1})
        pipeline.execute()
    warehouse.add("reports", type="status", robot="R1", x=0, y=0)
    with warehouse.daemon():
        warehouse.wait_for("commands", "fetch")
    kinds = [event["type"] for event in warehouse.entries("events")]
    assert kinds.index("dispatched") < 1000


def test_work_goes_on_when_every_search_raises(warehouse, monkeypatch):
    def fail(*_):
        raise RuntimeError("no plan")

    with warehouse.daemon("dispatch.policy=ga") as health, capture_logs() as logs:
        wait_until(lambda: health.core)
        monkeypatch.setattr(Search, "run", fail)
        warehouse.submit(8)
        with warehouse.robots():
            warehouse.assert_all_done_once()
    assert any("a search failed" in line["event"] for line in logs)


@pytest.mark.slow
def test_an_entry_on_which_the_core_raises_is_set_aside(warehouse, monkeypatch):
    apply = Core.apply

    def fragile(core, now, given):
        if getattr(getattr(given, "request", None), "pod", None) == "fatal":
            raise RuntimeError("a bug")
        apply(core, now, given)

    monkeypatch.setattr(Core, "apply", fragile)
    warehouse.submit(1)
    fatal = warehouse.add("tasks", task_id="F", x=1, y=1, pod="fatal")
    warehouse.submit(1)
    with warehouse.daemon():
        accepted = warehouse.wait_for("events", "accepted", 2)
    assert [event["task_id"] for event in accepted] == ["T1", "T2"]
    assert [event["entry"] for event in warehouse.entries("events", "rejected")] == [fatal]


async def test_anyone_can_read_who_leads_what_is_planned_and_what_is_unread(warehouse):
    warehouse.add("reports", type="status", robot="R1", x=0, y=0)
    warehouse.submit(2)
    async with connect(warehouse.url) as client:
        before = await read_site(client, warehouse.name)
        with warehouse.daemon():
            wait_until(lambda: warehouse.client.exists(warehouse.key("forecast")))
            during = await read_site(client, warehouse.name)
    assert (before.records, before.leader) == ({}, None)
    assert before.unread == {"reports": 1, "control": 0, "tasks": 2}
    assert during.leader
    assert during.records
    assert during.unread == {"reports": 0, "control": 0, "tasks": 0}
    assert during.forecast["T1"].robot == "R1"
    assert during.forecast["T1"].picked > during.forecast["T1"].started < time.time()


def test_the_journal_of_robots_whose_ids_are_numbers_is_left_alone(warehouse):
    pages = {str(number): "{}" for number in range(10)}
    warehouse.client.hset(warehouse.key("journal"), mapping=pages)
    warehouse.submit(2)
    with warehouse.robots(), warehouse.daemon():
        warehouse.assert_all_done_once()
    assert warehouse.client.hgetall(warehouse.key("journal")) == pages
