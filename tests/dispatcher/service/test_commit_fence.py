import pytest

from adapters.streams import Keys, connect
from dispatcher.core.state import Step
from dispatcher.protocol.events import Event
from dispatcher.store.commits import Store
from dispatcher.store.lease import DeposedError, Lease
from dispatcher.store.reading import read_site
from dispatcher.store.survey import survey

KEYS = Keys("depot")
ONE_EVENT = Step([], [Event(type="accepted", time=0, task_id="T1")])


@pytest.fixture
async def client(server):
    async with connect(server.url) as connected:
        yield connected


async def begin_term(client, lease):
    assert await lease.acquire() is None
    return Store(client, KEYS, lease.token, await survey(client, KEYS))


async def test_a_leader_whose_lease_ran_out_can_write_nothing(client):
    old, new = Lease(client, KEYS, 600), Lease(client, KEYS, 600)
    store = await begin_term(client, old)
    assert await new.acquire() is not None
    await client.delete(KEYS.lease)
    await begin_term(client, new)
    with pytest.raises(DeposedError):
        await store.commit({"a": "1"}, ONE_EVENT, 0)
    with pytest.raises(DeposedError):
        await old.renew()
    await store.publish({})
    await old.release()
    assert await client.keys() == [KEYS.lease]


async def test_a_late_commit_of_the_same_process_s_earlier_term_is_fenced(client):
    lease = Lease(client, KEYS, 600)
    earlier = await begin_term(client, lease)
    await begin_term(client, lease)
    with pytest.raises(DeposedError):
        await earlier.commit({}, ONE_EVENT, 0)


async def test_a_step_far_beyond_what_lua_can_unpack_comes_back_as_written(client):
    store = await begin_term(client, Lease(client, KEYS, 600))
    records = {f"field {n}": f"[{n}.123456789012345678, []]" for n in range(9000)}
    await store.commit(records, ONE_EVENT, 0)
    assert (await read_site(client, "depot")).records == records
    await store.commit(dict.fromkeys(records), ONE_EVENT, 0)
    assert (await read_site(client, "depot")).records == {}


async def test_a_step_that_changes_nothing_is_not_written(client):
    store = await begin_term(client, Lease(client, KEYS, 600))
    assert await store.commit({}, ONE_EVENT, 0)
    assert not await store.commit({}, Step([], []), 0)
    assert (await survey(client, KEYS)).meta["step"] == "1"
