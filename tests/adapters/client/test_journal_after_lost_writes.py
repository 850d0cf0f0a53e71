import asyncio

import fakeredis

from adapters.client.journal import journal_key
from adapters.client.link import Link
from adapters.messages import Abort, Recall


async def test_a_recall_has_the_journal_written_again():
    client = fakeredis.FakeAsyncRedis(decode_responses=True, socket_timeout=None)
    link = await Link.open(client, "site", ["R1", "R2"])

    async def send(*entries):
        for entry in entries:
            await client.xadd(link.keys.commands, entry.to_fields())
        await link.receive()

    running = asyncio.create_task(link.run())
    await send(Abort(command_id="known", robot="R1", target="x"))
    await client.delete(journal_key(link.keys))  # as in a failover
    await send(Recall(robot="R1", run="new"), Abort(command_id="other", robot="R2", target="x"))
    running.cancel()
    await asyncio.gather(running, return_exceptions=True)
    assert list((await Link.open(client, "site", ["R1"])).in_hand("R1")) == ["known"]
