"""Reading the records in pages while they are written."""

import random

import pytest

from adapters.streams import Keys, connect
from dispatcher.core.state import Step
from dispatcher.store import commits, mirror
from dispatcher.store.commits import Store
from dispatcher.store.lease import Lease
from dispatcher.store.mirror import Mirror
from dispatcher.store.survey import survey

KEYS = Keys("depot")
STATE, META = KEYS.named("state"), KEYS.named("meta")


@pytest.fixture
async def client(server, monkeypatch):
    monkeypatch.setattr(mirror, "PAGE", 20)
    monkeypatch.setattr(mirror, "SLICE", 20)
    for module in (mirror, commits):
        monkeypatch.setattr(module, "JOURNAL_STEPS", 16)
    async with connect(server.url) as connected:
        yield connected


async def new_writer(client):
    await client.delete(KEYS.lease)
    lease = Lease(client, KEYS, 600)
    await lease.acquire()
    store = Store(client, KEYS, lease.token, await survey(client, KEYS))
    return lambda changes: store.commit(changes, Step(), 0)


class Copy:
    def __init__(self, client):
        self.records, self.taken = {}, []
        self.mirror = Mirror(client, KEYS, self.take)

    def take(self, name, text):
        self.taken.append(name)
        self.records[name] = text
        if text is None:
            del self.records[name]


def many(text):
    return {f'task:"{number}\0货': text for number in range(600)}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
async def test_a_scan_under_constant_writing_ends_with_one_moment(client, monkeypatch, seed):
    write, chance, scan = await new_writer(client), random.Random(seed), client.hscan
    await write(many("first"))

    async def scan_and_write(*arguments, **options):
        page = await scan(*arguments, **options)
        for _ in range(3):
            names = chance.sample(sorted(many("")), 15)
            await write({name: chance.choice([None, str(chance.random())]) for name in names})
        return page

    monkeypatch.setattr(client, "hscan", scan_and_write)
    copy = Copy(client)
    await copy.mirror.catch_up()
    assert copy.records == await client.hgetall(STATE)
    assert not copy.mirror.undone


@pytest.mark.parametrize("steps", [3, 40], ids=["in the journal", "beyond it"])
async def test_only_what_changed_is_taken_again(client, steps):
    write, copy = await new_writer(client), Copy(client)
    await write(many("first") | {"gone": "soon"})
    await copy.mirror.catch_up()
    copy.taken.clear()
    write = await new_writer(client)
    for step in range(steps):
        await write({"counter": str(step), "gone": None})
    await copy.mirror.catch_up()
    assert copy.records == await client.hgetall(STATE)
    assert sorted(copy.taken) == ["counter", "gone"]
    assert not copy.mirror.undone


async def test_a_leader_with_no_journal_is_caught_up_with_at_the_takeover(client):
    copy = Copy(client)
    await client.hset(STATE, mapping={"a": "1", "b": "1"})
    await client.hset(META, mapping={"step": 7, "writer": "old"})
    await copy.mirror.catch_up()
    await client.hset(STATE, mapping={"a": "2", "c": "2"})
    await client.hdel(STATE, "b")
    await client.hset(META, "step", 8)
    await copy.mirror.catch_up()
    assert copy.records == {"a": "1", "b": "1"}
    await copy.mirror.catch_up(insist=True)
    assert copy.records == {"a": "2", "c": "2"}


@pytest.mark.parametrize("steps_since", [0, 1, 5])
async def test_a_lost_step_is_noticed_even_if_its_number_was_used_again(client, steps_since):
    write, copy = await new_writer(client), Copy(client)
    await write({"kept": "1"})
    replica = {key: await client.hgetall(key) for key in (STATE, META, KEYS.named("changes"))}
    await write({"lost": "1"})
    await copy.mirror.catch_up()
    for key, fields in replica.items():
        await client.delete(key)
        await client.hset(key, mapping=fields)
    write = await new_writer(client)
    for step in range(steps_since):
        await write({"new": str(step)})
    await copy.mirror.catch_up()
    assert copy.mirror.undone
    assert copy.records == await client.hgetall(STATE)
