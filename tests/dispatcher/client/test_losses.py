"""The client and the commands, when Redis refuses writes or loses what it had."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import aclosing

import pytest
import redis

from adapters.streams import Keys
from dispatcher.client import Client, LostError, RefusedError, RejectedError, UnreachableError
from dispatcher.client.connection import Connection
from tests.dispatcher.client.test_submitting_and_steering import folder, podwave  # noqa: F401
from tests.refusals import REFUSALS, refusing
from tests.servers import RedisServer, wait_until

pytestmark = pytest.mark.podwave(speed=1000)

KEYS = Keys("test")
FUTURE = 4_000_000_000_000  # milliseconds: ids from a server whose clock is ahead


@pytest.fixture
async def client(podwave_live):
    async with Client(podwave_live.url, "test") as connected:
        yield connected


@pytest.fixture
def plain(podwave_live):
    with redis.Redis.from_url(podwave_live.url, decode_responses=True) as connected:
        yield connected


@pytest.fixture
def server(tmp_path):
    with RedisServer(tmp_path) as running:
        yield running


@pytest.fixture
def background():
    pool = ThreadPoolExecutor(1)
    yield pool.submit
    pool.shutdown(wait=False)


def fail_over_to_now(plain):
    """Returns a function that takes the site back to this moment, as a stale replica would."""
    names = "tasks", "control", "reports", "events", "commands", "state", "meta"
    keys = [KEYS.named(name) for name in names]
    with plain.pipeline() as step:
        for key in keys:
            step.dump(key)
        kept = dict(zip(keys, step.execute(), strict=True))

    def go_back():
        with plain.pipeline() as step:
            step.delete(*kept)
            for key in filter(kept.get, kept):
                step.restore(key, 0, kept[key])
            step.execute()

    return go_back


@pytest.fixture
def raw(podwave_live):
    with redis.Redis.from_url(podwave_live.url) as connected:
        yield connected


LOSSES = {
    "trimmed": lambda plain, stream, entry: plain.xtrim(stream, 0, approximate=False),
    "cut out": lambda plain, stream, entry: plain.xdel(stream, entry),
    "deleted": lambda plain, stream, entry: plain.delete(stream),
    "flushed": lambda plain, stream, entry: plain.flushall(),
}


@pytest.mark.slow
@pytest.mark.parametrize("lose", LOSSES.values(), ids=LOSSES)
async def test_a_lost_request_is_never_called_taken(client, plain, podwave_live, lose):
    await client.verify(await client.submit("T0", 6, 3, earliest="+9000"), within=60)
    await client.verify(await client.resume(), within=60)
    podwave_live.stop_dispatcher()
    lost = []
    for request in (client.submit("T1", 6, 3), client.cancel("T0"), client.pause()):
        lost.append(receipt := await request)
        lose(plain, KEYS.named(receipt.stream), receipt.entry)
    await asyncio.sleep(0.002)  # so that a new stream cannot give out the same id
    later = [await client.submit("T2", 7, 3), await client.resume()]
    podwave_live.restart()
    for receipt in later:
        await client.verify(receipt, within=60)
    for receipt in lost:
        with pytest.raises(LostError, match="send it again"):
            await client.verify(receipt, within=60)
    with pytest.raises(LostError):
        await client.wait("T1", within=60)
    await client.submit("T1", 6, 3)
    assert (await client.wait("T1", within=60)).type == "completed"


async def test_a_request_that_was_trimmed_after_it_was_read_is_taken(client, plain):
    receipts = [
        await client.pause(),
        await client.submit("T1", 6, 3),
        await client.update("T1", priority=1),
        await client.update("T1", priority=2),
        await client.cancel("T1"),
    ]
    await client.verify(receipts[0], within=60)
    await client.wait("T1", within=60)
    for stream in (KEYS.tasks, KEYS.control):
        plain.xtrim(stream, 0, approximate=False)
    for receipt in receipts:
        await client.verify(receipt, within=60)


async def test_a_trimmed_rejection_is_not_taken_for_consent(client, plain, podwave_live):
    taken, clash = await client.submit("T1", 6, 3), await client.submit("T1", 7, 3)
    outside, no_robot = await client.submit("T2", 500, 3), await client.pause(robot="R99")
    wait_until(lambda: len(podwave_live.events(type="rejected")) == 3)
    podwave_live.wait_until_done()
    plain.xtrim(KEYS.events, 0, approximate=False)
    await client.verify(taken, within=60)
    with pytest.raises(RejectedError, match="reason has been trimmed"):
        await client.verify(clash, within=60)
    for receipt in (outside, no_robot):
        with pytest.raises(LostError, match=r"answer .* has been trimmed"):
            await client.verify(receipt, within=60)
    await asyncio.sleep(0.002)
    await client.verify(await client.resume(), within=60)


async def test_a_wait_ends_though_the_ending_is_trimmed_unseen(client, plain, podwave_live):
    await client.verify(await client.submit("T1", 6, 3, earliest="+9000"), within=60)
    waiting = asyncio.create_task(client.wait("T1", within=60))
    await asyncio.sleep(0.5)
    podwave_live.client.cancel("T1")  # from here on the waiter's loop stands still
    podwave_live.client.submit("T2", 6, 3)
    podwave_live.wait_until_done()
    plain.xtrim(KEYS.events, 0, approximate=False)
    assert (await waiting).type == "cancelled"


async def test_a_wait_learns_that_a_failover_lost_the_task(client, raw, podwave_live):
    await client.verify(await client.submit("T0", 6, 3, earliest="+9000"), within=60)
    go_back = fail_over_to_now(raw)
    await client.verify(await client.submit("T1", 6, 3, earliest="+9000"), within=60)
    waits = [asyncio.create_task(client.wait(task, within=60)) for task in ("T0", "T1")]
    await asyncio.sleep(0.5)
    go_back()
    with pytest.raises(LostError, match="'T1'"):
        await waits[1]
    await client.cancel("T0")
    assert (await waits[0]).type == "cancelled"


async def test_a_task_whose_record_is_damaged_is_lost(client, plain, podwave_live):
    podwave_live.client.verify(podwave_live.client.submit("T1", 6, 3, earliest="+9000"))
    podwave_live.stop_dispatcher()
    plain.hset(KEYS.named("state"), "task:T1", "{")
    podwave_live.restart()
    with pytest.raises(LostError, match="no longer knows"):
        await client.wait("T1", within=20)


async def test_a_task_whose_acceptance_alone_was_lost_is_still_awaited(client, raw, podwave_live):
    podwave_live.stop_dispatcher()
    receipt = await client.submit("T1", 6, 3, earliest="+9000")
    go_back = fail_over_to_now(raw)
    podwave_live.restart()
    await client.verify(receipt, within=60)
    waiting = asyncio.create_task(client.wait("T1", within=60))
    await asyncio.sleep(0.3)
    podwave_live.stop_dispatcher()
    go_back()
    await asyncio.sleep(0.5)
    podwave_live.restart()
    await client.cancel("T1")
    assert (await waiting).type == "cancelled"


@pytest.mark.parametrize("kept", [0, 2])
async def test_events_carry_on_from_what_was_kept_when_ids_run_backwards(server, kept):
    def write(*numbers):
        for n in numbers:
            fields = {"type": "accepted", "time": 0, "task_id": n}
            server.client.xadd(KEYS.events, fields, f"{FUTURE + n}-0")

    async def read(count):
        async with asyncio.timeout(60):
            return [int((await anext(events)).task_id) for _ in range(count)]

    async with Client(server.url, "test") as client, aclosing(client.events()) as events:
        write(1, 2, 10, 11)
        assert await read(4) == [1, 2, 10, 11]
        server.client.delete(KEYS.events)
        write(*[1, 2][:kept], 5, 12)
        assert await read(2) == [5, 12]


async def test_events_after_a_lost_id_repeat_nothing_while_the_clock_is_sound(server):
    for n in (1, 3):
        server.client.xadd(KEYS.events, {"type": "accepted", "time": 0, "task_id": n}, f"{n}-0")
    async with Client(server.url, "test") as client, aclosing(client.events("2-0")) as events:
        assert (await anext(events)).task_id == "3"


@pytest.mark.slow
@pytest.mark.parametrize("cause", REFUSALS)
async def test_a_refusal_is_named_and_waited_out(server, cause):
    async with Client(server.url, "test", patience=1) as hasty, Client(server.url, "test") as calm:
        with refusing(server.client, cause):
            sending = asyncio.create_task(calm.cancel("T1"))
            with pytest.raises(UnreachableError, match=cause):
                await hasty.cancel("T2")
        await sending
    assert server.entries("test", "tasks") == [{"type": "cancel", "task_id": "T1"}]


async def test_a_batch_that_is_refused_halfway_goes_on_from_there(server):
    entries = [{"task_id": str(n), "note": "x" * 2000} for n in range(1000)]
    server.client.config_set("maxmemory", server.client.info()["used_memory"] + 1_000_000)
    connection = Connection(server.url, "test", 60)
    async with connection.redis:
        sending = asyncio.create_task(connection.send("tasks", entries))
        await asyncio.to_thread(wait_until, lambda: "errorstat_OOM" in server.client.info("all"))
        assert 0 < server.client.xlen(KEYS.tasks) < len(entries)
        server.client.config_set("maxmemory", 0)
        receipts = await sending
    written = dict(server.client.xrange(KEYS.tasks))
    assert [written[receipt.entry] for receipt in receipts] == entries
    assert [fields["task_id"] for fields in written.values()].count("0") == 1


async def test_a_key_of_another_type_is_refused_in_words(server):
    server.client.set(KEYS.tasks, "text")
    async with Client(server.url, "test") as client:
        with pytest.raises(RefusedError, match="rename or delete"):
            await client.cancel("T1")


def test_submit_sends_again_what_was_trimmed_unread(podwave_live, plain, background):
    podwave_live.stop_dispatcher()
    said = background(podwave, podwave_live.url, "submit", "tasks.csv", "--wait")
    wait_until(lambda: plain.xlen(KEYS.tasks) == 6)
    plain.xtrim(KEYS.tasks, 2, approximate=False)
    podwave_live.restart()
    assert "accepted 3 tasks.\n2 completed, 1 cancelled." in said.result(60)
    assert len(podwave_live.events(type="accepted")) == 3


@pytest.mark.slow
def test_submit_sends_again_what_is_flushed_while_it_waits(podwave_live, plain, background):
    podwave(podwave_live.url, "pause")
    said = background(podwave, podwave_live.url, "submit", "tasks.csv", "--wait")
    wait_until(lambda: podwave_live.events(type="cancelled"))
    with pytest.raises(TimeoutError):
        said.result(1)
    plain.flushall()
    assert "2 completed, 1 cancelled." in said.result(60)
    assert len(podwave_live.events(type="completed")) == 2


@pytest.mark.slow
def test_a_lost_pause_is_sent_again(podwave_live, plain, background):
    podwave_live.stop_dispatcher()
    plain.set(KEYS.lease, "a leader that has stalled", px=60_000)
    said = background(podwave, podwave_live.url, "pause", "--by", "anna")
    wait_until(lambda: plain.xlen(KEYS.control))
    plain.delete(KEYS.control)
    plain.pexpire(KEYS.lease, 2000)  # once the command has seen that there is a leader
    podwave_live.restart()
    assert said.result(60).endswith("Paused site test.\n")
    assert [fields for _, fields in plain.xrange(KEYS.control)] == [{"type": "pause", "by": "anna"}]
