import asyncio
from contextlib import contextmanager
from datetime import datetime

import pytest
import redis.asyncio
import trustme
from structlog.testing import capture_logs

from adapters.streams import (
    START,
    TRANSIENT,
    Backoff,
    BadUrlError,
    RefusedError,
    append,
    connect,
    connection,
    last_id,
    persist,
    read,
)
from adapters.streams.tls import tls_refusal
from tests.servers import HOST, RedisServer, cluster, free_port, sentinel_group

KEY = "podwave:{a}:tasks"


async def round_trip(client):
    position = await persist(lambda: last_id(client, KEY))
    await persist(lambda: append(client, KEY, {"name": "货架"}))
    entries = await persist(lambda: read(client, {KEY: position}, block=0.1))
    assert entries[-1].fields == {"name": "货架"}


async def refusal(url):
    async with connect(url) as client:
        with pytest.raises(RefusedError) as caught:
            await round_trip(client)
    return str(caught.value)


async def test_url_options_change_neither_timeouts_nor_replies(shared_server):
    options = "?socket_timeout=0.01&protocol=3&decode_responses=no&retry_on_timeout=yes"
    async with connect(shared_server.url + options) as client:
        assert await read(client, {"empty": START}, block=0.1) == []
        await round_trip(client)


@pytest.mark.parametrize("shape", [{"protocol": 2}, {"protocol": 3}, {"legacy_responses": False}])
async def test_every_reply_shape_reads_alike(shared_server, shape):
    port = shared_server.port
    async with redis.asyncio.Redis(host=HOST, port=port, decode_responses=True, **shape) as client:
        await round_trip(client)


async def test_bytes_that_are_not_utf8_do_not_stop_a_reader(bench):
    await bench.client.xadd(bench.keys.tasks, {b"\xfe": b"\xff"})
    await append(bench.client, bench.keys.tasks, {"next": "1"})
    entries = await read(bench.client, {bench.keys.tasks: START})
    assert [entry.fields for entry in entries] == [{"\udcfe": "\udcff"}, {"next": "1"}]


async def test_a_hung_or_full_server_is_an_outage(tmp_path, monkeypatch):
    with RedisServer(tmp_path) as server:
        async with connect(server.url) as client:
            for setting in ("maxmemory", "min-replicas-to-write"):
                server.client.config_set(setting, 1)
                with pytest.raises(TRANSIENT):
                    await client.eval("redis.call('SET', KEYS[1], 1)", 1, KEY)
                server.client.config_set(setting, 0)
            server.pause()
            with monkeypatch.context() as patch, pytest.raises(TimeoutError):
                patch.setattr(connection, "CALL_SECONDS", 0.05)
                await client.ping()
            server.resume()
            await round_trip(client)


async def test_acl_users_are_let_in_or_told_why_not(tmp_path):
    users = "user ann on >right ~podwave:* +@all", "user bob on >right ~other +@all"
    with RedisServer(tmp_path, *users, password="root") as server:
        place = f"{HOST}:{server.port}"
        async with connect(f"redis://ann:right@{place}") as client:
            await round_trip(client)
            assert "right" not in repr(client)
        assert "user name or password" in await refusal(f"redis://ann:wrong@{place}")
        assert "user name or password" in await refusal(f"redis://{place}")
        assert "user name or password" in await refusal(f"redis+cluster://:wrong@{place}")
        assert "lacks a permission" in await refusal(f"redis://bob:right@{place}")
        assert "no database" in await refusal(f"redis://ann:right@{place}/99")


async def test_sentinels_have_a_login_of_their_own(tmp_path, shared_server):
    watch = f"sentinel monitor main {HOST} {shared_server.port} 1"
    with RedisServer(tmp_path, watch, sentinel=True, password="right") as sentinel:
        url = f"redis+sentinel://{HOST}:{sentinel.port}/main?sentinel_password="
        async with connect(url + "right") as client:
            await round_trip(client)
        assert "user name or password" in await refusal(url + "wrong")


async def test_a_password_that_the_server_does_not_want_is_refused(shared_server):
    assert "user name or password" in await refusal(f"redis://:x@{HOST}:{shared_server.port}")


async def test_a_url_of_the_wrong_kind_is_refused(shared_server):
    place = f"{HOST}:{shared_server.port}"
    assert "not part of a cluster" in await refusal(f"redis+cluster://{place}")
    assert "not a sentinel" in await refusal(f"redis+sentinel://{place}/main")


@contextmanager
def tls_server(folder, host=HOST, **dates):
    """Yields its address. Its CA is in ca.pem, and both.pem serves as a client certificate too."""
    authority, port = trustme.CA(), free_port()
    ca, pem = folder / "ca.pem", folder / "both.pem"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert(host, **dates).private_key_and_cert_chain_pem.write_to_path(pem)
    files = f'tls-cert-file "{pem}"', f'tls-key-file "{pem}"', f'tls-ca-cert-file "{ca}"'
    with RedisServer(folder, f"tls-port {port}", *files):
        yield f"{HOST}:{port}"


async def test_tls_checks_the_server_and_shows_a_client_certificate(tmp_path):
    with tls_server(tmp_path) as place:
        pem = tmp_path / "both.pem"
        url = f"rediss://{place}?ssl_certfile={pem}&ssl_keyfile={pem}"
        async with connect(f"{url}&ssl_ca_certs={tmp_path / 'ca.pem'}") as client:
            await round_trip(client)
        said = await refusal(url)
        assert "not trusted" in said and "ssl_ca_certs" in said


@pytest.mark.parametrize(
    ("fault", "cure"),
    [
        ({"host": "db.example"}, "issue it for this host"),
        ({"not_before": datetime(2001, 1, 1), "not_after": datetime(2002, 1, 1)}, "renew it"),
        ({"not_before": datetime(2999, 1, 1)}, "correct the clock"),
    ],
)
async def test_a_bad_certificate_is_not_blamed_on_the_ca_that_was_named(tmp_path, fault, cure):
    with tls_server(tmp_path, **fault) as place:
        for scheme in ("rediss", "rediss+cluster"):
            said = await refusal(f"{scheme}://{place}?ssl_ca_certs={tmp_path / 'ca.pem'}")
            assert cure in said and "ssl_ca_certs" not in said


@pytest.mark.parametrize(
    ("error", "cure"),
    [
        (
            "certificate verify failed: CA cert does not include key usage extension (_ssl.c:1)",
            "keyUsage",
        ),
        (
            "certificate verify failed: Missing Authority Key Identifier (_ssl.c:1)",
            "key identifiers",
        ),
        (
            "[SSL: TLSV13_ALERT_CERTIFICATE_REQUIRED] tlsv13 alert certificate required",
            "ssl_certfile",
        ),
        ("[SSL: TLSV1_ALERT_UNKNOWN_CA] tlsv1 alert unknown ca", "ssl_certfile"),
        ("[SSL: WRONG_VERSION_NUMBER] wrong version number", "does not speak TLS"),
    ],
)
def test_errors_that_depend_on_the_python_or_on_a_race_name_their_cure(error, cure):
    assert cure in tls_refusal(error) and "ssl_ca_certs" not in tls_refusal(error)


@pytest.mark.parametrize("option", ["ssl_ca_certs", "ssl_certfile", "ssl_keyfile"])
def test_a_file_that_tls_cannot_use_is_refused_at_once(option):
    with pytest.raises(BadUrlError, match=f"used: {option} "):
        connect(f"rediss://{HOST}?{option}={__file__}")


async def test_a_server_that_hangs_up_again_and_again_draws_a_hint_about_tls(tmp_path):
    backoff = Backoff(first=0)
    with tls_server(tmp_path) as place, capture_logs() as logs:
        async with connect(f"redis://{place}") as client:
            for _ in range(Backoff.HINT_AFTER):
                with pytest.raises(TRANSIENT) as caught:
                    await client.ping()
                await backoff.wait(caught.value)
    assert "hint" not in logs[0] and "rediss://" in logs[-1]["hint"]


@pytest.mark.slow
async def test_a_client_follows_a_sentinel_failover(tmp_path):
    with sentinel_group(tmp_path) as ((primary, replica), sentinel):
        async with connect(f"redis+sentinel://{HOST}:{sentinel.port}/podwave") as client:
            await round_trip(client)
            primary.kill()
            await round_trip(client)
            assert replica.replication["role"] == "master"


@pytest.mark.slow
async def test_a_cluster_client_waits_out_a_restart(tmp_path):
    with cluster(tmp_path) as nodes:
        async with connect(f"redis+cluster://{HOST}:{nodes[0].port}") as client:
            await round_trip(client)
            for node in nodes:
                node.kill()
            waiting = asyncio.create_task(round_trip(client))
            for node in nodes:
                await asyncio.to_thread(node.start)
            await waiting
        other = next(node for node in nodes if not node.client.dbsize())
        assert "redis+cluster://" in await refusal(other.url)
