"""Keeping the streams bounded. Unread input and open commands are never trimmed."""

import sys
from collections.abc import Iterator

from adapters.streams import Client, Keys
from dispatcher.core.state import State
from dispatcher.store.scripts import run_script
from dispatcher.store.survey import Survey

# Entries at one go, so that a lowered setting does not hold up the server.
MOST = 20_000
MOST_COMMANDS = 2_000
# Characters. Each survey copies a stream's first and last entry, so a larger one goes once read.
BULKY = 100_000


async def trim(client: Client, token: str, state: State, found: Survey) -> None:
    """Drop the oldest entries that nobody needs any more from each stream."""
    keys, retention = Keys(state.site.name), state.site.settings.retention
    keep = min(retention.stream_entries, sys.maxsize)
    for name, stream in found.inputs.items():
        for entry_id, size in stream.ends:
            if size > BULKY and stream.has_passed(entry_id):
                await client.xdel(keys.named(name), entry_id)
        if stream.length > keep + stream.unread:
            limits = keep + stream.unread, MOST, stream.cursor.position
            await run_script(client, "trim", [keys.lease, keys.named(name)], token, *limits)
    recent = round(1000 * max(found.now - retention.event_seconds, 0))
    for output in (keys.events, keys.log):
        await run_script(client, "trim", [keys.lease, output], token, keep, MOST, recent)
    if await client.xlen(keys.commands) > keep:
        named, spared = [keys.lease, keys.commands], _open_commands(state)
        await run_script(client, "trim_commands", named, token, keep, MOST_COMMANDS, *spared)


def _open_commands(state: State) -> Iterator[str]:
    for robot in state.robots.values():
        if robot.command:
            yield robot.command.message.command_id
        if robot.abort:
            yield robot.abort.command_id
