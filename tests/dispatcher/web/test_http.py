import asyncio
import json
import signal
import socket

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from dispatcher.errors import InputError
from dispatcher.web import feed as feed_module
from dispatcher.web.feed import Feed
from dispatcher.web.metrics import Metrics
from dispatcher.web.server import serve_http
from dispatcher.web.stats import Stats
from tests.dispatcher.overview.scenes import START, Scene

ANY_PORT = "127.0.0.1:0"


@pytest.fixture
def scene():
    return Scene()


@pytest.fixture
async def client(scene):
    async with (
        serve_http(scene.health, ANY_PORT, None) as url,
        httpx.AsyncClient(base_url=url, trust_env=False, timeout=60) as client,
    ):
        yield client


async def first_frame(client):
    async with client.stream("GET", "/live/events") as answer:
        assert answer.headers["content-type"].startswith("text/event-stream")
        async for line in answer.aiter_lines():
            if line.startswith("data: "):
                return json.loads(line.removeprefix("data: "))
    return None


async def samples(client):
    families = text_string_to_metric_families((await client.get("/metrics")).text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def two_picks(scene):
    """The second waits 10 s in the queue, and misses its window."""
    scene.submit("first-task")
    scene.submit("second-task", x=10, latest=START + 1)
    scene.report("R1", "arrived")
    scene.report("R2", "arrived")
    for task in ("first-task", "second-task"):
        scene.wait(10)
        scene.pick(task)
    scene.report("R1", "returned")


@pytest.mark.parametrize(
    ("change", "status", "role"),
    [
        ({}, 200, "leader"),
        ({"leading": False, "core": None}, 503, "standby"),
        ({"core": None}, 503, "loading"),
        ({"connected": False}, 503, "disconnected"),
    ],
)
async def test_all_are_healthy_but_only_a_working_leader_is_ready(
    scene, client, change, status, role
):
    vars(scene.health).update(change)
    ready = await client.get("/readyz")
    assert (ready.status_code, ready.text.strip()) == (status, role)
    assert (await client.get("/healthz")).status_code == 200
    assert (await first_frame(client))["role"] == role
    assert (await samples(client))["podwave_leader",] == scene.health.leading


@pytest.mark.slow
@pytest.mark.parametrize("method", ["GET", "HEAD", "OPTIONS"])
@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
async def test_a_load_balancer_needs_no_host_header(client, method, path):
    reader, writer = await asyncio.open_connection("127.0.0.1", client.base_url.port)
    writer.write(f"{method} {path} HTTP/1.0\r\n\r\n".encode())
    assert (await reader.read()).startswith(b"HTTP/1.1 200 ")
    writer.close()


async def test_metrics_follow_the_work_and_name_no_task(scene, client):
    two_picks(scene)
    scene.health.note_search(0.02)
    scene.health.lag = {"tasks": 1.5}
    expected = {
        ("podwave_tasks_total", "completed"): 1,
        ("podwave_tasks_total", "failed"): 0,
        ("podwave_backlog_tasks", "under_way"): 1,
        ("podwave_missed_windows_total",): 1,
        ("podwave_flow_seconds_sum",): 30,
        ("podwave_queue_wait_seconds_sum",): 10,
        ("podwave_search_seconds_count",): 1,
        ("podwave_stream_lag_seconds", "tasks"): 1.5,
        ("podwave_robots", "returning"): 1,
        ("podwave_robots", "idle"): 2,
    }
    found = await samples(client)
    assert {key: found[key] for key in expected} == expected
    assert found["podwave_decision_seconds_count",] > 0
    assert all(name.startswith("podwave_") for name, *_ in found)
    assert "-task" not in str(found)


async def test_a_frame_holds_the_floor_and_the_recent_figures(scene, client):
    two_picks(scene)
    scene.wait(20)
    frame = await first_frame(client)
    assert [robot["state"] for robot in frame["overview"]["robots"]][::2] == ["idle", "idle"]
    assert frame["figures"]["picks_per_hour"] == 2 * 3600 / 40
    assert frame["figures"]["utilisation"] == {"S1": 0.5}


async def test_details_are_found_by_any_id(scene, client):
    name = "a/b?c=<d> ü"
    scene.submit(name)
    task = (await client.get("/live/detail/task", params={"id": name})).json()
    robot = (await client.get("/live/detail/robot", params={"id": "R1"})).json()
    assert task["task"]["robot"] == "R1"
    assert [moment["task_id"] for moment in robot["history"] + robot["plan"]] == [name, name]
    assert robot["route"][-1] == [0, 0]
    assert (await client.get("/live/detail/task", params={"id": "nobody"})).json() is None


@pytest.mark.parametrize("path", ["/", "/metrics", "/live/events", "/static/live.js"])
async def test_nothing_can_be_written(client, path):
    for method in ("POST", "PUT", "DELETE"):
        assert (await client.request(method, path)).status_code == 405


async def test_the_page_may_load_only_its_own_files(client):
    page = await client.get("/")
    assert "default-src 'none'" in page.headers["content-security-policy"]
    assert "unsafe" not in page.headers["content-security-policy"]
    assert "//" not in page.text


async def test_browsers_share_a_frame_and_a_slow_one_skips_to_the_newest(scene, monkeypatch):
    feed = Feed(scene.health, Stats(scene.health, Metrics(scene.health)))
    quick, slow = feed.frames(), feed.frames()
    await anext(quick), await anext(slow)
    assert await anext(quick) is await anext(slow)
    monkeypatch.setattr(feed_module, "LONGEST_TICK", 0.01)
    for name in ("one", "two", "three"):
        scene.submit(name, pod=name)
        await anext(quick)
    assert b"three" in await anext(slow)


async def test_the_server_stops_with_a_browser_attached_and_leaves_signals_alone(scene):
    handler = signal.getsignal(signal.SIGTERM)
    async with serve_http(scene.health, ANY_PORT, None) as url:
        reader, writer = await asyncio.open_connection("127.0.0.1", httpx.URL(url).port)
        writer.write(b"GET /live/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
        await reader.readuntil(b"data: ")
        assert signal.getsignal(signal.SIGTERM) is handler
    assert (await reader.read()).endswith(b"0\r\n\r\n")
    writer.close()


async def test_a_port_in_use_is_an_error_that_changes_nothing(scene):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        with pytest.raises(OSError, match=f"{address}.*--http"):
            await serve_http(scene.health, address, None).__aenter__()
    assert scene.health.on_step == []


@pytest.mark.parametrize("address", ["8080", "localhost", ":80", "localhost:99999", "http://a:1"])
async def test_a_bad_address_is_explained(scene, address):
    with pytest.raises(InputError, match="HOST:PORT"):
        await serve_http(scene.health, address, None).__aenter__()


@pytest.mark.parametrize("address", ["0.0.0.0:0", "[::]:0"])
async def test_an_open_address_is_refused_without_a_token(scene, address):
    with pytest.raises(InputError, match="PODWAVE_HTTP_TOKEN"):
        await serve_http(scene.health, address, "").__aenter__()
