import asyncio
from datetime import UTC, datetime, timedelta

import pytest
import redis

from dispatcher.client import BlockingClient, Client, RejectedError, UnreachableError
from tests.servers import RedisServer

pytestmark = pytest.mark.podwave(speed=1000)


@pytest.fixture
async def client(podwave_live):
    async with Client(podwave_live.url, podwave_live.name) as connected:
        yield connected


@pytest.fixture
def server(tmp_path):
    with RedisServer(tmp_path) as running:
        yield running


async def test_many_tasks_are_awaited_at_once(client):
    ids = [f"T{n}" for n in range(20)]
    await asyncio.gather(*(client.submit(task, 6 + n, 3) for n, task in enumerate(ids)))
    endings = await asyncio.gather(*(client.wait(task, within=120) for task in ids))
    assert [(e.task_id, e.type) for e in endings] == [(task, "completed") for task in ids]


async def test_an_ending_is_found_later_even_when_its_event_is_gone(client, podwave_live):
    podwave_live.client.submit("T1", 6, 3)
    ending = podwave_live.client.wait("T1", within=120)
    assert await client.wait("T1", within=120) == ending
    with redis.Redis.from_url(podwave_live.url) as plain:
        plain.xtrim("podwave:{test}:events", 0, approximate=False)
    async with Client(podwave_live.url, "test") as later:
        recalled = await later.wait("T1", within=120)
    assert (recalled.type, recalled.time) == ("completed", ending.time)


async def test_a_rejected_submission_is_raised_until_it_is_corrected(client, podwave_live):
    podwave_live.client.submit("T1", 500, 3)
    with pytest.raises(RejectedError, match=r"'T1' was rejected: .* outside the floor"):
        await client.wait("T1", within=120)
    podwave_live.client.submit("T1", 6, 3)
    assert (await client.wait("T1", within=120)).type == "completed"


async def test_a_repeat_is_harmless_and_a_clash_is_raised(client, podwave_live):
    await client.submit("T1", 6, 3, latest=timedelta(seconds=90))
    await client.submit("T1", 6.0, 3.0, latest="+90")
    assert (await client.wait("T1", within=120)).type == "completed"
    await client.submit("T1", 7, 3)
    with pytest.raises(RejectedError, match="other fields"):
        await client.wait("T1", within=120)
    assert len(podwave_live.commands(type="fetch")) == 1


async def test_a_rejected_update_does_not_end_the_wait(client):
    await client.pause()
    await client.submit("T1", 6, 3, latest="+600")
    with pytest.raises(RejectedError, match="earliest is after latest"):
        await client.verify(await client.update("T1", earliest="+900"), within=120)
    with pytest.raises(TimeoutError, match="'T1' did not end"):
        await client.wait("T1", within=0.2)
    await client.cancel("T1")
    assert (await client.wait("T1", within=120)).type == "cancelled"


async def test_a_station_follows_events_and_confirms_picks(client, podwave_live):
    podwave_live.stop_picker("S1")
    await client.verify(await client.submit("T0", 9, 9, earliest="+9000"), within=120)
    start, seen = await client.position(), []
    await client.submit("T1", 6, 3)
    async for event in client.events(start):
        seen.append(event.type)
        if event.type == "arrived":
            await client.confirm_pick(event.task_id)
        elif event.type == "completed":
            break
    assert seen == ["accepted", "released", "dispatched", "arrived", "picked", "completed"]


def test_the_blocking_client_follows_events(podwave_live):
    podwave_live.client.submit("T1", 6, 3)
    assert next(podwave_live.client.events()).type == "accepted"


async def test_a_lost_reply_repeats_the_very_same_update(server):
    lost = []

    async def relay(reader, writer):
        """Passes each request on, and hangs up in place of the first reply to an XADD."""
        replies, requests = await asyncio.open_connection("127.0.0.1", server.port)

        async def answer():
            while (reply := await replies.read(65536)) and lost != ["now"]:
                writer.write(reply)
            lost[:] = ["done"]
            writer.close()

        answering = asyncio.create_task(answer())
        while request := await reader.read(65536):
            if b"XADD" in request and not lost:
                lost.append("now")
            requests.write(request)
        requests.close()
        await answering

    async with await asyncio.start_server(relay, "127.0.0.1", 0) as proxy:
        url = f"redis://127.0.0.1:{proxy.sockets[0].getsockname()[1]}"
        async with Client(url, "test") as client:
            await client.update("T1", latest="+60")
    first, second = server.entries("test", "tasks")
    assert first == second
    assert float(first["latest"]) > 1e9


def test_times_are_written_as_the_stream_takes_them(server):
    noon = datetime(2030, 1, 2, 12, tzinfo=UTC)
    with BlockingClient(server.url, "test") as client:
        client.submit("T1", 1.5, 2, earliest=timedelta(minutes=1), latest=noon, window="hard")
    times = {"earliest": "+60", "latest": "2030-01-02T12:00:00+00:00", "window": "hard"}
    assert server.entries("test", "tasks") == [{"task_id": "T1", "x": "1.5", "y": "2"} | times]


def test_an_operator_s_requests_are_written_as_the_stream_takes_them(server):
    with BlockingClient(server.url, "test") as client:
        client.close_area("spill", 1, 2, 3.5, 4)
        client.open_area("spill")
        client.remove("R7")
        client.declare("lost", place="A-01")
    assert server.entries("test", "control") == [
        {"type": "close", "area": "spill", "x": "1", "y": "2", "x2": "3.5", "y2": "4"},
        {"type": "open", "area": "spill"},
        {"type": "remove", "robot": "R7"},
        {"type": "lost", "place": "A-01"},
    ]


def test_what_no_dispatcher_would_take_is_not_sent(server):
    with BlockingClient(server.url, "test") as client:
        with pytest.raises(ValueError, match="latest: add an offset"):
            client.submit("T1", 1, 2, latest=datetime(2030, 1, 2))
        with pytest.raises(ValueError, match="whole site"):
            client.pause(robot="")
    assert server.client.keys() == []


def test_an_outage_ends_in_an_error_without_the_password(tmp_path):
    with RedisServer(tmp_path, password="sesame") as server:
        server.kill()
        with (
            BlockingClient(server.url, "test", patience=0.2) as client,
            pytest.raises(UnreachableError, match="safe to send it again") as raised,
        ):
            client.cancel("T1")
    assert "sesame" not in str(raised.value)
