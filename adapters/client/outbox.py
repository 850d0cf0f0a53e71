"""Reports and journal pages on their way to Redis: in order, once, and together."""

import asyncio
import secrets
from itertools import chain
from typing import Any

from adapters.answers import Page
from adapters.client.journal import journal_key
from adapters.messages import Report
from adapters.streams import TRANSIENT, Backoff, Client, Keys, unless_foreign

# The batch number makes a repeat after a lost reply harmless. Written twice, a batch would put an
# old `status` behind a newer `accepted`, which is how a reboot looks.
_WRITE = """
local receipt, journal, reports = KEYS[1], KEYS[2], KEYS[3]
if redis.call('GET', receipt) == ARGV[1] then return 0 end
-- A script does not roll back, so this comes before the first write.
for key, wanted in pairs({[journal] = 'hash', [reports] = 'stream'}) do
  local kind = redis.call('TYPE', key).ok
  if kind ~= 'none' and kind ~= wanted then
    return redis.error_reply('WRONGTYPE ' .. key .. ' must be a ' .. wanted .. ', not a ' .. kind)
  end
end
redis.call('SET', receipt, ARGV[1], 'EX', 3600)
local at = 3
for _ = 1, tonumber(ARGV[2]) do
  redis.call('HSET', journal, ARGV[at], ARGV[at + 1])
  at = at + 2
end
while at <= #ARGV do
  local size = tonumber(ARGV[at])
  redis.call('XADD', reports, '*', unpack(ARGV, at + 1, at + size))
  at = at + size + 1
end
return 1
"""


class Outbox:
    """Whatever is added between two `await`s is written in one step."""

    def __init__(self, client: Client, keys: Keys) -> None:
        self.stalled = False  # Redis is away
        self._client = client
        receipt = keys.named(f"receipt:{secrets.token_hex(8)}")
        self._keys = receipt, journal_key(keys), keys.reports
        self._reports: list[Report] = []
        self._pages: dict[str, Page] = {}
        self._waiting = asyncio.Event()
        self._written = asyncio.Condition()
        self._taken = self._done = 0  # batches

    def add(self, report: Report) -> None:
        self._reports.append(report)
        self._waiting.set()

    def save(self, robot: str, page: Page) -> None:
        self._pages[robot] = page
        self._waiting.set()

    async def flush(self) -> None:
        """Wait until all that was added so far is in Redis."""
        batch = self._taken + self._waiting.is_set()
        async with self._written:
            await self._written.wait_for(lambda: self._done >= batch)

    async def run(self) -> None:
        while True:
            await self._waiting.wait()
            await self._write(self._take())
            async with self._written:
                self._done = self._taken
                self._written.notify_all()

    def _take(self) -> list[str]:
        self._taken += 1
        batch = [str(self._taken), str(len(self._pages))]
        for robot, page in self._pages.items():
            batch += robot, page.model_dump_json(exclude_none=True)
        for report in self._reports:
            fields = report.to_fields()
            batch += str(2 * len(fields)), *chain.from_iterable(fields.items())
        self._reports, self._pages = [], {}
        self._waiting.clear()
        return batch

    async def _write(self, batch: list[str]) -> None:
        backoff = Backoff("Redis to take reports")
        while True:
            try:
                writing: Any = self._client.eval(_WRITE, len(self._keys), *self._keys, *batch)
                await unless_foreign(writing)
            except TRANSIENT as error:
                self.stalled = True
                await backoff.wait(error)
            else:
                self.stalled = False
                backoff.reset()
                return
