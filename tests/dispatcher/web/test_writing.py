"""Each POST is answered with what the core really did."""

import asyncio
from contextlib import AsyncExitStack
from urllib.parse import quote

import pytest

from dispatcher.web.api import routes
from tests.dispatcher.web.served import ApiClient, served
from tests.servers import wait_until

TASK = {"task_id": "T1", "x": 12, "y": 30}
ACCEPTED, REPEATED, REJECTED = (200, "accepted"), (200, "repeated"), (409, "rejected")


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(routes, "PATIENCE", 1.0)


async def wait_for(warehouse, stream, kind):
    return (await asyncio.to_thread(warehouse.wait_for, stream, kind))[-1]


async def test_a_task_is_accepted_once_whether_its_numbers_are_text_or_not(api, warehouse):
    same = [TASK, TASK | {"x": "12"}, TASK | {"y": 30.0, "pod": None, "order": 7}] * 5
    verdicts = await asyncio.gather(*(api.verdict("tasks", **task) for task in same))
    assert sorted(verdicts) == [ACCEPTED] + 14 * [REPEATED]
    assert [event["type"] for event in warehouse.entries("events")].count("accepted") == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stream", "entries"),
    [
        (
            "tasks",
            [
                {"type": "update", "task_id": "T1", "priority": 2},
                {"type": "cancel", "task_id": "T1"},
            ],
        ),
        ("control", [{"type": kind, "robot": "R1"} for kind in ("pause", "resume")]),
        ("control", [{"type": kind} for kind in ("pause", "resume")]),
        ("control", [{"type": kind, "x": 12, "y": 30} for kind in ("lost", "found")]),
    ],
)
async def test_a_repeat_says_so(api, stream, entries):
    await api.write("tasks", **TASK)
    for entry in entries:
        assert [await api.verdict(stream, **entry) for _ in range(2)] == [ACCEPTED, REPEATED]


async def test_the_core_s_rejections_come_with_their_reasons(api):
    await api.write("tasks", **TASK)
    for stream, entry, words in [
        ("tasks", TASK | {"x": 13}, "already submitted"),
        ("tasks", TASK | {"task_id": "T2", "station": "S9"}, "S9"),
        ("tasks", TASK | {"task_id": "T2", "Latest": "+5"}, "write latest"),
        ("tasks", {"type": "cancel", "task_id": "T2"}, "no such task"),
        ("control", {"type": "pause", "robot": "R9"}, "'R9' is unknown"),
        ("control", {"type": "pause", "robot": None}, "is empty"),
        ("control", {"type": "settle", "robot": "R1", "lost": True}, "no pod that is stuck"),
        ("reports", {"type": "picked", "task_id": "T2"}, "no such task"),
        ("reports", {"type": "picked", "task_id": "T1"}, "not at that station"),
        ("reports", {"type": "offline", "robot": "R9"}, "no robot"),
        ("reports", {"type": "lifted", "robot": "R1", "command_id": "c"}, "not sent that"),
        ("reports", {"type": "passed", "robot": "R1", "run": "r", "step": 1}, "no such clearance"),
    ]:
        status, body = await api.write(stream, **entry)
        assert (status, body["verdict"]) == REJECTED
        assert words in body["reason"]


async def test_a_field_without_effect_is_named(api):
    _, body = await api.write("tasks", **TASK, priority=3)
    assert "priority has no effect" in body["note"]


async def test_a_whole_trip_can_be_reported_and_read_back(api, warehouse):
    async def report(kind, command):
        return await api.verdict("reports", type=kind, robot="R1", command_id=command["command_id"])

    async def stage():
        return (await api.get("/api/tasks/T1")).json()["stage"]

    await api.write("tasks", **TASK)
    assert await api.verdict("reports", type="status", robot="R1", x=10, y=20) == ACCEPTED
    fetch = await wait_for(warehouse, "commands", "fetch")
    assert [await report("lifted", fetch), await stage()] == [ACCEPTED, "carrying"]
    assert await report("returned", fetch) == REJECTED
    assert [await report("arrived", fetch) for _ in range(2)] == [ACCEPTED, REPEATED]
    picks = [await api.verdict("reports", type="picked", task_id="T1") for _ in range(2)]
    assert picks == [ACCEPTED, REPEATED]
    await report("returned", await wait_for(warehouse, "commands", "store"))
    assert await stage() == "completed"


@pytest.mark.parametrize(("robot_says", "verdict"), [("arrived", ACCEPTED), ("lifted", REJECTED)])
async def test_an_early_pick_is_answered_once_the_robot_has_answered(
    warehouse, robot_says, verdict
):
    with warehouse.daemon("timeouts.accept=100", "timeouts.robot=200"):
        async with served(warehouse) as api:
            await api.write("tasks", **TASK)
            await api.write("reports", type="status", robot="R1", x=10, y=20)
            about = {
                "robot": "R1",
                "command_id": (await wait_for(warehouse, "commands", "fetch"))["command_id"],
            }
            await api.write("reports", type="lifted", **about)
            pick = asyncio.create_task(api.verdict("reports", type="picked", task_id="T1"))
            await asyncio.to_thread(warehouse.wait_for, "commands", "fetch", 2)
            assert not pick.done()
            await api.write("reports", type=robot_says, **about)
            assert await pick == verdict


async def test_a_task_is_found_by_any_id(api):
    for name in ["a/b", "/a//b/", "a b?c=#%2F", "ü😀", "two\nlines\n", "<b>", ".."]:
        path = "/api/tasks/" + quote(name, safe="").replace(".", "%2E")
        assert (await api.get(path)).status_code == 404
        await api.write("tasks", **TASK | {"task_id": name, "latest": "2100-01-01T00:00:00Z"})
        task = (await api.get(path)).json()
        assert (task["task_id"], task["x"], task["latest"]) == (name, 12, 4102444800)


async def test_without_a_leader_the_entry_is_pending_and_is_read_later(impatient, warehouse):
    async with served(warehouse) as api:
        status, body = await api.write("tasks", **TASK)
    assert (status, body["verdict"]) == (202, "pending")
    assert "no dispatcher leads" in body["reason"]
    with warehouse.daemon():
        assert (await wait_for(warehouse, "events", "accepted"))["task_id"] == "T1"


async def test_a_write_that_waits_when_the_server_stops_is_pending(warehouse):
    async with AsyncExitStack() as stack:
        async with served(warehouse) as api:
            other = ApiClient(
                base_url=api.base_url, headers=api.headers, trust_env=False, timeout=120
            )
            await stack.enter_async_context(other)
            verdict = asyncio.create_task(other.verdict("control", type="pause"))
            await wait_for(warehouse, "control", "pause")
        assert await verdict == (202, "pending")


async def test_the_next_leader_gives_the_verdict(warehouse):
    async with served(warehouse) as api:
        with warehouse.daemon():
            assert await api.verdict("tasks", **TASK) == ACCEPTED
        verdict = asyncio.create_task(api.verdict("tasks", **TASK | {"x": 1}))
        await asyncio.to_thread(wait_until, lambda: len(warehouse.entries("tasks")) == 2)
        with warehouse.daemon():
            assert await verdict == REJECTED


@pytest.mark.slow
async def test_an_entry_that_redis_loses_is_not_said_to_be_stored(monkeypatch, warehouse):
    monkeypatch.setattr(routes, "PATIENCE", 4.0)
    async with served(warehouse) as api:
        verdict = asyncio.create_task(api.verdict("control", type="pause"))
        await wait_for(warehouse, "control", "pause")
        ((entry, _),) = warehouse.client.xrange(warehouse.key("control"))
        warehouse.client.delete(warehouse.key("control"))
        warehouse.client.xadd(warehouse.key("control"), {"type": "resume"}, id=entry)
        assert await verdict == (503, "lost")


@pytest.mark.slow
async def test_without_redis_nothing_is_promised(impatient, warehouse, server):
    async with served(warehouse) as api:
        server.client.config_set("maxmemory", 1)
        assert await api.verdict("tasks", **TASK) == (503, "unknown")
        server.kill()
        assert await api.verdict("tasks", **TASK) == (503, "unsent")
        for path in ("/api/tasks/T1", "/api/events"):
            reply = await api.get(path)
            assert (reply.status_code, reply.json()["reason"][:5]) == (503, "Redis")
