"""Clients that are too many, too slow or too greedy get no more than their share."""

import asyncio
import socket
from contextlib import AsyncExitStack, suppress
from itertools import count, pairwise

import pytest

from adapters.running import cancel
from dispatcher.web import connections, server, throttle
from dispatcher.web.limits import Limits
from dispatcher.web.throttle import SingleFlight, Throttle
from tests.dispatcher.web.served import WRITE_TOKEN, served

FILES = 180
LIMITS = Limits(connections=20, requests=18, viewers=10, followers=5)
FOLLOW = {"accept": "text/event-stream"}
POST = (
    "POST /api/tasks HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    "Content-Length: 60000\r\n"
)


@pytest.fixture
async def api(warehouse, monkeypatch):
    monkeypatch.setattr(server, "open_files_allowed", lambda: FILES)
    monkeypatch.setattr(connections, "SWEEP_SECONDS", 0.02)
    monkeypatch.setattr(connections, "GRACE_SECONDS", 0.05)
    monkeypatch.setattr(connections, "REQUEST_SECONDS", 1000.0)
    async with served(warehouse) as client:
        yield client


@pytest.fixture
async def connect(api):
    """Opens a bare connection, and sends the text."""

    async def connect(text=""):
        reader, writer = await asyncio.open_connection("127.0.0.1", api.base_url.port)
        stack.callback(writer.close)
        writer.write(text.encode())
        return reader, writer

    async with AsyncExitStack() as stack:
        yield connect


async def end_of(reader):
    with suppress(ConnectionError):
        await reader.read()


def test_the_limits_leave_open_files_for_the_daemon():
    assert Limits.for_files(FILES) == LIMITS
    assert Limits.for_files(1024) == Limits.for_files(10**6) == (400, 360, 200, 100)
    assert Limits.for_files(256) == (96, 86, 48, 24)


async def test_the_oldest_idle_connections_give_way_and_a_stream_stays(api, connect, logs):
    stream, _ = await connect("GET /live/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
    await stream.readuntil(b"data: ")
    idle = [(await connect())[0] for _ in range(3 * LIMITS.connections)]
    assert (await api.get("/healthz")).status_code == 200
    await asyncio.gather(*map(end_of, idle[: 2 * LIMITS.connections]))
    assert not (idle[-1].at_eof() or stream.at_eof())
    assert [(line["of"], line["limit"]) for line in logs] == [("connections", 20)]


async def test_clients_that_never_fall_idle_give_way_too(api, connect, monkeypatch):
    async def ask_on(reader, writer):
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while await reader.readuntil(b"ok\n"):
                writer.write(check.encode())

    monkeypatch.setattr(connections, "GRACE_SECONDS", 1000.0)
    check = "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
    busy = [await connect(check) for _ in range(LIMITS.connections)]
    asking = [asyncio.create_task(ask_on(*ends)) for ends in busy]
    assert (await api.get("/healthz")).status_code == 200
    await cancel(*asking)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "drip"),
    [
        ("", ""),
        ("GET / HTTP/1.1\r\nX-Slow: ", "x"),
        ("GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\nGET / HTTP/1.1\r\nX-Slow: ", "x"),
        (f"{POST}\r\n", " "),
        ("GET /live/events HTTP/1.1\r\nHost: localhost\r\nContent-Length: 60000\r\n\r\n", " "),
    ],
    ids=["nothing", "headers", "a second request", "a refused body", "the body of a stream"],
)
async def test_a_request_that_never_ends_is_closed(connect, monkeypatch, start, drip):
    monkeypatch.setattr(connections, "REQUEST_SECONDS", 0.2)
    reader, writer = await connect(start)
    ended = asyncio.create_task(end_of(reader))
    for _ in range(2000):
        writer.write(drip.encode())
        if (await asyncio.wait([ended], timeout=0.02))[0]:
            break
    assert ended.done()


async def test_a_stream_outlasts_the_time_for_a_request(connect, monkeypatch):
    stream, _ = await connect("GET /live/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
    await stream.readuntil(b"data: ")
    monkeypatch.setattr(connections, "REQUEST_SECONDS", 0.1)
    monkeypatch.setattr(connections, "READER_SECONDS", 0.1)
    await end_of((await connect())[0])
    for _ in range(3):
        assert await stream.readuntil(b"data: ")


@pytest.mark.parametrize("accept", ["text/event-stream", "application/json"])
async def test_a_reader_that_takes_nothing_is_dropped(api, warehouse, monkeypatch, accept):
    def note_loss(connection, error):
        connection_lost(connection, error)
        lost.set()

    lost, connection_lost = asyncio.Event(), connections.Connection.connection_lost
    monkeypatch.setattr(connections.Connection, "connection_lost", note_loss)
    monkeypatch.setattr(connections, "READER_SECONDS", 0.1)
    for _ in range(20):
        warehouse.add("events", type="rejected", time=1, reason="x" * 100_000)
    with socket.create_connection(("127.0.0.1", api.base_url.port)) as deaf:
        deaf.sendall(f"GET /api/events HTTP/1.0\r\nAccept: {accept}\r\n\r\n".encode())
        await lost.wait()
        deaf.settimeout(60)
        with deaf.makefile("rb") as reply:
            assert 0 < len(await asyncio.to_thread(reply.read)) < 2_000_000


@pytest.mark.parametrize(
    ("path", "most", "named"),
    [
        ("/api/events", LIMITS.followers, "limit of 5 readers of server-sent events"),
        ("/live/events", LIMITS.viewers, "limit of 10 live pages"),
    ],
)
async def test_one_stream_too_many_hears_of_the_limit_and_may_come_back(api, path, most, named):
    async with AsyncExitStack() as stack:
        for _ in range(most):
            last = await stack.enter_async_context(api.stream("GET", path, headers=FOLLOW))
        refused = await api.get(path, headers=FOLLOW | {"last-event-id": "7-0"})
        assert refused.status_code == 200
        assert refused.text.startswith("retry: 3000\nid: 7-0\nevent: unavailable\n")
        assert named in refused.text and "Redis" not in refused.text
        assert (await api.get("/api/events")).json() == {"events": [], "next": "0-0"}
        await last.aclose()
        while "retry-after" in refused.headers:
            async with api.stream("GET", path, headers=FOLLOW) as refused:
                assert refused.status_code == 200


async def test_one_request_too_many_hears_of_the_limit_but_health_checks_pass(api, connect, logs):
    for _ in range(LIMITS.requests):
        slow = f"{POST}Authorization: Bearer {WRITE_TOKEN}\r\nExpect: 100-continue\r\n\r\n"
        await (await connect(slow))[0].readuntil(b"100 Continue")
    status, body = await api.write("control", type="pause")
    assert (status, list(body)) == (503, ["reason"])
    assert "limit of 18 requests" in body["reason"]
    assert [line["status"] for line in logs if line["event"] == "HTTP write"] == [503]
    assert (await api.get("/healthz")).status_code == 200


async def test_those_who_wait_together_share_the_work_even_if_the_first_leaves():
    async def work():
        return next(numbers)

    flights, numbers = SingleFlight(), count()
    first, *others = [flights.run(key, work) for key in "aaba"]
    first.cancel()
    assert await asyncio.gather(*others) == [0, 1, 0]
    assert await flights.run("a", work) == 2


async def test_the_daemon_has_the_loop_between_any_two_turns_and_queues_rotate():
    async def work(queue):
        await turns.turn(queue)
        order.append(queue)

    turns, order = Throttle(), []
    turns.turn("left").cancel()
    crowd = asyncio.gather(*map(work, ["flood"] * 5 + ["other"]))
    while not crowd.done():
        order.append(None)
        await asyncio.sleep(0)
    assert [queue for queue in order if queue] == ["flood", "other", *["flood"] * 4]
    assert not any(one and other for one, other in pairwise(order))


async def test_work_is_followed_by_a_rest_in_proportion(monkeypatch):
    loop, clock = asyncio.get_running_loop(), [0.0]
    turns, rest = Throttle(share=0.25), loop.create_future()
    with monkeypatch.context() as patch:
        patch.setattr(throttle.time, "thread_time", lambda: clock[0])
        patch.setattr(loop, "time", lambda: clock[0])
        patch.setattr(loop, "call_at", lambda when, _: rest.set_result(when))
        await turns.turn("heavy")
        clock[0] += 10
        following = turns.turn("next")
        await asyncio.wait([rest, following], return_when=asyncio.FIRST_COMPLETED)
    assert not following.done()
    assert rest.result() == pytest.approx(40, abs=0.01)
