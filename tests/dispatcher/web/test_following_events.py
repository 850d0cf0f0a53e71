import json

import httpx
import pytest

from tests.dispatcher.web.served import served

FOLLOW = {"accept": "text/event-stream"}


@pytest.fixture
async def api(warehouse):
    """With no daemon, so that the test alone writes events."""
    async with served(warehouse) as client:
        yield client


@pytest.fixture
def add(warehouse):
    def add(*numbers):
        for n in numbers:
            event = {"type": "accepted", "time": n, "task_id": f"T{n}"}
            warehouse.client.xadd(warehouse.key("events"), event, id=f"{n}-0")

    return add


async def page(api, **query):
    body = (await api.get("/api/events", params=query)).json()
    return [event["time"] for event in body["events"]], body["next"], body.get("gap")


async def data(lines):
    async for line in lines:
        if line.startswith("data: "):
            return json.loads(line.removeprefix("data: "))
    return None


async def test_pages_join_without_a_gap(api, add):
    assert await page(api, after="0") == ([], "0-0", None)
    add(1, 2, 3)
    assert await page(api, after="0-0", limit=2) == ([1, 2], "2-0", None)
    assert await page(api, after="2-0") == ([3], "3-0", None)
    assert await page(api, after="3-0") == await page(api, after="$") == ([], "3-0", None)


async def test_a_reader_is_told_what_was_trimmed(api, add, warehouse):
    add(1, 2, 3, 4)
    warehouse.client.xtrim(warehouse.key("events"), 2, approximate=False)
    assert await page(api, after="1-0") == await page(api, after="0") == ([3, 4], "4-0", "trimmed")
    assert await page(api, after="3-0") == ([4], "4-0", None)
    assert await page(api) == ([3, 4], "4-0", None)
    warehouse.client.xtrim(warehouse.key("events"), 0, approximate=False)
    assert await page(api, after="4-0") == await page(api, after="$") == ([], "4-0", None)
    assert await page(api, after="1-0") == ([], "4-0", "trimmed")
    assert await page(api) == ([], "4-0", None)


async def test_a_reader_whose_last_event_was_lost_is_told_and_goes_back(api, add):
    assert await page(api, after="9-0") == ([], "0-0", "lost")
    add(1, 2)
    assert await page(api, after="9-0") == ([], "2-0", "lost")


async def test_a_follower_gets_each_new_event_and_hears_of_a_gap(api, add, warehouse):
    add(1, 2)
    headers = FOLLOW | {"last-event-id": "1-0"}
    async with api.stream("GET", "/api/events?after=0", headers=headers) as reply:
        lines = reply.aiter_lines()
        assert await data(lines) == {"type": "accepted", "time": 2, "task_id": "T2", "id": "2-0"}
        add(5)
        assert (await data(lines))["id"] == "5-0"
        warehouse.client.delete(warehouse.key("events"))
        assert await data(lines) == {"gap": "lost"}
        add(3)
        assert (await data(lines))["id"] == "3-0"


async def test_a_follower_s_reply_ends_whole_when_the_server_stops(warehouse):
    serving = served(warehouse)
    api = await serving.__aenter__()
    async with (
        httpx.AsyncClient(base_url=api.base_url, trust_env=False, timeout=120) as other,
        other.stream("GET", "/api/events", headers=FOLLOW) as reply,
    ):
        await serving.__aexit__(None, None, None)
        assert (await reply.aread()).startswith(b"retry:")


@pytest.mark.parametrize("query", ["after=x", "after=1-2-3", "after=" + "9" * 30, "limit=0"])
async def test_a_bad_parameter_is_named(api, query):
    reply = await api.get(f"/api/events?{query}")
    assert (reply.status_code, reply.json()["reason"][:5]) == (422, query[:5])
