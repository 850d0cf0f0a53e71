import asyncio
import json
from contextlib import AsyncExitStack

import httpx
import pytest

from dispatcher.web.api import followers
from dispatcher.web.api.events import PART, EventReader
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
        with warehouse.client.pipeline() as together:
            for n in numbers:
                event = {"type": "accepted", "time": n, "task_id": f"T{n}"}
                together.xadd(warehouse.key("events"), event, id=f"{n}-0")
            together.execute()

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


async def test_a_page_is_full_however_many_parts_it_is_read_in(api, add):
    most = 2 * PART + PART // 2
    add(*range(1, most + 11))
    assert await page(api, limit=most) == ([*range(1, most + 1)], f"{most}-0", None)
    assert await page(api, after="5-0") == ([*range(6, most + 11)], f"{most + 10}-0", None)


async def test_a_page_ends_before_what_is_trimmed_while_it_is_read(
    api, add, warehouse, monkeypatch
):
    async def part_and_trim(*arguments):
        found = await part(*arguments)
        warehouse.client.xtrim(warehouse.key("events"), 1, approximate=False)
        return found

    add(*range(1, 2 * PART + 1))
    part = EventReader.part
    monkeypatch.setattr(EventReader, "part", part_and_trim)
    assert await page(api, after="0") == ([*range(1, PART + 1)], f"{PART}-0", None)
    assert await page(api, after=f"{PART}-0") == ([2 * PART], f"{2 * PART}-0", "trimmed")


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


async def test_followers_share_their_reads_and_each_gets_every_event(api, add, server, monkeypatch):
    async def times(reply):
        lines = reply.aiter_lines()
        return [(await data(lines))["time"] for _ in range(count)]

    crowd, count = 10, 20 * PART
    monkeypatch.setattr(followers, "KEPT_SECONDS", 1000.0)
    add(*range(1, count + 1))
    async with AsyncExitStack() as stack:
        streams = [api.stream("GET", "/api/events?after=0", headers=FOLLOW) for _ in range(crowd)]
        replies = [await stack.enter_async_context(stream) for stream in streams]
        assert await asyncio.gather(*map(times, replies)) == [[*range(1, count + 1)]] * crowd
    reads = server.client.info("commandstats")["cmdstat_xread"]["calls"]
    assert reads < crowd * (count // PART) / 2


async def test_an_outage_ends_a_stream_in_a_way_that_an_event_source_comes_back_from(
    api, add, server
):
    add(1)
    async with api.stream("GET", "/api/events", headers=FOLLOW) as reply:
        lines = reply.aiter_lines()
        await data(lines)
        server.kill()
        assert "Redis" in (await data(lines))["reason"]
        assert await data(lines) is None
    again = await api.get("/api/events", headers=FOLLOW | {"last-event-id": "1-0"})
    assert again.status_code == 200
    assert again.headers["content-type"].startswith("text/event-stream")
    assert "id: 1-0\nevent: unavailable\n" in again.text
    assert (await api.get("/api/events")).status_code == 503


async def test_readers_do_not_wait_for_a_hung_redis_one_after_another(api, monkeypatch):
    async def hang(*_):
        reads.append(None)
        await all_asked.wait()
        raise TimeoutError

    async def count_part(*arguments):
        parts.append(None)
        if len(parts) == 5:
            all_asked.set()
        return await part(*arguments)

    parts, reads, all_asked, part = [], [], asyncio.Event(), EventReader.part
    monkeypatch.setattr(EventReader, "_read", hang)
    monkeypatch.setattr(EventReader, "part", count_part)
    replies = await asyncio.gather(*(api.get("/api/events") for _ in range(5)))
    assert ([reply.status_code for reply in replies], len(reads)) == ([503] * 5, 1)


async def test_a_follower_s_reply_ends_whole_when_the_server_stops(warehouse):
    serving = served(warehouse)
    api = await serving.__aenter__()
    async with (
        httpx.AsyncClient(base_url=api.base_url, trust_env=False, timeout=120) as other,
        other.stream("GET", "/api/events", headers=FOLLOW) as reply,
    ):
        await serving.__aexit__(None, None, None)
        assert (await reply.aread()).startswith(b"retry:")


@pytest.mark.slow
@pytest.mark.parametrize("query", ["after=x", "after=1-2-3", "after=" + "9" * 30, "limit=0"])
async def test_a_bad_parameter_is_named(api, query):
    reply = await api.get(f"/api/events?{query}")
    assert (reply.status_code, reply.json()["reason"][:5]) == (422, query[:5])
