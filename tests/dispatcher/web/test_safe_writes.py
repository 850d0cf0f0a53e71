"""What must never reach a stream, and what the log says of each write."""

import asyncio
import base64
import json

import pytest

from dispatcher.errors import InputError
from dispatcher.web.api import bodies
from tests.dispatcher.web.served import WRITE_TOKEN, served

READ_TOKEN = "token-to-read"
BEARER = {"authorization": f"Bearer {WRITE_TOKEN}"}
PASSWORD = {"authorization": "Basic " + base64.b64encode(f"a:{WRITE_TOKEN}".encode()).decode()}
ENTRIES = {
    "tasks": {"task_id": "T1", "x": 12, "y": 30},
    "control": {"type": "pause"},
    "reports": {"type": "offline", "robot": "R1"},
}
AS_JSON = {"content-type": "application/json"}


def assert_refused(warehouse, reply, status, words=""):
    assert reply.status_code == status, reply.request.headers
    assert words in reply.json()["reason"]
    assert not any(name.startswith("access-control") for name in reply.headers)
    assert not any(warehouse.entries(stream) for stream in ENTRIES)


@pytest.mark.parametrize("token", [None, READ_TOKEN])
async def test_writes_are_off_without_a_write_token(warehouse, token):
    async with served(warehouse, token, write_token=None) as api:
        for stream, entry in ENTRIES.items():
            for given in ("Bearer", "Bearer None", f"Bearer {READ_TOKEN}"):
                reply = await api.post(
                    f"/api/{stream}", json=entry, headers={"authorization": given}
                )
                assert_refused(warehouse, reply, 403, "PODWAVE_HTTP_WRITE_TOKEN")


@pytest.mark.parametrize("token", [None, READ_TOKEN])
async def test_only_the_write_token_as_a_bearer_token_writes(warehouse, token):
    async with served(warehouse, token) as api:
        del api.headers["authorization"]
        for stream, entry in ENTRIES.items():
            for status, request in [
                (401, {}),
                (401, {"headers": {"authorization": f"Bearer {WRITE_TOKEN[:-1]}"}}),
                (401, {"headers": PASSWORD}),
                (401, {"headers": {"cookie": f"token={WRITE_TOKEN}; authorization={WRITE_TOKEN}"}}),
                (401, {"params": {"token": WRITE_TOKEN, "access_token": WRITE_TOKEN}}),
                (403 if token else 401, {"headers": {"authorization": f"Bearer {READ_TOKEN}"}}),
            ]:
                reply = await api.post(f"/api/{stream}", json=entry, **request)
                assert_refused(warehouse, reply, status, "token")


async def test_no_other_origin_writes_even_with_the_token(warehouse):
    async with served(warehouse) as api:
        port = api.base_url.port
        rebound = {"host": f"other.example:{port}", "origin": f"http://other.example:{port}"}
        for stream, entry in ENTRIES.items():
            for status, headers in [
                (403, {"origin": "https://other.example"}),
                (403, {"origin": "null"}),
                (403, {"origin": "http://127.0.0.1"}),
                (403, {"origin": f"http://127.0.0.1:{port}.other.example"}),
                (403, {"sec-fetch-site": "cross-site"}),
                (403, {"sec-fetch-site": "same-site"}),
                (400, rebound),
            ]:
                reply = await api.post(f"/api/{stream}", json=entry, headers=headers)
                assert_refused(warehouse, reply, status)
        asking = {"origin": "https://other.example", "access-control-request-method": "POST"}
        assert_refused(warehouse, await api.options("/api/control", headers=asking), 405)


async def test_our_own_page_writes(api):
    api.headers.update({"origin": str(api.base_url).rstrip("/"), "sec-fetch-site": "same-origin"})
    assert await api.verdict("control", type="pause") == (200, "accepted")


async def test_either_token_reads(warehouse):
    async with served(warehouse, READ_TOKEN) as api:
        del api.headers["authorization"]
        for path in ("/", "/metrics", "/api/events", "/api/openapi.json"):
            assert (await api.get(path)).status_code == 401
            for headers in (BEARER, PASSWORD, {"authorization": f"Bearer {READ_TOKEN}"}):
                assert (await api.get(path, headers=headers)).status_code == 200


async def test_the_two_tokens_must_differ(warehouse):
    with pytest.raises(InputError, match="a value of its own"):
        await served(warehouse, WRITE_TOKEN).__aenter__()


async def test_a_body_must_be_one_small_flat_json_object(warehouse):
    async def endless():
        for _ in range(200):
            yield b" " * 1000

    async with served(warehouse) as api:
        for kind in ("text/plain", "application/x-www-form-urlencoded", "multipart/form-data", ""):
            reply = await api.post(
                "/api/control", json={"type": "pause"}, headers={"content-type": kind}
            )
            assert_refused(warehouse, reply, 415, "application/json")
        for status, words, body in [
            (413, "131,072", json.dumps(ENTRIES["tasks"] | {"own": "x" * 140_000})),
            (413, "131,072", endless()),
            (400, "not JSON", ""),
            (400, "not JSON", b'{"task_id": "\xff"}'),
            (400, "not JSON", r'{"task_id": "\ud800", "x": 1, "y": 1}'),
            (400, "not JSON", '{"task_id": "T", "x": NaN, "y": 1}'),
            (400, "not JSON", "[" * 50_000),
            (422, "one JSON object", json.dumps([ENTRIES["tasks"]])),
            (422, "own: must be text", json.dumps(ENTRIES["tasks"] | {"own": {"a": 1}})),
            (422, "x: ", '{"task_id": "T", "x": 1e999, "y": 1}'),
            (422, "x: does not fit. A number", '{"task_id": "T", "x": true, "y": 1}'),
            (422, "y: Field required", '{"task_id": "T", "x": 1}'),
            (422, "belongs on the control stream", '{"type": "pause"}'),
        ]:
            reply = await api.post("/api/tasks", content=body, headers=AS_JSON)
            assert_refused(warehouse, reply, status, words)


async def test_a_body_that_never_ends_is_given_up(warehouse, monkeypatch):
    monkeypatch.setattr(bodies, "BODY_SECONDS", 0.1)
    async with served(warehouse) as api:
        reader, writer = await asyncio.open_connection("127.0.0.1", api.base_url.port)
        headers = BEARER | AS_JSON | {"host": "localhost", "content-length": 100}
        lines = ["POST /api/control HTTP/1.1", *(f"{n}: {v}" for n, v in headers.items())]
        writer.write("\r\n".join([*lines, "", '{"type": "pause"}']).encode())
        assert b" 408 " in await reader.readline()
        writer.close()
    assert not warehouse.entries("control")


async def test_every_write_is_logged_and_no_token_is(api, logs):
    await api.write("tasks", **ENTRIES["tasks"], token=WRITE_TOKEN)
    await api.write("control", type="pause", robot="R9")
    await api.write("control", type="freeze")
    await api.post(f"/api/control?token={WRITE_TOKEN}", json={"type": "pause"}, headers=PASSWORD)
    await api.get("/api/tasks/T1")
    writes = [line for line in logs if line["event"] == "HTTP write"]
    assert [(line["route"], line["status"], line.get("verdict")) for line in writes] == [
        ("/api/tasks", 200, "accepted"),
        ("/api/control", 409, "rejected"),
        ("/api/control", 422, None),
        ("/api/control", 401, None),
    ]
    assert (writes[0]["client"], writes[0]["task_id"]) == ("127.0.0.1", "T1")
    assert all(line["reason"] for line in writes[1:])
    assert WRITE_TOKEN not in str(logs)
    assert PASSWORD["authorization"] not in str(logs)
